"""The rectangle of a matrix's counts, where no row labels show which port a row is."""

from dataclasses import dataclass

from clpp_env.files.tables.cells import Cell, Row, cell_at, filled
from clpp_env.problem.errors import InputError


@dataclass
class Frame:
    """A rectangle of counts, and the ports that its columns and rows are labelled with."""

    body: list[Row]
    heading: Row | None = None
    labels: Row | None = None
    from_second_port: bool = False  # known from the shape alone to start at port 2


def unlabelled(rows: list[Row], used: list[Row], left: int, heading: Row | None) -> Frame:
    reach = max(filled(row)[-1].column for row in used)
    if heading is not None:
        reach = heading[-1].column
        refuse_beyond(used, reach)
    if is_bare_triangle(used):
        return Frame(as_square(used), heading)
    if (
        len(used) == 1
        or any(not cell.text for row in used for cell in row[left : filled(row)[-1].column])
        or not (left == 0 or writes_zeros(used))
    ):
        if heading is None and left and len(used) == reach + 1 - left > 1:
            # A whole triangle, wherever it stands: its first cell is from port 1 to port 2.
            block = [[cell_at(row, k) for k in range(left, reach + 1)] for row in used]
            return Frame(block, from_second_port=True)
        if heading is None and not filled(rows[0]) and len(rows) <= reach:
            raise _unclear_empty_row(rows)
        return Frame(_with_blanks(rows, used, 0 if heading is None else left, reach), heading)
    # Zeros are written out, so an empty row is only spacing, and a short one is a slip.
    if any(len(row) <= reach for row in used):
        lengths = [len(row) for row in used]
        usual = max(lengths, key=lengths.count) if heading is None else reach + 1
        odd = next(row for row in used if len(row) != usual)
        raise InputError(f"line {odd[0].line}: this row has {len(odd)} cells, not {usual}")
    last_row_idle = all(writes_zeros([[cell]]) for cell in filled(used[-1]))
    if len(used) == reach + 2 - left and last_row_idle and writes_zeros([[used[0][left]]]):
        reach += 1  # N × N, with the last column left blank
    return Frame([[cell_at(row, k) for k in range(left, reach + 1)] for row in used], heading)


def writes_zeros(rows: list[Row]) -> bool:
    return any(cell.is_number and not cell.text.strip("0.,eE+-–—") for row in rows for cell in row)


def is_bare_triangle(rows: list[Row]) -> bool:
    """Whether the rows are numbers alone, with the lower half blank or left out."""
    lengths, size = [len(row) for row in rows], len(rows)
    if size < 2 or any(cell.is_word for row in rows for cell in row):
        return False
    margin = not filled(rows[0])  # an idle first port is believed only in the N × N form
    blank_below = not any(cell.text for k, row in enumerate(rows) for cell in row[: k + margin])
    return lengths == list(range(size, 0, -1)) or (lengths == [size] * size and blank_below)


def as_square(triangle: list[Row]) -> list[Row]:
    return [[Cell("", row[0].line, 0)] * (len(triangle) - len(row)) + row for row in triangle]


def _with_blanks(rows: list[Row], used: list[Row], left: int, reach: int) -> list[Row]:
    """Where blanks are zeros, an empty row may be spacing or a port that loads nothing."""
    width = reach + 1 - left
    corner_used = any(cell_at(row, left).text for row in used)
    if len(used) >= width - (not corner_used):
        chosen = used
    elif rows.index(used[-1]) < width:
        chosen = rows[: rows.index(used[-1]) + 1]
    else:
        raise _unclear_empty_row(rows)
    if corner_used and len(chosen) < width - 1 and len(chosen) == len(rows):
        raise InputError(
            f"line {chosen[-1][0].line}: the matrix ends after {len(chosen)} rows of {width}"
        )
    missing = [[Cell("", chosen[-1][0].line + 1, 0)]] * (width - len(chosen))
    return [[cell_at(row, left + k) for k in range(width)] for row in chosen + missing]


def _unclear_empty_row(rows: list[Row]) -> InputError:
    empty = next(row for row in rows if not filled(row))
    return InputError(
        f"line {empty[0].line}: an empty row may be spacing or a port that loads nothing; "
        "delete it, or write a 0 in it"
    )


def refuse_beyond(rows: list[Row], reach: int) -> None:
    for row in rows:
        for cell in row[reach + 1 :]:
            if cell.is_number:
                raise cell.error("this cell lies beyond the last column of the heading")
