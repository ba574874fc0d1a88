"""Brings a matrix into its plain form: labels first, and blanks where there is no cargo."""

from collections import Counter

from clpp_env.files.tables.cells import Row
from clpp_env.files.tables.headings import role
from clpp_env.files.tables.options import Account

_MARKS = {"NA", "N/A", "n/a", "x", "X", "×"}


def tidied(rows: list[Row], account: Account) -> list[Row]:
    return _with_labels_first(_with_banner_in_corner(_without_marks(rows, account)))


def _without_marks(rows: list[Row], account: Account) -> list[Row]:
    """A mark that stands only once or twice is a port's name, or else a slip."""
    top = next((k for k, row in enumerate(rows) if row.numbers), len(rows))
    seen = Counter(cell.text for row in rows[top:] for cell in row if cell.text in _MARKS)
    if not (marks := [text for text, times in seen.items() if times > 2]):
        return rows
    account.used += [f"{mark!r} as no cargo" for mark in marks]
    return rows[:top] + [
        Row(["-" if cell.text in marks else cell.text for cell in row], row.line)
        for row in rows[top:]
    ]


def _with_banner_in_corner(rows: list[Row]) -> list[Row]:
    """A merged cell such as "Port of loading" may stand beside all the rows' labels."""
    starts = (row.filled[0] for row in rows if row.numbers)
    if not (banner := next((c for c in starts if role(c) in ("origin", "destination")), None)):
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
    """The labels may stand in any column, if they are its only words and name other columns."""
    body = [row for row in rows if row.numbers and len(row.filled) > 1]
    places = {cell.column for row in body for cell in row if cell.is_word}
    if len(places) != 1 or (place := places.pop()) == min(row.filled[0].column for row in body):
        return rows
    heading = {cell.key for row in rows if row.line < body[0].line for cell in row.filled}
    if not heading & {row.at(place).key for row in body}:
        return rows
    moved = ([row.at(place), *map(row.at, range(place)), *row[place + 1 :]] for row in rows)
    return [Row([c.text for c in cells], row.line) for cells, row in zip(moved, rows, strict=True)]
