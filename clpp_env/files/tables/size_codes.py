"""Reads a container's length, height and reefer from the trade's codes for them."""

import functools
import re
from typing import NamedTuple

# ISO 6346 gives a length, a height and a type, as in 22G1, 45R1 and L5GP. Before 1995 all four
# signs were digits, as in 2210 and 4532.
_ISO_CODE = re.compile(r"([24L])([0245689C-FL-P])([ABGHKNPR-W][0-9A-Z])")
_OLD_ISO_CODE = re.compile(r"([249])(\d)(\d\d)")
# Some carriers write a kind and one digit: D2, D4, D5 and D7 are 20', 40', 40' high and 45' dry.
_SHORT_CODE = re.compile(r"([DROFT])([2457])")
_FEET = {"2": 20, "4": 40, "L": 45, "9": 45}
_HIGH_SIGNS = "456DEFMNP"  # 9 feet or more
# Its type codes for boxes that need power: all of R, and H with removable equipment.
_POWERED = re.compile(r"R.|H[0-2RABD]|3\d|4[0-2]")
# Its codes for groups of types. With these, 45 is a 40-foot high cube; with other letters, 45 feet.
_ISO_GROUPS = re.compile("45(GP|VH|B[UK]|SN|R[ETS]|H[RI]|UT|P[LFCS]|T[NDG]|K[LG]|N[HNP]|W[RS]|AS)")

_LENGTH = re.compile(r"(?<![\d.,])(20|40|45)(?:[.,]0+)?(?![.,]?\d)")
_HEIGHT = re.compile(r"(?<!\d)([89])(?:['’′.,-] ?| ?FT ?| )?6(?!\d)")  # 8'6 or 9'6
_HIGH_REEFER_WORDS = {"RH", "HR", "RQ", "HRF", "RHC", "HCR", "HCRF", "RFHC"}
_HIGH_WORDS = {"H", "HC", "HQ", "HI", "HIGH", "HIGHCUBE", "HDV", "HCPW", *_HIGH_REEFER_WORDS}
_REEFER_WORDS = {
    *("R", "RC", "RE", "RF", "RS", "RT", "REEF", "REEFER", "REEFERS", "REFRIGERATED"),
    *_HIGH_REEFER_WORDS,
}
_DRY_WORDS = {
    *("D", "DC", "DV", "GP", "SD", "ST", "STD", "DRY", "VAN", "STANDARD", "CUBE", "CUBES"),
    *("OT", "FR", "FL", "PL", "TK", "BK", "OPEN", "TOP", "FLAT", "RACK", "TANK", "BULK"),
}
# Feet, and full or empty, say nothing of the kind.
_EMPTY_WORDS = {"E", "MT", "MTY", "EMPTY", "EMPTIES"}
_OTHER_WORDS = {"FT", "FOOT", "FEET", "F", "FULL", "LADEN", "CONTAINER", *_EMPTY_WORDS}
_KIND_WORDS = _HIGH_WORDS | _REEFER_WORDS | _DRY_WORDS | {"NOR"}  # a reefer that is not operating


class Size(NamedTuple):
    """What a code says of a container. A length of 0 is not known."""

    feet: int = 0
    is_high: bool = False
    is_reefer: bool = False
    states_kind: bool = False  # whether it says more than the length
    is_dry: bool = False  # whether it rules a reefer out, which a bare HC does not
    is_empty: bool = False
    is_switched_off: bool = False
    unknown_words: tuple[str, ...] = ()

    def joined(self, other: "Size") -> "Size":
        """Add what another cell says, such as HC beside a length of 40."""
        return Size._make(own or more for own, more in zip(self, other, strict=True))


@functools.lru_cache(4096)
def size_in(text: str, is_size_column: bool = False) -> Size | None:
    """Read an ISO code, or one length with words, such as 40HC, DC20 or 20' dry.

    Codes such as 2210 and D4 are read only in a column of sizes, since they could be anything.
    """
    text = text.upper()
    is_trade_code = re.fullmatch("(20|40|45)[A-Z]+", text) and not _ISO_GROUPS.fullmatch(text)
    if not is_trade_code and (code := _ISO_CODE.fullmatch(text)):
        return _of_code(_FEET[code[1]], code[2] in _HIGH_SIGNS, bool(_POWERED.match(code[3])))
    if is_size_column and (code := _SHORT_CODE.fullmatch(text)):
        feet = {"2": 20, "7": 45}.get(code[2], 40)
        return _of_code(feet, code[2] in "57", code[1] == "R")
    if is_size_column and (code := _OLD_ISO_CODE.fullmatch(text.removesuffix(".0"))):
        return _of_code(_FEET[code[1]], code[2] in "45", bool(_POWERED.match(code[3])))
    lengths = _LENGTH.findall(text)
    rest = _LENGTH.sub(" ", text)
    if len(lengths) != 1 or re.search(r"\d", _HEIGHT.sub(" ", rest)):
        return None
    kind, feet = kind_in(rest), int(lengths[0])
    is_high = kind.is_high or feet == 45 or (feet == 40 and kind.is_switched_off)  # as 40NOR is
    return kind._replace(feet=feet, is_high=is_high)


def _of_code(feet: int, is_high: bool, is_reefer: bool) -> Size:
    return Size(feet, is_high, is_reefer, states_kind=True, is_dry=not is_reefer)


@functools.lru_cache(4096)
def kind_in(text: str) -> Size:
    """Read what a text says besides a length, such as HC, reefer or 9'6."""
    heights = _HEIGHT.findall(text.upper())
    words = re.findall(r"[^\W\d_]+", text.upper())
    return Size(
        is_high="9" in heights or not _HIGH_WORDS.isdisjoint(words),
        is_reefer=not _REEFER_WORDS.isdisjoint(words),
        states_kind=bool(heights) or not _KIND_WORDS.isdisjoint(words),
        is_dry=not {"DC", "DV", "GP", "DRY"}.isdisjoint(words),
        is_empty=not _EMPTY_WORDS.isdisjoint(words),
        is_switched_off="NOR" in words,
        unknown_words=tuple(word for word in words if word not in _KIND_WORDS | _OTHER_WORDS),
    )
