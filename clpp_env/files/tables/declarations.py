"""Reads what a file declares besides its cargo: the ship's sizes, and the ports."""

import re
from dataclasses import dataclass, field

from clpp_env.files.tables.cells import Cell, Counts, Row
from clpp_env.files.tables.options import port_names_in

_WORDS = {
    "bays": "bays|bay|d",
    "rows": "rows|row|tiers|r",
    "columns": "columns|column|cols|stacks|c",
    "ports": "ports|n",
    "seed": "seed",
    "version": "format_version",
}
_NAMES = {word: name for name, words in _WORDS.items() for word in words.split("|")}
_NAME = rf"(?P<name>{'|'.join(_NAMES)})"
_VALUE = r"(?P<value>-?\d[\d.,]*)"
# A line of declarations may hold these words and punctuation too, but nothing else.
# A bay is 40 feet long, so a remark that says so changes nothing.
_FILLER = (
    r"(?i)\b(number|no|nr|num|nb|of|ship|vessel|the|has|with|and|x|param)\b"
    r"|\b40[- ]?(ft\b|foot\b|feet\b|')|[\W_]"
)
# "Number of bays: 2", "nBays = 2" and "bays (D) 2"; or else "Ship: 2 bays".
_PATTERNS = (
    re.compile(
        rf"(?i)\b(?:(?:n|num)_?(?=\w\w))?{_NAME}\b(?: ?\(\w+\))? ?(?P<sign>:?=|:)? ?{_VALUE}"
    ),
    re.compile(rf"(?i)(?P<sign>){_VALUE} {_NAME}\b"),
)


@dataclass
class Declarations:
    """The sizes and the calling order that a file states, in lines such as `rows: 6`."""

    sizes: dict[str, int] = field(default_factory=dict)  # any of bays, rows, columns, ports
    port_order: list[str] | None = None

    def add(self, name: str, cell: Cell) -> None:
        """Record the value in a cell. Raise if it contradicts an earlier one."""
        if name == "version" and cell.text != "1":
            raise cell.error("this release reads booking lists of version 1")
        if name in ("seed", "version"):
            return
        value = Counts([], None)(cell)
        if self.sizes.setdefault(name, value) != value:
            raise cell.error(f"{name} was already given as {self.sizes[name]}")


def take_declarations(rows: list[Row]) -> tuple[Declarations, list[Row]]:
    """Return the declarations, wherever they stand, and the other rows."""
    declared = Declarations()
    used = [row for row in rows if row]
    taken = _take_bare_numbers(declared, used)
    for row, below in zip(used, [*used[1:], Row([], 0)], strict=False):
        cells = row.filled
        are_names = all(len(cell.key) > 1 and cell.key in _NAMES for cell in cells)
        if are_names and len(cells) == len(below.filled) > 1:  # as in "bays,rows" above "5,6"
            for head, value in zip(cells, below.filled, strict=True):
                declared.add(_NAMES[head.key], value)
            taken |= {row.line, below.line}
        elif _take_line(declared, cells):
            taken.add(row.line)
    return declared, [row for row in rows if row.line not in taken]


def _take_bare_numbers(declared: Declarations, rows: list[Row]) -> set[int]:
    """Record the sizes that stand above a matrix without names. Return their line numbers."""
    taken = set()
    # The paper's authors write ports, rows and columns on a line each, perhaps after a title.
    for start in range(min(2, len(rows) - 3)):
        *sizes, first = rows[start : start + 4]
        are_bare = all(len(row.filled) == row.numbers == 1 for row in sizes)
        # A matrix with blanks for zeros can have lone numbers in its rows too.
        are_outside_matrix = len(sizes[0]) == 1 or first.filled[0].text == "0"
        if are_bare and are_outside_matrix and len(first.filled) > 1:
            for name, row in zip(("ports", "rows", "columns"), sizes, strict=True):
                declared.add(name, row[-1])
                taken.add(row.line)
    ports = len(rows) - 1
    if ports > 1 and [cell.text for cell in rows[0]] == [str(ports)] and rows[1].numbers == ports:
        taken.add(rows[0].line)  # N alone, above an N × N matrix
    return taken


def _take_line(declared: Declarations, cells: list[Cell]) -> bool:
    """Record a line's declarations. Return whether the line consists of declarations.

    Examples are `rows: 6`, `Rows,6`, `# bays=5 rows=6 columns=50` and `ports: Santos, Lisbon`.
    """
    text = " ".join(cell.text for cell in cells)
    if re.fullmatch(r"(?i)#? ?ports ?[:=] ?[^\d ].*", text):
        listed = re.split("[:=]", ";".join(cell.text.rstrip(",") for cell in cells), maxsplit=1)[1]
        declared.port_order = port_names_in(listed.lstrip("; "))
        return True
    if not cells[0].is_word:
        return False
    for pattern in _PATTERNS:
        # A lone letter needs its colon, since a port may be called C.
        found = [m for m in pattern.finditer(text) if m["sign"] or len(m["name"]) > 1]
        if found and not re.sub(_FILLER, "", pattern.sub(" ", text)):
            for match in found:
                value = cells[-1]._replace(text=match["value"].rstrip(",."))
                declared.add(_NAMES[match["name"].lower()], value)
            return True
    return False
