"""Finds a matrix among titles, labels, totals, notes and empty rows."""

import itertools
from dataclasses import dataclass

from clpp_env.errors import InputError
from clpp_env.files.cells import Cell, Counts, Row, cell_at, filled, only_dashes
from clpp_env.limits import MAX_PORTS

_MAX_LINES = 2 * MAX_PORTS


@dataclass
class Frame:
    """A rectangle of counts, and the ports that its columns and rows are labelled with."""

    body: list[Row]
    heading: Row | None = None
    labels: Row | None = None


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
        return Frame(_as_square(rows)), counts
    frame = _labelled(heading, rows)
    _drop_remarks(frame)
    _drop_totals(frame, counts)
    return frame, counts


def _is_data(row: Row) -> bool:
    numbers = sum(cell.is_number for cell in row)
    return numbers > 0 and numbers >= sum(cell.is_word for cell in row)


def _is_heading(row: Row) -> bool:
    return len(filled(row)) > 1 and not any(cell.is_number for cell in row)


def _below_titles(rows: list[Row], data: list[int]) -> tuple[Row | None, list[Row]]:
    """The heading, if it is words, and the rows from there to the last that counts."""
    start, end = data[0], data[-1]
    # "Voyage 12" above the table is a title, though it could pass for a labelled row.
    for index, following in itertools.pairwise(data):
        cells, beneath = filled(rows[index]), rows[index + 1 : following + 1]
        labelled = filled(rows[following])[0].is_word and not any(map(_is_heading, beneath))
        if not cells[0].is_word or sum(cell.is_number for cell in cells) > 1 or labelled:
            break
        start = following
    reach = max(filled(row)[-1].column for row in rows[start : end + 1] if filled(row))
    for index in range(start - 1, -1, -1):
        if _is_heading(rows[index]):
            widest = max(len(row) for row in rows[start : end + 1])
            if reach - 1 <= filled(rows[index])[-1].column <= widest + 1:
                return rows[index], rows[index + 1 :]
            break
    while start and not filled(rows[start - 1]) and len(rows[start - 1]) > 1:
        start -= 1  # these may be ports that load nothing
    return None, rows[start:]


def _labelled(heading: Row | None, rows: list[Row]) -> Frame:
    last = max(index for index, row in enumerate(rows) if _is_data(row))
    rows = [row for k, row in enumerate(rows) if k <= last or not filled(row)]  # notes below
    used = [row for row in rows if filled(row)]
    left = min(filled(row)[0].column for row in used)
    edge = [cell_at(row, left) for row in used]
    if heading is None and len(used) > 2 and _numbers_a_table(used, left):
        heading, used, edge = used[0], used[1:], edge[1:]
        rows = rows[rows.index(heading) + 1 :]
    numbered = _counts_up(edge) and (heading or left == 0 or _writes_zeros(used))
    if numbered or 2 * sum(cell.is_word for cell in edge) > len(edge):
        return _with_labels(heading, [row for row in used if not only_dashes(row)], left)
    if heading is not None:
        if not _writes_zeros(used):  # then the first port's column is blank
            left = min(left, filled(heading)[0].column)
        heading = [cell_at(heading, k) for k in range(left, filled(heading)[-1].column + 1)]
    return Frame(_unlabelled(rows, used, left, heading), heading)


def _counts_up(cells: Row, first: tuple[int, ...] = (0, 1)) -> bool:
    """Whether the cells number the ports. No column of cargo could: it would go backward."""
    texts = [cell.text.removesuffix(".0").removesuffix(",0") for cell in cells if not cell.is_total]
    return len(texts) > 1 and any(
        texts == [str(start + k) for k in range(len(texts))] for start in first
    )


def _numbers_a_table(used: list[Row], left: int) -> bool:
    """Whether the first row is port numbers, as opposed to cargo that happens to count up."""
    top, rest = filled(used[0]), [cell_at(row, left) for row in used[1:]]
    top = top[1:] if top[0].is_word else top  # the corner
    if top and not any(cell_at(row, top[-1].column).is_number for row in used):
        top = top[:-1]  # a column of remarks
    ports = sum(not cell.is_total for cell in top)
    labelled = _counts_up(rest) or all(cell.is_word for cell in rest)
    return _counts_up(top, (0, 1, 2)) and (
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
    _refuse_beyond(used, reach)
    body = [[cell_at(row, k) for k in range(left + 1, reach + 1)] for row in used]
    return Frame(body, heading, [cell_at(row, left) for row in used])


def _unlabelled(rows: list[Row], used: list[Row], left: int, heading: Row | None) -> list[Row]:
    reach = max(filled(row)[-1].column for row in used)
    if heading is not None:
        reach = heading[-1].column
        _refuse_beyond(used, reach)
    if is_bare_triangle(used):
        return _as_square(used)
    if (
        len(used) == 1
        or any(not cell.text for row in used for cell in row[left : filled(row)[-1].column])
        or not (left == 0 or _writes_zeros(used))
    ):
        return _with_blanks(rows, used, 0 if heading is None else left, reach)
    # Zeros are written out, so an empty row is only spacing, and a short one is a slip.
    if any(len(row) <= reach for row in used):
        lengths = [len(row) for row in used]
        usual = max(lengths, key=lengths.count) if heading is None else reach + 1
        odd = next(row for row in used if len(row) != usual)
        raise InputError(f"line {odd[0].line}: this row has {len(odd)} cells, not {usual}")
    last_row_idle = all(_writes_zeros([[cell]]) for cell in filled(used[-1]))
    if len(used) == reach + 2 - left and last_row_idle and _writes_zeros([[used[0][left]]]):
        reach += 1  # N × N, with the last column left blank
    return [[cell_at(row, k) for k in range(left, reach + 1)] for row in used]


def _writes_zeros(rows: list[Row]) -> bool:
    return any(cell.is_number and not cell.text.strip("0.,eE+-–—") for row in rows for cell in row)


def is_bare_triangle(rows: list[Row]) -> bool:
    """Whether the rows are numbers alone, with the lower half blank or left out."""
    lengths, size = [len(row) for row in rows], len(rows)
    if size < 2 or any(cell.is_word for row in rows for cell in row):
        return False
    blank_below = not any(cell.text for k, row in enumerate(rows) for cell in row[:k])
    return lengths == list(range(size, 0, -1)) or (lengths == [size] * size and blank_below)


def _as_square(triangle: list[Row]) -> list[Row]:
    return [[Cell("", row[0].line, 0)] * (len(triangle) - len(row)) + row for row in triangle]


def _with_blanks(rows: list[Row], used: list[Row], left: int, reach: int) -> list[Row]:
    """Where blanks are zeros, an empty row may be spacing or a port that loads nothing."""
    width = reach + 1 - left
    corner_used = any(cell_at(row, left).text for row in used)
    if len(used) >= width - (not corner_used):
        chosen = used
    elif rows.index(used[-1]) < width:
        chosen = rows[: rows.index(used[-1]) + 1]
    else:
        empty = next(row for row in rows if not filled(row))
        raise InputError(
            f"line {empty[0].line}: an empty row may be spacing or a port that loads nothing; "
            "delete it, or write a 0 in it"
        )
    if corner_used and len(chosen) < width - 1 and len(chosen) == len(rows):
        raise InputError(
            f"line {chosen[-1][0].line}: the matrix ends after {len(chosen)} rows of {width}"
        )
    missing = [[Cell("", chosen[-1][0].line + 1, 0)]] * (width - len(chosen))
    return [[cell_at(row, left + k) for k in range(width)] for row in chosen + missing]


def _refuse_beyond(rows: list[Row], reach: int) -> None:
    for row in rows:
        for cell in row[reach + 1 :]:
            if cell.is_number:
                raise cell.error("this cell lies beyond the last column of the heading")


def _drop_remarks(frame: Frame) -> None:
    """A last column with words and no numbers, unless a square matrix needs it."""
    last = [row[-1] for row in frame.body if row]
    words = any(cell.is_word for cell in last) and not any(cell.is_number for cell in last)
    if words and len(frame.body[0]) > len(last) and not (frame.heading or last)[-1].is_total:
        frame.body = [row[:-1] for row in frame.body]
        frame.heading = frame.heading and frame.heading[:-1]


def _drop_totals(frame: Frame, counts: Counts) -> None:
    """Labelled totals must add up. Unlabelled ones are known by their adding up."""

    def first_wrong(lines: list[Row]) -> Cell | None:
        for *cells, total in lines:
            if total.is_number and counts(total, 10**9) != sum(counts(c, 10**9) for c in cells):
                return total
        return None

    body = frame.body
    below = bool(frame.labels and frame.labels[-1].is_total) or _labelled_total(body)
    beside = bool(frame.heading and frame.heading[-1].is_total)
    if len(body) > 2 and len(body[0]) > 1:
        if not (below or (frame.labels and frame.labels[-1].text)) and any(
            counts(cell, 10**9) for cell in body[-1][:-1]
        ):
            below = not first_wrong([list(column) for column in zip(*body, strict=True)])
        if not (beside or frame.heading) and len(body[0]) > len(body) - below:
            beside = not first_wrong(body[: len(body) - below]) and any(r[-1].text for r in body)
    if below:
        columns = [list(column) for column in zip(*body, strict=True)]
        body, frame.labels = body[:-1], frame.labels and frame.labels[:-1]
        if wrong := first_wrong(columns[: len(columns) - beside]):
            raise wrong.error("this total differs from the sum of its column")
    if beside:
        if wrong := first_wrong(body):
            raise wrong.error("this total differs from the sum of its row")
        body, frame.heading = [row[:-1] for row in body], frame.heading and frame.heading[:-1]
    if not body or not body[0]:
        raise InputError("found no cargo beside the labels and totals")
    frame.body = body


def _labelled_total(body: list[Row]) -> bool:
    return bool(body[-1]) and body[-1][0].is_total
