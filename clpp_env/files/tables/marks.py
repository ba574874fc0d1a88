"""Reads a list's marks: the columns that answer a question about each box, mostly by yes or no."""

import re

from clpp_env.files.tables.cells import Cell, Row
from clpp_env.files.tables.columns import Columns, flag, label
from clpp_env.files.tables.size_codes import Size

_Answers = dict[str, Size]
_YES = "y", "yes", "true", "t", "x", "1", "1 0"
NO = "n", "no", "false", "f", "0", "0 0", "none"
EMPTY = "e", "mt", "mty", "empty", "leer", "vacío", "vacio", "vide"
CANCELLED = re.compile(
    r"\b(cancel\w*|cxl|canx|rolled|roll ?over|shut ?out|short ?shipped|no show|void\w*|deleted|"
    r"withdrawn|not? load\w*|storn\w+|ann?ul\w+)\b"
)
_FULL = "f", "l", "fcl", "lcl", "ful", "full", "laden", "loaded", "voll", "lleno", "plein"
_ON = "on", "live", "active", "operating", "running", "r", "rf", "reefer"
_OFF = "off", "nor", "dry", "inactive", "idle", "non operating", "not operating"
_POWER = "live|plug|plugged|plugged in|power"
_LIVE = f"({_POWER}|active|operating|operational|running)"
_REEFER = "(reefers?|reef|rf|refrigerated|chilled)"
_ASKING = r"\b(is|y|n|yn|flag|ind|indicator|status|state|container|cargo|on|off|required|needs)\b"
_TEMPERATURE = re.compile(r"[-+−]? ?\d{1,3}([.,]\d+)? ?(°|deg\.?)? ?[CF]?", re.IGNORECASE)


def _answers(yes: tuple[str, ...], then: Size, no: tuple[str, ...], otherwise: Size) -> _Answers:
    return dict.fromkeys(yes, then) | dict.fromkeys(no, otherwise)


_PLUGGED, _UNPLUGGED = Size(is_reefer=True, states_kind=True), Size(is_switched_off=True)
_OF_REEFERS = _answers(_YES + _ON, _PLUGGED, NO + _OFF, _UNPLUGGED)
_OF_HEIGHT = _answers((*_YES, "hc", "hq"), Size(is_high=True, states_kind=True), NO, Size())
# Each of these is a role, the headings that give it, and what each answer says. The last of a role
# is for a column that the user names.
_MARKS = (
    ("reefer", f"nor|non? {_LIVE}( {_REEFER})?", _answers(_YES, _UNPLUGGED, NO, Size())),
    ("reefer", f"({_LIVE} )?{_REEFER}( {_LIVE})?|{_POWER}", _OF_REEFERS),
    ("high_cube", "hc|hq|high ?(cube)?", _OF_HEIGHT),
    ("empty", "full|laden", _answers(NO + EMPTY, Size(is_empty=True), _YES + _FULL, Size())),
    ("empty", "empty|mty?", _answers(_YES + EMPTY, Size(is_empty=True), NO + _FULL, Size())),
)
_FULL_OR_EMPTY = _answers(EMPTY, Size(is_empty=True), _FULL, Size())  # under any heading
_OF_FULL_OR_EMPTY = re.compile(r"\b(f ?e|e ?f|status|full|empty|frght)\b")


class Marks:
    """The marks of a list. With `may_be_counts`, bare numbers are no answers."""

    def __init__(self, columns: Columns, may_be_counts: bool) -> None:
        self._columns, self._may_be_counts = columns, may_be_counts
        self._answers: dict[Cell, _Answers] = {}
        for head in columns.having(None, "other", "detail", "money", "size", "flagged"):
            self._find_mark(head)
        self._temperatures = columns.flagged.get("temperature", columns.having("temperature"))
        columns.used["cancelled"] = columns.flagged.get("cancelled", columns.having("cancelled"))
        columns.used["temperature"] = self._temperatures if columns.options.on_vessel else []

    def _find_mark(self, head: Cell) -> None:
        columns, question = self._columns, " ".join(re.sub(_ASKING, "", head.key).split())
        named = [mark for mark in _MARKS if re.fullmatch(mark[1], question)]
        if is_flagged := columns.roles[head] == "flagged":
            named = [x for x in (*named, *_MARKS[::-1]) if head in columns.flagged.get(x[0], ())]
        name, _, answers = named[0] if named else ("empty", "", _FULL_OR_EMPTY)
        values = columns.values(head)
        if not values or (not named if is_flagged else name in columns.flagged):
            return
        is_all_e = all(cell.key == "e" for cell in values)
        if is_all_e and not named and not _OF_FULL_OR_EMPTY.search(head.key):
            return  # it may stand for export
        if odd := next((cell for cell in values if cell.key not in answers), None):
            if is_flagged:
                raise odd.error("this is neither yes nor no")
        elif is_flagged or not (self._may_be_counts and any(cell.is_number for cell in values)):
            self._answers[head], columns.roles[head] = answers, name
            columns.used[name] += [head] if columns.options.on_vessel else []

    def is_cancelled(self, row: Row) -> bool:
        cells = (row.at(head.column) for head in self._columns.used["cancelled"])
        return any(cell.key in _YES or CANCELLED.search(cell.key) for cell in cells)

    def added_to(self, size: Size, row: Row) -> Size:
        """Add a row's marks to its size, or raise if they leave open whether it needs a plug."""
        said = {
            head: answers.get(row.at(head.column).key) for head, answers in self._answers.items()
        }
        said |= {head: _by_temperature(row.at(head.column)) for head in self._temperatures}
        whole = size
        for more in filter(None, said.values()):
            whole = whole.joined(more)
        for head, answer in said.items():
            cell, skip = row.at(head.column), flag("ignore", head)
            if answer is _PLUGGED and size.is_dry and not size.is_reefer:
                raise cell.error(f"this box is of a dry type: mend one of the two, or add {skip}")
            if answer is _PLUGGED and whole.is_switched_off:
                raise cell.error(f"another column has this reefer switched off; or add {skip}")
            is_open = whole.is_reefer and not (whole.is_empty or whole.is_switched_off)
            if is_open and answer is None and self._answers.get(head) is _OF_REEFERS:
                raise cell.error(f"write Y or N under {label(head)} for this reefer, or add {skip}")
        return whole


def _by_temperature(cell: Cell) -> Size | None:
    """Return what a temperature says of its box. A blank one leaves that to the box's type."""
    if cell.key in ("", "n a", "na"):
        return None
    if _TEMPERATURE.fullmatch(cell.text):
        return _PLUGGED
    if cell.key not in _OFF:
        raise cell.error("this is no temperature: write one, or NOR for a reefer that is off")
    return _UNPLUGGED
