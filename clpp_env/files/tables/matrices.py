"""Reads transport matrices.

A matrix is N × N for N ports, or in the *paper's form*, which is (N-1) × (N-1): it leaves out the
first column and the last row, since those hold no cargo.
"""

import re
from collections import Counter

from clpp_env.files.tables.cells import MAX_TOTAL, Cell, Counts, Grid, Row
from clpp_env.files.tables.frames import Frame, Table, find_frame
from clpp_env.files.tables.headings import counts_up, role, size_named
from clpp_env.files.tables.labelled import read_by_name
from clpp_env.files.tables.options import UNKNOWN_FORMAT, Options, Report
from clpp_env.files.tables.trips import Cargo, identity
from clpp_env.problem.errors import InputError
from clpp_env.problem.manifest import Box
from clpp_env.problem.validation import check_ports

_HEADING_ROWS = 8  # how many rows from the top may head the columns
_WRITE_ZEROS = "label the rows and columns, or write the zeros"


def read_matrix(rows: list[Row], options: Options, report: Report) -> Cargo:
    """Read a matrix by its labels if they name the ports on both sides, and else by position."""
    _refuse_if_split_by_size(rows)
    frame = find_frame(rows, report)
    table = Table(*_plain_labels(frame.heading, frame.labels), _grid(frame, rows))
    if len(table.grid[0]) < 2 and len({cell.key for cell in table.labels}) < len(table.labels):
        raise InputError(UNKNOWN_FORMAT)  # such as a pivot table in compact form
    counts = Counts((cell for line in table.grid for cell in line), options.thousands)
    for side in "row", "column":
        table = _only_ports(table, side, bool(options.form), counts, report).transposed()
    # pandas numbers both sides alike, whichever form the matrix has.
    is_index = any(all(counts_up(side, (first,)) for side in table[:2]) for first in (0, 1))
    if table.heading and table.labels and (not is_index or frame.corner[:1] == ["destination"]):
        return read_by_name(table, frame.corner, counts, options, report)
    if options.form == "transposed":
        table = table.transposed()
    is_paper_form = _is_paper_form(table.grid, counts, options)
    report.used.append("the paper's (N-1) × (N-1) matrix" if is_paper_form else "an N × N matrix")
    return _by_position(table, is_paper_form, counts, options)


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


def _grid(frame: Frame, all_rows: list[Row]) -> Grid:
    """Return the rectangle that the counts fill."""
    rows, left = frame.rows, frame.left
    right = left + len(frame.heading) if frame.heading else max(map(len, rows))
    if beyond := [cell for row in rows for cell in row[right:] if cell.is_number]:
        raise beyond[0].error("this cell lies beyond the last column of the heading")
    if left >= right:
        raise InputError(UNKNOWN_FORMAT)
    widths = [row.width - left for row in rows]
    if not frame.labels and len(rows) > 1 and widths == list(range(len(rows), 0, -1)):
        # Spaced text cannot show the blanks below the diagonal, so they are put back.
        return [[Cell("", row.line, 0)] * k + row[left:] for k, row in enumerate(rows)]
    cells = [cell for row in rows for cell in row[left:-1]]  # the last may be a total
    if all(cell.text for cell in cells) and any(cell.is_zero for cell in cells):
        ((usual, _),) = Counter(row.width for row in rows).most_common(1)
        if short := [row for row in rows if row.numbers and row.width < min(right, usual)]:
            cause = f"this row has {short[0].width} cells, not {usual}"
            raise InputError(f"line {short[0].line}: {cause}")
    elif not frame.labels:
        return _with_blanks_for_zeros(frame, all_rows, right)
    return [list(map(row.at, range(left, right))) for row in rows]


def _with_blanks_for_zeros(frame: Frame, all_rows: list[Row], right: int) -> Grid:
    """Return a grid without labels, whose empty rows and columns may be ports or a margin."""
    by_line = {row.line: row for row in frame.rows}
    title = max((row.line for row in all_rows if row and row.line < min(by_line)), default=0)
    later = (row for row in all_rows if row.line > title and (not row or row.line in by_line))
    rows = [by_line.get(row.line, row) for row in later]
    first, end = rows.index(frame.rows[0]), rows.index(frame.rows[-1]) + 1
    goes_forward = all(x.is_zero or x.column > k for k, row in enumerate(rows) for x in row.filled)
    if frame.heading:
        rows, columns = rows[:end], range(frame.left, right)
    elif all(row.width == len(rows) for row in rows) and (goes_forward or not frame.left):
        columns = range(len(rows))  # the delimiters show a square
    elif end - first > len(frame.rows) or (goes_forward and (first or frame.left > 1)):
        raise InputError(f"blanks leave open how many ports there are: {_WRITE_ZEROS}")
    else:
        rows, columns = frame.rows, range(0 if goes_forward else frame.left, right)
    return [list(map(row.at, columns)) for row in rows]


def _plain_labels(heading: list[Cell], labels: list[Cell]) -> tuple[list[Cell], list[Cell]]:
    """Strip the prefixes from labels such as "From Kiel" and "To Kiel", or O1 and D2.

    Letters before a number are stripped only if the two sides share no label, since labels such
    as O1 against D2 number the ports, where P1 on both sides names one.
    """
    if labels and re.match("(?i)from ", labels[0].text):
        heading, labels = (_without("(?i)^(from|to) ", side) for side in (heading, labels))
    above, beside = (_without(r"(?i)^[a-z]+[ _]?(?=\d+$)", side) for side in (heading, labels))
    shared = {cell.key for cell in heading if not cell.is_total} & {cell.key for cell in labels}
    # The middle label speaks for its side, since those at the ends may be totals.
    are_numbers = all(side and side[(len(side) - 1) // 2].is_number for side in (above, beside))
    return (above, beside) if are_numbers and not shared else (heading, labels)


def _without(pattern: str, cells: list[Cell]) -> list[Cell]:
    return [cell._replace(text=re.sub(pattern, "", cell.text)) for cell in cells]


def _only_ports(table: Table, side: str, has_form: bool, counts: Counts, report: Report) -> Table:
    """Return the table without the rows that are not ports, and check those that are totals.

    `side` says what these rows are in the file: "row", or "column" for a transposed table.
    """
    heading, labels, grid = table
    ports = {identity(cell.text) for cell in heading if cell.key != "blank" and not cell.is_total}
    others = [k for k, x in enumerate(labels) if identity(x.text) not in ports and not x.is_number]
    totals = [k for k in others if labels[k].is_total and set(range(k, len(grid))) <= set(others)]
    for k in reversed(others if labels else [len(grid) - 1]):  # with no labels, only the last
        if len(grid) == 1 or (k == 0 and side == "row"):
            break
        label, line = labels[k] if labels else Cell("", 0, 0), grid[k]
        sums = _sums(line, grid[:k] or grid[1:], counts)
        wrong = [cell for cell in sums if counts(cell, MAX_TOTAL) != sums[cell]]
        kind = "count" if label.key in ("loaded", "discharged") else role(label)
        if is_total := kind == "total" or (not kind and label.mentions_total):
            if wrong:
                raise wrong[0].error("this total differs from the sum of the counts before it")
        elif k > 1 and not wrong and (side == "row" or k >= len(line)):  # a square needs it
            # One sum that agrees may be chance, unless as cargo it would go backward.
            agreeing = sum(map(bool, sums.values()))
            has_no_room = k >= len(line) or not sums.get(line[-1])
            is_backward = side == "row" and not labels and has_no_room
            is_total = agreeing >= (1 if is_backward else 2)
            if agreeing and not (is_total or labels or has_form) and len(line) + k > 3:
                doubt = f"this {side} may be totals: delete it, or say --form full or --form paper"
                raise line[-1].error(doubt)
        name = f"{side} {label.text!r}" if label.text else f"the last {side}"
        is_text = side == "column" and heading and not sums and any(x.is_word for x in line)
        follows_totals = totals and k > totals[0]
        if is_total:
            report.used.append(f"{name} as checked totals")
        elif kind in ("teu", "weight", "count", "money", "other") or is_text or follows_totals:
            report.skipped_columns.append(name)
            if sums:
                report.assumed.append(f"{name} was skipped as no port")
        else:
            continue
        labels, grid = labels[:k] + labels[k + 1 :], grid[:k] + grid[k + 1 :]
    return Table(heading, labels, grid)


def _sums(line: list[Cell], others: Grid, counts: Counts) -> dict[Cell, int]:
    """Return what each number in a line would be, if it were the total of the other lines."""
    return {
        own: sum(counts(cell, MAX_TOTAL) for cell in cells)
        for own, *cells in zip(line, *others, strict=True)
        if own.is_number and not any(cell.is_word for cell in cells)
    }


def _is_paper_form(grid: Grid, counts: Counts, options: Options) -> bool:
    """Tell the form by the flags, or else by the diagonal. Raise if the grid has neither."""
    height, width = len(grid), len(grid[0])
    diagonal = [line[k] for k, line in enumerate(grid[:width]) if counts(line[k])]
    ports = options.ports or len(options.port_order or ())
    if options.form in ("full", "paper"):
        is_paper_form = options.form == "paper"
    elif ports in (width, width + 1):
        is_paper_form = ports > width
    else:
        is_paper_form = height > width or (height == width and bool(diagonal))
        if diagonal and height == width and not any(map(counts, [x[0] for x in grid] + grid[-1])):
            raise diagonal[0].error(
                "the matrix form is unclear: this is cargo for the next port in the paper's "
                "(N-1) × (N-1) form, but a slip in an N × N one; say --form paper or --form full"
            )
    # The last port loads nothing, so its row is optional. Blank rows before it may be unsaved too.
    missing_rows = width + is_paper_form - height
    if missing_rows in (0, 1) or (missing_rows > 1 and not is_paper_form and not grid[-1][0].text):
        return is_paper_form
    raise InputError(
        f"lines {grid[0][0].line} to {grid[-1][0].line}: the matrix has {height} rows and {width} "
        f"columns, but must be square: {_WRITE_ZEROS}. Or else it is {UNKNOWN_FORMAT}"
    )


def _by_position(table: Table, is_paper_form: bool, counts: Counts, options: Options) -> Cargo:
    """Read a matrix whose rows and columns are in calling order."""
    first_destination = 1 if is_paper_form else 0
    ports, order = check_ports(first_destination + len(table.grid[0])), options.port_order
    if (declared := options.ports or len(order or ())) not in (0, ports):
        source = "the file declares" if options.ports else "--port-order names"
        raise InputError(f"{source} {declared} ports, but its matrix has {ports}")
    boxes = {}
    for origin, line in enumerate(table.grid):
        for destination, cell in enumerate(line, first_destination):
            if containers := counts(cell):
                if destination <= origin:
                    raise cell.error(
                        f"backward cargo, from port {origin + 1} to port {destination + 1}; rows "
                        "are origins and columns destinations, unless you add --form transposed"
                    )
                boxes[origin, destination] = Counter({Box(): containers})

    # A port that has no label is named by its number.
    names = ["1"] * first_destination + [cell.text for cell in table.heading]
    if not table.heading:
        names = [*(cell.text for cell in table.labels), str(ports)][:ports]
    if len(names) < ports or all(identity(name).isdecimal() for name in names):
        return Cargo(boxes, ports, order)
    pairs = zip(names, order or names, strict=True)
    if any(identity(own) != identity(given) and not own.isdecimal() for own, given in pairs):
        raise InputError("--port-order differs from the order of the matrix's own labels")
    return Cargo(boxes, ports, order or names)
