"""Reads transport matrices.

Each candidate layout gets a penalty, and the lowest that can be read wins. If two with different
cargo tie, the file is refused. A matrix is N × N for N ports, or in the *paper's form*, which is
(N-1) × (N-1): it leaves out the first column and the last row, since those hold no cargo.
"""

import re
from collections import Counter
from typing import NamedTuple

from clpp_env.files.tables.cells import MAX_TOTAL, Cell, Counts, Grid, Row
from clpp_env.files.tables.frames import find_frame, grids
from clpp_env.files.tables.headings import counts_up, role, size_named
from clpp_env.files.tables.labelled import read_by_name
from clpp_env.files.tables.options import UNKNOWN_FORMAT, Options, Report
from clpp_env.files.tables.trips import Cargo, identity
from clpp_env.problem.errors import InputError
from clpp_env.problem.manifest import Box
from clpp_env.problem.validation import check_ports

# The penalties for a grid's shape, which are added to those of `frames.grids`.
_OMITTED_ROWS_PENALTY = 0.1  # where blanks are zeros, empty last rows are often not saved
_NOT_SQUARE_PENALTY = 2  # otherwise a row too few or too many is unusual
_PAPER_FORM_PENALTY = 1  # N × N is the usual form, so it wins where both can be read
_BLANK_FIRST_COLUMN_PENALTY = 3  # for the paper's form, since that column is typical of N × N
_CLEAR_LEAD = 1  # a different reading that loses by less than this is as likely
_HEADING_ROWS = 8  # how many rows from the top may head the columns


class Table(NamedTuple):
    """A grid of counts with its labels."""

    heading: list[Cell]  # the columns' labels, if any
    labels: list[Cell]  # the rows' labels, if any
    grid: Grid

    def transposed(self) -> "Table":
        return Table(self.labels, self.heading, list(map(list, zip(*self.grid, strict=True))))


class _Layout(NamedTuple):
    """One way to read a matrix by the position of its cells."""

    penalty: float
    table: Table
    is_paper_form: bool
    report: Report  # joins the file's report only if this layout wins


def read_matrix(rows: list[Row], options: Options, report: Report) -> Cargo:
    """Read a matrix by its labels if they name the ports on both sides, and else by position."""
    _refuse_if_split_by_size(rows)
    frame = find_frame(rows, report)
    names = [identity(cell.text) for cell in frame.labels]
    has_one_column = len(frame.heading) < 2 and max(map(len, frame.rows)) == frame.left + 1
    if has_one_column and len(set(names)) < len(names):
        raise InputError(UNKNOWN_FORMAT)  # such as a pivot table in compact form
    counts = Counts((cell for row in frame.rows for cell in row[frame.left :]), options.thousands)
    paper_form_choices = {"full": [False], "paper": [True]}.get(options.form or "", [False, True])
    layouts = []
    for grid_penalty, grid in grids(frame):
        own_report = Report()
        table = Table(*_plain_labels(frame.heading, frame.labels), grid)
        table = _only_ports(table, "row", counts, own_report)
        table = _only_ports(table.transposed(), "column", counts, own_report).transposed()
        is_index = any(
            counts_up(table.heading, (first,)) and counts_up(table.labels, (first,))
            for first in (0, 1)
        )
        if table.heading and table.labels and (not is_index or frame.corner[:1] == ["destination"]):
            report.add(own_report)
            return read_by_name(*table, frame.corner, counts, options, report)
        if options.form == "transposed":
            table = table.transposed()
        for is_paper_form in paper_form_choices:
            penalty = _shape_penalty(table.grid, is_paper_form)
            if penalty is not None:
                layouts.append(_Layout(grid_penalty + penalty, table, is_paper_form, own_report))
    if not layouts:
        raise _shape_error([row for row in frame.rows if row], frame.left)

    best, cargo = _choose_layout(layouts, counts, options)
    first_row = best.table.grid[0]
    if not frame.heading and len(first_row) > 2 and counts_up(first_row, (0, 1, 2)):
        report.assumed.append("took the first row as cargo; if it numbers the ports, delete it")
    form = "the paper's (N-1) × (N-1) matrix" if best.is_paper_form else "an N × N matrix"
    report.used.append(form)
    report.add(best.report)
    return cargo


def _refuse_if_split_by_size(rows: list[Row]) -> None:
    """Raise if the columns are sizes, or a port with each size, which would pass for ports."""
    for row in [row for row in rows if row][:_HEADING_ROWS]:
        heads = [cell for cell in row[1:] if cell.text and not cell.mentions_total]
        lengths = {size.feet if (size := size_named(cell)) else 0 for cell in heads}
        are_headings = role(row[0]) == "size" or all(cell.is_word for cell in heads)
        if are_headings and lengths >= {20, 40} and 0 not in lengths:
            raise InputError(
                f"line {row.line}: a matrix cannot have a column for each size; make it a list, "
                "with a row for each trip under headings such as POL, POD, 20' and 40'"
            )


def _choose_layout(
    layouts: list[_Layout], counts: Counts, options: Options
) -> tuple[_Layout, Cargo]:
    """Return the likeliest layout that can be read, and its cargo.

    If none can be read, raise the error of the likeliest.
    """
    readings = []
    errors = []
    for layout in sorted(layouts, key=lambda layout: layout.penalty):
        try:
            cargo = _by_position(layout.table, layout.is_paper_form, counts, options)
        except InputError as error:
            errors.append(error)
        else:
            readings.append((layout, cargo))
    if not readings:
        raise errors[0]
    best, cargo = readings[0]
    if best.is_paper_form:
        _refuse_if_maybe_full(best.table.grid, counts, options)
    for layout, other in readings[1:]:
        differs = other.boxes != cargo.boxes or other.ports != cargo.ports
        lead = _CLEAR_LEAD if best.penalty else 0  # with no penalty, its delimiters show its size
        if differs and (layout.penalty < best.penalty + lead or layout.penalty == best.penalty):
            cause = f"blanks leave open whether there are {cargo.ports} or {other.ports} ports"
            raise InputError(f"{cause}: label the rows and columns, or write the zeros")
    return best, cargo


def _plain_labels(heading: list[Cell], labels: list[Cell]) -> tuple[list[Cell], list[Cell]]:
    """Strip the prefixes from labels such as "From Kiel" and "To Kiel", or O1 and D2.

    Letters before a number are stripped only if the two sides share no label, since labels such
    as O1 against D2 number the ports, where P1 on both sides names one.
    """
    # The last row may be one of totals.
    if labels and all(re.match("(?i)from ", cell.text) for cell in labels[:-1] or labels):
        heading = _without("(?i)^(from|to) ", heading)
        labels = _without("(?i)^(from|to) ", labels)
    above = _without(r"(?i)^[a-z]+[ _]?(?=\d+$)", heading)
    beside = _without(r"(?i)^[a-z]+[ _]?(?=\d+$)", labels)
    shared = {cell.key for cell in heading if not cell.is_total} & {cell.key for cell in labels}
    # The middle label speaks for its side, since those at the ends may be totals.
    are_numbers = all(side and side[(len(side) - 1) // 2].is_number for side in (above, beside))
    return (above, beside) if are_numbers and not shared else (heading, labels)


def _without(pattern: str, cells: list[Cell]) -> list[Cell]:
    return [cell._replace(text=re.sub(pattern, "", cell.text)) for cell in cells]


def _only_ports(table: Table, side: str, counts: Counts, report: Report) -> Table:
    """Return the table without the rows that are not ports, and check those that are totals.

    `side` says what these rows are in the file: "row", or "column" for a transposed table.
    """
    heading, labels, grid = table
    while not labels and len(grid) > len(grid[0]) and not any(cell.text for cell in grid[-1]):
        grid = grid[:-1]
    ports = {identity(cell.text) for cell in heading if cell.key != "blank" and not cell.is_total}
    is_port = [identity(label.text) in ports or label.is_number for label in labels]
    totals = [k for k, label in enumerate(labels) if label.is_total and not any(is_port[k:])]
    # Without labels only the last row can be totals. The first row is a port's in any case.
    if not labels:
        first = len(grid) - 1
    elif side == "row":
        first = 1
    else:
        first = 0
    for k in range(len(grid) - 1, first - 1, -1):
        if len(grid) == 1 or (labels and is_port[k]):
            continue
        label = labels[k] if labels else Cell("", 0, 0)
        line = grid[k]
        sums = _sums(line, grid[:k] or grid[1:], counts)
        wrong = [cell for cell in sums if counts(cell, MAX_TOTAL) != sums[cell]]
        kind = "count" if label.key in ("loaded", "discharged") else role(label)
        kind = kind or ("total" if label.mentions_total else None)
        if not kind and totals and k > totals[0]:
            kind = "other"  # no port comes after the totals
        if kind == "total" and wrong:
            raise wrong[0].error("this total differs from the sum of the counts before it")
        name = f"{side} {label.text!r}" if label.text else f"the last {side}"
        is_spare = side == "row" or k >= len(line)  # a square needs all its columns
        agreeing = 0 if wrong or not is_spare else sum(map(bool, sums.values()))
        # One sum that agrees may be chance, unless it is a last row's and would be backward cargo.
        would_go_backward = side == "row" and not labels and not sums.get(line[-1])
        adds_up = k > 1 and agreeing >= (1 if would_go_backward else 2)
        is_text = side == "column" and not sums and any(cell.is_word for cell in line)
        if kind == "total" or adds_up:
            report.used.append(f"{name} as checked totals")
        elif kind in ("teu", "weight", "count", "money", "other") or (is_spare and is_text):
            report.skipped_columns.append(name)
            if sums:
                report.assumed.append(f"{name} was skipped as no port")
        else:
            if agreeing and len(line) + k > 3 and not label.text:
                report.assumed.append(f"took {name} as cargo, though it could be totals")
            continue
        labels = labels[:k] + labels[k + 1 :]
        grid = grid[:k] + grid[k + 1 :]
    return Table(heading, labels, grid)


def _sums(line: list[Cell], others: Grid, counts: Counts) -> dict[Cell, int]:
    """Return what each number in a line would be, if it were the total of the other lines."""
    return {
        own: sum(counts(cell, MAX_TOTAL) for cell in cells)
        for own, *cells in zip(line, *others, strict=True)
        if own.is_number and not any(cell.is_word for cell in cells)
    }


def _shape_penalty(grid: Grid, is_paper_form: bool) -> float | None:
    """Return the penalty for reading a grid in this form, or None if its shape rules that out."""
    height, width = len(grid), len(grid[0])
    ports = width + 1 if is_paper_form else width
    may_lack_rows = not is_paper_form and not all(cell.text for line in grid for cell in line)
    # The last port loads nothing, so its row is always optional.
    if height > ports or (height < ports - 1 and not may_lack_rows):
        return None
    penalty = 0.0
    if height != width:
        penalty += _OMITTED_ROWS_PENALTY if may_lack_rows else _NOT_SQUARE_PENALTY
    if is_paper_form:
        penalty += _PAPER_FORM_PENALTY
        if not any(line[0].text for line in grid):
            penalty += _BLANK_FIRST_COLUMN_PENALTY
    return penalty


def _shape_error(rows: list[Row], left: int) -> InputError:
    """Return the error for counts that form no square. Far from one, they are no matrix at all."""
    height, width = len(rows), max(map(len, rows)) - left
    if not width / 2 <= height <= 2 * width or width < 2:
        return InputError(UNKNOWN_FORMAT)
    return InputError(
        f"lines {rows[0].line} to {rows[-1].line}: the matrix has {height} rows and {width} "
        "columns, but must be square; if an empty row is a port that loads nothing, write a 0 in it"
    )


def _refuse_if_maybe_full(grid: Grid, counts: Counts, options: Options) -> None:
    """Raise if a matrix in the paper's form could be N × N with a mistake on its diagonal."""
    if options.form or options.ports or options.port_order or len(grid) != len(grid[0]):
        return
    first_column = [line[0] for line in grid]
    if any(counts(cell) for cell in first_column + grid[-1]):
        return  # in an N × N matrix these would be zero
    for k, line in enumerate(grid):
        if counts(line[k]):
            raise line[k].error(
                "the matrix form is unclear: this is cargo for the next port in the paper's "
                "(N-1) × (N-1) form, but a slip in an N × N one; say --form paper or --form full"
            )


def _by_position(table: Table, is_paper_form: bool, counts: Counts, options: Options) -> Cargo:
    """Read a matrix whose rows and columns are in calling order."""
    first_destination = 1 if is_paper_form else 0
    ports = check_ports(first_destination + len(table.grid[0]))
    order = options.port_order
    declared = options.ports or len(order or ())
    if declared and declared != ports:
        source = "the file declares" if options.ports else "--port-order names"
        raise InputError(f"{source} {declared} ports, but its matrix has {ports}")
    boxes = {}
    for origin, line in enumerate(table.grid):
        for destination, cell in enumerate(line, first_destination):
            containers = counts(cell)
            if not containers:
                continue
            if destination <= origin:
                raise cell.error(
                    f"backward cargo, from port {origin + 1} to port {destination + 1}; rows are "
                    "origins and columns destinations, unless --form transposed says otherwise"
                )
            boxes[origin, destination] = Counter({Box(): containers})

    # A port that has no label is named by its number.
    if table.heading:
        names = [cell.text for cell in table.heading]
        if is_paper_form:
            names.insert(0, "1")
    else:
        names = [*(cell.text for cell in table.labels), str(ports)]
    names = names[:ports]
    if len(names) < ports or all(identity(name).isdecimal() for name in names):
        return Cargo(boxes, ports, order)
    pairs = zip(names, order or names, strict=True)
    if any(identity(own) != identity(given) and not own.isdecimal() for own, given in pairs):
        raise InputError("--port-order differs from the order of the matrix's own labels")
    return Cargo(boxes, ports, order or names)
