"""Decides which columns of a booking list count its containers, and reads them."""

import re

from clpp_env.files.tables.box_sizes import feet_by_teu, feet_in
from clpp_env.files.tables.cells import Cell, Counts, Row
from clpp_env.files.tables.columns import SMALL_NUMBER, Columns, flag, label
from clpp_env.files.tables.headings import counts_up, role, size_named
from clpp_env.files.tables.size_codes import Size, kind_in, size_in
from clpp_env.problem.errors import InputError

ONE_A_ROW = "--count-column none for one container a row"
# Equipment is a count with a size, as in 6x40HC, 3 20DV or 40HC x 2.
_EQUIPMENT = re.compile(
    r"(?i)\b\d{1,6} ?[x×*] ?(20|4[05]|[24L]\d[A-Z])"
    r"|\b(20|4[05]|[24]\d[A-Z]\d)[A-Z' ]{0,6}[x×*] ?\d{1,6}\b(?![x×.'])"
)
_BETWEEN_TERMS = re.compile(
    r"(?i) ?(?:[+,;&/]|\band\b) ?"
    r"|(?<![x×*]) (?=\d{1,6} ?[x×*] ?[24L]\d|[24]\d[A-Z']\w* ?[x×*] ?\d)"
)
_TERM_FORMS = (
    re.compile(r"(?i)(?P<count>\d{1,6})(?: ?[x×*] ?| )(?P<size>.+)"),
    re.compile(r"(?i)(?P<size>.+?) ?[x×*] ?(?P<count>\d{1,6})"),
)


def find_counts(columns: Columns) -> list[Cell]:
    """Return the columns that add up to a row's containers, or none if a row is one container.

    Each candidate is such a list of columns. If there are several, they must agree on every row.
    """
    candidates, headed = _candidates(columns), columns.numeric("count", "total", "split")
    unknown, teu = columns.numeric(None), columns.numeric("teu")
    if len({_rough_sums(columns.body, heads) for heads in candidates}) == 1:
        if others := [head for head in unknown if head not in candidates[0]]:
            together = flag("count", *candidates[0], others[0])
            raise columns.unread(others[0], "may count containers too", together)
        return candidates[0]
    if not candidates and len(unknown) == 1 and not columns.has_heading:
        return unknown
    if not candidates and not unknown and teu and columns.having("size"):
        columns.report.assumed.append(f"took {label(teu[0])} over each row's size as the count")
        return teu[:1]
    possible = [*headed, *unknown, *teu] or [head for heads in candidates for head in heads]
    # Under "source, target, weight" the last is a count, where under POL and POD it is none.
    is_graph = any(head.key in ("source", "src", "target", "dst") for head in columns.roles)
    weights = columns.numeric("weight") if is_graph else []
    if possible := possible or columns.numeric("money") or weights:
        advice = f", or {ONE_A_ROW}"
        parts = next((x for x in candidates if len(x) > 1), columns.numeric("count") or unknown)
        if len(parts) > 1:
            advice = f", or several as {flag('count', *parts)}{advice}"
        raise columns.unclear("count", possible, advice)
    if any(not columns.values(head) for head in columns.having("count")):
        raise InputError(f"the column of counts is empty; add {ONE_A_ROW}")
    return columns.having("count")[:1]  # it holds words, which are read as equipment or refused


def may_have_counts(columns: Columns, sizes: list[Cell]) -> bool:
    """Return whether a list without the trade's container numbers may count boxes in its rows."""
    if _candidates(columns) or columns.having("count"):
        return True
    for head in columns.numeric("teu"):
        for row in columns.body:
            feet, stated = feet_by_teu(row.at(head.column)), feet_in(row, sizes)
            if not feet or (stated and (stated == 20) != (feet == 20)):
                return True
    for head in columns.having("container"):
        if len({cell.text for cell in columns.values(head)}) == len(columns.body):
            return False  # each row is a box with a name of its own
    return any(
        all(SMALL_NUMBER.fullmatch(x.text) for x in cells) and not (cells[2:] and counts_up(cells))
        for cells in map(columns.values, columns.numeric(None))
    )


def _candidates(columns: Columns) -> list[list[Cell]]:
    """Return each set of columns that its headings or its contents show to count containers."""
    totals = [head for head in columns.numeric("split") if head.mentions_total]  # as "Total 20'"
    parts = [head for head in columns.numeric("split") if head not in totals]
    candidates = [heads for heads in (parts, totals) if heads]
    candidates += [[head] for head in columns.numeric("count") or columns.numeric("total")]
    texts = {head: {cell.text for cell in columns.values(head)} for head in columns.roles}
    equipment = [[head] for head in texts if any(map(_EQUIPMENT.search, texts[head]))]
    if not candidates:
        return equipment
    # Beside a total that agrees with it, equipment comes first, since it also gives the sizes.
    total = _rough_sums(columns.body, candidates[0])
    return [heads for heads in equipment if _rough_sums(columns.body, heads) == total] + candidates


def _rough_sums(body: list[Row], heads: list[Cell]) -> tuple[int, ...]:
    """Sum each row's counts by their digits alone, so that columns compare in any notation."""

    def rough(cell: Cell) -> int:
        if _EQUIPMENT.search(cell.text):
            return sum(count for _, count in _terms(cell))
        digits = re.sub(r"[.,]0{1,2}$|\D", "", cell.text)
        return int(digits[:12] or 0)  # no count is longer, and int() refuses very long texts

    return tuple(sum(rough(row.at(head.column)) for head in heads) for row in body)


def containers_in(row: Row, head: Cell, row_size: Size, counts: Counts) -> list[tuple[Size, int]]:
    """Read a cell of counts. The size is that in the cell, in its heading, or else the row's."""
    cell = row.at(head.column)
    terms = _terms(cell) if cell.is_word else []
    if any(size.feet for size, _ in terms):
        if unknown := [word for size, _ in terms for word in size.unknown_words]:
            raise cell.error(f"{unknown[0]!r} is not a count with a size, such as 2x40HC")
        return terms
    containers = counts(cell)
    if role(head) == "teu" and row_size.feet:
        containers, odd = divmod(containers, row_size.feet // 20)
        if odd:
            raise cell.error("an odd number of TEU cannot be 40-foot containers")
    return [(size_named(head) or row_size.joined(kind_in(head.text)), containers)]


def _terms(cell: Cell) -> list[tuple[Size, int]]:
    """Read a cell such as "2x40HC + 3x20DV". Any other term becomes an unknown word."""
    terms = []
    for text in filter(None, _BETWEEN_TERMS.split(cell.text)):
        matches = filter(None, (form.fullmatch(text) for form in _TERM_FORMS))
        readings = ((size, int(x["count"])) for x in matches if (size := size_in(x["size"])))
        terms.append(next(readings, (Size(unknown_words=(text,)), 0)))
    return terms
