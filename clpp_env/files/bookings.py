"""Booking lists: a row of origin, destination and, optionally, count."""

import graphlib
import itertools
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clpp_env.errors import InputError
from clpp_env.files.cells import Cell, Counts, Row, cell_at, filled, only_dashes
from clpp_env.files.matrix_frame import is_bare_triangle
from clpp_env.files.table_options import Cargo, TableOptions
from clpp_env.limits import MAX_PORTS, check_ports

_ORIGIN = re.compile(r"(port ?(of )?)?(origin|orig|from|pol|source|load|loading)( ?port)?")
_DESTINATION = re.compile(r"(port ?(of )?)?(destination|dest|to|pod|discharge|unload)( ?port)?")
_COUNT = re.compile(
    r"((number|no|num|n) (of )?)?(count|containers|boxes|units|quantity|qty|amount|teus?)( \w+)?"
    r"|container count|n"
)
_NO_COUNT = re.compile(r".*\b(id|ref|reference|booking|weight|kg|tonnes|date|voyage|index)\b.*|")


class _Booking(NamedTuple):
    origin: Cell
    destination: Cell
    containers: int


def find_heading(rows: list[Row]) -> int | None:
    """The index of a row that names an origin and a destination column."""
    for index, row in enumerate(rows[:50]):
        if _columns(row, _ORIGIN) and _columns(row, _DESTINATION):
            return index
    return None


def looks_like_bookings(rows: list[Row]) -> bool:
    """For a table without a known heading: two ports and perhaps a count, in most rows."""
    lines = [row for row in rows if len(filled(row)) > 1]
    if not lines or not lines[0][0].text or is_bare_triangle(rows):
        return False
    # A small matrix could pass too, but its first column is zero below the first row.
    starts = [row[0] for row in lines[1:] or lines]
    if not any(cell.is_word or _rough(cell) for cell in starts):
        return False
    return 3 * sum(map(_is_booking, lines)) >= 2 * len(lines) - 1


def _is_booking(row: Row) -> bool:
    origin, destination, *count = row[: filled(row)[-1].column + 1]
    if len(count) > 1 or any(cell.is_word for cell in count):
        return False
    if origin.is_number and destination.is_number:
        return _rough(origin) < _rough(destination)
    return origin.is_word and destination.is_word


def _rough(cell: Cell) -> int:
    return int((re.findall(r"\d{1,9}", cell.text) or [0])[0])


def read_bookings(rows: list[Row], heading: int | None, options: TableOptions) -> Cargo:
    if heading is None:
        body = _without_titles(rows)
        origin, destination = body[0][0].column, body[0][0].column + 1
        count, width = (2 if any(len(filled(row)) > 2 for row in body) else None), 3
    else:
        title, body = _uncommented(rows[heading]), rows[heading + 1 :]
        origin, destination = (_only(title, kind) for kind in (_ORIGIN, _DESTINATION))
        # Printed lists repeat the heading on each page.
        body = [
            row for row in body if filled(row) and cell_at(row, origin).key != title[origin].key
        ]
        count = _count_column(title, body, {origin, destination}, options.count_column)
        width = filled(title)[-1].column + 1
    counts = Counts(
        [] if count is None else (cell_at(row, count) for row in body), options.thousands
    )

    bookings: list[_Booking] = []
    for row in body:
        ends, used = (cell_at(row, origin), cell_at(row, destination)), filled(row)
        amount = None if count is None else cell_at(row, count)
        if used[0].is_comment or only_dashes(row) or _is_note(row, used, body, bookings):
            continue
        if any(cell.is_total for cell in (used[0], *ends)) or used == [amount]:
            _check_total(amount, counts, bookings)
            continue
        for cell in used:
            if cell.column >= width and cell.is_number:
                raise cell.error("this cell has no heading; does a number hold the delimiter?")
        for cell in ends:
            if not cell.text:
                raise cell.error("a booking needs an origin and a destination")
        bookings.append(_Booking(*ends, 1 if amount is None else counts(amount)))
    if not bookings:
        raise InputError("the list holds no bookings")
    if count is not None and not any(cell_at(row, count).text for row in body):
        raise InputError("the column of counts is empty; for one a row, add --count-column none")
    return _tabulate(bookings, options)


def _uncommented(row: Row) -> Row:
    """`numpy.savetxt` puts "# " before a heading, which in spaced text makes a cell."""
    if row[0].text == "#" and len(row) > 1 and _ORIGIN.fullmatch(row[1].key):
        return [cell._replace(column=column) for column, cell in enumerate(row[1:])]
    return row


def _without_titles(rows: list[Row]) -> list[Row]:
    body = [row for row in rows if len(filled(row)) > 1 and not row[0].is_comment]
    if not body:
        raise InputError("the list holds no bookings")
    has_numbers = [any(cell.is_number for cell in row) for row in body]
    first = body[has_numbers.index(True) if any(has_numbers) else 0][0].line
    return [row for row in rows if row[0].line >= first and filled(row)]


def _is_note(row: Row, used: Row, body: list[Row], bookings: list[_Booking]) -> bool:
    """A remark below the list, rather than a booking that was cut short."""
    if len(used) > 1 or not used[0].is_word or row[0].line < body[-3:][0][0].line:
        return False
    return " " in used[0].text and all(used[0].key not in (b[0].key, b[1].key) for b in bookings)


def _columns(row: Row, pattern: re.Pattern[str]) -> list[int]:
    return [cell.column for cell in row if pattern.fullmatch(cell.key)]


def _only(title: Row, pattern: re.Pattern[str]) -> int:
    first, *others = _columns(title, pattern)
    if others:
        raise title[others[0]].error(f"this heading means the same as {title[first].text!r}")
    return first


def _count_column(title: Row, body: list[Row], ends: set[int], chosen: str | None) -> int | None:
    others = [cell for cell in title if cell.column not in ends]
    if chosen is not None:
        named = [cell.column for cell in others if cell.key == Cell(chosen, 0, 0).key]
        if not named and chosen != "none":
            raise InputError(f"line {title[0].line}: there is no column {chosen!r}")
        return named[0] if named else None
    known = [cell for cell in others if _COUNT.fullmatch(cell.key)]
    if len(known) == 1:
        return known[0].column
    for cell in known or others:
        numeric = any(cell_at(row, cell.column).is_number for row in body)
        if known or (numeric and not _NO_COUNT.fullmatch(cell.key)):
            raise cell.error(
                "this column may or may not count containers; "
                f"say with --count-column {cell.text!r} or --count-column none"
            )
    return None


def _check_total(amount: Cell | None, counts: Counts, bookings: list[_Booking]) -> None:
    total = sum(booking.containers for booking in bookings)
    if amount is not None and amount.is_number and counts(amount, 10**9) != total:
        raise amount.error(f"this total differs from the sum of the bookings above, {total}")


def _tabulate(bookings: list[_Booking], options: TableOptions) -> Cargo:
    # The first cell with each spelling of a port.
    ends = list({c.text: c for b in bookings[::-1] for c in (b.destination, b.origin)}.values())
    names = options.port_order
    if all(cell.is_number for cell in ends) and not (names and ends[0].text in names):
        numbers = {cell.text: Counts([], "none")(cell, MAX_PORTS) for cell in ends}
        first = min(1, *numbers.values())  # a port 0 shows that the list counts from 0
        index = {text: number - first for text, number in numbers.items()}
        ports = len(names) if names else options.ports or max(index.values()) + 1
    else:
        if not names and any(cell.is_number for cell in ends):
            raise next(cell for cell in ends if cell.is_word).error(
                "other ports are numbers; to mix in names, give them all with --port-order"
            )
        names = names or _calling_order(bookings, ends)
        places = {_identity(name): place for place, name in enumerate(names)}
        if len(places) < len(names):
            raise InputError("the calling order names a port twice: give each call its own name")
        index = {cell.text: places.get(_identity(cell.text), len(names)) for cell in ends}
        ports = len(names)

    transport = np.zeros((check_ports(ports), ports), np.int64)
    for origin, destination, containers in bookings:
        for cell in origin, destination:
            if index[cell.text] >= ports:
                raise cell.error(f"this port is not among the voyage's {ports} ports")
        if containers and index[origin.text] >= index[destination.text]:
            raise destination.error(f"backward cargo: this port is not after {origin.text!r}")
        transport[index[origin.text], index[destination.text]] += containers
    return Cargo(transport, names)


def _identity(name: str) -> str:
    return Cell.cleaned(name, 0, 0).text.casefold()


def _calling_order(bookings: list[_Booking], ends: list[Cell]) -> Sequence[str]:
    """The one order in which all cargo goes forward, if there is just one."""
    first_seen = sorted(ends, key=lambda cell: (cell.line, cell.column), reverse=True)
    names = {_identity(cell.text): cell.text for cell in first_seen}
    check_ports(len(names))
    earlier: dict[str, set[str]] = defaultdict(set, {name: set() for name in names})
    trips = {(b.origin.text, b.destination.text): b for b in bookings if b.containers}
    for (origin, destination), booking in trips.items():
        if _identity(origin) == _identity(destination):
            raise booking.destination.error("the destination is the same as the origin")
        earlier[_identity(destination)].add(_identity(origin))
    advice = "give the calling order with --port-order A,B,C"
    try:
        order = list(graphlib.TopologicalSorter(earlier).static_order())
    except graphlib.CycleError as error:
        circle = " to ".join(names[name] for name in error.args[1])
        raise InputError(f"cargo goes in a circle, from {circle}; {advice}") from None
    for one, following in itertools.pairwise(order):
        if one not in earlier[following]:
            raise InputError(
                f"the bookings do not show whether {names[one]} or {names[following]} "
                f"comes first; {advice}"
            )
    return [names[name] for name in order]
