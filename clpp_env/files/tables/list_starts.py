"""Whether a table is a booking list, and where that starts."""

import re

from clpp_env.files.tables.cells import Cell, Row
from clpp_env.files.tables.headings import role, sides
from clpp_env.files.tables.options import Options

Start = tuple[Row, list[Row]]  # the heading, which is empty if there is none, and the rows below


def find_list(rows: list[Row], options: Options) -> Start | None:
    rows = [row for row in rows if row]
    return _by_heading(rows, options) or _by_rows(rows, options)


def _by_heading(rows: list[Row], options: Options) -> Start | None:
    flagged = {Cell(text, 0, 0).key for text in options.columns.values()}
    for k, row in enumerate(rows[:50]):
        below = next(filter(_may_be_cargo, rows[k + 1 : k + 9]), row)
        # A title may have the words "from" and "to" too, but not above a row's cells.
        shift = row[0].text == "#" and len(below) < len(row)
        heads = [cell for cell in row.filled if below.at(cell.column - shift).text]
        ends = {"".join(sides(cell)) for cell in heads if role(cell) in (None, *sides(cell))}
        is_flagged = len(heads) > 1 and not row.numbers and flagged & {cell.key for cell in heads}
        if is_flagged or ends >= {"origin", "destination"}:
            return row, rows[k + 1 :]
    return None


def _by_rows(rows: list[Row], options: Options) -> Start | None:
    lines = [k for k, row in enumerate(rows) if len(row.filled) > 1 and not row.is_remark]
    # Where rows have numbers, one without is a heading; but a title such as "Voyage 12" is no row.
    numeric = [k for k in lines if rows[k].numbers]
    if numeric == lines[:1] and len(lines) > 2 and len(rows[lines[0]].filled) == 2:
        numeric = []
    is_told = options.form == "bookings" or "origin" in options.columns
    fitting = [k for k in numeric or lines if _is_booking(rows[k])] or (numeric or lines) * is_told
    if not fitting:
        return None
    body, above = rows[fitting[0] :], [rows[k] for k in lines if k < fitting[0]]
    cargo = [row for row in body if _may_be_cargo(row) and (row.numbers or not numeric)]
    are_titles = all(row.filled[0].is_word and row.numbers < 2 for row in above)
    if above and len(above[-1].filled) > 2 and len(sides(above[-1].filled[0])) == 2:
        are_titles = False  # a matrix's heading, with "from/to" in its corner
    if not is_told and not (are_titles and cargo and _are_bookings(cargo)):
        return None
    if above and not above[-1].numbers and len(body[0]) - len(above[-1]) in (0, 1):
        return above[-1], body
    if not numeric and any(map(role, body[0].filled)):
        return body[0], body[1:]
    return Row([], 0), body


def _may_be_cargo(row: Row) -> bool:
    return not row.is_remark and not row.filled[0].is_total


def _are_bookings(rows: list[Row]) -> bool:
    """A few may be slips, where the rows could not be those of a small matrix."""
    (first, *later), corner = rows, rows[0].filled[0]
    is_plain = corner.is_word or len(rows) > 3
    if later and is_plain and len(later[-1].filled) == 1 and len(later[-1]) == len(first):
        later.pop()  # a total with no label
    edge = [row.at(corner.column) for row in later or [first]]
    misfits = sum(row.filled[0].column != corner.column or not _is_booking(row) for row in later)
    return (
        2 * misfits <= len(rows) * (corner.is_word or len(rows) > 4)
        # A matrix's first column is zero or blank below its first row, or else a margin.
        and any(cell.text and not cell.is_zero for cell in edge)
        and (corner.is_word or not corner.column or len(later) - misfits > 1)
    )


def _is_booking(row: Row) -> bool:
    """Two ports and perhaps a count, after a row's number where the ports have names."""
    cells = row[row.filled[0].column :]
    is_numbered = len(cells) > 2 and cells[0].is_number and cells[1].is_word and cells[2].is_word
    ends, count = cells[is_numbered:][:2], cells[is_numbered:][2:]
    if len(ends) < 2 or len(count) > 1 or any(cell.is_word for cell in count):
        return False
    if all(cell.is_number for cell in ends):
        origin, destination = (int((re.findall(r"^\d{1,9}", cell.text) or [0])[0]) for cell in ends)
        return origin < destination
    return all(cell.is_word for cell in ends)
