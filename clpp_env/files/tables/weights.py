"""Chooses and reads a list's weights, which may be in any unit, and per container or per row."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from clpp_env.files.tables.cells import Cell, Counts, Row
from clpp_env.files.tables.columns import Columns, label, unclear
from clpp_env.files.tables.options import Options, Report, short_list
from clpp_env.problem.errors import InputError
from clpp_env.problem.validation import MAX_TONNES

IGNORE_WEIGHTS = "to ignore all weights, add --weight-column none"
# A real container weighs 2 to 45 t. These leave a margin.
_LIGHTEST, _HEAVIEST = 1.5, 50
_MAX_NUMBER = 10**12  # far above a row's weight in any unit; the real limit is checked in tonnes
_UNITS_PER_TONNE = {"t": 1, "kg": 1000, "lb": 2204.62}
_UNIT_PATTERNS = {"t": r"\b(m?ts?|tne|tonnes?|tons?)\b", "kg": "kg|kilo", "lb": r"lb|\bpounds\b"}
_SUFFIX = re.compile(r"(?i)(?<=\d) ?(m?t|tonnes|tons|kgs?|lbs?)\.?$")
_TARE = re.compile(r"\b(tare|tara|tareweight|taragewicht|eigengewicht)\b")
_NET = re.compile(r"\b(nett?o?|payload|nettogewicht|netweight|ladungsgewicht)\b")
_NO_WEIGHT = re.compile(r"\b(date|time|method|status|source|flag|max|maximum|limit)\b")
_PREFERRED = r"\bvgm\b|verified", r"gross|brutt?o|gesamt|\bg ?wt?\b", r"^(?!.*\bcargo\b)", "cargo"


class Weighed(NamedTuple):
    """A cell with a weight, how many containers its row has, and the unit that the row gives."""

    cell: Cell
    containers: int
    unit: str


class WeightColumns:
    """The columns of a list that have to do with weights.

    Attributes:
        gross: Those that weigh a container with its cargo: VGM, then gross, then any other.
        tare, net: Those that weigh it empty, and its cargo alone.
        unit: That which gives each row's unit, if any.
    """

    def __init__(self, columns: Columns, taken: list[Cell]) -> None:
        heads = [
            head
            for head in columns.having("weight")
            if head not in taken
            and not _NO_WEIGHT.search(head.key)
            and _are_mostly_numbers(columns.values(head))
        ]
        self.tare = [head for head in heads if _TARE.search(head.key)]
        self.net = [x for x in heads if _NET.search(x.key) or (self.tare and "cargo" in x.key)]
        self.gross = sorted((x for x in heads if x not in self.tare + self.net), key=_rank)
        if "weight" in columns.flagged:
            self.gross, self.tare, self.net = columns.flagged["weight"], [], []
        units = (head for head in columns.roles if _gives_units(head, columns.values(head)))
        self.unit = [head for head in units if self.gross or self.net][:1]

    def in_row(self, row: Row, head: Cell, containers: int = 1) -> Weighed:
        """Return what a row says in one of these columns."""
        unit = row.at(self.unit[0].column).key if self.unit else ""
        return Weighed(row.at(head.column), containers, unit)

    def check_first_is_clear(self) -> None:
        """Raise if two columns have the same claim, unless they differ in their stated unit."""
        tied = [head for head in self.gross if _rank(head) == _rank(self.gross[0])]
        units = {_unit_in(head.key) for head in tied}
        if len(tied) > 1 and ("" in units or len(units) < len(tied)):
            raise unclear("weight", tied, " or --weight-column none")

    def warn_if_only_parts(self, report: Report) -> None:
        if not self.gross and (parts := self.net + self.tare):
            report.assumed.append(
                f"{label(parts[0])} is not the weight of a container with its cargo, so no weights "
                "were read; to take it as that, name it by --weight-column"
            )


def _are_mostly_numbers(cells: list[Cell]) -> bool:
    numbers = sum(cell._replace(text=_SUFFIX.sub("", cell.text)).is_number for cell in cells)
    return 2 * numbers >= len(cells) > 0


def _rank(head: Cell) -> int:
    return next(rank for rank, words in enumerate(_PREFERRED) if re.search(words, head.key))


def _gives_units(head: Cell, values: list[Cell]) -> bool:
    """Return whether a column holds units. MT alone may mean "empty", so it needs its heading."""
    keys = {cell.key for cell in values}
    is_headed = re.search(r"\b(uom|units?)\b", head.key)
    are_units = all(key.isalpha() and len(key) < 10 and _unit_in(key) for key in keys)
    return bool(keys) and are_units and bool(is_headed or keys != {"mt"})


def _unit_in(text: str) -> str:
    return next((unit for unit, words in _UNIT_PATTERNS.items() if re.search(words, text)), "")


def tonnes_each(
    head: Cell, rows: list[Weighed], title: str, options: Options, report: Report
) -> list[float]:
    """Return the weight of one container of each row in tonnes, or 0 where the cell is blank.

    The unit is that in the cell, the row, the heading or the `title`. The file may leave open the
    unit, whether "21,450" has a decimal comma, and whether a weight is per container or per row.
    Then exactly one reading must give realistic weights.
    """
    cells = [row.cell._replace(text=_SUFFIX.sub("", row.cell.text)) for row in rows]
    suffixes = [
        row.cell.text[len(cell.text) :].lower() for row, cell in zip(rows, cells, strict=True)
    ]
    usual = _unit_in(head.key) or _unit_in(" ".join(set(suffixes))) or _unit_in(title)
    stated = [
        _unit_in(suffix) or _unit_in(row.unit) or usual
        for row, suffix in zip(rows, suffixes, strict=True)
    ]
    is_stated = all(unit for unit, cell in zip(stated, cells, strict=True) if cell.text)
    bases = _bases(head, rows, options)
    readings = {
        tuple(
            _convert(value, row.containers, own or unit, basis)
            for value, row, own in zip(values, rows, stated, strict=True)
        ): f"per {basis}" if is_stated else f"{unit} per {basis}"
        for values in _numbers(cells, options.thousands)
        for unit in ("t", "kg")
        for basis in bases
    }
    tonnes = _realistic(list(readings), may_have_slips=len(bases) == 1)
    if tonnes is None:
        advice = []
        if len(bases) > 1:
            advice.append("say --weight-per container or --weight-per row")
        if not advice or not (is_stated or any(map(_are_all_realistic, readings))):
            advice.append(
                "write (t) or (kg) in its heading" if not is_stated else "add --thousands"
            )
        raise InputError(f"it is not clear what {head.text!r} weighs: {' and '.join(advice)}")
    if any(tonnes) and (not is_stated or len(bases) > 1):
        report.assumed.append(f"took {head.text!r} as {readings[tonnes]}")
    for cell, each in zip(cells, tonnes, strict=True):
        if each > MAX_TONNES / 2:  # two 20-foot containers may share a cell
            raise cell.error(f"no container weighs this; {IGNORE_WEIGHTS}")
    return list(tonnes)


def warn_of_odd_weights(weights: dict[int, float], report: Report) -> None:
    """Warn of the lines whose tonnes no real container has."""
    if lines := [line for line, tonnes in weights.items() if not _are_all_realistic((tonnes,))]:
        report.assumed.append(
            f"line {short_list(lines)} weighs {weights[lines[0]]:g} t, but a box weighs 2 to 45 t"
        )


def _bases(head: Cell, rows: list[Weighed], options: Options) -> list[str]:
    """Return what a weight may be for: each "container", or its whole "row"."""
    if options.weight_per:
        return [options.weight_per]
    is_for_each = re.search(r"\b(each|per|unit|avg|average)\b", head.key)
    if is_for_each or all(row.containers < 2 for row in rows):
        return ["container"]
    return ["row"] if head.mentions_total else ["container", "row"]


def _numbers(cells: list[Cell], thousands: str | None) -> Iterator[list[float]]:
    """Yield the cells' numbers in each notation that the file allows."""

    def read(separator: str | None) -> list[float]:
        notation = Counts(cells, separator)
        return [notation.real(cell, _MAX_NUMBER) for cell in cells]

    try:
        yield read(thousands)
    except InputError:
        if thousands:
            raise
        yield from map(read, ("none", ",", "."))  # a cell that is no number raises here again


def _realistic(readings: list[tuple[float, ...]], may_have_slips: bool) -> tuple[float, ...] | None:
    """Return the only reading, or the only realistic one, or else None."""
    if len(readings) > 1:
        fitting = list(filter(_are_all_realistic, readings))
        if not fitting and may_have_slips:
            fitting = list(filter(_are_most_realistic, readings))
        readings = fitting
    return readings[0] if len(readings) == 1 else None


def _are_all_realistic(tonnes: tuple[float, ...]) -> bool:
    return all(_LIGHTEST <= each <= _HEAVIEST for each in tonnes if each)


def _are_most_realistic(tonnes: tuple[float, ...]) -> bool:
    return 2 * sum(_LIGHTEST <= each <= _HEAVIEST for each in tonnes) > sum(map(bool, tonnes))


def _convert(value: float, containers: int, unit: str, basis: str) -> float:
    """Convert a weight per "container" or per "row" into tonnes per container."""
    if not containers:
        return 0
    tonnes = value / _UNITS_PER_TONNE[unit]
    return round(tonnes / containers if basis == "row" else tonnes, 9)
