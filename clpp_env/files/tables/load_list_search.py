"""Decides whether a table is a load list, and which of its rows are boxes.

It is one if it has container numbers, or else a size in each row and nothing that could be a count.
"""

import re
from typing import NamedTuple

from clpp_env.files.tables.cells import Cell, Row
from clpp_env.files.tables.columns import CONTAINER_NUMBER, SMALL_NUMBER, Columns
from clpp_env.files.tables.count_columns import count_candidates
from clpp_env.files.tables.headings import counts_up, ends_named, role
from clpp_env.files.tables.list_starts import MAX_HEADING_ROW, Start, aligned, find_list
from clpp_env.files.tables.options import Options
from clpp_env.files.tables.size_codes import size_in
from clpp_env.files.tables.stacked_headings import joined_heading
from clpp_env.files.tables.titles import ports_in, side_by_side

_FEET_BY_TEU = {"1": 20, "2": 40, "2.25": 45}
_FEWEST_DIGITS = 5  # of a container number, even a mistyped one


class LoadList(NamedTuple):
    """Where a load list is in a table."""

    titles: list[Row]  # the rows above its heading
    body: list[Row]  # those below it, with any titles of groups, totals and notes
    columns: Columns  # whose own body has only the boxes
    numbers: list[Cell]  # the column of container numbers, if any
    sizes: list[Cell]


def find_load_list(rows: list[Row], options: Options) -> LoadList | None:
    """Return the load list in a table, or None if the table is something else."""
    count_flag = options.columns.get("count")
    if options.form not in (None, "bookings") or count_flag not in (None, "none"):
        return None
    rows = [row for row in rows if row]
    start = _by_container_number(rows) or _by_heading(rows) or find_list(rows, options)
    if not start:
        return None
    heading, body = start
    boxes = [row for row in _before_appendix(body, heading) if _may_be_box(row, heading)]
    if not boxes:
        return None
    numbered = list(filter(_has_container_number, boxes))
    if len(numbered) < len(boxes) and numbered:
        boxes = _without_footers(boxes, numbered, heading, options)
    columns = Columns(aligned(heading, boxes), boxes, options)
    numbers = columns.find_container_numbers()
    sizes = columns.find_sizes(may_be_counts=not numbers and not count_flag)
    if not numbers:
        if not count_flag and _may_have_counts(columns, sizes):
            return None
        numbers = next(iter(columns.having("container")), None)
    if not numbers and not sizes:
        return None
    titles = [row for row in rows if row.line < min((heading or body[0]).lines)]
    return LoadList(side_by_side(titles), body, columns, [numbers] if numbers else [], sizes)


def _has_container_number(row: Row) -> bool:
    return any(CONTAINER_NUMBER.fullmatch(cell.text) for cell in row.filled)


def _by_container_number(rows: list[Row]) -> Start | None:
    """Find the heading with the most known words above the first container number."""
    first = next(
        (k for k, row in enumerate(rows[:MAX_HEADING_ROW]) if _has_container_number(row)), None
    )
    if first is None:
        return None
    known = {k: sum(role(cell) not in (None, "split") for cell in rows[k]) for k in range(first)}
    wide = [k for k in known if 2 * len(rows[k].filled) > len(rows[first].filled)]
    if not wide:
        return Row([], 0), rows[first:]
    return joined_heading(rows, max(wide, key=lambda k: (known[k], k)))


def _by_heading(rows: list[Row]) -> Start | None:
    """Find a heading with a destination and a size. The origin may stand in a title."""
    for k, row in enumerate(rows[:MAX_HEADING_ROW]):
        roles = set(map(role, row.filled))
        if "destination" in roles and roles & {"size", "container"}:
            return joined_heading(rows, k)
    return None


def _may_be_box(row: Row, heading: Row) -> bool:
    """Return whether a row is no title, total or note, nor the heading again."""
    if _has_container_number(row):
        return not row[0].text.startswith(("# ", "//"))
    ports = [row.at(head.column) for head in heading.filled if ends_named(head)]
    has_ports = sum(bool(cell.text) for cell in ports) >= min(len(ports), 2)
    if row.filled[0].is_total or (not has_ports and any(x.mentions_total for x in row.filled)):
        return False
    is_heading = [cell.key for cell in row] == [cell.key for cell in heading]
    is_comment = row.is_remark and not (re.match(r"#\w", row[0].text) and has_ports)
    if is_heading or is_comment or len(row.filled) < 2 or ports_in(row):
        return False
    sizes = (row.at(head.column) for head in heading.filled if role(head) in ("size", "container"))
    return has_ports or any(cell.text for cell in ports) or any(size_in(x.text) for x in sizes)


def _before_appendix(body: list[Row], heading: Row) -> list[Row]:
    """Leave out a later table, such as one of reefers, that only lists the same boxes again."""

    def numbers_in(rows: list[Row]) -> set[str]:
        return {x.text for row in rows for x in row.filled if CONTAINER_NUMBER.fullmatch(x.text)}

    keys = [cell.key for cell in heading]
    for k, row in enumerate(body):
        is_heading = not _has_container_number(row) and "container" in map(role, row.filled)
        if is_heading and [cell.key for cell in row] != keys:
            later = numbers_in(body[k:])
            return body[:k] if later and later <= numbers_in(body[:k]) else body
    return body


def _without_footers(
    rows: list[Row], numbered: list[Row], heading: Row, options: Options
) -> list[Row]:
    """In a list with container numbers, keep a row without one only if it reads like a box."""
    columns = Columns(heading, numbered, options)
    numbers = columns.find_container_numbers()
    if not numbers:
        return rows
    sizes = columns.find_sizes(may_be_counts=False)[:1]
    destinations = columns.flagged.get("destination") or columns.having("destination")

    def is_box(row: Row) -> bool:
        number = row.at(numbers.column).text
        if len(re.findall(r"\d", number)) >= _FEWEST_DIGITS:
            return True
        ports = [row.at(head.column) for head in destinations]
        has_port = not ports or any(port.text and not role(port) for port in ports)
        has_size = all(size_in(row.at(head.column).text, is_size_column=True) for head in sizes)
        is_full = 2 * len(row.filled) > len(numbered[0].filled)
        # A box may have "to be named" for a number, where a subtotal has "12 units".
        is_label = bool(re.match(r"\d+ ", number)) or (" " in number and not sizes)
        return has_port and has_size and is_full and not is_label

    return list(filter(is_box, rows))


def _may_have_counts(columns: Columns, sizes: list[Cell]) -> bool:
    """Return whether a table without container numbers may count several boxes in a row."""
    if count_candidates(columns) or columns.having("count"):
        return True
    for head in columns.numeric("teu"):
        for row in columns.body:
            feet = feet_by_teu(row.at(head.column))
            size = size_in(row.at(sizes[0].column).text, is_size_column=True) if sizes else None
            if not feet or (size and (size.feet == 20) != (feet == 20)):
                return True
    for head in columns.numeric(None):
        cells = columns.values(head)
        are_whole = all(SMALL_NUMBER.fullmatch(cell.text) for cell in cells)
        if are_whole and not (len(cells) > 2 and counts_up(cells)):
            return True
    return False


def feet_by_teu(cell: Cell) -> int:
    return _FEET_BY_TEU.get(re.sub(r"\.0+$", "", cell.text.replace(",", ".")), 0)
