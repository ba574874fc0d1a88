"""Reads load lists, in which each row is one box. No column is ever taken as a count."""

import re

from clpp_env.files.tables.box_weights import weigh_boxes
from clpp_env.files.tables.cells import Cell
from clpp_env.files.tables.columns import (
    CONTAINER_NUMBER,
    ENDS,
    Columns,
    label,
    size_of,
    warn_of_unstated_kinds,
)
from clpp_env.files.tables.headings import ends_named
from clpp_env.files.tables.load_list_search import LoadList, feet_by_teu
from clpp_env.files.tables.options import Options, Report, short_list
from clpp_env.files.tables.size_codes import Size
from clpp_env.files.tables.titles import ports_in, spelled_like, unit_in
from clpp_env.files.tables.trips import Booking
from clpp_env.problem.errors import InputError

_CANCELLED = {"cancelled", "canceled", "rolled", "shut out"}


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
    totals = {row.line for row in others if any(cell.mentions_total for cell in row.filled)}
    report.skipped_lines += totals
    report.skip([row for row in others if row.line not in totals])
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
        report.assumed.append(
            "no column gives sizes, so each container takes a cell; if one does, name it by "
            "--size-column"
        )
        return [Size()] * len(columns.body), []
    cells = [row.at(teu[0].column) for row in columns.body]
    if odd := next((cell for cell in cells if not feet_by_teu(cell)), None):
        raise odd.error("a box is 1 or 2 TEU; to ignore all sizes, add --size-column none")
    return [Size(feet_by_teu(cell)) for cell in cells], teu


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
        own = [row.at(ends[end].column) if end in ends else Cell("", row.line, 0) for end in ENDS]
        trip = []
        for place, end in enumerate(ENDS):
            cell = own[place]
            if not cell.text and end in titled:
                cell = spelled_like(titled[end], own[1 - place])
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
