"""Refuses a list if a column that was not read may bear on its cargo, or on a vessel's safety.

No vocabulary knows every heading. So the words here give no column a role: they only tell that one
may matter, and the user then says whether to read it or to skip it.
"""

import re

from clpp_env.files.tables import weights
from clpp_env.files.tables.cells import Cell
from clpp_env.files.tables.columns import Columns, flag
from clpp_env.files.tables.headings import NOT_MODELLED
from clpp_env.files.tables.marks import CANCELLED
from clpp_env.files.tables.size_codes import Size, kind_in, size_in
from clpp_env.problem.errors import InputError

_REEFER = r"reef\w*|refrig\w*|rf|rfr|cool\w*|chill\w*|fro?(ee)?ze\w*|kühl\w*|frigo\w*"
_IDLE = r"nor|non? operating|inactive|unplugged|switched off"
_HIGH = r"hc|hq|hi(gh)? ?cubes?"
# For each role, what it is about, and the words of a heading that speak of that.
_TOPICS = {
    "cancelled": ("cancellation", CANCELLED.pattern),
    "temperature": ("temperature", r"temp(er\w*)?|set ?point|celsius|fahrenheit|deg(rees)?"),
    "reefer": ("reefers", rf"{_REEFER}|{_IDLE}|power\w*|plug\w*|genset|electric\w*|live|active"),
    "high_cube": ("height", _HIGH),
    "size": ("height or kind", r"height|hg?t|höhe|altura|hauteur|type?|tipo|kind|iso|art"),
}
_WEIGHT = re.compile(
    r"\b(\w*weight|wg?t|vgm|gross|mass|kgs?|lbs?|tonn?e?s|\w*gewicht|peso|poids)\b"
)
_NEEDS_POWER = re.compile(rf"\b({_REEFER}|plug(ged)?|genset|(needs?|requires) power)\b")
_DEGREES = re.compile(r"\d ?(°|deg)|[-+] ?\d+([.,]\d)? ?[CF]\b", re.IGNORECASE)


def refuse_unread_columns(columns: Columns, sizes: dict[int, Size], is_weighed: bool) -> None:
    """Raise for the first column that may say more of the boxes. `sizes` has each line's."""
    read = {head for heads in columns.used.values() for head in heads}
    topics = list(_TOPICS) if columns.options.on_vessel else ["cancelled"]
    needs_weights = columns.options.on_vessel and not is_weighed and "weight" not in columns.flagged
    for head, role in columns.roles.items():
        values = [cell for cell in columns.values(head) if cell.line in sizes]
        if head in read or role in ("flagged", "origin", "destination") or not values:
            continue
        for topic in topics if role not in ("detail", *NOT_MODELLED) else ():
            if re.search(rf"\b({_TOPICS[topic][1]})\b", head.key):
                raise _refusal(columns, head, topic, "speaks of")
        for cell in values:
            if (topic := _topic_of(cell, sizes[cell.line])) in topics:
                doubt = f"has {cell.text!r} in line {cell.line}, which speaks of"
                raise _refusal(columns, head, topic, doubt)
        if needs_weights and _may_weigh(head, role, values):
            raise columns.unread(head, "may hold weights", flag("weight", head))


def _topic_of(cell: Cell, size: Size) -> str:
    """Return the role that a value speaks of, or "" if it adds nothing to what was read."""
    is_live = size.is_reefer and not size.is_switched_off and not size.is_empty
    code = size_in(cell.text) or Size()
    if code.unknown_words:
        code = Size()
    if CANCELLED.search(cell.key):
        return "cancelled"
    if re.search(rf"\b({_IDLE}|empty|mty)\b", cell.key):
        return "reefer" if is_live else ""
    if _DEGREES.search(cell.text) and not is_live:
        return "temperature"
    if (_NEEDS_POWER.search(cell.key) or code.is_reefer) and not size.is_reefer:
        return "size" if code.feet or kind_in(cell.text).states_kind else "reefer"
    says_high = re.search(rf"\b({_HIGH})\b", cell.key) or re.match("9['’′]6", cell.text)
    return "size" if (says_high or code.is_high) and not size.is_high else ""


def _may_weigh(head: Cell, role: str | None, values: list[Cell]) -> bool:
    numbers = [weights.without_suffix(cell)[0] for cell in values]
    if not any(cell.is_number for cell in numbers):
        return False
    return bool(_WEIGHT.search(head.key)) or (role is None and weights.could_be_boxes(numbers))


def _refusal(columns: Columns, head: Cell, role: str, doubt: str) -> InputError:
    """Return the error that offers to read a column in a role, beside any that give sizes."""
    beside = [x for x in columns.used["size"] if role == "size" and columns.roles[x] != "teu"]
    return columns.unread(head, f"{doubt} {_TOPICS[role][0]}", flag(role, *beside, head))
