"""Tells from a column's heading what the column holds."""

import functools
import re

from clpp_env.files.tables.cells import Cell
from clpp_env.files.tables.size_codes import Size, kind_in, size_in

_PORT = "(?:port|ports|of|code|name|id|no|locode|un|terminal|place|de)"
_ORIGIN = (
    "origin|orig|from|pol|load|loading|"
    "origins|start(?= port)|source|src|departure|von|ladehafen|origen|origem|"
    "origine|chargement|(?:puerto|porto)(?: de)? (?:carga|embarque)"
)
_DESTINATION = (
    "destination|dest|to|pod|discharge|unload|"
    "destinations|end(?= port)|dst|disch|discharging|unloading|target|"
    "arrival|nach|löschhafen|destino|destinazione|d[eé]chargement|"
    "(?:puerto|porto)(?: de)? des(?:carga|embarque)"
)
# Of several columns for one end, these name the ship's own ports. An origin may lie inland.
SHIPS_PORT = re.compile(r"\b(pol|pod)\b|load|disch|hafen|chargement|carga|embarque")
_COUNT = "count|containers|cntrs|ctrs|boxes|units|quantity|quantité|qty|freq|anzahl|cantidad"
_PLACE = "(?:stow|stowage|slot|cell|bay|tier|pos|position|location|bbb?rrtt)"
_CONTAINER = "container|containers|cont|cntr|ctr|box|unit|equipment|eqp?|cargo"
_COUNTING = (
    f"{_COUNT}|amount|n|contenedores|conteneurs|container|no|nr|nb|num|number|of|de|x|pcs|booked|"
    "booking|grand|sub|loaded|total"
)
_UNITS = r"kg[sm]?|kilo\w*|lb[sr]?|pounds?|[mlst]|[mls]t|ton|tonnen|short|long|metric|us|uk|1 ?000"


def _name_of(core: str, others: str) -> str:
    """Return the pattern of a heading that has one of the `core` words, and no unknown one."""
    return rf"^(?=.{{,80}}$)(?=.*\b({core})\b)(?>({core}|{others})( |$))+$"


# A heading has the first role whose pattern it matches, unless it names a size: see `role`. A role
# that is read needs the whole heading to be its name, so that "VGM ref" is no weight.
_ROLES = {
    "origin": rf"^({_PORT} )*(port)?(of)?({_ORIGIN})(port|code)?( {_PORT})*$",
    "destination": rf"^({_PORT} )*(port)?(of)?({_DESTINATION})(port|code)?( {_PORT})*$",
    # It identifies single containers.
    "container": r"^(container|cont|cntr|ctr|box|unit|equipment|eqp?)( ?(no|nr|nbr|num\w*|id))?$",
    # These three bear on safety, and are not modelled.
    "dangerous goods": r"\b(imdg|imo|dgs?|undg|haz|hazmat|hazard\w*|dangerous|gefahrgut)\b"
    r"|^(un|class) ?(no|nr|number|class)?$",
    "over-size": r"\b(oog|out of gauge|over ?(height|high|width|length|size|dim\w*))\b"
    r"|^(over\b|o ?[hw]( cm)?$)",
    "positions": rf"^(?:(?:planned|vessel|ship|current|row) )?{_PLACE}"
    rf"( ({_PLACE}|row|no|nr|number|id|code|loc))*$",
    "money": r"\b(usd|eur|gbp|prices?|rates?|costs?|freight|charges?|fees?|tariff|revenue)\b",
    "teu": _name_of("teus?", f"{_COUNTING}|in"),
    "weight": _name_of(
        r"weights?|wg?t|kgs?|tonnes|tons|lbs?|vgm|gross|tare|nett?|payload|mass|g w|gwt?|"
        r"(total|cargo)weight|(brutto|netto|gesamt|tara|eigen|ladungs)?gewicht|brutt?o?|nett?o|"
        "tara|peso|poids",
        rf"{_CONTAINER}|{_UNITS}|total|each|per|avg|average|verified|in|of|(20|4[05])\w*",
    ),
    "temperature": _name_of(
        "temp|temperature|set ?point", "reefer|set|setting|required|carriage|in|deg|c|f|min|max"
    ),
    "cancelled": r"^(is )?(cancell?ed|rolled|shut out)$",
    # It says something of a container that is not needed here, and is no count.
    "detail": r"^(seal|stow|stowage|yard)\b|^temp\w* (unit|uom)$"
    r"|^(seq|sequence|packages|pkgs)( no| nr| number)?$"
    r"|^(move|service|package|pkg|transport|carrier|truck|frght) (type|kind)$",
    # It is no cargo and no port.
    "other": r"^(?!.*count).*\b(id|ref|reference|date|eta|etd|remarks?|notes?|comments?|blank|"
    r"share|on ?board|aboard)\b|^(booking|voyage|line|row|item|no|nr)( no| nr| number)?$",
    "count": _name_of(f"{_COUNT}|amount|n|contenedores|conteneurs", _COUNTING),
    "size": _name_of(
        "size|length|len|height|hg?t|feet|ft|iso|type|typ|tipo|kind|sz|tp|szty|grösse",
        f"{_CONTAINER}|code|cd|group|6346|and|of|in|[cm]?m",
    )
    + r"|^(eqp?|equipment) code$",
}
NOT_MODELLED = "dangerous goods", "over-size", "positions"
_USUAL_OLD_CODE = re.compile(r"(22|4[235]|9[45])(00|10|3[012]|5[01]|6[013]|70)")  # and no year


def role(cell: Cell) -> str | None:
    """Return a heading's role, or None if it is not known.

    It is one of `_ROLES`, "total", or "split" for a count of one size, such as 40HC.
    """
    return _role_of(cell.text)


@functools.lru_cache(4096)  # since a long file repeats a few texts
def _role_of(text: str) -> str | None:
    cell = Cell(text, 0, 0)
    if text == "#":
        return "other"
    found = next((name for name, words in _ROLES.items() if re.search(words, cell.key)), None)
    size = size_named(cell) if found in (None, "count", "size") else None
    if size and all(re.fullmatch(_COUNTING, word.lower()) for word in size.unknown_words):
        return "split"
    return found or ("total" if cell.is_total else None)


@functools.lru_cache(4096)  # since it is asked of a heading for each cell beneath it
def size_named(cell: Cell) -> Size | None:
    """Return the size in a heading, such as "20'", "Full 22G1" or "Weight 40HC"."""
    with_digits = [word for word in cell.key.split() if re.search(r"\d", word)]
    if size := size_in(cell.text, is_size_column=bool(_USUAL_OLD_CODE.fullmatch(cell.text))):
        return size
    if len(with_digits) == 1 and (size := size_in(with_digits[0])):
        words = kind_in(cell.key.replace(with_digits[0], ""))
        return size._replace(unknown_words=words.unknown_words, is_empty=words.is_empty)
    return None


def ends_named(cell: Cell) -> list[str]:
    """List the ends of a trip that a cell names, in its order. "POD / POL" names both."""
    words = re.finditer(rf"\b(?:({_ORIGIN})|{_DESTINATION})\b", cell.key)
    return ["origin" if word[1] else "destination" for word in words]


def counts_up(cells: list[Cell], firsts: tuple[int, ...] = (0, 1)) -> bool:
    """Return whether the cells count up in steps of 1 from one of `firsts`.

    Such cells number the rows or columns. As counts, some of them would be backward cargo.
    """
    texts = [re.sub("[.,]0$", "", cell.text) for cell in cells]
    return any(texts == [str(first + k) for k in range(len(texts))] for first in firsts)
