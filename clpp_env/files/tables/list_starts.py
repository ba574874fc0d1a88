"""Decides whether a table is a list, and where the list starts."""

import re

from clpp_env.files.tables.cells import Cell, Row
from clpp_env.files.tables.headings import counts_up, ends_named, role
from clpp_env.files.tables.list_rows import has_container_number
from clpp_env.files.tables.options import Options
from clpp_env.files.tables.stacked_headings import joined_heading
from clpp_env.files.tables.titles import ports_in

Start = tuple[Row, list[Row]]  # the heading, which is empty if there is none, and the rows below

# These limits keep the search for a heading short in a long file.
MAX_HEADING_ROW = 50  # how many rows from the top may be the heading
_LOOK_AHEAD = 8  # how many rows below a heading may be its first booking


def find_list(rows: list[Row], options: Options) -> Start | None:
    """Return the heading and the body of a list, or None if the table is not one."""
    rows = [row for row in rows if row]
    return _by_container_number(rows) or _by_heading(rows, options) or _by_rows(rows, options)


def _by_container_number(rows: list[Row]) -> Start | None:
    """Find the heading with the most known words above the first container number."""
    numbered = (k for k, row in enumerate(rows[:MAX_HEADING_ROW]) if has_container_number(row))
    if (first := next(numbered, None)) is None:
        return None
    known = {k: sum(role(cell) not in (None, "split") for cell in rows[k]) for k in range(first)}
    wide = [k for k in known if 2 * len(rows[k].filled) > len(rows[first].filled)]
    if not wide:
        return Row([], 0), rows[first:]
    return joined_heading(rows, max(wide, key=lambda k: (known[k], k)))


def _by_heading(rows: list[Row], options: Options) -> Start | None:
    """Find a heading that describes boxes, names both ends of a trip, or has a flagged column."""
    flagged = {Cell(text, 0, 0).key for text in options.columns.values()}
    in_titles: set[str] = set()
    for k, row in enumerate(rows[:MAX_HEADING_ROW]):
        roles = set(map(role, row.filled))
        is_wide = len(row.filled) > 3 and not row.numbers
        is_of_cargo = "destination" in roles or ("weight" in roles and is_wide)
        if is_of_cargo and roles & {"size", "container"}:
            return joined_heading(rows, k)
        for below in list(filter(_may_be_cargo, rows[k + 1 : k + 1 + _LOOK_AHEAD])) or [row]:
            # NumPy writes a "#" before the heading, which moves it one cell to the right.
            offset = 1 if row[0].text == "#" and len(below) < len(row) else 0
            # A title may have the words "from" and "to" too, but not above a row's cells.
            heads = [cell for cell in row.filled if below.at(cell.column - offset).text]
            ends = {"".join(ends_named(x)) for x in heads if role(x) in (None, *ends_named(x))}
            has_ends = "destination" in ends and "origin" in ends | in_titles
            is_flagged = not row.numbers and flagged & {x.key for x in heads}
            if len(heads) > 1 and (has_ends or is_flagged):
                return joined_heading(rows, k)
        in_titles |= set(ports_in(row))
    return None


def _by_rows(rows: list[Row], options: Options) -> Start | None:
    """Find a list with an unknown heading, or none, by rows that are two ports and a count."""
    lines = [row for row in rows if len(row.filled) > 1 and _may_be_cargo(row)]
    # Where rows have numbers, one without is a heading; but a title such as "Voyage 12" is no row.
    cargo = [row for row in lines if row.numbers] if any(x.numbers for x in lines[1:]) else lines
    cargo = cargo[1:] if len(cargo) > 1 and len(cargo[0].filled) < len(cargo[1].filled) else cargo
    # In a matrix the first column is zero or blank below the first row.
    firsts = [row.at(cargo[0].filled[0].column) for row in cargo[1:] or cargo]
    is_list = any(x.text and not x.is_zero for x in firsts) and all(map(_is_booking, cargo))
    if is_list and cargo[0].filled[0].is_number and not cargo[0][0].text:
        is_list = len(cargo) > 2  # fewer may be a small matrix with blanks for zeros
    if not cargo or not (is_list or options.form or "origin" in options.columns):
        return None
    above = [row for row in lines if row.line < cargo[0].line]
    body = [row for row in rows if row.line >= cargo[0].line]
    if above and len(ends_named(above[-1].filled[0])) == 2 and not options.form:
        return None  # a matrix's heading, with "from/to" in its corner
    if above and not above[-1].numbers and len(body[0]) - len(above[-1]) in (0, 1):
        return above[-1], body
    if not body[0].numbers and any(map(role, body[0].filled)):
        return body[0], body[1:]
    return Row([], 0), body


def _may_be_cargo(row: Row) -> bool:
    return not row.is_remark and not row.filled[0].is_total


def _is_booking(row: Row) -> bool:
    """Return whether a row holds two ports, and after them at most a count."""
    cells = row[row.filled[0].column :]
    if len(cells) > 2 and cells[0].is_number and cells[1].is_word and cells[2].is_word:
        cells = cells[1:]  # the first cell numbers the row
    ends, count = cells[:2], cells[2:]
    if len(ends) < 2 or len(count) > 1 or any(cell.is_word for cell in count):
        return False
    numbers = [int(found[0]) for cell in ends if (found := re.match(r"\d{1,9}", cell.text))]
    return all(cell.is_word for cell in ends) or (len(numbers) == 2 and numbers[0] < numbers[1])


def aligned(heading: Row, body: list[Row]) -> Row:
    """Return the heading with each cell above its column. Raise if a number has no heading."""
    texts = [cell.text for cell in heading]
    if texts[:1] == ["#"] and all(len(row) < len(heading) for row in body):  # as NumPy writes it
        heading = Row(texts[1:], heading.line)
    elif all(len(row) == len(heading) + 1 for row in body) and counts_up([r[0] for r in body]):
        heading = Row(["", *texts], heading.line)  # as R does
    beyond = [cell for row in body for cell in row[len(heading) :] if cell.is_number]
    if heading and beyond:
        raise beyond[0].error(
            "this cell has no heading: head its column, or quote a number with commas"
        )
    return heading
