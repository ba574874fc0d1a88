"""Booking lists: a row of origin, destination and, optionally, count."""

import re

from clpp_env.files.tables.cells import Cell, Counts, Row, cell_at, filled, only_dashes
from clpp_env.files.tables.frames import counts_up
from clpp_env.files.tables.matrix_body import is_bare_triangle
from clpp_env.files.tables.options import Cargo, TableOptions
from clpp_env.files.tables.trips import Booking, tabulate
from clpp_env.problem.errors import InputError

_ORIGIN = re.compile(r"(port ?(of )?)?(origin|orig|from|pol|source|load|loading)( ?port)?")
_DESTINATION = re.compile(r"(port ?(of )?)?(destination|dest|to|pod|discharge|unload)( ?port)?")
_COUNT = re.compile(r".*\b(count|containers|cntrs|boxes|units|quantity|qty|teus?)\b.*|amount|n")
_NO_COUNT = re.compile(
    r".*\b(id|ref|reference|weight|kg|tonnes|date)\b.*|(booking|voyage)( no| number)?"
)


def find_heading(rows: list[Row]) -> int | None:
    """The index of a row that names an origin and a destination column."""
    for index, row in enumerate(rows[:50]):
        if _columns(row, _ORIGIN) and _columns(row, _DESTINATION):
            return index
    return None


def looks_like_bookings(rows: list[Row]) -> bool:
    """For a table without a known heading: two ports and perhaps a count, in its rows."""
    lines = [row for row in rows if len(filled(row)) > 1]
    numeric = [row for row in rows if any(cell.is_number for cell in row)]
    if not lines or is_bare_triangle(numeric) or any(len(filled(row)) > 3 for row in lines[1:]):
        return False
    margin = min(filled(row)[0].column for row in lines)
    if not lines[0][margin].text or (margin and not lines[-1][margin].is_word):
        return False  # a matrix's blank corner, or its blank zeros
    lines = [row[margin:] for row in lines if any(c.is_number for c in row)] or [
        row[margin:] for row in lines
    ]
    # A small matrix could pass too, but its first column is zero below the first row.
    if not any(row[0].is_word or _rough(row[0]) for row in lines[1:] or lines):
        return False
    misfits = sum(not _is_booking(row) and not row[0].is_total for row in lines)
    named = lines[-1][0].is_word
    return misfits < len(lines) and misfits <= (len(lines) // 2 if named or len(lines) > 4 else 0)


def _is_booking(row: Row) -> bool:
    origin, destination, *count = row[: filled(row)[-1].column + 1 - row[0].column]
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
        origin = min(filled(row)[0].column for row in body)
        destination, width = origin + 1, origin + 3
        count = origin + 2 if any(len(filled(row)) > 2 for row in body) else None
    else:
        title, body = _uncommented(rows[heading], rows[heading + 1 :]), rows[heading + 1 :]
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

    bookings: list[Booking] = []
    totalled = 0
    for row in body:
        ends, used = (cell_at(row, origin), cell_at(row, destination)), filled(row)
        amount = None if count is None else cell_at(row, count)
        # Other columns may hold anything, so in a row with both ports only those count.
        first = ends if all(cell.text for cell in ends) else (used[0], *ends)
        if first[0].is_comment or only_dashes(row) or _is_note(row, used, body, bookings):
            continue
        if any(cell.is_total for cell in first) or used == [amount]:
            _check_total(amount, counts, bookings, totalled)
            totalled = len(bookings)
            continue
        for cell in used:
            if cell.column >= width and cell.is_number:
                raise cell.error("this cell has no heading; does a number hold the delimiter?")
        for cell in ends:
            if not cell.text:
                raise cell.error("a booking needs an origin and a destination")
        bookings.append(Booking(*ends, 1 if amount is None else counts(amount)))
    if not bookings:
        raise InputError("the list holds no bookings")
    if count is not None and not any(cell_at(row, count).text for row in body):
        raise InputError("the column of counts is empty; for one a row, add --count-column none")
    return tabulate(bookings, options)


def _uncommented(row: Row, body: list[Row]) -> Row:
    """`numpy.savetxt` puts "# " before a heading, which in spaced text makes a cell."""
    if row[0].text == "#" and all(len(filled(other)) < len(filled(row)) for other in body):
        return [cell._replace(column=column) for column, cell in enumerate(row[1:])]
    return row


def _without_titles(rows: list[Row]) -> list[Row]:
    body = [row for row in rows if len(filled(row)) > 1 and not row[0].is_comment]
    if not body:
        raise InputError("the list holds no bookings")
    has_numbers = [any(cell.is_number for cell in row) for row in body]
    first = body[has_numbers.index(True) if any(has_numbers) else 0][0].line
    return [row for row in rows if row[0].line >= first and filled(row)]


def _is_note(row: Row, used: Row, body: list[Row], bookings: list[Booking]) -> bool:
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
    values = {cell: [cell_at(row, cell.column) for row in body] for cell in others}
    known = [
        cell
        for cell in others
        if _COUNT.fullmatch(cell.key)
        and not (_NO_COUNT.fullmatch(cell.key) and "count" not in cell.key)
    ]
    if len(known) == 1:
        return known[0].column
    for cell in known or others:
        numeric = any(value.is_number for value in values[cell])
        row_numbers = cell.column == 0 and counts_up(values[cell])
        if known or (numeric and not row_numbers and not _NO_COUNT.fullmatch(cell.key)):
            raise cell.error(
                "this column may or may not count containers; "
                f"say with --count-column {cell.text!r} or --count-column none"
            )
    return None


def _check_total(amount: Cell | None, counts: Counts, bookings: list[Booking], start: int) -> None:
    """It is that of all bookings above, or of those from `start`."""
    total, subtotal = (sum(booking.containers for booking in bookings[k:]) for k in (0, start))
    if amount is not None and amount.is_number and counts(amount, 10**9) not in (total, subtotal):
        raise amount.error(f"this total differs from the sum of the bookings above, {subtotal}")
