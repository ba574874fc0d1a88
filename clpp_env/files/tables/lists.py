"""Booking lists: a row for each trip, booking or container."""

import re
from collections import Counter

from clpp_env.files.tables.cells import Cell, Counts, Row
from clpp_env.files.tables.columns import EQUIPMENT, Columns, feet
from clpp_env.files.tables.headings import counts_up, role, sides
from clpp_env.files.tables.options import Account, Options, some
from clpp_env.files.tables.trips import Booking, Cargo, identity, tabulate
from clpp_env.files.tables.weights import tonnes_each
from clpp_env.problem.errors import InputError

Trip = tuple[Row, list[Cell]]  # with its origin and destination


def find_list(rows: list[Row], options: Options) -> tuple[Row, list[Row]] | None:
    """A list's heading, which is empty if it has none, and the rows below. None for no list."""
    rows = [row for row in rows if row]
    flagged = {Cell(text, 0, 0).key for text in options.columns.values()}
    for k, row in enumerate(rows[:50]):
        below = [r for r in rows[k + 1 : k + 9] if not r.is_remark and not r.filled[0].is_total][:1]
        # A title may have the words "from" and "to" too, but not above a row's cells.
        shift = row[0].text == "#" and any(len(r) < len(row) for r in below)
        heads = [c for c in row.filled if all(r.at(c.column - shift).text for r in below)]
        ends = {"".join(sides(cell)) for cell in heads if role(cell) in (None, *sides(cell))}
        is_flagged = len(heads) > 1 and not row.numbers and flagged & {cell.key for cell in heads}
        if is_flagged or ends >= {"origin", "destination"}:
            return row, rows[k + 1 :]

    lines = [k for k, row in enumerate(rows) if len(row.filled) > 1 and not row.is_remark]
    # Where rows have numbers, one without is a heading; but a title such as "Voyage 12" is no row.
    numeric = [k for k in lines if rows[k].numbers]
    if numeric == lines[:1] and len(lines) > 2 and len(rows[lines[0]].filled) == 2:
        numeric = []
    is_told = options.form == "bookings" or "origin" in options.columns
    fitting = [k for k in numeric or lines if _is_booking(rows[k])] or (numeric or lines) * is_told
    if not fitting:
        return None
    first, above = rows[fitting[0]], [rows[k] for k in lines if k < fitting[0]]
    margin = first.filled[0].column
    later = [
        row
        for row in rows[fitting[0] + 1 :]
        if (row.numbers or not numeric) and not row.is_remark and not row.filled[0].is_total
    ]
    if (
        later
        and len(later[-1].filled) == 1
        and len(later[-1]) == len(first) == margin + 3
        and (len(later) > 2 or first[margin].is_word)
    ):
        later.pop()  # a total with no label
    misfits = sum(
        len(row.filled) < 2 or row.filled[0].column != margin or not _is_booking(row)
        for row in later
    )
    if not is_told and (
        misfits > len(fitting) * (first[margin].is_word or len(numeric) > 4)
        or any(row.filled[0].is_number or row.numbers > 1 for row in above)
        # A small matrix could pass too, but its first column is zero below its first row.
        or all(row.at(margin).is_zero or not row.at(margin).text for row in later or [first])
        or (margin and first[margin].is_number and len(fitting) < 3)
    ):
        return None
    if above and not above[-1].numbers and len(first) - len(above[-1]) in (0, 1):
        return above[-1], rows[fitting[0] :]
    if not numeric and any(map(role, first.filled)):
        return first, rows[fitting[0] + 1 :]
    return Row([], 0), rows[fitting[0] :]


def _is_booking(row: Row) -> bool:
    """Two ports and perhaps a count, after a row's number where the ports have names."""
    cells = row[row.filled[0].column :]
    is_numbered = len(cells) > 2 and cells[0].is_number and cells[1].is_word and cells[2].is_word
    origin, destination, *count = cells[is_numbered:]
    if len(count) > 1 or any(cell.is_word for cell in count):
        return False
    if origin.is_number and destination.is_number:
        start, stop = (re.match(r"\d{0,9}", cell.text) for cell in (origin, destination))
        return bool(start and stop and int(start[0] or 0) < int(stop[0] or 0))
    return origin.is_word and destination.is_word


def read_list(
    rows: list[Row], heading: Row, body: list[Row], options: Options, account: Account
) -> Cargo:
    texts, keys = [cell.text for cell in heading], [cell.key for cell in heading]
    is_numbered = texts[:1] == ["#"]
    body = [row for row in body if not row.is_remark or (is_numbered and len(row) > 2)]
    body = [row for row in body if [cell.key for cell in row] != keys]  # as printed on each page
    # Several words alone are a note, unless they name a port: then its booking was cut short.
    known = {cell.text for row in body if len(row.filled) > 1 for cell in row}
    body = [r for r in body if len(r.filled) > 1 or " " not in r[-1].text or r[-1].text in known]
    taken = {row.line for row in (heading, *body)}
    account.skip([row for row in rows if row.line not in taken])
    if not body:
        raise InputError("the list holds no bookings")
    if is_numbered and all(len(row) < len(heading) for row in body):  # as NumPy writes it
        heading = Row(texts[1:], heading.line)
    elif all(len(row) == len(heading) + 1 for row in body) and counts_up([r[0] for r in body]):
        heading = Row(["", *texts], heading.line)  # as R does
    for cell in (c for row in body if heading for c in row[len(heading) :] if c.is_number):
        raise cell.error("this cell has no heading: head its column, or quote a number with commas")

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


def _trips(body: list[Row], columns: Columns, counts: Counts, account: Account) -> list[Trip]:
    """The rows that are no totals. Those must add up."""
    trips: list[Trip] = []
    totals, repeated, empty = [], [], []
    sums: Counter[object] = Counter()  # so far: of all rows, of each block between totals, by port
    outer = columns.ends[1].column < columns.ends[0].column
    for row in body:
        ends, cells = (
            [row.at(h.column) for h in heads] for heads in (columns.ends, columns.counts)
        )
        amount = sum(counts(cell, 10**9) for cell in cells if cell.is_number)
        if any(cell.is_total for cell in ends) or (
            not (ends[0].text and ends[1].text)  # "Santos total" could be the name of a port
            and (any(c.mentions_total for c in row.filled) or not (ends[0].text or ends[1].text))
        ):
            totals.append((cells, amount, sums["all"], [identity(cell.text) for cell in ends]))
        elif not all(cell.is_zero for cell in row.filled):
            if trips and not ends[outer].text:  # as merged cells and pivot tables are saved
                ends[outer] = ends[outer]._replace(text=trips[-1][1][outer].text)
                repeated.append(row.line)
            for cell in (cell for cell in ends if not cell.text):
                raise cell.error("a booking needs an origin and a destination")
            empty += [row.line] * (bool(cells) and not any(cell.text for cell in cells))
            trips.append((row, ends))
            for key in "all", len(totals), *enumerate(identity(cell.text) for cell in ends):
                sums[key] += amount
    for block, (cells, amount, so_far, ports) in enumerate(totals):
        fitting = so_far, *(sums[key] for key in ("all", block, block + 1, *enumerate(ports)))
        if any(cell.is_number for cell in cells) and amount not in fitting:
            raise cells[-1].error(f"this total differs from the sum above it, {sums[block]}")
    account.used += [f"{len(totals):,} row{'s' * (len(totals) > 1)} of totals"] * bool(totals)
    account.assumed += [f"line {some(repeated)} lacks a port: took the one above"] * bool(repeated)
    account.assumed += [f"line {some(empty)} has no count: took 0"] * bool(empty)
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
