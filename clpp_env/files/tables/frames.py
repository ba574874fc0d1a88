"""Finds a matrix's counts and labels among titles and notes."""

import re
from collections import Counter
from typing import NamedTuple

from clpp_env.files.tables.cells import Cell, Grid, Row
from clpp_env.files.tables.headings import counts_up, ends_named, role
from clpp_env.files.tables.options import UNKNOWN_FORMAT, Report
from clpp_env.problem.errors import InputError
from clpp_env.problem.validation import MAX_PORTS

_MAX_NUMERIC_ROWS = MAX_PORTS + 10  # leaves room for numbered headings, titles and totals
_NO_CARGO_MARKS = {"NA", "N/A", "n/a", "x", "X", "×"}


class Frame(NamedTuple):
    """Where a matrix's counts are, and the labels around them."""

    rows: list[Row]  # the rows of counts, without the empty ones
    left: int  # the first column of counts
    heading: list[Cell]  # the columns' labels, if any
    labels: list[Cell]  # the rows' labels, if any
    corner: list[str]  # the ends of a trip that the corner names, that of the rows first


class Table(NamedTuple):
    """A grid of counts with its labels."""

    heading: list[Cell]  # the columns' labels, if any
    labels: list[Cell]  # the rows' labels, if any
    grid: Grid

    def transposed(self) -> "Table":
        return Table(self.labels, self.heading, list(map(list, zip(*self.grid, strict=True))))


def find_frame(rows: list[Row], report: Report) -> Frame:
    """Return the frame, and report the rows outside it as skipped."""
    used, banner = _tidied([row for row in rows if row and not row.is_remark], report)
    numeric = [k for k, row in enumerate(used) if 2 * row.numbers >= len(row.filled)]
    if not 0 < len(numeric) <= _MAX_NUMERIC_ROWS:
        raise InputError(UNKNOWN_FORMAT)
    # "Voyage 12" could be a title or a labelled row, but a row of several numbers is the matrix's.
    sure = (k for k in numeric if used[k].numbers > 1 or used[k].filled[0].is_number)
    top, stop = next(sure, numeric[-1]), numeric[-1] + 1
    margin = min(row.filled[0].column for row in used[top:stop])
    has_names = 2 * sum(row.at(margin).is_word for row in used[top:stop]) > stop - top
    while has_names and top and _is_named_row(used[top - 1], margin):
        top -= 1
    if _numbers_the_columns(used[top], used[top + 1 : stop], margin):
        top += 1
    head, body = used[top - 1] if top else Row([], 0), used[top:stop]
    if not _numbers_the_columns(head, body, margin) and not _names_the_columns(head, body, margin):
        head = Row([], 0)
    while stop < len(used) and _is_named_row(used[stop], margin, head):
        stop += 1

    body, corner = used[top:stop], banner or ends_named(head.at(margin))
    if len(body[0].filled) == 1 and ends_named(body[0][-1]):  # pandas gives this a line of its own
        corner = ends_named(body.pop(0)[-1])
    inside = {row.line for row in (head, *used[top:stop])}
    report.skip([row for row in rows if row and row.line not in inside])
    labels, above = [row.at(margin) for row in body], {x.key for row in used[:top] for x in row}
    if strays := [x for row in body for x in row[margin + 1 :] if x.is_word and x.key in above]:
        raise strays[0].error("the names of a matrix's rows must stand in its first column")
    if not has_names and not _are_port_numbers(labels, head):
        left = min(margin, head.filled[0].column) if head else margin
        return Frame(body, left, head[left:], [], [])
    # Spaced text and R write no cell for the corner, so their heading starts one column early.
    lacks_corner = head.at(margin).text and 1 < len(head) == max(map(len, body)) - 1 and not corner
    return Frame(body, margin + 1, head[margin if lacks_corner else margin + 1 :], labels, corner)


def _tidied(rows: list[Row], report: Report) -> tuple[list[Row], list[str]]:
    """Turn marks for "no cargo" into dashes, and take out a banner such as "Port of loading".

    A mark that occurs only once or twice stays, since it is a port's name or else a mistake.
    Returns the rows, and the end of a trip that the banner beside their labels names.
    """
    top = next((k for k, row in enumerate(rows) if row.numbers), len(rows))
    seen = Counter(cell.text for row in rows[top:] for cell in row if cell.text in _NO_CARGO_MARKS)
    replaced = {mark: "-" for mark, times in seen.items() if times > 2}
    report.used += [f"{mark!r} as no cargo" for mark in replaced]
    first, *others = rows[top].filled if rows[top:] else [Cell("", 0, 0)]
    banner = ends_named(first) if role(first) and others and others[0].is_word else []
    if banner:
        replaced[first.text] = ""
    tidy = (Row([replaced.get(x.text, x.text) for x in row], row.line) for row in rows[top:])
    return (rows[:top] + [row for row in tidy if row] if replaced else rows), banner


def _is_named_row(row: Row, margin: int, head: Row | None = None) -> bool:
    """Return whether a row next to the counts is a port's too, and no title, heading or note.

    It may load nothing. Below the counts `head` is given, and it may hold a word for a count.
    """
    label, *cells = row.filled
    if head:
        return label.column == margin and label.key in {cell.key for cell in head.filled}
    if (cells and not row.numbers) or label.column != margin or role(label) in ("other", "money"):
        return head is not None and len(row) > len(row.filled) + margin
    return bool(cells) or " " not in label.text


def _numbers_the_columns(head: Row, body: list[Row], margin: int) -> bool:
    """Return whether the first row with numbers is a heading such as 1, 2, 3, and not cargo."""
    if not body or not head:
        return False
    corner, first = head.at(margin), body[0].at(margin)
    if corner.is_number:
        # Spaced text leaves the corner out, and the paper's form numbers its columns from 2.
        numbers = [cell for cell in head if cell.is_number]
        has_rows = len(body) >= len(numbers) or len(body[0]) > len(head)
        return counts_up(numbers, (0, 1, 2)) and _are_rising(head) and has_rows and len(numbers) > 1
    if corner.key.startswith("from ") and len(ends_named(corner)) == 1:
        return False  # a port's row, such as "From Kiel"
    is_corner = not corner.text or ends_named(corner) or (first.is_number and not role(corner))
    has_labels = first.is_word or _are_rising([row.at(margin) for row in body])
    is_wide = len(head) >= len(body[0]) - 1
    return bool(is_corner) and has_labels and is_wide and _are_rising(head[margin + 1 :])


def _names_the_columns(head: Row, body: list[Row], margin: int) -> bool:
    """Return whether the row above the counts is their heading, and not a title."""
    names = head.filled
    if head.numbers or len(head) < margin + 1 + (len(names) < 2) or all(map(role, names)):
        return False
    if body[0].at(margin).is_word or _are_port_numbers([row.at(margin) for row in body], head):
        return len(head) >= max(map(len, body)) - 1  # a last column, of totals, may lack a label
    is_sentence = names[0].text.istitle() and " ".join(x.text for x in names[1:]).islower()
    return not is_sentence and max(map(len, body)) <= len(head) <= max(row.width for row in body)


def _are_port_numbers(cells: list[Cell], head: Row) -> bool:
    """Return whether a first column numbers the rows. Under a numbered heading it may skip some."""
    numbers = [cell for cell in cells if cell.is_number]
    return _are_rising(cells) and (head.numbers > 0 or (len(numbers) > 1 and counts_up(numbers)))


def _are_rising(cells: list[Cell]) -> bool:
    """Return whether the cells are rising whole numbers. The last may be a word such as "Total"."""
    ports = cells[:-1] if cells and cells[-1].is_word else cells
    numbers = [int(m[1]) for cell in ports if (m := re.fullmatch(r"(\d{1,9})([.,]0)?", cell.text))]
    return len(numbers) == len(ports) > 0 and numbers == sorted(set(numbers))
