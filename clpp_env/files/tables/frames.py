"""Where a matrix stands among titles, labels, notes and blanks. Each way to see it has a doubt."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from clpp_env.files.tables.cells import Cell, Grid, Row
from clpp_env.files.tables.headings import counts_up, role, sides
from clpp_env.files.tables.options import FOREIGN, Account
from clpp_env.files.tables.tidying import tidied
from clpp_env.problem.errors import InputError
from clpp_env.problem.validation import MAX_PORTS


class Frame(NamedTuple):
    rows: list[Row]  # of the counts, with the empty ones among and around them
    left: int  # the first column of counts
    heading: list[Cell]  # the columns' labels, if any
    labels: list[Cell]  # the rows', likewise
    corner: list[str]  # the ends of a trip that the corner names, the rows' first


def find_frame(rows: list[Row], account: Account) -> Frame:
    account.skip([row for row in rows if row.is_remark])
    rows = tidied([row for row in rows if not row.is_remark], account)
    used = [row for row in rows if row]
    data = [k for k, row in enumerate(used) if 2 * row.numbers >= len(row.filled)]
    if len(data) > MAX_PORTS + 10 and 2 * len(used[data[0]]) > len(data):
        raise InputError(f"the matrix is above the limit of {MAX_PORTS} ports")
    if not 0 < len(data) <= MAX_PORTS + 10:
        raise InputError(FOREIGN)
    # "Voyage 12" could be a title or a labelled row, but a row of several numbers is the table's.
    solid = next((k for k in data if used[k].numbers > 1 or used[k].filled[0].is_number), data[-1])
    tops = range(max(0, data[0] - 3), min(solid, data[0] + 5) + 1)
    ways = itertools.product(tops, (True, False), (True, False))
    _, top, frame = min(
        filter(None, (_frame(used, data[-1], *way) for way in ways)), key=lambda way: way[0]
    )
    first, last = frame.rows[0].line, frame.rows[-1].line
    account.skip([*used[:top], *(row for row in used if row.line > last)])
    if frame.labels:
        return frame
    # Empty rows may be idle ports, if they stand among the others or have delimiters.
    start = max((row.line for row in used if row.line < first), default=0)
    rows = [row for row in rows if row.line > start]
    return frame._replace(
        rows=[row for row in rows if first <= row.line <= last or (not row and row.width > 1)]
    )


def _frame(
    used: list[Row], last: int, top: int, has_heading: bool, has_labels: bool
) -> tuple[int, int, Frame] | None:
    """Its doubt counts what it must skip above, and the columns in which it finds words."""
    rows, head = used[top + has_heading : last + 1], used[top] if has_heading else Row([], 0)
    if not rows:
        return None
    margin = min(row.filled[0].column for row in (head, *rows) if row)
    left, reach, names = margin + has_labels, max(map(len, rows)), {c.key for c in head.filled}
    may_be_idle = used[top].width >= reach and " " not in used[top][-1].text
    if has_labels and not has_heading and not (rows[0].numbers or may_be_idle):
        return None  # it starts with a title
    corner = sides(head.at(margin)) * has_labels
    if has_heading and has_labels and len(rows) > len(rows[0].filled) == 1 and sides(rows[0][-1]):
        corner, rows = sides(rows[0][-1]), rows[1:]  # as pandas prints the name of its rows
    for row in used[last + 1 :]:  # ports that load nothing, or a word for a count among blanks
        is_port = row.at(margin).key in names if has_heading else len(rows) + left < reach
        is_port &= has_heading or row.width >= reach or " " not in row[-1].text
        if not (has_labels and is_port) and len(row) <= len(row.filled) + left:
            break
        rows.append(row)

    # Spaced text, and R, write no cell for the corner.
    lacks_corner = has_labels and head.at(margin).text and 1 < len(head) == reach - 1 and not corner
    labels = [row.at(margin) for row in rows if has_labels]
    frame = Frame(rows, left, head[left - bool(lacks_corner) :], labels, corner)
    if has_labels and not _are_labels(labels, frame.heading):
        return None
    if has_heading and not _is_heading(frame, Cell("", 0, 0) if lacks_corner else head.at(margin)):
        return None
    doubt = sum(3 if row.numbers else len(row.filled) > 1 for row in used[:top])
    doubt += 4 * len({cell.column for row in rows for cell in row[left:] if cell.is_word})
    doubt += 4 * (has_labels and role(labels[0]) == "other")
    frame = frame if has_heading or has_labels else frame._replace(left=0)
    return doubt - has_heading - has_labels, top, frame


def _are_labels(cells: list[Cell], heading: list[Cell]) -> bool:
    """Mostly words; or numbers that rise, as no column of cargo does. Idle ports may be missing."""
    if 2 * sum(cell.is_word for cell in cells) > len(cells):
        return True
    if heading and heading[0].is_number:
        return _rise(cells)
    return _rise(cells) and len(ports := [c for c in cells if c.is_number]) > 1 and counts_up(ports)


def _rise(cells: list[Cell]) -> bool:
    ports = cells[:-1] if cells[-1].is_word else cells  # which may be totals
    numbers = [int(m[1]) for cell in ports if (m := re.fullmatch(r"(\d{1,9})([.,]0)?", cell.text))]
    return len(numbers) == len(ports) > 0 and numbers == sorted(set(numbers))


def _is_heading(frame: Frame, corner: Cell) -> bool:
    rows, left, heading, labels, _ = frame
    numbers, right = [cell for cell in heading if cell.is_number], left + len(heading)
    if not heading or right < max(map(len, rows)) - bool(labels) or all(map(role, heading)):
        return False
    if labels and numbers:  # or else this is the first row of cargo, and the corner its label
        is_corner = (
            not corner.text
            or sides(corner)
            or (corner.is_word and labels[0].is_number and role(corner) != "other")
        )
        return bool(is_corner) and _rise(heading) and (len(rows) > 1 or corner.line > 0)
    if labels or numbers:
        return bool(labels) or (
            counts_up(numbers, (0, 1, 2)) and len(rows) >= len(numbers) > 1 and _rise(heading)
        )
    is_sentence = heading[0].text.istitle() and " ".join(c.text for c in heading[1:]).islower()
    is_too_wide = right > max(row.width for row in rows) and _is_dense(rows, left)
    return len(heading) > 1 and not is_sentence and not is_too_wide


def _is_dense(rows: list[Row], left: int) -> bool:
    """Whether zeros are written out. A row's last cell does not show it: that may be a total."""
    cells = [cell for row in rows for cell in row[left:-1]]
    return any(cell.is_zero for cell in cells) and all(cell.text for cell in cells)


def grids(frame: Frame) -> Iterator[tuple[float, Grid]]:
    """The rectangles that the counts may fill, each with its doubt: the least is the likeliest.

    There are several where blanks are zeros, since a margin may then be an idle port.
    """
    used, is_bare = [row for row in frame.rows if row], not frame.heading and not frame.labels
    tight = min(row.filled[0].column for row in used) if is_bare else frame.left
    right = frame.left + len(frame.heading) if frame.heading else max(map(len, used))
    for cell in (cell for row in used for cell in row[right:] if cell.is_number):
        raise cell.error("this cell lies beyond the last column of the heading")
    widths = [row.width - tight for row in used]
    is_triangle = widths == [len(row.filled) for row in used] == list(range(len(used), 0, -1))
    if is_triangle and len(used) > 1 and not frame.labels:
        yield 0, [[Cell("", row.line, 0)] * k + row.filled for k, row in enumerate(used)]
        return  # spaced text, which cannot show the blanks
    if _is_dense(used, tight):
        ((usual, rows),) = Counter(widths).most_common(1)
        for row in used:
            if row.numbers and row.width < right and row.width - tight != usual:
                cause = f"line {row.line}: this row has {row.width} cells, not {usual + tight}"
                raise InputError(cause if len(used) <= min(2 * rows, usual + 2) else FOREIGN)
        boxes = [(0.0, used, tight, right)]
        if is_bare:
            boxes.append((1.5, used, tight, right + 1))
    else:
        boxes = [(0.75, frame.rows, frame.left, right)]
        if len(used) >= right - max(tight, 1):  # then no empty row can be an idle port
            left = max(tight - is_bare, frame.left)
            boxes.append((0.5 if len(used) > 1 else 1, used, left, right))
        if is_bare and all(row.width == len(frame.rows) for row in frame.rows):
            boxes.append((0, frame.rows, 0, len(frame.rows)))
    for doubt, lines, left, stop in boxes:
        most = len(lines) if frame.labels else stop - left + 3
        if left < stop and not any(lines[most:]):
            yield doubt, [list(map(row.at, range(left, stop))) for row in lines[:most]]
