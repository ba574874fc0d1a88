"""Reads a list's column of weights, which may be in any unit, and per container or per row."""

import re

from clpp_env.files.tables.cells import Cell, Counts
from clpp_env.files.tables.options import Options, Report
from clpp_env.problem.errors import InputError
from clpp_env.problem.validation import MAX_TONNES

_LIGHTEST, _HEAVIEST = 1.5, 50  # tonnes, of a real container
_MAX_NUMBER = 10**12  # far above a row's weight in any unit; the real limit is checked in tonnes
_UNITS_PER_TONNE = {"t": 1, "kg": 1000, "lb": 2204.62}
_UNIT_PATTERNS = {"t": r"\b(m?t|tonnes|tons)\b", "kg": "kg", "lb": "lb"}


def tonnes_each(
    head: Cell, rows: list[tuple[Cell, int]], options: Options, report: Report
) -> list[float]:
    """Return the weight of one container of each row, in tonnes.

    `rows` has each row's weight cell and its number of containers. If the unit is not stated, or
    whether a weight is per container or per row, exactly one reading must give realistic weights.
    """
    unit_text = f"{head.key} {rows[0][0].text.lstrip('0123456789., ').lower()}"
    stated_unit = next(
        (unit for unit, pattern in _UNIT_PATTERNS.items() if re.search(pattern, unit_text)), None
    )
    units = [stated_unit] if stated_unit else ["t", "kg"]
    cells = [
        cell._replace(text=re.sub("(?i) ?(m?t|kgs?|lbs?)$", "", cell.text)) for cell, _ in rows
    ]
    containers = [count for _, count in rows]
    notation = Counts(cells, options.thousands)
    values = [notation.real(cell, _MAX_NUMBER) for cell in cells]
    if options.weight_per:
        bases = [options.weight_per]
    elif re.search(r"\b(each|per|unit|avg|average)\b", head.key) or max(containers) < 2:
        bases = ["container"]
    elif head.mentions_total:
        bases = ["row"]
    else:
        bases = ["container", "row"]
    readings = {
        f"{unit} per {basis}": [
            _convert(value, count, unit, basis)
            for value, count in zip(values, containers, strict=True)
        ]
        for unit in units
        for basis in bases
    }
    if len(readings) > 1:
        readings = {
            name: tonnes
            for name, tonnes in readings.items()
            if all(_LIGHTEST <= each <= _HEAVIEST for each in tonnes if each)
        }
        if len(readings) != 1:
            advice = []
            if len(bases) > 1:
                advice.append("say --weight-per container or --weight-per row")
            if not stated_unit and not readings:
                advice.append("write (t) or (kg) in its heading")
            raise InputError(f"it is not clear what {head.text!r} weighs: {' and '.join(advice)}")
        report.assumed.append(f"took {head.text!r} as {next(iter(readings))}")
    (tonnes,) = readings.values()
    for cell, count, each in zip(cells, containers, tonnes, strict=True):
        if count and not 0 < each <= MAX_TONNES / 2:  # two 20-foot containers may share a cell
            raise cell.error("no container weighs this; to ignore all, add --weight-column none")
    return tonnes


def _convert(value: float, containers: int, unit: str, basis: str) -> float:
    """Convert a weight per "container" or per "row" into tonnes per container."""
    if not containers:
        return 0
    tonnes = value / _UNITS_PER_TONNE[unit]
    return tonnes / containers if basis == "row" else tonnes
