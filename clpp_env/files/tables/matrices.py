"""Transport matrices. Each layout is tried, the least doubtful counts, and a tie is refused."""

import re
from collections import Counter
from typing import NamedTuple

from clpp_env.files.tables.cells import Cell, Counts, Grid, Row
from clpp_env.files.tables.frames import find_frame, grids
from clpp_env.files.tables.headings import counts_up, role
from clpp_env.files.tables.labelled import read_by_name
from clpp_env.files.tables.options import FOREIGN, Account, Options
from clpp_env.files.tables.trips import Cargo, identity
from clpp_env.problem.errors import InputError
from clpp_env.problem.validation import check_ports


class Table(NamedTuple):
    heading: list[Cell]  # empty if there is none
    labels: list[Cell]
    grid: Grid

    def turned(self) -> "Table":
        return Table(self.labels, self.heading, list(map(list, zip(*self.grid, strict=True))))


def read_matrix(rows: list[Row], options: Options, account: Account) -> Cargo:
    frame, layouts = find_frame(rows, account), []
    names = [identity(cell.text) for cell in frame.labels]
    has_one_column = len(frame.heading) < 2 and max(map(len, frame.rows)) == frame.left + 1
    if has_one_column and len(set(names)) < len(names):
        raise InputError(FOREIGN)  # such as a pivot table in compact form
    counts = Counts((cell for row in frame.rows for cell in row[frame.left :]), options.thousands)
    for doubt, grid in grids(frame):
        table, own = Table(*_as_numbers(frame.heading, frame.labels), grid), Account()
        table = _only_ports(_only_ports(table, "row", counts, own), "column", counts, own)
        is_index = any(all(counts_up(side, (first,)) for side in table[:2]) for first in (0, 1))
        if table.heading and table.labels and (not is_index or frame.corner[:1] == ["destination"]):
            return read_by_name(*table, frame.corner, counts, options, account.add(own))
        table = table.turned() if options.form == "transposed" else table
        for is_paper in {"full": [False], "paper": [True]}.get(options.form or "", [False, True]):
            if (more := _doubt(table, is_paper)) is not None:
                layouts.append((doubt + more, table, is_paper, own))

    readings, errors = [], []
    for doubt, table, is_paper, own in sorted(layouts, key=lambda layout: layout[0]):
        try:
            readings.append((doubt, _by_position(table, is_paper, counts, options), table, own))
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0] if errors else _misshapen([row for row in frame.rows if row], frame.left)
    (least, cargo, table, own), *others = readings
    if is_paper := cargo.ports > len(table.grid[0]):
        _refuse_if_full(table.grid, counts, options)
    for doubt, other, *_ in others:
        if doubt < least + 1 and other[:2] != cargo[:2]:
            cause = f"blanks leave open whether there are {cargo.ports} or {other.ports} ports"
            if doubt == least:
                raise InputError(f"{cause}: label the rows and columns, or write the zeros")
            account.assumed.append(f"{cause}; took {cargo.ports}, but write the zeros to be sure")
            break
    if not frame.heading and len(table.grid[0]) > 2 and counts_up(table.grid[0], (0, 1, 2)):
        account.assumed.append("took the first row as cargo; if it numbers the ports, delete it")
    account.used.append("the paper's (N-1) × (N-1) matrix" if is_paper else "an N × N matrix")
    account.add(own)
    return cargo


def _as_numbers(heading: list[Cell], labels: list[Cell]) -> tuple[list[Cell], list[Cell]]:
    """Labels such as O1 against D2, or 1 against V1, name no ports, but number them."""
    if all(re.match("(?i)from ", cell.text) for cell in labels[:-1] or labels) and labels:
        heading, labels = (
            [c._replace(text=re.sub("(?i)^(from|to) ", "", c.text)) for c in side]
            for side in (heading, labels)
        )
    above, beside = (
        [cell._replace(text=re.sub(r"(?i)^[a-z]+[ _]?(?=\d+$)", "", cell.text)) for cell in side]
        for side in (heading, labels)
    )
    shared = {cell.key for cell in heading if not cell.is_total} & {cell.key for cell in labels}
    are_numbers = all(side and side[(len(side) - 1) // 2].is_number for side in (above, beside))
    return (above, beside) if are_numbers and not shared else (heading, labels)


def _only_ports(table: Table, side: str, counts: Counts, account: Account) -> Table:
    """Without the rows that are totals, which must add up, or no ports. It comes back turned."""
    heading, labels, grid = table
    while not labels and len(grid) > len(grid[0]) and not any(cell.text for cell in grid[-1]):
        grid = grid[:-1]
    ports = {identity(cell.text) for cell in heading if cell.key != "blank" and not cell.is_total}
    is_port = [identity(label.text) in ports or label.is_number for label in labels]
    totals = [k for k, label in enumerate(labels) if label.is_total and not any(is_port[k:])]
    # Without labels only the last row can be totals. The first row is a port's in any case.
    first = len(grid) - 1 if not labels else int(side == "row")
    for k in range(len(grid) - 1, first - 1, -1):
        if len(grid) == 1 or (labels and is_port[k]):
            continue
        label, line = labels[k] if labels else Cell("", 0, 0), grid[k]
        sums = _sums(line, grid[:k] or grid[1:], counts)
        wrong = [cell for cell in sums if counts(cell, 10**9) != sums[cell]]
        kind = "other" if totals and k > totals[0] and not role(label) else role(label)
        if kind == "total" and wrong:
            raise wrong[0].error("this total differs from the sum of the counts before it")
        name = f"{side} {label.text!r}" if label.text else f"the last {side}"
        is_spare = side == "row" or k >= len(line)  # a square needs all its columns
        # One sum may be chance, unless it is a last row's that would go backward.
        agreeing = 0 if wrong or not is_spare else sum(map(bool, sums.values()))
        adds_up = k > 1 and agreeing + (side == "row" and not labels and not sums.get(line[-1])) > 1
        is_text = side == "column" and not sums and any(cell.is_word for cell in line)
        if kind == "total" or adds_up:
            account.used.append(f"{name} as checked totals")
        elif kind in ("teu", "weight", "count", "other") or (is_spare and is_text):
            account.columns.append(name)
            if sums:
                account.assumed.append(f"{name} was skipped as no port")
        else:
            if agreeing and len(line) + k > 3 and not label.text:
                account.assumed.append(f"took {name} as cargo, though it could be totals")
            continue
        labels, grid = labels[:k] + labels[k + 1 :], grid[:k] + grid[k + 1 :]
    return Table(heading, labels, grid).turned()


def _sums(line: list[Cell], others: Grid, counts: Counts) -> dict[Cell, int]:
    """What each number of a line would be, if it were the total of the other lines."""
    return {
        own: sum(counts(cell, 10**9) for cell in cells)
        for own, *cells in zip(line, *others, strict=True)
        if own.is_number and not any(cell.is_word for cell in cells)
    }


def _doubt(table: Table, is_paper: bool) -> float | None:
    """0 for a square of N × N, and None for a shape that cannot be a matrix."""
    height, width = len(table.grid), len(table.grid[0])
    may_lack_rows = not is_paper and not all(cell.text for line in table.grid for cell in line)
    if height > width + is_paper or (height < width + is_paper - 1 and not may_lack_rows):
        return None
    first_is_blank = not any(line[0].text for line in table.grid)
    return (height != width) * (0.1 if may_lack_rows else 2) + is_paper * (1 + 3 * first_is_blank)


def _misshapen(rows: list[Row], left: int) -> InputError:
    height, width = len(rows), max(map(len, rows)) - left
    if not width / 2 <= height <= 2 * width or width < 2:
        return InputError(FOREIGN)
    return InputError(
        f"lines {rows[0].line} to {rows[-1].line}: the matrix has {height} rows and {width} "
        "columns, but must be square; if an empty row is a port that loads nothing, write a 0 in it"
    )


def _refuse_if_full(grid: Grid, counts: Counts, options: Options) -> None:
    is_settled = options.form or options.ports or options.port_order or len(grid) != len(grid[0])
    if not is_settled and not any(map(counts, [line[0] for line in grid] + grid[-1])):
        for cell in (line[k] for k, line in enumerate(grid) if counts(line[k])):
            raise cell.error(
                "the matrix form is unclear: this is cargo for the next port in the paper's "
                "(N-1) × (N-1) form, but a slip in an N × N one; say --form paper or --form full"
            )


def _by_position(table: Table, is_paper: bool, counts: Counts, options: Options) -> Cargo:
    """With `is_paper` the first column is for port 2."""
    ports, order, boxes = check_ports(len(table.grid[0]) + is_paper), options.port_order, {}
    if (declared := options.ports or len(order or ())) not in (0, ports):
        source = "the file declares" if options.ports else "--port-order names"
        raise InputError(f"{source} {declared} ports, but its matrix has {ports}")
    for origin, line in enumerate(table.grid):
        for destination, cell in enumerate(line, is_paper):
            if (containers := counts(cell)) and destination <= origin:
                raise cell.error(
                    f"backward cargo, from port {origin + 1} to port {destination + 1}; rows are "
                    "origins and columns destinations, unless --form transposed says otherwise"
                )
            if containers:
                boxes[origin, destination] = Counter({(40, 0.0): containers})
    heading, labels = ([cell.text for cell in side] for side in table[:2])
    names = (["1"] * is_paper + heading if heading else [*labels, str(ports)])[:ports]
    if len(names) < ports or all(identity(name).isdecimal() for name in names):
        return Cargo(boxes, ports, order)
    pairs = zip(names, order or names, strict=True)
    if any(identity(own) != identity(given) and not own.isdecimal() for own, given in pairs):
        raise InputError("--port-order differs from the order of the matrix's own labels")
    return Cargo(boxes, ports, order or names)
