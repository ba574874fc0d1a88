"""What a heading says that its column holds."""

import re

from clpp_env.files.tables.cells import Cell

_PORT = "(?:port|ports|of|code|name|id|no|locode|un|terminal|place|de)"
PLAINEST_ENDS = "origin|orig|from|pol|load|loading", "destination|dest|to|pod|discharge|unload"
_ORIGIN = (
    f"{PLAINEST_ENDS[0]}|origins|source|src|departure|von|ladehafen|origen|origem|origine|"
    "chargement"
)
_DESTINATION = (
    f"{PLAINEST_ENDS[1]}|destinations|dst|disch|discharging|unloading|target|arrival|nach|"
    "löschhafen|destino|destinazione|d[eé]chargement"
)
# A heading has the first role whose pattern it matches.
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
    """One of ROLES, "total", or None for a heading that is not known."""
    found = next((name for name, words in ROLES.items() if re.search(words, cell.key)), None)
    return found or ("total" if cell.mentions_total else None)


def sides(cell: Cell) -> list[str]:
    """The ends of a trip that a text mentions, in its order: "POD / POL" has both."""
    words = re.finditer(rf"\b(?:({_ORIGIN})|{_DESTINATION})\b", cell.key)
    return ["origin" if word[1] else "destination" for word in words]


def counts_up(cells: list[Cell], firsts: tuple[int, ...] = (0, 1)) -> bool:
    """Whether the cells number rows or columns. No cargo could do so: it would go backward."""
    texts = [re.sub("[.,]0$", "", cell.text) for cell in cells]
    return any(texts == [str(first + k) for k in range(len(texts))] for first in firsts)
