"""Finds the columns that give a box's size and kind, and reads them."""

import itertools
import re

from clpp_env.files.tables.cells import Cell, Row
from clpp_env.files.tables.columns import Columns, flag
from clpp_env.files.tables.size_codes import Size, kind_in, size_in

# In feet, metres, centimetres or millimetres.
_HEIGHTS_IN_FIGURES = {"9'6": r"9[.,]5|2[.,]?(90*|89\d?)", "8'6": r"8[.,]5|2[.,]?(60*|59\d?)"}
_ISO_HALF = re.compile(r"[24L][0-9C-F]|[A-Z]\d")  # a size such as 42, or a type such as G1
_FEET_BY_TEU = {"1": 20, "2": 40, "2.25": 45}


class SizeColumns:
    """The columns that give a box's length, height or type, which are `heads`.

    With `may_be_counts`, bare numbers are sizes only under such a heading.
    """

    def __init__(self, columns: Columns, may_be_counts: bool) -> None:
        self._columns = columns
        self._may_be_counts = may_be_counts and not columns.having("count")
        self.heads = columns.flagged["size"] if "size" in columns.flagged else self._find_sizes()
        self.give_lengths = any(feet_in(row, self.heads) for row in columns.body)
        columns.roles |= dict.fromkeys(self.heads, "size")

    def _find_sizes(self) -> list[Cell]:
        columns, heads = self._columns, []
        for head in columns.having("size"):
            values = columns.values(head)
            sizes = [_size_under(head, cell.text) for cell in values]
            could_count = self._may_be_counts and all(cell.is_number for cell in values)
            is_half = values and all(_ISO_HALF.fullmatch(cell.text) for cell in values)
            if head.key == "size" and could_count and not all(size.feet for size in sizes):
                columns.roles[head] = None  # pandas gives this name to a count
            elif is_half or any(size.feet or size.states_kind for size in sizes):
                heads.append(head)
        if not all(feet_in(row, heads) for row in columns.body):
            heads += filter(self._holds_sizes, columns.having("container", None))
        return heads

    def _holds_sizes(self, head: Cell) -> bool:
        """Return whether most rows have a size in a column whose heading does not say so."""
        values = self._columns.values(head)
        sizes = [size for cell in values if (size := size_in(cell.text))]
        if not self._columns.roles[head]:
            if self._may_be_counts and all(cell.is_number for cell in values):
                return False
            sizes = [size for size in sizes if not size.unknown_words]
        return 2 * len(sizes) > len(self._columns.body)

    def size_of(self, row: Row) -> Size:
        """Return a row's size, or raise if its columns of sizes leave any doubt."""
        if self.give_lengths and not feet_in(row, self.heads):
            cells = [row.at(head.column) for head in self.heads]
            raise max(cells, key=lambda cell: not kind_in(cell.text).states_kind).error(
                "this is no size of 20, 40 or 45 feet: write one here, such as 40HC or 22G1"
            )
        size = Size()
        for head, cell in _cells_of(row, self.heads).items():
            own = _size_under(head, cell.text)
            if size.feet and own.feet and (size.feet == 20) != (own.feet == 20):
                raise cell.error(f"another column gives this row {size.feet} feet")
            is_known = own.feet or own.states_kind or own.is_empty
            if cell.key and (own.unknown_words or not is_known):
                raise cell.error(
                    "this is no size or kind that CLPP knows: write one such as 40HC, 45R1, NOR "
                    f"or 9'6, or skip its column with {flag('ignore', head)}"
                )
            size = size.joined(own)
        return size


def _size_under(head: Cell, text: str) -> Size:
    if re.search(r"\b(height|hg?t)\b", head.key) and not re.search("size|len|type", head.key):
        in_feet = (name for name, form in _HEIGHTS_IN_FIGURES.items() if re.fullmatch(form, text))
        return kind_in(next(in_feet, text))
    return size_in(text, is_size_column=True) or kind_in(text)


def _cells_of(row: Row, heads: list[Cell]) -> dict[Cell, Cell]:
    """Return a row's cells by their columns. An ISO code that is split in two is put together."""
    cells = {head: row.at(head.column) for head in heads}
    for (head, first), (other, second) in itertools.permutations(cells.items(), 2):
        is_iso = first.text not in ("20", "40", "45") or second.text[-1:].isdigit()  # or feet
        if is_iso and re.fullmatch(r"[24L]\w [A-Z]\w", f"{first.text} {second.text}"):
            cells[head] = first._replace(text=first.text + second.text)
            cells[other] = second._replace(text="")
    return cells


def feet_in(row: Row, heads: list[Cell]) -> int:
    """Return a length that a row has in these columns, or 0."""
    cells = _cells_of(row, heads).items()
    return max((_size_under(head, cell.text).feet for head, cell in cells), default=0)


def feet_by_teu(cell: Cell) -> int:
    return _FEET_BY_TEU.get(re.sub(r"\.0+$", "", cell.text.replace(",", ".")), 0)
