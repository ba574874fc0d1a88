"""Reads booking lists, which have a row for each trip, booking or container."""

from collections import Counter
from typing import NamedTuple

from clpp_env.files.tables.cells import MAX_TOTAL, Cell, Counts, Row
from clpp_env.files.tables.columns import EQUIPMENT, Columns, feet
from clpp_env.files.tables.headings import counts_up, ends_named, role
from clpp_env.files.tables.options import Options, Report, short_list
from clpp_env.files.tables.trips import Booking, Cargo, identity, tabulate
from clpp_env.files.tables.weights import tonnes_each
from clpp_env.problem.errors import InputError


class _Trip(NamedTuple):
    """A row of cargo."""

    row: Row
    ends: list[Cell]  # its origin and destination


class _Total(NamedTuple):
    """A row of totals."""

    cells: list[Cell]  # those in the columns of counts
    amount: int
    sum_above: int  # of all the cargo above it
    ports: list[str]  # the identities of what stands in the columns of origin and destination


def read_list(
    rows: list[Row], heading: Row, body: list[Row], options: Options, report: Report
) -> Cargo:
    """Read the list that `find_list` found in `rows`, and report the other rows as skipped."""
    body = _without_notes(heading, body)
    taken = {row.line for row in (heading, *body)}
    report.skip([row for row in rows if row.line not in taken])
    if not body:
        raise InputError("the list holds no bookings")
    heading = _aligned(heading, body)
    without_totals = [row for row in body if not any(cell.is_total for cell in row.filled)]
    columns = Columns(heading, without_totals or body, options, report)
    count_cells = (row.at(head.column) for row in body for head in columns.counts)
    counts = Counts(count_cells, options.thousands)
    trips = _trips(body, columns, counts, report)
    if not trips:
        raise InputError("the list holds no bookings")
    containers = [_containers_by_length(trip.row, columns, counts) for trip in trips]
    tonnes = [0.0] * len(trips)
    if columns.weight:
        cells = [trip.row.at(columns.weight.column) for trip in trips]
        weighed = list(zip(cells, map(Counter.total, containers), strict=True))
        tonnes = tonnes_each(columns.weight, weighed, options, report)
    bookings = [
        Booking(trip.ends[0], trip.ends[1], count, length if options.on_vessel else 40, each)
        for trip, by_length, each in zip(trips, containers, tonnes, strict=True)
        for length, count in by_length.items()
    ]
    return tabulate(bookings, options.port_order, options, report)


def _without_notes(heading: Row, body: list[Row]) -> list[Row]:
    """Return the body without its notes, comments and repeats of the heading."""
    keys = [cell.key for cell in heading]
    known = {cell.text for row in body if len(row.filled) > 1 for cell in row}
    starts_with_port = not heading or (heading[0].text != "#" and ends_named(heading[0]))

    def is_note(row: Row) -> bool:
        if len(row.filled) == 1 and " " in row[-1].text:
            return row[-1].text not in known  # or else it names a port, and is a booking cut short
        # A booking's number may start with # too, and a printed list repeats its heading.
        is_numbered = row[0].text[:1] == "#" and len(row.filled) > 2 and not starts_with_port
        return (row.is_remark and not is_numbered) or [cell.key for cell in row] == keys

    return [row for row in body if not is_note(row)]


def _aligned(heading: Row, body: list[Row]) -> Row:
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


def _is_total(row: Row, ends: list[Cell], amounts: list[Cell]) -> bool:
    """Return whether a row is a total: it says so, or it has numbers and no ports."""
    if ends[0].text and ends[1].text:  # then "Total Terminal" is a port
        return any(cell.is_total for cell in ends)
    has_only_numbers = all(cell in amounts or cell.is_number for cell in row.filled)
    is_bare = bool(amounts) and has_only_numbers and not any(cell.text for cell in ends)
    return is_bare or any(cell.mentions_total for cell in row.filled)


def _trips(body: list[Row], columns: Columns, counts: Counts, report: Report) -> list[_Trip]:
    """Return the rows of cargo, and check that the rows of totals add up."""
    trips: list[_Trip] = []
    totals: list[_Total] = []
    lines_without_port = []
    lines_without_count = []
    running_sum = 0
    block_sums: Counter[int] = Counter()  # block k is the cargo just above total k
    port_sums: Counter[tuple[int, str]] = Counter()  # by end (0 for the origin) and port
    # A grouped list names the port of its left column only in each group's first row.
    left, right = (1, 0) if columns.ends[1].column < columns.ends[0].column else (0, 1)
    for row in body:
        ends = [row.at(head.column) for head in columns.ends]
        cells = [row.at(head.column) for head in columns.counts]
        amount = sum(counts(cell, MAX_TOTAL) for cell in cells if cell.is_number)
        if _is_total(row, ends, cells):
            totals.append(_Total(cells, amount, running_sum, [identity(end.text) for end in ends]))
            continue
        if all(cell.is_zero for cell in row.filled):
            continue
        if trips and not ends[left].text and ends[right].text:
            ends[left] = ends[left]._replace(text=trips[-1].ends[left].text)
            lines_without_port.append(row.line)
        for end, cell in enumerate(ends):
            if not cell.text:
                raise cell.error("a booking needs an origin and a destination")
            port_sums[end, identity(cell.text)] += amount
        if cells and not any(cell.text for cell in cells):
            lines_without_count.append(row.line)
        trips.append(_Trip(row, ends))
        running_sum += amount
        block_sums[len(totals)] += amount

    for block, total in enumerate(totals):
        # A total may be of all cargo above it, the whole list, the block on either side, or a port.
        sums = [total.sum_above, running_sum, block_sums[block], block_sums[block + 1]]
        sums += [port_sums[end, port] for end, port in enumerate(total.ports)]
        if any(cell.is_number for cell in total.cells) and total.amount not in sums:
            cause = f"this total differs from the sum above it, {block_sums[block]}"
            raise total.cells[-1].error(cause)
    if totals:
        noun = "rows" if len(totals) > 1 else "row"
        report.used.append(f"{len(totals):,} {noun} of totals")
    if lines_without_port:
        lines = short_list(lines_without_port)
        report.assumed.append(f"line {lines} lacks a port: took the one above")
    if lines_without_count:
        report.assumed.append(f"line {short_list(lines_without_count)} has no count: took 0")
    return trips


def _containers_by_length(row: Row, columns: Columns, counts: Counts) -> Counter[int]:
    """Count a row's containers by their length in feet, which is 40 unless the row says."""
    size = 40
    if columns.size:
        cell = row.at(columns.size.column)
        size = feet(cell)
        if not size:
            raise cell.error("a size is 20, 40 or 45; to ignore all, add --size-column none")
    if not columns.counts:
        return Counter({size: 1})
    by_length: Counter[int] = Counter()
    for head in columns.counts:
        cell = row.at(head.column)
        if equipment := EQUIPMENT.findall(cell.text):
            for count, length in equipment:
                by_length[int(length)] += int(count)
            continue
        containers = counts(cell)
        if columns.is_teu and columns.size:
            containers, odd = divmod(containers, size // 20)
            if odd:
                raise cell.error("an odd number of TEU cannot be 40-foot containers")
        size_in_heading = feet(head) if role(head) == "split" else 0
        by_length[size_in_heading or size] += containers
    return by_length
