"""Brings a matrix into its plain form: labels first, and blanks where there is no cargo."""

from collections import Counter

from clpp_env.files.tables.cells import Row
from clpp_env.files.tables.headings import role
from clpp_env.files.tables.options import Report

_NO_CARGO_MARKS = {"NA", "N/A", "n/a", "x", "X", "×"}


def tidied(rows: list[Row], report: Report) -> list[Row]:
    """Return the rows of a matrix in its plain form."""
    rows = _without_marks(rows, report)
    rows = _with_banner_in_corner(rows)
    return _with_labels_first(rows)


def _without_marks(rows: list[Row], report: Report) -> list[Row]:
    """Replace marks for "no cargo", such as x or NA, with a dash.

    A mark that occurs only once or twice stays, since it is a port's name or else a mistake.
    """
    top = next((k for k, row in enumerate(rows) if row.numbers), len(rows))
    seen = Counter(cell.text for row in rows[top:] for cell in row if cell.text in _NO_CARGO_MARKS)
    if not (marks := [text for text, times in seen.items() if times > 2]):
        return rows
    report.used += [f"{mark!r} as no cargo" for mark in marks]
    return rows[:top] + [
        Row(["-" if cell.text in marks else cell.text for cell in row], row.line)
        for row in rows[top:]
    ]


def _with_banner_in_corner(rows: list[Row]) -> list[Row]:
    """Move a banner such as "Port of loading" from beside the rows' labels into the corner."""
    starts = (row.filled[0] for row in rows if row.numbers)
    banner = next((cell for cell in starts if role(cell) in ("origin", "destination")), None)
    if not banner:
        return rows
    above = [row for row in rows if row and row.line < banner.line]
    beside = [row for row in rows if row and row.line >= banner.line]
    is_alone = all(row.at(banner.column).text in ("", banner.text) for row in beside)
    if not (is_alone and above and not above[-1].at(banner.column + 1).text):
        return rows
    texts = {row.line: [cell.text for cell in row[banner.column + 1 :]] for row in rows}
    texts[above[-1].line][:1] = [banner.text]
    return [Row(texts[row.line], row.line) if row.line >= above[-1].line else row for row in rows]


def _with_labels_first(rows: list[Row]) -> list[Row]:
    """Move the rows' labels to the first column, if they stand in another.

    A column holds the labels if no other has words, and one of its words also heads a column.
    """
    body = [row for row in rows if row.numbers and len(row.filled) > 1]
    places = {cell.column for row in body for cell in row if cell.is_word}
    if len(places) != 1:
        return rows
    (place,) = places
    if place == min(row.filled[0].column for row in body):
        return rows
    heading = {cell.key for row in rows if row.line < body[0].line for cell in row.filled}
    if not heading & {row.at(place).key for row in body}:
        return rows
    moved = ([row.at(place), *map(row.at, range(place)), *row[place + 1 :]] for row in rows)
    return [Row([c.text for c in cells], row.line) for cells, row in zip(moved, rows, strict=True)]
