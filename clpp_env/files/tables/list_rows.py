"""Sorts the rows of a list into cargo, totals and the rest, and finds each row's two ports."""

import bisect
import itertools
import re
from collections import Counter

from clpp_env.files.tables.box_sizes import SizeColumns, feet_in
from clpp_env.files.tables.cells import MAX_TOTAL, Cell, Counts, Row
from clpp_env.files.tables.columns import CONTAINER_NUMBER, ENDS, Columns
from clpp_env.files.tables.headings import ends_named, role
from clpp_env.files.tables.options import Report
from clpp_env.files.tables.size_codes import size_in
from clpp_env.files.tables.titles import ports_in, spelled_like
from clpp_env.files.tables.trips import identity
from clpp_env.problem.errors import InputError

_FEWEST_DIGITS = 5  # of a container number, even a mistyped one
Trip = tuple[Row, list[Cell]]  # a row of cargo, with its origin and destination


def has_container_number(row: Row) -> bool:
    return any(CONTAINER_NUMBER.fullmatch(cell.text) for cell in row.filled)


def without_notes(heading: Row, body: list[Row]) -> list[Row]:
    """Return the body without its titles, notes, repeats of the heading and any appendix."""
    keys = [cell.key for cell in heading]
    known = {cell.text for row in body if len(row.filled) > 1 for cell in row}
    starts_with_port = not heading or (heading[0].text != "#" and ends_named(heading[0]))

    def is_note(row: Row) -> bool:
        if has_container_number(row):
            return row[0].text.startswith(("# ", "//"))
        if len(row.filled) == 1 and " " in row[-1].text and row[-1].text not in known:
            return True  # a known text names a port, and is a booking that is cut short
        # A booking's number may start with # too, and a printed list repeats its heading.
        is_numbered = re.match(r"#(?! \D)", row[0].text) and row.filled[2:] and not starts_with_port
        is_heading = [cell.key for cell in row] == keys
        return (row.is_remark and not is_numbered) or is_heading or bool(ports_in(row))

    return [row for row in body if not is_note(row)]


def may_be_cargo(row: Row, heading: Row) -> bool:
    """Return whether a row has a container number, a port or a size, and is no total."""
    if has_container_number(row):
        return True
    ports = [row.at(head.column) for head in heading.filled if ends_named(head)]
    has_ports = sum(bool(cell.text) for cell in ports) >= min(len(ports), 2)
    if len(row.filled) < 2 or any(cell.is_total for cell in (row.filled[0], *ports)):
        return False
    if not has_ports and any(cell.mentions_total for cell in row.filled):
        return False
    sizes = (row.at(head.column) for head in heading.filled if role(head) in ("size", "container"))
    return has_ports or any(cell.text for cell in ports) or any(size_in(x.text) for x in sizes)


def without_footers(rows: list[Row], columns: Columns) -> list[Row]:
    """Keep a row without a container number only if it reads like those of `columns`."""
    numbered, numbers = columns.body, columns.find_container_numbers()
    if not numbers:
        return rows
    sizes = SizeColumns(columns, may_be_counts=False)
    destinations = columns.flagged.get("destination", columns.having("destination"))
    known = {row.at(head.column).text for row in numbered for head in destinations}

    def is_box(row: Row) -> bool:
        number = row.at(numbers.column).text
        if len(re.findall(r"\d", number)) >= _FEWEST_DIGITS:
            return True
        ports = [row.at(head.column) for head in destinations]
        has_port = not ports or any(x.text and (x.text in known or not role(x)) for x in ports)
        has_size = not sizes.give_lengths or feet_in(row, sizes.heads) > 0
        is_full = 2 * len(row.filled) > len(numbered[0].filled)
        # A box may have "to be named" for a number, where a subtotal has "12 units".
        is_label = bool(re.match(r"\d+ ", number)) or (" " in number and not sizes.give_lengths)
        return has_port and has_size and is_full and not is_label

    return list(filter(is_box, rows))


def report_skipped(
    skipped: list[Row], heading_line: int, trips: list[Trip], report: Report
) -> None:
    """Report the rows that are no cargo, or raise for one that may be a box after all."""
    ports = {cell.text for _, ends in trips for cell in ends}
    totals = set()
    for row in skipped:
        has_port = any(cell.text in ports for cell in row.filled) and not ports_in(row)
        has_size = any(size_in(cell.text, is_size_column=True) for cell in row.filled)
        says_total = any(cell.mentions_total and cell.text not in ports for cell in row.filled)
        is_total = row.filled[0].is_total or (says_total and not (has_port and has_size))
        is_total |= bool(re.fullmatch(r"\d+ (units|boxes|containers)", row.filled[0].key))
        is_below = row.line > heading_line and not role(row.filled[0])
        may_be_box = is_below and len(row.filled) > 1 and (has_port or has_size) and not is_total
        has_number = any(CONTAINER_NUMBER.search(cell.text) for cell in row.filled)
        if (may_be_box or has_number) and not row.is_remark:
            raise InputError(
                f"line {row.line} speaks of a box, but does not fit the list's columns: complete "
                "it, or start it with `# ` to skip it"
            )
        if is_total:
            totals.add(row.line)
    report.skip(skipped, totals)


def find_trips(
    rows: list[Row], titles: list[Row], heads: dict[str, Cell], report: Report
) -> list[Trip]:
    """Give each row its ports: those in its columns, or else those of the last title above it."""
    # A grouped list names the port of its left column only in each group's first row.
    left = min(heads, key=lambda end: heads[end].column) if len(heads) == 2 else None
    waiting = sorted(titles, key=lambda row: -row.line)
    titled: dict[str, Cell] = {}
    texts = [row.at(heads[left].column).text for row in rows] if left else []
    if any(text and text == below for text, below in itertools.pairwise(texts)):
        left = None  # it repeats its ports, so a blank is a gap
    trips: list[Trip] = []
    lines_without_port = []
    for row in rows:
        while waiting and waiting[-1].line < row.line:
            titled |= ports_in(waiting.pop())
        own = [row.at(heads[end].column) if end in heads else Cell("", row.line, 0) for end in ENDS]
        ends = list(own)
        for place, end in enumerate(ENDS):
            if own[place].text:
                continue
            if end in titled:
                ends[place] = spelled_like(titled[end], own[1 - place])
            elif end == left and trips and own[1 - place].text:
                ends[place] = own[place]._replace(text=trips[-1][1][place].text)
                lines_without_port.append(row.line)
            else:
                raise own[place].error(f"this row has no {end}: write one")
        trips.append((row, ends))
    report.assume(lines_without_port, "is in the group of the port above it")
    return trips


def split_totals(
    body: list[Row], end_heads: list[Cell], count_heads: list[Cell]
) -> tuple[list[Row], list[Row]]:
    """Return a booking list's cargo, and its totals, which say so or have numbers and no ports."""
    cargo, totals = [], []
    for row in body:
        ends = [cell for head in end_heads if (cell := row.at(head.column)).text]
        amounts = [row.at(head.column) for head in count_heads]
        is_bare = amounts and not ends and all(x in amounts or x.is_number for x in row.filled)
        if len(ends) == 2:  # then "Total Terminal" is a port
            is_total = any(cell.is_total for cell in ends)
        else:
            is_total = bool(is_bare) or any(cell.mentions_total for cell in row.filled)
        if is_total:
            totals.append(row)
        elif not all(cell.is_zero for cell in row.filled):
            cargo.append(row)
    return cargo, totals


def check_totals(totals: list[Row], trips: list[Trip], heads: list[Cell], counts: Counts) -> None:
    """Raise unless each total is of all above it, of the whole list, of a block or of a port."""

    def amount_in(row: Row) -> int:
        return sum(counts(x, MAX_TOTAL) for head in heads if (x := row.at(head.column)).is_number)

    lines = [row.line for row in totals]
    blocks = [0] * (len(totals) + 1)  # block k is the cargo just above total k
    by_port: Counter[tuple[int, str]] = Counter()  # by end and port
    for row, ends in trips if totals else ():
        blocks[bisect.bisect(lines, row.line)] += amount_in(row)
        by_port.update({(end, identity(x.text)): amount_in(row) for end, x in enumerate(ends)})
    above = list(itertools.accumulate(blocks))
    for block, row in enumerate(totals):
        sums = [above[block], above[-1], blocks[block], blocks[block + 1]]
        cells = [row.at(head.column) for head in heads]
        named = {identity(cell.text) for cell in row.filled if cell not in cells}
        sums += [amount for (_, port), amount in by_port.items() if port in named]
        if any(cell.is_number for cell in cells) and amount_in(row) not in sums:
            raise cells[-1].error(f"this total differs from the sum above it, {blocks[block]}")
