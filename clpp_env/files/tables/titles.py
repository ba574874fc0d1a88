"""Reads what the lines above and within a list say: its ports, their rotation, and a unit."""

import itertools
import re
from collections.abc import Sequence

from clpp_env.files.tables.cells import Cell, Row
from clpp_env.files.tables.headings import SHIPS_PORT, ends_named, role
from clpp_env.files.tables.options import Options, Report
from clpp_env.files.tables.trips import Booking, identity

_ROTATION = re.compile(
    r"(?i)(?:^|[,;|] ?)(?:(?:port|vessel|voyage) )?"
    r"(?:rotation|calling order|port order|port sequence|ports of call)\b[ :=,]*(.+)"
)
_BETWEEN_PORTS = re.compile(r" ?(?:-*>|[,;/|→–—]| - ) ?|(?<=\b[A-Z]{5})[- ](?=[A-Z]{5}\b)")
_OTHER_LABEL = (
    r"(?i:vessel|ship|voy|voyage|service|et[abd]|sailing|date|terminal|berth|cut|operator|line"
    r"|po[ld]|rotation)\b"
)
# "POL: Santos" ends where the next label begins. Without the colon, only a port's code is taken.
_LABELLED_PORT = re.compile(
    r"\b((?i:pol|pod|port of \w+|\w+ port)) ?[:=] ?"
    rf"(.+?)(?= \S+ ?[:=]| {_OTHER_LABEL}| - |[,;|/]|$)"
    r"|\b(PO[LD]) ([A-Z]{5})\b"
)
_PORT_CODE = re.compile(r"\b[A-Z]{5}\b")


def ports_in(row: Row) -> dict[str, Cell]:
    """Return the origin or destination that a title names, as "POL: Santos" or in two cells."""
    labelled = [(one, after) for one, after in itertools.pairwise(row.filled) if not role(after)]
    for cell in row.filled:
        for found in _LABELLED_PORT.finditer(cell.text):
            texts = [text.strip() for text in found.groups() if text]
            labelled.append((cell._replace(text=texts[0]), cell._replace(text=texts[1])))
    return {
        end: port
        for name, port in labelled
        if (end := role(name) or "") in ("origin", "destination")
        and SHIPS_PORT.search(name.key)
        and "terminal" not in name.key
    }


def side_by_side(titles: list[Row]) -> list[Row]:
    """Where labels such as "Vessel, POL" stand over their values, put each beside its own."""
    rewritten = list(titles)
    for k, (row, below) in enumerate(itertools.pairwise(titles)):
        if len(row.filled) > 1 and all(
            role(x) or re.match(_OTHER_LABEL, x.key) for x in row.filled
        ):
            texts = [text for x in row.filled for text in (x.text, below.at(x.column).text)]
            rewritten[k] = Row(texts, row.line)
    return rewritten


def spelled_like(port: Cell, other: Cell) -> Cell:
    """Of "Rotterdam (NLRTM)", keep the code if the other port is a code, and otherwise the name."""
    port = port._replace(text=re.sub(r" ?\(\d[^)]*\)", "", port.text))  # such as "(7 units)"
    code = _PORT_CODE.search(port.text)
    if not code:
        return port
    name = port.text.replace(code[0], "").strip(" ()-")
    is_one_name = port.text.isupper() and "(" not in port.text  # such as "PORT KLANG"
    if _PORT_CODE.fullmatch(other.text):
        return port._replace(text=code[0])
    return port if is_one_name or not name else port._replace(text=name)


def with_origin_column(rows: list[Row]) -> list[Row]:
    """If a booking list has its POL in titles alone, return it with a column for that instead."""
    origin, destination, width = None, None, max(map(len, rows), default=0)
    result = []
    for row in rows:
        added = ""
        if titled := ports_in(row).get("origin"):
            origin = titled
            continue
        if destination:
            port = row.at(destination.column)
            added = spelled_like(origin, port).text if origin and port.text else ""
        elif heads := [cell for cell in row.filled if role(cell) == "destination"]:
            if not origin or any("origin" in ends_named(cell) for cell in row.filled):
                return rows
            destination, added = heads[0], "POL"
        if added:
            row = Row([*(row.at(column).text for column in range(width)), added], row.line)
        result.append(row)
    return result if destination else rows


def unit_in(titles: list[Row]) -> str:
    """Return the first title that speaks of weights in a unit, such as "Weights in lbs", or ""."""
    texts = (" ".join(cell.key for cell in row.filled) for row in titles)
    return next((text for text in texts if re.search(r"\bweights?( are)? (in|units?) ", text)), "")


def _rotation_in(titles: list[Row]) -> tuple[list[str], int]:
    """Return the ports of a line such as "Rotation: Santos - Lisbon - Kiel", and its number."""
    for row in titles:
        if found := _ROTATION.search(",".join(cell.text for cell in row.filled)):
            names = [name.strip() for name in _BETWEEN_PORTS.split(found[1]) if name.strip()]
            is_loop = len(names) > 2 and identity(names[0]) == identity(names[-1])
            return names[:-1] if is_loop else names, row.line
    return [], 0


def calling_order(
    bookings: list[Booking], titles: list[Row], options: Options, report: Report
) -> Sequence[str] | None:
    """Return the user's calling order, or else a rotation in which all the cargo goes forward."""
    rotation, line = _rotation_in(titles)
    if options.port_order or not rotation:
        return options.port_order
    trips = {(identity(one.origin.text), identity(one.destination.text)) for one in bookings}
    origins = {origin for origin, _ in trips}
    keys = list(map(identity, rotation))
    # A rotation is a loop, so a list for a single port may start anywhere in it.
    starts = [0, *(k for k, key in enumerate(keys) if origins == {key})]
    for start in starts:
        order = keys[start:] + keys[:start]
        if len(set(order)) == len(order) and trips <= set(itertools.combinations(order, 2)):
            report.used.append(f"the rotation in line {line}")
            report.skipped_lines = [other for other in report.skipped_lines if other != line]
            return rotation[start:] + rotation[:start]
    report.assumed.append(
        f"the rotation {' > '.join(rotation)} does not fit the list's trips, and was not used"
    )
    return None
