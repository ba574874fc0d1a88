"""Reads booking lists, in which a row counts the containers of a trip or a booking."""

from collections import Counter
from typing import NamedTuple

from clpp_env.files.tables.cells import MAX_TOTAL, Cell, Counts, Row
from clpp_env.files.tables.columns import Columns, label, size_of, warn_of_unstated_kinds
from clpp_env.files.tables.count_columns import containers_in, find_counts
from clpp_env.files.tables.headings import ends_named, role, size_named
from clpp_env.files.tables.list_starts import aligned
from clpp_env.files.tables.options import Options, Report, short_list
from clpp_env.files.tables.size_codes import Size
from clpp_env.files.tables.titles import calling_order, unit_in
from clpp_env.files.tables.trips import Booking, Cargo, identity, tabulate
from clpp_env.files.tables.weights import IGNORE_WEIGHTS, WeightColumns, tonnes_each
from clpp_env.problem.errors import InputError
from clpp_env.problem.manifest import Box


class _Trip(NamedTuple):
    """A row of cargo."""

    row: Row
    ends: list[Cell]  # its origin and destination


class _Lot(NamedTuple):
    """The containers of one size that a cell counts."""

    trip: _Trip
    head: Cell | None  # of that cell's column; None if a row is one container
    size: Size
    containers: int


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
    taken = {line for row in (heading, *body) for line in row.lines}
    titles = [row for row in rows if row.line not in taken]
    if not body:
        raise InputError("the list holds no bookings")
    heading = aligned(heading, body)
    without_totals = [row for row in body if not any(cell.is_total for cell in row.filled)]
    columns = Columns(heading, without_totals or body, options)
    used = _choose_columns(columns, options, report)
    report.skip(titles)
    ends, count_heads = used["origin"] + used["destination"], used["count"]
    count_cells = (row.at(head.column) for row in body for head in count_heads)
    counts = Counts(count_cells, options.thousands)
    weights = WeightColumns(columns, count_heads)
    weight_of = _match_weights(weights, count_heads, report) if options.on_vessel else {}
    used["weight"] = list(dict.fromkeys(weight_of.values()))
    used["unit"] = weights.unit if weight_of else []
    columns.write_report(used, report)
    if not count_heads:
        report.used.append("one container a row")
    trips = _trips(body, ends, count_heads, counts, report)
    if not trips:
        raise InputError("the list holds no bookings")

    lots = [lot for trip in trips for lot in _lots(trip, used, counts, report)]
    tonnes = {}
    for head in used["weight"]:
        own = [lot for lot in lots if weight_of[lot.head] == head]
        for line, each in _weigh(own, head, weights, unit_in(titles), options, report).items():
            tonnes[head, line] = each
    warn_of_unstated_kinds((lot.size for lot in lots), options, report)
    bookings = []
    for lot in lots:
        each = tonnes[weight_of[lot.head], lot.trip.row.line] if weight_of else 0.0
        box = lot.size.box(each) if options.on_vessel else Box()
        bookings.append(Booking(lot.trip.ends[0], lot.trip.ends[1], lot.containers, box))
    return tabulate(bookings, calling_order(bookings, titles, options, report), options, report)


def _choose_columns(columns: Columns, options: Options, report: Report) -> dict[str, list[Cell]]:
    """Return the columns of the origin, the destination, the count and the size."""
    ends = columns.find_ends(report)
    sizes = columns.find_sizes(may_be_counts=not columns.having("count"))
    counts = columns.flagged.get("count")
    if counts is None:
        counts = find_counts(columns, list(ends.values()), report)
        if unknown := [label(head) for head in columns.numeric(None) if head not in counts]:
            report.assumed.append(
                f"skipped the numbers of {', '.join(unknown)}; if they count containers too, add "
                "them up as in --count-column A+B"
            )
    if options.on_vessel and columns.having("teu") and not sizes and not columns.having("split"):
        report.assumed.append("no column gives sizes, so each container takes a cell")
    do_sizes_matter = options.on_vessel or any(role(head) == "teu" for head in counts)
    used = {end: [head] for end, head in ends.items()}
    return used | {"count": counts, "size": sizes if do_sizes_matter else []}


def _match_weights(
    weights: WeightColumns, count_heads: list[Cell], report: Report
) -> dict[Cell | None, Cell]:
    """Return the column of weights for each column of counts: that of its size, or one for all."""
    weights.warn_if_only_parts(report)
    if not weights.gross:
        return {}
    by_size = {size[:3]: head for head in weights.gross if (size := size_named(head))}
    sizes = {head: (size_named(head) or Size())[:3] for head in count_heads}
    if len(by_size) == len(weights.gross) > 1 and by_size.keys() == set(sizes.values()):
        return {head: by_size[size] for head, size in sizes.items()}
    weights.check_first_is_clear()
    return dict.fromkeys([None, *count_heads], weights.gross[0])


def _lots(trip: _Trip, used: dict[str, list[Cell]], counts: Counts, report: Report) -> list[_Lot]:
    size = size_of(trip.row, used["size"])
    if not used["count"]:
        return [_Lot(trip, None, size, 1)]
    return [
        _Lot(trip, head, *counted)
        for head in used["count"]
        for counted in containers_in(trip.row.at(head.column), head, size, counts, report)
    ]


def _weigh(
    lots: list[_Lot],
    head: Cell,
    weights: WeightColumns,
    title: str,
    options: Options,
    report: Report,
) -> dict[int, float]:
    """Return by line the tonnes of each container in these lots, which one column weighs."""
    rows = {lot.trip.row.line: lot.trip.row for lot in lots}
    containers: Counter[int] = Counter()
    for lot in lots:
        containers[lot.trip.row.line] += lot.containers
    weighed = [weights.in_row(row, head, containers[line]) for line, row in rows.items()]
    tonnes = tonnes_each(head, weighed, title, options, report)
    for one, each in zip(weighed, tonnes, strict=True):
        if one.containers and not each:
            raise one.cell.error(f"no container weighs this; {IGNORE_WEIGHTS}")
    return dict(zip(rows, tonnes, strict=True))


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


def _is_total(row: Row, ends: list[Cell], amounts: list[Cell]) -> bool:
    """Return whether a row is a total: it says so, or it has numbers and no ports."""
    if ends[0].text and ends[1].text:  # then "Total Terminal" is a port
        return any(cell.is_total for cell in ends)
    has_only_numbers = all(cell in amounts or cell.is_number for cell in row.filled)
    is_bare = bool(amounts) and has_only_numbers and not any(cell.text for cell in ends)
    return is_bare or any(cell.mentions_total for cell in row.filled)


def _trips(
    body: list[Row], end_heads: list[Cell], count_heads: list[Cell], counts: Counts, report: Report
) -> list[_Trip]:
    """Return the rows of cargo, and check that the rows of totals add up."""
    trips: list[_Trip] = []
    totals: list[_Total] = []
    lines_without_port = []
    lines_without_count = []
    running_sum = 0
    block_sums: Counter[int] = Counter()  # block k is the cargo just above total k
    port_sums: Counter[tuple[int, str]] = Counter()  # by end (0 for the origin) and port
    # A grouped list names the port of its left column only in each group's first row.
    left, right = (1, 0) if end_heads[1].column < end_heads[0].column else (0, 1)
    for row in body:
        ends = [row.at(head.column) for head in end_heads]
        cells = [row.at(head.column) for head in count_heads]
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
