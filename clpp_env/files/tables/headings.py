"""Tells from a column's heading what the column holds."""

import re

from clpp_env.files.tables.cells import Cell

_PORT = "(?:port|ports|of|code|name|id|no|locode|un|terminal|place|de)"
USUAL_ORIGIN = "origin|orig|from|pol|load|loading"
USUAL_DESTINATION = "destination|dest|to|pod|discharge|unload"
_ORIGIN = (
    f"{USUAL_ORIGIN}|origins|source|src|departure|von|ladehafen|origen|origem|origine|chargement"
)
_DESTINATION = (
    f"{USUAL_DESTINATION}|destinations|dst|disch|discharging|unloading|target|arrival|nach|"
    "löschhafen|destino|destinazione|d[eé]chargement"
)
# A heading has the first role whose pattern it matches. A "container" column identifies single
# containers, a "split" column counts those of one size, as 40HC does, and "other" is no cargo.
ROLES = {
    "origin": rf"^({_PORT} )*(port)?(of)?({_ORIGIN})(port|code)?( {_PORT})*$",
    "destination": rf"^({_PORT} )*(port)?(of)?({_DESTINATION})(port|code)?( {_PORT})*$",
    "container": r"^(container|cntr|box|unit|equipment)( (no|nr|number|id))?$",
    "teu": r"\bteus?\b",
    "weight": r"\b(weights?|wg?t|kgs?|tonnes|tons|lbs?|vgm|gross|mass|gewicht|peso|poids)\b",
    "split": r"^(?!.*\b(rate|price|usd|eur)\b)(\D* )?(20|40|45) ?([a-z]{2,4})?( \D*)?$",
    "other": r"^(?!.*count).*\b(id|ref|reference|date|eta|etd|usd|eur|price|rate|remarks?|notes?|"
    r"comments?|blank|share)\b|^(booking|voyage|line|row|item|no|nr)( no| nr| number)?$",
    "count": r"\b(count|containers|cntrs|boxes|units|quantity|qty|freq|anzahl|cantidad)\b"
    r"|^(amount|n|contenedores|conteneurs)$",
    "size": r"\b(size|length|feet|ft|iso|type)\b",
}


def role(cell: Cell) -> str | None:
    """Return a heading's role: one of ROLES, "total", or None if it is not known."""
    found = next((name for name, words in ROLES.items() if re.search(words, cell.key)), None)
    return found or ("total" if cell.mentions_total else None)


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
