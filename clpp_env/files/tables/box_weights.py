"""Chooses a list's columns of weights, and finds the weight of each box."""

import functools
import re
from collections import Counter, defaultdict
from typing import NamedTuple

from clpp_env.files.tables import weights
from clpp_env.files.tables.cells import Cell, Row
from clpp_env.files.tables.columns import Columns, flag, label
from clpp_env.files.tables.headings import size_named
from clpp_env.files.tables.marks import EMPTY
from clpp_env.files.tables.size_codes import Size

_TARE_BY_FEET = {20: 2.3, 40: 3.8, 45: 4.8, 0: 3.8}  # tonnes, of usual dry boxes
_NOT_WEIGHED = {"n a", "na", "tba", "tbc", "pending", *EMPTY}
# A column has the first kind of weight whose words are in its heading, and else it is "plain".
_KINDS = (
    ("tare", r"\b(tare|tara|taragewicht|eigengewicht)\b"),
    ("net", r"\b(nett?o?|payload|nettogewicht|ladungsgewicht)\b"),
    ("vgm", r"\bvgm\b|verified"),
    ("net", "cargo"),  # a cargo's weight leaves the container out, unless it is a VGM
    ("gross", r"gross|brutt?o|gesamt|\bg ?wt?\b"),
)
_NAMED_AS_UNITS = re.compile(r"\b(uom|u ?m|units?|measure|\w*einheit|unidad|unité)\b")


class Lot(NamedTuple):
    """The containers of one size in a row."""

    row: Row
    ends: list[Cell]  # the origin and the destination
    head: Cell | None  # of the column that counts them; None if a row is one container
    size: Size
    containers: int


def weigh(columns: Columns, lots: list[Lot], title_unit: str) -> list[float]:
    """Return the tonnes of a container of each lot, or zeros if the list has no weights.

    A box takes its VGM, or else its gross weight. An empty box with neither takes a tare.
    """
    report, read = columns.report, functools.partial(_read, columns, title_unit)
    gross, tare, net = _find_weights(columns)
    by_size = {size[:3]: head for head in gross if (size := size_named(head))}
    sizes = [((size_named(lot.head) if lot.head else None) or Size())[:3] for lot in lots]
    if len(by_size) == len(gross) > 1 and by_size.keys() == set(sizes):
        heads = [by_size[size] for size in sizes]  # each column of counts has its own weights
        pairs = list(zip(lots, heads, strict=True))
        each = {x: iter(read(x, [lot for lot, head in pairs if head == x])) for x in gross}
        tonnes = [next(each[head]) for head in heads]
    elif gross:
        if tied := [head for head in gross[1:] if _kind(head) == _kind(gross[0])]:
            raise columns.unclear("weight", [gross[0], *tied])
        heads, tonnes = gross[:1] * len(lots), read(gross[0], lots)
        for head in gross[1:]:
            more = read(head, lots) if _unweighed(lots, tonnes) else tonnes
            lines = [lots[k].row.line for k in _unweighed(lots, tonnes) if more[k]]
            report.assume(lines, f"has no {label(gross[0])}: took {label(head)}")
            tonnes = [own or other for own, other in zip(tonnes, more, strict=True)]
    elif tare and net:
        parts = zip(read(tare[0], lots), read(net[0], lots), strict=True)
        heads, tonnes = tare[:1] * len(lots), [own + cargo if own else 0 for own, cargo in parts]
        added = f"{label(tare[0])} and {label(net[0])}"
        report.assumed.append(f"no column gives gross weights: added {added}")
    else:
        if part := next(iter(net + tare), None):
            doubt = "is not the weight of a container with its cargo, and none other is"
            raise columns.unread(part, doubt, flag("weight", part))
        return [0.0] * len(lots)

    unweighed = _unweighed(lots, tonnes)
    tares = read(tare[0], lots) if tare and unweighed else [0.0] * len(lots)
    for k in unweighed:
        cell, size = lots[k].row.at(heads[k].column), lots[k].size
        if not size.is_empty and cell.key not in EMPTY:
            raise cell.error("this box has no weight: write one, or `empty` if it has no cargo")
        lots[k] = lots[k]._replace(size=size._replace(is_empty=True))
        tonnes[k] = tares[k] or _TARE_BY_FEET[size.feet]
    report.assume([lots[k].row.line for k in unweighed], "is empty and has no weight: took a tare")
    return tonnes


def _unweighed(lots: list[Lot], tonnes: list[float]) -> list[int]:
    return [k for k, lot in enumerate(lots) if lot.containers and not tonnes[k]]


def _find_weights(columns: Columns) -> tuple[list[Cell], list[Cell], list[Cell]]:
    """Return the columns of gross weights, with the VGM first; of tares; and of net weights."""
    found, named = defaultdict(list), columns.flagged
    for head in columns.having("weight") if "weight" not in named else ():
        are_numbers = [weights.without_suffix(cell)[0].is_number for cell in columns.values(head)]
        if _most(are_numbers) and head not in columns.used["count"]:
            found[_kind(head)].append(head)
    gross = named.get("weight", found["vgm"] + found["gross"] + found["plain"])
    return gross, named.get("tare", found["tare"]), named.get("net", found["net"])


def _read(columns: Columns, title_unit: str, head: Cell, lots: list[Lot]) -> list[float]:
    """Return the tonnes of a container of each lot by one column, or 0 where it has none."""
    named = [x for x in columns.roles if _NAMED_AS_UNITS.search(x.key)]
    named = [x for x in named if _most([bool(weights.as_unit(y)) for y in columns.values(x)])]
    # Of several columns of units, a weight's own is the next after it.
    units = sorted(columns.flagged.get("unit", named), key=lambda x: x.column < head.column)[:1]
    columns.used["weight"].append(head)
    columns.used["unit"] += units
    containers: Counter[int] = Counter()
    for lot in lots:
        containers[lot.row.line] += lot.containers
    weighed = []
    for row, *_ in lots:
        cell, unit = row.at(head.column), row.at(units[0].column) if units else Cell("", 0, 0)
        if cell.key in _NOT_WEIGHED or not containers[row.line]:
            cell = cell._replace(text="")
        if cell.text and unit.text and not weights.as_unit(unit):
            raise unit.error("this is no unit of weight, such as kg, t, lb or short tons")
        weighed.append((cell, weights.as_unit(unit)))
    in_rows = [containers[lot.row.line] for lot in lots]
    return weights.tonnes_each(columns, head, weighed, in_rows, title_unit)


def _most(answers: list[bool]) -> bool:
    return 2 * sum(answers) >= len(answers) > 0


def _kind(head: Cell) -> str:
    return next((kind for kind, words in _KINDS if re.search(words, head.key)), "plain")
