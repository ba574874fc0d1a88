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
    start = _by_container_number(rows) or _by_roles(rows)
    return start or _by_heading(rows, options) or _by_rows(rows, options)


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


def _by_roles(rows: list[Row]) -> Start | None:
    """Find a heading that describes boxes, or that has a destination below a title with a POL."""
    has_origin, below_title = False, None
    for k, row in enumerate(rows[:MAX_HEADING_ROW]):
        roles = set(map(role, row.filled))
        is_of_boxes = roles & {"size", "container"} and roles & {"destination", "weight"}
        if is_of_boxes and ("destination" in roles or (len(row.filled) > 3 and not row.numbers)):
            return joined_heading(rows, k)
        if "origin" in ports_in(row):
            has_origin = True
        elif has_origin and "destination" in roles and len(row.filled) > 1:
            below_title = below_title or joined_heading(rows, k)
    return below_title


def _by_heading(rows: list[Row], options: Options) -> Start | None:
    """Find a list by a heading that names an origin and a destination, or a flagged column."""
    flagged = {Cell(text, 0, 0).key for text in options.columns.values()}
    for k, row in enumerate(rows[:MAX_HEADING_ROW]):
        if not any(x.key in flagged or (x.is_word and ends_named(x)) for x in row.filled):
            continue
        following = list(filter(_may_be_cargo, rows[k + 1 : k + 1 + _LOOK_AHEAD]))
        for below in following or [row]:
            # NumPy writes a "#" before the heading, which moves it one cell to the right.
            offset = 1 if row[0].text == "#" and len(below) < len(row) else 0
            # A title may have the words "from" and "to" too, but not above a row's cells.
            heads = [cell for cell in row.filled if below.at(cell.column - offset).text]
            ends = {"".join(ends_named(x)) for x in heads if role(x) in (None, *ends_named(x))}
            is_flagged = len(heads) > 1 and not row.numbers and flagged & {x.key for x in heads}
            if is_flagged or ends >= {"origin", "destination"}:
                return joined_heading(rows, k)
    return None


def _by_rows(rows: list[Row], options: Options) -> Start | None:
    """Find a list with an unknown heading, or none, by rows that look like bookings."""
    lines = [k for k, row in enumerate(rows) if len(row.filled) > 1 and not row.is_remark]
    # Where rows have numbers, one without is a heading; but a title such as "Voyage 12" is no row.
    numeric = [k for k in lines if rows[k].numbers]
    if numeric == lines[:1] and len(lines) > 2 and len(rows[lines[0]].filled) == 2:
        numeric = []
    is_declared_list = options.form == "bookings" or "origin" in options.columns
    fitting = [k for k in numeric or lines if _is_booking(rows[k])]
    if not fitting and is_declared_list:
        fitting = numeric or lines
    if not fitting:
        return None
    body = rows[fitting[0] :]
    above = [rows[k] for k in lines if k < fitting[0]]
    cargo = [row for row in body if _may_be_cargo(row) and (row.numbers or not numeric)]
    are_titles = all(row.filled[0].is_word and row.numbers < 2 for row in above)
    if above and len(above[-1].filled) > 2 and len(ends_named(above[-1].filled[0])) == 2:
        are_titles = False  # a matrix's heading, with "from/to" in its corner
    if not is_declared_list and not (are_titles and cargo and _are_bookings(cargo)):
        return None
    if above and not above[-1].numbers and len(body[0]) - len(above[-1]) in (0, 1):
        return above[-1], body
    if not numeric and any(map(role, body[0].filled)):
        return body[0], body[1:]
    return Row([], 0), body


def _may_be_cargo(row: Row) -> bool:
    return not row.is_remark and not row.filled[0].is_total


def _are_bookings(rows: list[Row]) -> bool:
    """Return whether the rows are bookings rather than a small matrix.

    Up to half may be malformed, if the ports have names or there are too many rows for a matrix.
    """
    first, *later = rows
    corner = first.filled[0]
    may_have_total = corner.is_word or len(rows) > 3
    if later and may_have_total and len(later[-1].filled) == 1 and len(later[-1]) == len(first):
        later.pop()  # a total with no label
    misfits = sum(row.filled[0].column != corner.column or not _is_booking(row) for row in later)
    allowed_misfits = len(rows) // 2 if corner.is_word or len(rows) > 4 else 0
    if misfits > allowed_misfits:
        return False
    # A matrix's first column is zero or blank below its first row, or else a margin.
    first_column = [row.at(corner.column) for row in later or [first]]
    if all(not cell.text or cell.is_zero for cell in first_column):
        return False
    return corner.is_word or corner.column == 0 or len(later) - misfits > 1


def _is_booking(row: Row) -> bool:
    """Return whether a row holds two ports, and after them at most a count."""
    cells = row[row.filled[0].column :]
    if len(cells) > 2 and cells[0].is_number and cells[1].is_word and cells[2].is_word:
        cells = cells[1:]  # the first cell numbers the row
    ends, count = cells[:2], cells[2:]
    if len(ends) < 2 or len(count) > 1 or any(cell.is_word for cell in count):
        return False
    if all(cell.is_number for cell in ends):
        return _leading_number(ends[0]) < _leading_number(ends[1])
    return all(cell.is_word for cell in ends)


def _leading_number(cell: Cell) -> int:
    digits = re.match(r"\d{1,9}", cell.text)
    return int(digits[0]) if digits else 0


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
