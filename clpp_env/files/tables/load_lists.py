"""Reads load lists, in which each row is one box.

A table is one if it has container numbers, or else a size in each row and nothing that could be a
count. No column of a load list is ever taken as a count.
"""

import re
from typing import NamedTuple

from clpp_env.files.tables.box_weights import weigh_boxes
from clpp_env.files.tables.cells import Cell, Row
from clpp_env.files.tables.columns import (
    CONTAINER_NUMBER,
    ENDS,
    Columns,
    label,
    size_of,
    warn_of_unstated_kinds,
)
from clpp_env.files.tables.count_columns import count_candidates
from clpp_env.files.tables.headings import counts_up, ends_named, role
from clpp_env.files.tables.list_starts import MAX_HEADING_ROW, Start, aligned, find_list
from clpp_env.files.tables.options import Options, Report, short_list
from clpp_env.files.tables.size_codes import Size, size_in
from clpp_env.files.tables.stacked_headings import joined_heading
from clpp_env.files.tables.titles import ports_in, unit_in
from clpp_env.files.tables.trips import Booking
from clpp_env.problem.errors import InputError

_FEET_BY_TEU = {"1": 20, "2": 40, "2.25": 45}
_CANCELLED = {"cancelled", "canceled", "rolled", "shut out"}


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
    boxes = [row for row in body if _may_be_box(row, heading)]
    if not boxes:
        return None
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
    return LoadList(titles, body, columns, [numbers] if numbers else [], sizes)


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


def _may_have_counts(columns: Columns, sizes: list[Cell]) -> bool:
    """Return whether a table without container numbers may count several boxes in a row."""
    if count_candidates(columns) or columns.having("count"):
        return True
    for head in columns.numeric("teu"):
        for row in columns.body:
            feet = _feet_by_teu(row.at(head.column))
            size = size_in(row.at(sizes[0].column).text, old_codes=True) if sizes else None
            if not feet or (size and (size.feet == 20) != (feet == 20)):
                return True
    for head in columns.numeric(None):
        cells = columns.values(head)
        are_whole = all(re.fullmatch(r"(0|[1-9]\d{0,3})([.,]0+)?", cell.text) for cell in cells)
        if are_whole and not (len(cells) > 2 and counts_up(cells)):
            return True
    return False


def _feet_by_teu(cell: Cell) -> int:
    return _FEET_BY_TEU.get(re.sub(r"\.0+$", "", cell.text.replace(",", ".")), 0)


def read_boxes(found: LoadList, options: Options, report: Report) -> list[Booking]:
    """Return a booking for each box. On the paper's ship, sizes and weights are left out."""
    columns, rows = found.columns, found.columns.body
    box_lines = {row.line for row in rows}
    others = [*found.titles, *(row for row in found.body if row.line not in box_lines)]
    in_titles = {end for row in others for end in ports_in(row)}
    _check_origin_is_given(columns, in_titles)
    ends = columns.find_ends(report, in_titles)
    used = {end: [head] for end, head in ends.items()} | {"container": found.numbers}
    sizes, tonnes = [Size()] * len(rows), [0.0] * len(rows)
    if options.on_vessel:
        sizes, used["size"] = _sizes(found, report)
        warn_of_unstated_kinds(sizes, options, report)
        tonnes, used["weight"] = weigh_boxes(columns, sizes, unit_in(others), options, report)
    report.used.append("a load list")
    report.used += [f"{end} from a title" for end in ENDS if end not in ends]
    columns.write_report(used, report)
    totals = [row for row in others if any(cell.mentions_total for cell in row.filled)]
    report.skipped_lines += [row.line for row in totals]
    report.skip([row for row in others if row not in totals])
    _check_one_box_a_row(columns, report)

    numbers = ["".join(row.at(head.column).text for head in found.numbers) for row in rows]
    trips = _trips(found, ends, report)
    return [
        # A box without a number may have a word such as TBN in its place.
        Booking(*trip, 1, size.box(each, number if re.search(r"\d", number) else ""))
        for trip, size, each, number in zip(trips, sizes, tonnes, numbers, strict=True)
    ]


def _check_origin_is_given(columns: Columns, in_titles: set[str]) -> None:
    named = {end for head in columns.roles for end in ends_named(head)}
    if "destination" in named and "origin" not in {*named, *in_titles, *columns.flagged}:
        raise InputError(
            "nothing says where the boxes are loaded: add a line such as `POL: Santos` above the "
            "list, or name the column with --origin-column"
        )


def _sizes(found: LoadList, report: Report) -> tuple[list[Size], list[Cell]]:
    """Return each box's size, and the columns that gave it."""
    columns = found.columns
    teu = columns.numeric("teu")[:1]
    if found.sizes or "size" in columns.flagged:
        return [size_of(row, found.sizes) for row in columns.body], found.sizes
    if not teu:
        report.assumed.append("no column gives sizes, so each container takes a cell")
        return [Size()] * len(columns.body), []
    cells = [row.at(teu[0].column) for row in columns.body]
    if odd := next((cell for cell in cells if not _feet_by_teu(cell)), None):
        raise odd.error("a box is 1 or 2 TEU; to ignore all sizes, add --size-column none")
    return [Size(_feet_by_teu(cell)) for cell in cells], teu


def _trips(found: LoadList, ends: dict[str, Cell], report: Report) -> list[tuple[Cell, Cell]]:
    """Return each box's origin and destination: those in its row, or else in the title above."""
    box_lines = {row.line for row in found.columns.body}
    # A grouped list names the port of its left column only in each group's first row.
    left = min(ends, key=lambda end: ends[end].column) if len(ends) == 2 else None
    titled: dict[str, Cell] = {}
    trips: list[tuple[Cell, Cell]] = []
    lines_without_port = []
    for row in [*found.titles, *found.body]:
        if row.line not in box_lines:
            titled |= ports_in(row)
            continue
        trip = []
        for place, end in enumerate(ENDS):
            cell = row.at(ends[end].column) if end in ends else Cell("", row.line, 0)
            if not cell.text and end in titled:
                cell = titled[end]
            elif not cell.text and end == left and trips:
                cell = trips[-1][place]
                lines_without_port.append(row.line)
            elif not cell.text:
                raise cell.error(f"this box has no {end}")
            trip.append(cell)
        trips.append((trip[0], trip[1]))
    if lines_without_port:
        lines = short_list(lines_without_port)
        report.assumed.append(f"line {lines} lacks a port: took the one above")
    return trips


def _check_one_box_a_row(columns: Columns, report: Report) -> None:
    """Warn of, or refuse, whatever suggests that a row is not exactly one box."""
    for head in columns.numeric("count") if "count" not in columns.flagged else ():
        if any(not re.fullmatch(r"1([.,]0+)?", cell.text) for cell in columns.values(head)):
            report.assumed.append(
                f"each row was taken as one box, whatever {label(head)} says; if that counts "
                "boxes, name it by --count-column"
            )
    for head in columns.having("container"):
        for cell in columns.values(head):
            if len(CONTAINER_NUMBER.findall(cell.text)) > 1:
                raise cell.error("a load list needs a row for each box")
    cancelled = [row.line for row in columns.body if any(x.key in _CANCELLED for x in row.filled)]
    if cancelled:
        report.assumed.append(
            f"line {short_list(cancelled)} is marked as cancelled or rolled, but counts too"
        )
