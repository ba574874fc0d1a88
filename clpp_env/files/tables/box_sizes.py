"""Finds the columns that give a box's size and kind, and reads them."""

import itertools
import re

from clpp_env.files.tables.cells import Cell, Row
from clpp_env.files.tables.columns import Columns, label
from clpp_env.files.tables.size_codes import Size, kind_in, size_in

_Answers = dict[str, Size]
_YES = "y", "yes", "true", "t", "x", "1", "1 0"
NO = "n", "no", "false", "f", "0", "0 0", "none"
EMPTY = "e", "mt", "mty", "empty", "leer", "vacío", "vacio", "vide"
_FULL = "f", "l", "fcl", "lcl", "ful", "full", "laden", "loaded", "voll", "lleno", "plein"
_ON = "on", "live", "active", "operating", "running", "r", "rf", "reefer"
_OFF = "off", "nor", "dry", "inactive", "idle", "non operating", "not operating"
_LIVE = "(live|active|operating|operational|running|plug|plugged|plugged in|power)"
_REEFER = "(reefers?|reef|rf|refrigerated|chilled)"
_ASKING = r"\b(is|y|n|yn|flag|ind|indicator|status|state|container|cargo|on|off|required|needs)\b"


def _answers(yes: tuple[str, ...], then: Size, no: tuple[str, ...], otherwise: Size) -> _Answers:
    return dict.fromkeys(yes, then) | dict.fromkeys(no, otherwise)


_PLUGGED, _UNPLUGGED = Size(is_reefer=True, states_kind=True), Size(is_switched_off=True)
_OF_REEFERS = _answers(_YES + _ON, _PLUGGED, NO + _OFF, _UNPLUGGED)
_OF_HEIGHT = _answers((*_YES, "hc", "hq"), Size(is_high=True, states_kind=True), NO, Size())
# A mark is a column that answers a question. Each of these is a role, the headings that give it,
# and what each answer says. The last of a role is for a column that the user names.
_MARKS = (
    ("reefer", f"nor|non? {_LIVE}( {_REEFER})?", _answers(_YES, _UNPLUGGED, NO, Size())),
    ("reefer", f"({_LIVE} )?{_REEFER}( {_LIVE})?|{_LIVE}", _OF_REEFERS),
    ("high_cube", "hc|hq|high ?(cube)?", _OF_HEIGHT),
    ("empty", "full|laden", _answers(NO + EMPTY, Size(is_empty=True), _YES + _FULL, Size())),
    ("empty", "empty|mty?", _answers(_YES + EMPTY, Size(is_empty=True), NO + _FULL, Size())),
)
_FULL_OR_EMPTY = _answers(EMPTY, Size(is_empty=True), _FULL, Size())  # under any heading
_HIGH_IN_FIGURES = re.compile(r"9[.,]5|2[.,]?(90*|89\d?)")  # feet, metres, centimetres or mm
_ISO_HALF = re.compile(r"[24L][0-9C-F]|[A-Z]\d")  # a size such as 42, or a type such as G1
_FEET_BY_TEU = {"1": 20, "2": 40, "2.25": 45}


class SizeColumns:
    """The columns that give a box's length, height or type, which are `heads`, and its marks.

    With `may_be_counts`, bare numbers are sizes only under such a heading, and are no answers.
    """

    def __init__(self, columns: Columns, may_be_counts: bool) -> None:
        self._columns, self._may_be_counts = columns, may_be_counts
        self._marks: dict[Cell, _Answers] = {}
        self._unread: list[Cell] = []  # the first value that refutes a mark's heading
        for head in columns.having(None, "other", "detail", "money", "size", "flagged"):
            self._find_mark(head)
        self.heads = columns.flagged["size"] if "size" in columns.flagged else self._find_sizes()
        columns.roles |= dict.fromkeys(self.heads, "size")

    def _find_mark(self, head: Cell) -> None:
        columns, question = self._columns, " ".join(re.sub(_ASKING, "", head.key).split())
        named = [mark for mark in _MARKS if re.fullmatch(mark[1], question)]
        if is_flagged := columns.roles[head] == "flagged":
            named = [x for x in (*named, *_MARKS[::-1]) if head in columns.flagged.get(x[0], ())]
        name, _, answers = named[0] if named else ("empty", "", _FULL_OR_EMPTY)
        values = columns.values(head)
        if not values or (not named if is_flagged else name in columns.flagged):
            return
        if odd := next((cell for cell in values if cell.key not in answers), None):
            if is_flagged:
                raise odd.error("this is neither yes nor no")
            self._unread += [odd] if named and odd.is_word else []
        elif is_flagged or not (self._may_be_counts and any(cell.is_number for cell in values)):
            self._marks[head], columns.roles[head] = answers, name
            columns.used[name] += [head] if columns.options.on_vessel else []

    def _find_sizes(self) -> list[Cell]:
        columns, heads = self._columns, []
        for head in columns.having("size"):
            values = columns.values(head)
            sizes = [_size_under(head, cell.text) for cell in values]
            could_count = self._could_count(values)
            is_half = values and all(_ISO_HALF.fullmatch(cell.text) for cell in values)
            if head.key == "size" and could_count and not all(size.feet for size in sizes):
                columns.roles[head] = None  # pandas gives this name to a count
            elif is_half or any(size.feet or size.states_kind for size in sizes):
                heads.append(head)
        if not all(_joined(row, heads).feet for row in columns.body):
            heads += filter(self._holds_sizes, columns.having("container", None))
        return heads if any(_joined(row, heads).feet for row in columns.body) else []

    def _could_count(self, values: list[Cell]) -> bool:
        has_counts = self._columns.having("count")
        return self._may_be_counts and not has_counts and all(cell.is_number for cell in values)

    def _holds_sizes(self, head: Cell) -> bool:
        """Return whether most rows have a size in a column whose heading does not say so."""
        values = self._columns.values(head)
        sizes = [size for cell in values if (size := size_in(cell.text))]
        if not self._columns.roles[head]:
            if self._could_count(values):
                return False
            sizes = [size for size in sizes if not size.unknown_words]
        return 2 * len(sizes) > len(self._columns.body)

    def size_of(self, row: Row) -> Size:
        """Return a row's size, or raise if its columns of sizes give no length."""
        size = _joined(row, self.heads, must_agree=True)
        if self.heads and not size.feet:
            cells = [row.at(head.column) for head in self.heads]
            raise max(cells, key=lambda cell: not kind_in(cell.text).states_kind).error(
                "this is no size of 20, 40 or 45 feet: write one here, such as 40HC or 22G1"
            )
        return size

    def with_marks(self, size: Size, row: Row) -> Size:
        for head, answers in self._marks.items():
            size = size.joined(answers.get(row.at(head.column).key, Size()))
        return size

    def warn_of_doubts(self, boxes: list[tuple[Row, Size]]) -> None:
        """Under limits, where heights and plugs count, warn of whatever leaves them open."""
        report = self._columns.report
        if not all(size.states_kind for _, size in boxes):
            report.assumed.append(
                "where no code such as 45G1 or 40RH gives a box's kind, it was taken as dry and of "
                "standard height; if another column does, name both as in --column size=A+B"
            )
        for cell in self._unread:
            report.assume([cell.line], f"has {cell.text!r} for yes or no, so its column is skipped")
        reefers = [row for row, size in boxes if size.is_reefer and not size.is_empty]
        for head in (head for head, answers in self._marks.items() if answers is _OF_REEFERS):
            lines = [row.line for row in reefers if not row.at(head.column).text]
            report.assume(lines, f"is a reefer with a blank {label(head)}: took it as live")


def _size_under(head: Cell, text: str) -> Size:
    if re.search(r"\b(height|hg?t)\b", head.key) and not re.search("size|len|type", head.key):
        return kind_in("9'6" if _HIGH_IN_FIGURES.fullmatch(text) else text)
    return size_in(text, is_size_column=True) or kind_in(text)


def _joined(row: Row, heads: list[Cell], must_agree: bool = False) -> Size:
    """Put together what a row's columns of sizes say."""
    cells = {head: row.at(head.column) for head in heads}
    for (head, first), (_, second) in itertools.permutations(cells.items(), 2):
        # An ISO code may be split in two. But 45 beside letters alone is 45 feet.
        is_iso = first.text not in ("20", "40", "45") or second.text[-1:].isdigit()
        if is_iso and re.fullmatch(r"[24L]\w [A-Z]\w", f"{first.text} {second.text}"):
            cells[head] = first._replace(text=first.text + second.text)
    size = Size()
    for head, cell in cells.items():
        own = _size_under(head, cell.text)
        if must_agree and size.feet and own.feet and (size.feet == 20) != (own.feet == 20):
            raise cell.error(f"another column gives this row {size.feet} feet")
        size = size.joined(own)
    return size


def feet_by_teu(cell: Cell) -> int:
    return _FEET_BY_TEU.get(re.sub(r"\.0+$", "", cell.text.replace(",", ".")), 0)
