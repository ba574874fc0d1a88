"""Reads a column of weights, which may be in any unit, and per container or per row."""

import contextlib
import re
from collections.abc import Iterator, Sequence

from clpp_env.files.tables.cells import Cell, Counts, Row
from clpp_env.files.tables.columns import Columns
from clpp_env.problem.errors import InputError
from clpp_env.problem.validation import MAX_TONNES

# A real container weighs 2 to 45 t. These leave a margin.
_LIGHTEST, _HEAVIEST = 1.5, 50
_MAX_NUMBER = 10**12  # far above a row's weight in any unit; the real limit is checked in tonnes
# Each unit's words, and how many of it make a tonne. The first that matches counts.
_UNITS = {
    "short tons": (r"(short|sh|us) ?t(on|n)?s?|tons? (short|us)|(?<!\d )s ?t(ons?|n|$)", 1.10231),
    "long tons": (r"(long|imperial|uk) ?tons?|tons? (long|uk)|(?<!\d )l ?t(ons?|n|$)", 0.984206),
    "t": (r"(metric |m ?)?(ts?|tne|tonnes?|tons?|tonnen)|1 ?000 ?kgs?", 1),
    "kg": (r"kg[sm]?|kilo\w*", 1000),
    "lb": (r"lb[sr]?|pounds?", 2204.62),
}


def unit_in(key: str) -> str:
    """Return the unit that whole words of a heading or a title name, or ""."""
    return next((unit for unit in _UNITS if re.search(rf"\b({_UNITS[unit][0]})\b", key)), "")


def unit_in_titles(titles: list[Row]) -> str:
    """Return the unit of the first title such as "Weights in lbs", or ""."""
    keys = (" ".join(cell.key for cell in row.filled) for row in titles)
    stated = (re.search(r"\bweights?( are)? (in|units?) (\w+( tons?)?)", key) for key in keys)
    return next((unit_in(found[3]) for found in stated if found), "")


def as_unit(cell: Cell) -> str:
    """Return the unit that a cell holds with nothing else, or ""."""
    return next((unit for unit in _UNITS if re.fullmatch(_UNITS[unit][0], cell.key)), "")


def without_suffix(cell: Cell) -> tuple[Cell, str]:
    """Split a cell such as "21,450 kg" into its number and its unit, which may be ""."""
    parts = re.fullmatch(r"(.*\d) ?([A-Za-z][A-Za-z ./]*)", cell.text)
    unit = as_unit(cell._replace(text=parts[2])) if parts else ""
    return (cell._replace(text=parts[1]), unit) if parts and unit else (cell, "")


def tonnes_each(
    columns: Columns, head: Cell, rows: list[tuple[Cell, str]], containers: list[int], title: str
) -> list[float]:
    """Return the weight of one container of each row in tonnes, or 0 where the cell is blank.

    A row is a weight and any unit beside it. A unit in the cell comes first, and that of the
    heading or else `title` last. The file may leave open the unit, whether "21,450" has a decimal
    comma, and whether a weight is per container or per row. Then only one reading may be realistic.
    """
    cells, suffixes = zip(*(without_suffix(cell) for cell, _ in rows), strict=True)
    usual = unit_in(head.key) or next(filter(None, suffixes), title)
    stated = [suffix or unit or usual for (_, unit), suffix in zip(rows, suffixes, strict=True)]
    is_stated = all(unit for unit, cell in zip(stated, cells, strict=True) if cell.text)
    bases = _bases(head, containers, columns.options.weight_per)
    readings = {
        tuple(
            _convert(value, count, own or unit, basis)
            for value, count, own in zip(values, containers, stated, strict=True)
        ): f"per {basis}" if is_stated else f"{unit} per {basis}"
        for values in _numbers(cells, columns.options.thousands)
        for unit in ("t", "kg")
        for basis in bases
    }
    fitting = [one for one in readings if len(readings) == 1 or are_realistic(one)]
    if not fitting and len(bases) == 1:  # a few weights may be slips
        fitting = list(filter(_are_most_realistic, readings))
    if len(fitting) != 1:
        advice = "add --thousands" if is_stated else "write (t) or (kg) in its heading"
        if len(bases) > 1:
            advice = "say --weight-per container or --weight-per row"
        raise InputError(f"it is not clear what {head.text!r} weighs: {advice}")
    (tonnes,) = fitting
    if any(tonnes) and (not is_stated or len(bases) > 1):
        columns.report.assumed.append(f"took {head.text!r} as {readings[tonnes]}")
    if is_stated and any(tonnes) and not any(are_realistic((each,)) for each in tonnes if each):
        for unit, factor in ("kg", 0.001), ("t", 1000):
            if usual != unit and _are_most_realistic(tuple(each * factor for each in tonnes)):
                raise InputError(
                    f"no container weighs {max(tonnes):g} t, as {head.text!r} has it; if its "
                    f"weights are in {unit}, mend the unit in its heading to ({unit})"
                )
    for cell, each in zip(cells, tonnes, strict=True):
        if each > MAX_TONNES / 2:  # two 20-foot containers may share a cell
            raise cell.error("no container weighs this: mend it")
    return list(tonnes)


def _bases(head: Cell, containers: list[int], weight_per: str | None) -> list[str]:
    """Return what a weight may be for: each "container", or its whole "row"."""
    if weight_per:
        return [weight_per]
    is_for_each = re.search(r"\b(each|per|unit|avg|average)\b", head.key)
    if is_for_each or max(containers) < 2:
        return ["container"]
    return ["row"] if head.mentions_total else ["container", "row"]


def _numbers(cells: Sequence[Cell], thousands: str | None) -> Iterator[list[float]]:
    """Yield the cells' numbers in each notation that the file allows."""

    def read(separator: str | None) -> list[float]:
        notation = Counts(cells, separator)
        return [notation.real(cell, _MAX_NUMBER) for cell in cells]

    try:
        yield read(thousands)
    except InputError:
        yield from map(read, ("none", ",", "."))  # a cell that is no number raises here again


def could_be_boxes(cells: Sequence[Cell]) -> bool:
    """Return whether these are the weights of real boxes, in some notation and in t or kg."""
    with contextlib.suppress(InputError):
        for values in _numbers(cells, None):
            if any(are_realistic(tuple(x / per for x in values)) for per in (1, 1000)):
                return any(values)
    return False


def are_realistic(tonnes: tuple[float, ...]) -> bool:
    return all(_LIGHTEST <= each <= _HEAVIEST for each in tonnes if each)


def _are_most_realistic(tonnes: tuple[float, ...]) -> bool:
    return 2 * sum(_LIGHTEST <= each <= _HEAVIEST for each in tonnes) > sum(map(bool, tonnes))


def _convert(value: float, containers: int, unit: str, basis: str) -> float:
    """Convert a weight per "container" or per "row" into tonnes per container."""
    tonnes = value / _UNITS[unit][1]
    return round(tonnes / containers if basis == "row" and containers else tonnes, 9)
