"""Finds a matrix among titles, labels, notes and empty rows."""

import itertools
import re

from clpp_env.files.tables.cells import Counts, Row, cell_at, filled, only_dashes
from clpp_env.files.tables.matrix_body import (
    Frame,
    as_square,
    is_bare_triangle,
    refuse_beyond,
    unlabelled,
    writes_zeros,
)
from clpp_env.problem.errors import InputError
from clpp_env.problem.limits import MAX_PORTS

_MAX_LINES = 2 * MAX_PORTS


def find_frame(rows: list[Row], thousands: str | None) -> tuple[Frame, Counts]:
    rows = [row for row in rows if not row[0].is_comment]
    data = [index for index, row in enumerate(rows) if _is_data(row)]
    if not data:
        raise InputError("found no cargo: expected a matrix or a list of bookings")
    if len(data) > _MAX_LINES or max(len(filled(rows[i])) for i in data) > _MAX_LINES:
        raise InputError(f"the matrix is above the limit of {MAX_PORTS} ports")
    heading, rows = (None, rows) if is_bare_triangle(rows) else _below_titles(rows, data)
    counts = Counts((cell for row in rows for cell in row), thousands)
    if heading is None and is_bare_triangle(rows):
        return Frame(as_square(rows)), counts
    return _labelled(heading, rows), counts


def _is_data(row: Row) -> bool:
    numbers = sum(cell.is_number for cell in row)
    return numbers > 0 and numbers >= sum(cell.is_word for cell in row)


def _is_heading(row: Row) -> bool:
    return len(filled(row)) > 1 and not any(cell.is_number for cell in row)


def _is_setting(row: Row) -> bool:
    return filled(row)[0].is_word and sum(cell.is_number for cell in row) == 1


def _below_titles(rows: list[Row], data: list[int]) -> tuple[Row | None, list[Row]]:
    """The heading, if it is words, and the rows from there to the last that counts."""
    # "Voyage 12" above the table is a title, though it could pass for a labelled row.
    solid = next((index for index in data if not _is_setting(rows[index])), data[-1])
    heading = max((index for index in range(solid) if _is_heading(rows[index])), default=-1)
    data = [index for index in data if index > heading]
    start, end = data[0], data[-1]
    for index, following in itertools.pairwise(data):
        if not _is_setting(rows[index]) or filled(rows[following])[0].is_word:
            break
        start = following
    reach = max(filled(row)[-1].column for row in rows[start : end + 1] if filled(row))
    for index in range(start - 1, -1, -1):
        if _is_heading(rows[index]):
            widest = max(len(row) for row in rows[start : end + 1])
            if reach - 1 <= filled(rows[index])[-1].column <= widest + 1:
                return rows[index], rows[index + 1 :]
            break
    # Empty rows above may be ports that load nothing, unless this row can only be port 1's.
    if filled(rows[start])[0].column > 1 and not is_bare_triangle(rows[start:]):
        while start and not filled(rows[start - 1]) and len(rows[start - 1]) > 1:
            start -= 1
    return None, rows[start:]


def _labelled(heading: Row | None, rows: list[Row]) -> Frame:
    last = max(index for index, row in enumerate(rows) if _is_data(row))
    # A word among blanks, right beneath, is a mistyped count and no note.
    below = filled(rows[last + 1]) if last + 1 < len(rows) else []
    if below and below[-1].column > len(below):
        last += 1
    notes = [row for row in rows[last + 1 :] if filled(row)]
    rows = [row for k, row in enumerate(rows) if k <= last or not filled(row)]
    used = [row for row in rows if filled(row)]
    left = min(filled(row)[0].column for row in used)
    edge = [cell_at(row, left) for row in used]
    pivot = heading is None and len(used) > 2 and _is_pivot(used[0], edge)
    if pivot or (heading is None and len(used) > 2 and _numbers_a_table(used, left)):
        heading, used, edge = used[0], used[1:], edge[1:]
        rows = rows[rows.index(heading) + 1 :]
    numbered = pivot or (counts_up(edge) and (heading or left == 0 or writes_zeros(used)))
    if numbered or 2 * sum(cell.is_word for cell in edge) > len(edge):
        if heading is None:  # then only their labels name the last ports, which load nothing
            used += notes[: max(0, max(filled(row)[-1].column for row in used) - left - len(used))]
        return _with_labels(heading, [row for row in used if not only_dashes(row)], left)
    if heading is not None and writes_zeros(used) and _is_title(heading, used):
        heading = None
    if heading is None:
        return unlabelled(rows, used, left, None)
    if not writes_zeros(used):  # then the first port's column is blank
        left = min(left, filled(heading)[0].column)
    heading = [cell_at(heading, k) for k in range(left, filled(heading)[-1].column + 1)]
    return unlabelled(rows, used, left, heading)


def _is_title(words: Row, used: list[Row]) -> bool:
    """Words that do not match the columns beneath, or that read as a sentence."""
    first, *others = (cell.text for cell in filled(words))
    widths = {size for row in used for size in (len(filled(row)), len(row))}
    return len(filled(words)) not in widths or (first.istitle() and " ".join(others).islower())


def _is_pivot(top: Row, edge: Row) -> bool:
    """A word in the corner, then rising port numbers both ways. Idle ports may be missing."""

    def rising(cells: Row) -> bool:
        texts = [cell.text for cell in cells if not cell.is_total]
        numbers = [int(text) for text in texts if re.fullmatch("[0-9]{1,3}", text)]
        return len(numbers) == len(texts) > 1 and numbers == sorted(set(numbers))

    return edge[0].is_word and rising(filled(top)[1:]) and rising(edge[1:])


def counts_up(cells: Row, first: tuple[int, ...] = (0, 1)) -> bool:
    """Whether the cells number the ports. No column of cargo could: it would go backward."""
    texts = [cell.text.removesuffix(".0").removesuffix(",0") for cell in cells if not cell.is_total]
    return len(texts) > 1 and any(
        texts == [str(start + k) for k in range(len(texts))] for start in first
    )


def _numbers_a_table(used: list[Row], left: int) -> bool:
    """Whether the first row is port numbers, as opposed to cargo that happens to count up."""
    top, rest = filled(used[0]), [cell_at(row, left) for row in used[1:]]
    top = top[1:] if top[0].is_word else top  # the corner
    labelled = counts_up(rest) or all(cell.is_word for cell in rest)
    top = top[:-1] if labelled and top and top[-1].is_word else top  # totals or remarks
    ports = sum(not cell.is_total for cell in top)
    return counts_up(top, (0, 1, 2)) and (
        labelled or (top[0].column == left and len(rest) >= ports)
    )


def _with_labels(heading: Row | None, used: list[Row], left: int) -> Frame:
    reach = max(filled(row)[-1].column for row in used)
    if heading is not None:
        end = filled(heading)[-1].column
        # Spaced text, and R, write no cell for the corner.
        cornerless = cell_at(heading, left).text and end == reach - 1
        heading = [cell_at(heading, k) for k in range(left + (not cornerless), end + 1)]
        reach = left + len(heading)
    refuse_beyond(used, reach)
    body = [[cell_at(row, k) for k in range(left + 1, reach + 1)] for row in used]
    return Frame(body, heading, [cell_at(row, left) for row in used])
