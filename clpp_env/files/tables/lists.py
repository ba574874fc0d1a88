"""Booking lists: a row for each trip, booking or container."""

from collections import Counter

from clpp_env.files.tables.cells import Cell, Counts, Row
from clpp_env.files.tables.columns import EQUIPMENT, Columns, feet
from clpp_env.files.tables.headings import counts_up, role, sides
from clpp_env.files.tables.options import Account, Options, some
from clpp_env.files.tables.trips import Booking, Cargo, identity, tabulate
from clpp_env.files.tables.weights import tonnes_each
from clpp_env.problem.errors import InputError

Trip = tuple[Row, list[Cell]]  # with its origin and destination


def read_list(
    rows: list[Row], heading: Row, body: list[Row], options: Options, account: Account
) -> Cargo:
    body = _without_notes(heading, body)
    taken = {row.line for row in (heading, *body)}
    account.skip([row for row in rows if row.line not in taken])
    if not body:
        raise InputError("the list holds no bookings")
    heading = _aligned(heading, body)
    plain = [row for row in body if not any(cell.is_total for cell in row.filled)]
    columns = Columns(heading, plain or body, options, account)
    counts = Counts((r.at(h.column) for r in body for h in columns.counts), options.thousands)
    if not (trips := _trips(body, columns, counts, account)):
        raise InputError("the list holds no bookings")
    kinds, tonnes = [_kinds(row, columns, counts) for row, _ in trips], [0.0] * len(trips)
    if columns.weight:
        cells = [row.at(columns.weight.column) for row, _ in trips]
        weighed = list(zip(cells, map(Counter.total, kinds), strict=True))
        tonnes = tonnes_each(columns.weight, weighed, options, account)
    bookings = [
        Booking(origin, destination, count, length if options.on_vessel else 40, each)
        for (_, (origin, destination)), one, each in zip(trips, kinds, tonnes, strict=True)
        for length, count in one.items()
    ]
    return tabulate(bookings, options.port_order, options, account)


def _without_notes(heading: Row, body: list[Row]) -> list[Row]:
    keys, known = [c.key for c in heading], {c.text for row in body if row.filled[1:] for c in row}
    starts_with_port = not heading or (heading[0].text != "#" and sides(heading[0]))

    def is_note(row: Row) -> bool:
        if len(row.filled) == 1 and " " in row[-1].text:
            return row[-1].text not in known  # or else it names a port, and is a booking cut short
        # A booking's number may start with # too, and a printed list repeats its heading.
        is_numbered = row[0].text[:1] == "#" and len(row.filled) > 2 and not starts_with_port
        return (row.is_remark and not is_numbered) or [cell.key for cell in row] == keys

    return [row for row in body if not is_note(row)]


def _aligned(heading: Row, body: list[Row]) -> Row:
    texts = [cell.text for cell in heading]
    if texts[:1] == ["#"] and all(len(row) < len(heading) for row in body):  # as NumPy writes it
        heading = Row(texts[1:], heading.line)
    elif all(len(row) == len(heading) + 1 for row in body) and counts_up([r[0] for r in body]):
        heading = Row(["", *texts], heading.line)  # as R does
    for cell in (c for row in body if heading for c in row[len(heading) :] if c.is_number):
        raise cell.error("this cell has no heading: head its column, or quote a number with commas")
    return heading


def _is_total(row: Row, ends: list[Cell], amounts: list[Cell]) -> bool:
    if ends[0].text and ends[1].text:  # then "Total Terminal" is a port
        return any(cell.is_total for cell in ends)
    has_only_numbers = all(cell in amounts or cell.is_number for cell in row.filled)
    is_bare = bool(amounts) and has_only_numbers and not any(cell.text for cell in ends)
    return is_bare or any(cell.mentions_total for cell in row.filled)


def _trips(body: list[Row], columns: Columns, counts: Counts, account: Account) -> list[Trip]:
    """The rows that are no totals. Those must add up."""
    trips: list[Trip] = []
    totals, repeated, empty = [], [], []
    sums: Counter[object] = Counter()  # so far: of all rows, of each block between totals, by port
    outer = columns.ends[1].column < columns.ends[0].column
    for row in body:
        ends = [row.at(head.column) for head in columns.ends]
        cells = [row.at(head.column) for head in columns.counts]
        amount = sum(counts(cell, 10**9) for cell in cells if cell.is_number)
        if _is_total(row, ends, cells):
            totals.append((cells, amount, sums["all"], [identity(cell.text) for cell in ends]))
        elif not all(cell.is_zero for cell in row.filled):
            if trips and not ends[outer].text and ends[not outer].text:  # a merged cell, as saved
                ends[outer] = ends[outer]._replace(text=trips[-1][1][outer].text)
                repeated.append(row.line)
            for cell in (cell for cell in ends if not cell.text):
                raise cell.error("a booking needs an origin and a destination")
            if cells and not any(cell.text for cell in cells):
                empty.append(row.line)
            trips.append((row, ends))
            for key in "all", len(totals), *enumerate(identity(cell.text) for cell in ends):
                sums[key] += amount
    for block, (cells, amount, so_far, ports) in enumerate(totals):
        fitting = so_far, *(sums[key] for key in ("all", block, block + 1, *enumerate(ports)))
        if any(cell.is_number for cell in cells) and amount not in fitting:
            raise cells[-1].error(f"this total differs from the sum above it, {sums[block]}")
    if totals:
        account.used.append(f"{len(totals):,} row{'s' * (len(totals) > 1)} of totals")
    if repeated:
        account.assumed.append(f"line {some(repeated)} lacks a port: took the one above")
    if empty:
        account.assumed.append(f"line {some(empty)} has no count: took 0")
    return trips


def _kinds(row: Row, columns: Columns, counts: Counts) -> Counter[int]:
    """A row's containers, by their length in feet."""
    size, kinds = 40, Counter[int]()
    if columns.size and not (size := feet(cell := row.at(columns.size.column))):
        raise cell.error("a size is 20, 40 or 45; to ignore all, add --size-column none")
    for head in columns.counts:
        if written := EQUIPMENT.findall((cell := row.at(head.column)).text):
            for count, length in written:
                kinds[int(length)] += int(count)
            continue
        containers, odd = divmod(counts(cell), size // 20 if columns.is_teu and columns.size else 1)
        if odd:
            raise cell.error("an odd number of TEU cannot be 40-foot containers")
        kinds[(role(head) == "split" and feet(head)) or size] += containers
    return kinds if columns.counts else Counter({size: 1})
