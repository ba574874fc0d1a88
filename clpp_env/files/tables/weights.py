"""A list's column of weights, which may be in any unit, and for each container or a whole row."""

import re

from clpp_env.files.tables.cells import Cell, Counts
from clpp_env.files.tables.options import Account, Options
from clpp_env.problem.errors import InputError
from clpp_env.problem.validation import MAX_TONNES

_LIGHTEST, _HEAVIEST = 1.5, 50  # tonnes, of a real container
_UNITS = {"t": (1, r"\b(m?t|tonnes|tons)\b"), "kg": (1000, "kg"), "lb": (2204.62, "lb")}


def tonnes_each(
    head: Cell, rows: list[tuple[Cell, int]], options: Options, account: Account
) -> list[float]:
    """`rows` has each row's weight and containers. What no word says must follow from the sizes."""
    words = f"{head.key} {rows[0][0].text.lstrip('0123456789., ').lower()}"
    rows = [
        (cell._replace(text=re.sub("(?i) ?(m?t|kgs?|lbs?)$", "", cell.text)), n) for cell, n in rows
    ]
    notation = Counts((cell for cell, _ in rows), options.thousands)
    values = [(notation.real(cell, 10**12), containers) for cell, containers in rows]
    units = [unit for unit, (_, name) in _UNITS.items() if re.search(name, words)][:1]
    ways = [options.weight_per] if options.weight_per else ["container", "row"]
    if re.search(r"\b(each|per|unit|avg|average)\b", head.key) or max(n for _, n in rows) < 2:
        ways = ways[:1]
    elif head.mentions_total:
        ways = ways[-1:]
    readings = {
        f"{unit} per {way}": [
            v / _UNITS[unit][0] / (n if way == "row" else 1) if n else 0 for v, n in values
        ]
        for unit in units or ("t", "kg")
        for way in ways
    }
    if len(readings) > 1:
        readings = {
            name: tonnes
            for name, tonnes in readings.items()
            if all(_LIGHTEST <= each <= _HEAVIEST for each in tonnes if each)
        }
        if len(readings) != 1:
            advice = ["say --weight-per container or --weight-per row"] * (len(ways) > 1)
            advice += ["write (t) or (kg) in its heading"] * (not units and not readings)
            raise InputError(f"it is not clear what {head.text!r} weighs: {' and '.join(advice)}")
        account.assumed.append(f"took {head.text!r} as {next(iter(readings))}")
    (tonnes,) = readings.values()
    for (cell, containers), each in zip(rows, tonnes, strict=True):
        if containers and not 0 < each <= MAX_TONNES / 2:
            raise cell.error("no container weighs this; to ignore all, add --weight-column none")
    return tonnes
