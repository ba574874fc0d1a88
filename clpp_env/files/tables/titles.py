"""Reads what the lines above and within a list say: its ports, and their rotation."""

import itertools
import re
from collections.abc import Iterator, Sequence

from clpp_env.files.tables.cells import Cell, Row
from clpp_env.files.tables.headings import SHIPS_PORT, role
from clpp_env.files.tables.options import Options, Report
from clpp_env.files.tables.trips import LOCODE, Booking, goes_forward, identity
from clpp_env.problem.errors import InputError

_ROTATION = re.compile(
    r"(?i)(?:^|[,;|\t] ?)(?:(?:port|vessel|voyage) )?"
    r"(?:rotation|calling order|port order|port sequence|ports of call)\b[ :=,\t]*(.+)"
)
_ARROW = r"-*>|[;/|→–—]|\s-\s|(?<=\b[A-Z]{5})[- ](?=[A-Z]{5}\b)"
_BETWEEN_PORTS = _ARROW, rf"{_ARROW}|\t", rf"{_ARROW}|\t|,"  # a tab stands between two cells
_ONLY_CODES = re.compile(rf"{LOCODE}([- ]{LOCODE})+")
_OTHER_LABEL = (
    r"(?i:vessel|ship|voy|voyage|service|et[abd]|sailing|date|terminal|berth|cut|operator|line"
    r"|po[ld]|rotation)\b"
)
# "POL: Santos" ends where the next label begins. Without the colon, only a port's code is taken.
_LABELLED_PORT = re.compile(
    r"\b((?i:pol|pod|port of \w+|\w+ port)) ?[:=] ?"
    rf"(.+?)(?= \S+ ?[:=]| {_OTHER_LABEL}| - |, ?\d|[;|/]|$)"
    rf"|\b(PO[LD]) ({LOCODE})\b"
)
_PORT_CODE = re.compile(rf"\b[A-Z]{{5}}\b|(?<=\(){LOCODE}(?=\))|^{LOCODE}(?=$| \()")


def ports_in(row: Row) -> dict[str, Cell]:
    """Return the origin or destination that a title names, as "POL: Santos" or in two cells."""
    labelled = [(one, after) for one, after in itertools.pairwise(row.filled) if not role(after)]
    for cell in row.filled:
        for found in _LABELLED_PORT.finditer(cell.text):
            texts = [text.strip(" ,") for text in found.groups() if text]
            labelled.append((cell._replace(text=texts[0]), cell._replace(text=texts[1])))
    return {
        end: port
        for name, port in labelled
        if (end := role(name) or "") in ("origin", "destination")
        and SHIPS_PORT.search(name.key)
        and "terminal" not in name.key
    }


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


def _splittings(text: str) -> Iterator[list[str]]:
    """Yield the ports of a rotation such as "Santos - Lisbon - Kiel".

    A comma may stand between two ports or within a name, so there are several ways to split it.
    """
    for between in _BETWEEN_PORTS:
        names = [x.strip().replace("\t", ", ") for x in re.split(between, text) if x.strip()]
        if _ONLY_CODES.fullmatch(text.replace("\t", " ")):
            names = re.findall(LOCODE, text)
        is_loop = len(names) > 2 and identity(names[0]) == identity(names[-1])
        yield names[:-1] if is_loop else names


def calling_order(
    bookings: list[Booking], titles: list[Row], options: Options, report: Report
) -> Sequence[str] | None:
    """Return the user's calling order, or else a rotation in which all the cargo goes forward."""
    texts = [(row.line, "\t".join(cell.text for cell in row.filled)) for row in titles]
    rotations = [(k, found[1]) for k, text in texts if (found := _ROTATION.search(text))]
    if options.port_order or not rotations:
        return options.port_order
    line, text = rotations[0]
    origins = {identity(one.origin.text) for one in bookings}
    for rotation in _splittings(text):
        keys = list(map(identity, rotation))
        # A rotation is a loop, so a list for a single port may start anywhere in it.
        for start in 0, *(k for k, key in enumerate(keys) if origins == {key}):
            order = rotation[start:] + rotation[:start]
            if len(set(keys)) == len(keys) and goes_forward(bookings, order):
                report.used.append(f"the rotation in line {line}")
                report.skipped_lines = [other for other in report.skipped_lines if other != line]
                return order
    raise InputError(
        f"line {line}: the rotation {' > '.join(rotation)} does not fit the list's trips: mend it, "
        "or give the calling order with --port-order"
    )
