"""Finds a matrix among titles, labels, notes and blanks.

Each candidate layout gets a penalty, and the lowest wins.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from clpp_env.files.tables.cells import Cell, Grid, Row
from clpp_env.files.tables.headings import counts_up, ends_named, role
from clpp_env.files.tables.options import UNKNOWN_FORMAT, Report
from clpp_env.files.tables.tidying import tidied
from clpp_env.problem.errors import InputError
from clpp_env.problem.validation import MAX_PORTS

# The search for the matrix is bounded, so that a long file of something else is refused quickly.
_MAX_NUMERIC_ROWS = MAX_PORTS + 10  # leaves room for numbered headings, titles and totals
_SEARCH_ABOVE = 3  # how many rows above the first numeric one the matrix may start
_SEARCH_BELOW = 5  # and how many below it

# The penalties of a frame. Skipping a numeric row costs more than a heading and labels together
# earn, and words among the counts cost more still.
_HEADING_BONUS = 1
_LABELS_BONUS = 1
_SKIPPED_WORDS_PENALTY = 1  # for each row of several words above it; a title of one cell is free
_SKIPPED_NUMBERS_PENALTY = 3  # for each row with numbers above it
_WORDS_IN_COUNTS_PENALTY = 4  # for each column of counts that holds a word
_NOT_A_PORT_PENALTY = 4  # if the first row's label is a word such as "Voyage" or "Date"

# The penalties of a grid within a frame; `matrices` adds those for its shape. Where blanks are
# zeros they lie close together, so that a second reading that differs gets the file refused.
_TRIMMED_PENALTY = 0.5  # empty rows and columns at the edges are taken as a margin
_UNTRIMMED_PENALTY = 0.75  # they are taken as ports without cargo
_SINGLE_ROW_PENALTY = 1  # trimming leaves one row, which is seldom a whole matrix
_ADDED_COLUMN_PENALTY = 1.5  # zeros are written out, yet a blank last column is assumed


class Frame(NamedTuple):
    """Where a matrix's counts are, and the labels around them."""

    rows: list[Row]  # the rows of counts, with the empty ones among and around them
    left: int  # the first column of counts
    heading: list[Cell]  # the columns' labels, if any
    labels: list[Cell]  # the rows' labels, if any
    corner: list[str]  # the ends of a trip that the corner cell names, that of the rows first


class _Candidate(NamedTuple):
    penalty: int
    top: int  # how many rows that are not empty lie above the frame
    frame: Frame


def find_frame(rows: list[Row], report: Report) -> Frame:
    """Return the likeliest frame, and report the rows outside it as skipped."""
    report.skip([row for row in rows if row.is_remark])
    rows = tidied([row for row in rows if not row.is_remark], report)
    used = [row for row in rows if row]
    numeric = [k for k, row in enumerate(used) if 2 * row.numbers >= len(row.filled)]
    if len(numeric) > _MAX_NUMERIC_ROWS and 2 * len(used[numeric[0]]) > len(numeric):
        raise InputError(f"the matrix is above the limit of {MAX_PORTS} ports")
    if not 0 < len(numeric) <= _MAX_NUMERIC_ROWS:
        raise InputError(UNKNOWN_FORMAT)
    # "Voyage 12" could be a title or a labelled row, but a row of several numbers is the table's.
    surely_inside = next(
        (k for k in numeric if used[k].numbers > 1 or used[k].filled[0].is_number), numeric[-1]
    )
    first_top = max(0, numeric[0] - _SEARCH_ABOVE)
    last_top = min(surely_inside, numeric[0] + _SEARCH_BELOW)
    layouts = itertools.product(range(first_top, last_top + 1), (True, False), (True, False))
    candidates = (_try_frame(used, numeric[-1], *layout) for layout in layouts)
    _, top, frame = min(filter(None, candidates), key=lambda candidate: candidate.penalty)
    first, last = frame.rows[0].line, frame.rows[-1].line
    report.skip([*used[:top], *(row for row in used if row.line > last)])
    if frame.labels:
        return frame
    # Empty rows may be ports that load nothing, if they stand among the others or have delimiters.
    start = max((row.line for row in used if row.line < first), default=0)
    rows = [row for row in rows if row.line > start]
    return frame._replace(
        rows=[row for row in rows if first <= row.line <= last or (not row and row.width > 1)]
    )


def _try_frame(
    used: list[Row], last: int, top: int, has_heading: bool, has_labels: bool
) -> _Candidate | None:
    """Lay a frame over `used[top]` to at least `used[last]`. Return None if it does not fit."""
    head = used[top] if has_heading else Row([], 0)
    rows = used[top + 1 if has_heading else top : last + 1]
    if not rows:
        return None
    margin = min(row.filled[0].column for row in (head, *rows) if row)
    left = margin + 1 if has_labels else margin
    right = max(map(len, rows))
    may_be_empty_port = used[top].width >= right and " " not in used[top][-1].text
    if has_labels and not has_heading and not (rows[0].numbers or may_be_empty_port):
        return None  # it starts with a title
    corner = ends_named(head.at(margin)) if has_labels else []
    is_lone = has_heading and has_labels and len(rows) > len(rows[0].filled) == 1
    if is_lone and ends_named(rows[0][-1]):  # pandas prints its rows' name on a line of its own
        corner = ends_named(rows.pop(0)[-1])

    # Later rows belong too if they are ports that load nothing, or have a word for a count.
    names = {cell.key for cell in head.filled}
    for row in used[last + 1 :]:
        if has_heading:
            is_port = row.at(margin).key in names
        else:
            is_port = len(rows) + left < right and (row.width >= right or " " not in row[-1].text)
        has_blank_counts = len(row) > len(row.filled) + left
        if not (has_labels and is_port) and not has_blank_counts:
            break
        rows.append(row)

    # Spaced text and R write no cell for the corner, so their heading starts one column early.
    if has_labels and head.at(margin).text and 1 < len(head) == right - 1 and not corner:
        corner_cell = Cell("", 0, 0)
        heading = head[margin:]
    else:
        corner_cell = head.at(margin)
        heading = head[left:]
    labels = [row.at(margin) for row in rows] if has_labels else []
    frame = Frame(rows, left, heading, labels, corner)
    if has_labels and not _are_labels(labels, heading):
        return None
    if has_heading and not _is_heading(frame, corner_cell):
        return None
    penalty = _penalty(frame, skipped=used[:top])
    if not has_heading and not has_labels:
        frame = frame._replace(left=0)  # blank columns on the left may be ports
    return _Candidate(penalty, top, frame)


def _penalty(frame: Frame, skipped: list[Row]) -> int:
    """Return the penalty for the rows skipped above a frame, and for the words inside it."""
    with_words = {cell.column for row in frame.rows for cell in row[frame.left :] if cell.is_word}
    penalty = _WORDS_IN_COUNTS_PENALTY * len(with_words)
    for row in skipped:
        if row.numbers:
            penalty += _SKIPPED_NUMBERS_PENALTY
        elif len(row.filled) > 1:
            penalty += _SKIPPED_WORDS_PENALTY
    if frame.heading:
        penalty -= _HEADING_BONUS
    if frame.labels:
        penalty -= _LABELS_BONUS
        if role(frame.labels[0]) in ("other", "money"):
            penalty += _NOT_A_PORT_PENALTY
    return penalty


def _are_labels(cells: list[Cell], heading: list[Cell]) -> bool:
    """Return whether a first column labels the rows: it is mostly words, or rising port numbers."""
    if 2 * sum(cell.is_word for cell in cells) > len(cells):
        return True
    if not _are_rising(cells):
        return False
    if heading and heading[0].is_number:
        return True  # under a numbered heading, ports that load nothing may be left out
    ports = [cell for cell in cells if cell.is_number]
    return len(ports) > 1 and counts_up(ports)


def _are_rising(cells: list[Cell]) -> bool:
    """Return whether the cells are rising whole numbers. The last may be a word such as "Total"."""
    ports = cells[:-1] if cells[-1].is_word else cells
    numbers = [int(m[1]) for cell in ports if (m := re.fullmatch(r"(\d{1,9})([.,]0)?", cell.text))]
    return len(numbers) == len(ports) > 0 and numbers == sorted(set(numbers))


def _is_heading(frame: Frame, corner: Cell) -> bool:
    """Return whether the frame's heading labels the columns, rather than being cargo or a title."""
    rows, left, heading, labels, _ = frame
    numbers = [cell for cell in heading if cell.is_number]
    right = left + len(heading)
    needed = max(map(len, rows))
    if labels:
        needed -= 1  # a last column, of totals for example, may lack a label
    if not heading or right < needed or all(map(role, heading)):
        return False
    if labels and numbers:  # this could also be the first row of cargo, and the corner its label
        is_corner = (
            not corner.text
            or ends_named(corner)
            or (corner.is_word and labels[0].is_number and role(corner) not in ("other", "money"))
        )
        is_corner_written = corner.line > 0
        return bool(is_corner) and _are_rising(heading) and (len(rows) > 1 or is_corner_written)
    if labels:
        return True
    if numbers:  # the paper's form numbers its columns from 2
        is_numbering = counts_up(numbers, (0, 1, 2)) and _are_rising(heading)
        return is_numbering and len(rows) >= len(numbers) > 1
    is_sentence = heading[0].text.istitle() and " ".join(c.text for c in heading[1:]).islower()
    is_too_wide = right > max(row.width for row in rows) and _is_dense(rows, left)
    return len(heading) > 1 and not is_sentence and not is_too_wide


def _is_dense(rows: list[Row], left: int) -> bool:
    """Return whether zeros are written out. Each row's last cell is ignored: it may be a total."""
    cells = [cell for row in rows for cell in row[left:-1]]
    return any(cell.is_zero for cell in cells) and all(cell.text for cell in cells)


def grids(frame: Frame) -> Iterator[tuple[float, Grid]]:
    """Yield each rectangle that the counts may fill, after its penalty.

    There are several where blanks are zeros, since a margin may then be a port without cargo.
    """
    used = [row for row in frame.rows if row]
    is_bare = not frame.heading and not frame.labels
    first_filled = min(row.filled[0].column for row in used) if is_bare else frame.left
    right = frame.left + len(frame.heading) if frame.heading else max(map(len, used))
    beyond = [cell for row in used for cell in row[right:] if cell.is_number]
    if beyond:
        raise beyond[0].error("this cell lies beyond the last column of the heading")
    widths = [row.width - first_filled for row in used]
    is_triangle = widths == [len(row.filled) for row in used] == list(range(len(used), 0, -1))
    if is_triangle and len(used) > 1 and not frame.labels:
        # Spaced text cannot show the blanks below the diagonal, so they are put back.
        yield 0, [[Cell("", row.line, 0)] * k + row.filled for k, row in enumerate(used)]
        return

    # A rectangle is its penalty, its rows, its first column and the column after its last.
    if _is_dense(used, first_filled):
        _check_row_widths(used, first_filled, right)
        rectangles = [(0.0, used, first_filled, right)]
        if is_bare:
            rectangles.append((_ADDED_COLUMN_PENALTY, used, first_filled, right + 1))
    else:
        rectangles = [(_UNTRIMMED_PENALTY, frame.rows, frame.left, right)]
        if len(used) >= right - max(first_filled, 1):  # then no empty row is needed as a port
            # One blank column stays, since no cargo goes to the first port.
            left = max(first_filled - 1, frame.left)
            penalty = _TRIMMED_PENALTY if len(used) > 1 else _SINGLE_ROW_PENALTY
            rectangles.append((penalty, used, left, right))
        if is_bare and all(row.width == len(frame.rows) for row in frame.rows):
            rectangles.append((0, frame.rows, 0, len(frame.rows)))  # the delimiters show a square
    for penalty, rows, left, stop in rectangles:
        # Without labels a square may have a few more rows, such as the last port's and totals.
        height = len(rows) if frame.labels else stop - left + 3
        if left < stop and not any(rows[height:]):
            yield penalty, [list(map(row.at, range(left, stop))) for row in rows[:height]]


def _check_row_widths(rows: list[Row], left: int, right: int) -> None:
    """Raise if a row of a matrix whose zeros are written out is cut short."""
    ((usual, times),) = Counter(row.width for row in rows).most_common(1)
    for row in rows:
        if row.numbers and row.width < right and row.width != usual:
            resembles_matrix = len(rows) <= min(2 * times, usual - left + 2)
            if not resembles_matrix:
                raise InputError(UNKNOWN_FORMAT)
            raise InputError(f"line {row.line}: this row has {row.width} cells, not {usual}")
