"""What a table's file says besides its cargo: the ship, and the ports."""

import re
from dataclasses import dataclass, field

from clpp_env.files.tables.cells import Cell, Counts, Row

_WORDS = {
    "bays": "bays|bay|d",
    "rows": "rows|row|tiers|r",
    "columns": "columns|column|cols|stacks|c",
    "ports": "ports|n",
    "seed": "seed",
    "version": "format_version",
}
_NAMES = {word: name for name, words in _WORDS.items() for word in words.split("|")}
_NAME, _VALUE = rf"(?P<name>{'|'.join(_NAMES)})", r"(?P<value>-?\d[\d.,]*)"
_FILLER = r"(?i)\b(number|no|nr|num|nb|of|ship|vessel|the|has|with|and|x|param)\b|[\W_]"
# "Number of bays: 2", "nBays = 2" and "bays (D) 2"; or else "Ship: 2 bays".
_SETTINGS = (
    re.compile(
        rf"(?i)\b(?:(?:n|num)_?(?=\w\w))?{_NAME}\b(?: ?\(\w+\))? ?(?P<sign>:?=|:)? ?{_VALUE}"
    ),
    re.compile(rf"(?i)(?P<sign>){_VALUE} {_NAME}\b"),
)


@dataclass
class Settings:
    sizes: dict[str, int] = field(default_factory=dict)  # any of bays, rows, columns, ports
    port_order: list[str] | None = None

    def note(self, name: str, cell: Cell) -> None:
        if name == "version" and cell.text != "1":
            raise cell.error("this release reads booking lists of version 1")
        if name in ("seed", "version"):
            return
        if self.sizes.setdefault(name, value := Counts([], None)(cell)) != value:
            raise cell.error(f"{name} was already given as {self.sizes[name]}")


def take_settings(rows: list[Row]) -> tuple[Settings, list[Row]]:
    """Take out the settings, wherever they stand. Returns them and the other rows."""
    settings, used, taken = Settings(), [row for row in rows if row], set()
    # The format of the paper's authors: ports, rows and columns on a line each, then a matrix with
    # its zeros written out, since blanks could leave lone numbers too.
    for *sizes, first in (four for four in (used[:4], used[1:5]) if len(four) == 4):
        bare = all(len(row.filled) == row.numbers == 1 for row in sizes) and len(first.filled) > 1
        if bare and (len(sizes[0]) == 1 or first.filled[0].text == "0"):
            for name, row in zip(("ports", "rows", "columns"), sizes, strict=True):
                settings.note(name, row[-1])
                taken.add(row.line)
    ports = len(used) - 1
    if ports > 1 and [cell.text for cell in used[0]] == [str(ports)] and used[1].numbers == ports:
        settings.note("ports", used[0][0])  # alone above an N × N matrix
        taken.add(used[0].line)
    for row, below in zip(used, [*used[1:], Row([], 0)], strict=False):
        cells = row.filled
        are_names = all(len(cell.key) > 1 and cell.key in _NAMES for cell in cells)
        if are_names and len(cells) == len(below.filled) > 1:
            for head, value in zip(cells, below.filled, strict=True):  # bays,rows above 5,6
                settings.note(_NAMES[head.key], value)
            taken |= {row.line, below.line}
        elif _take_line(settings, cells):
            taken.add(row.line)
    return settings, [row for row in rows if row.line not in taken]


def _take_line(settings: Settings, cells: list[Cell]) -> bool:
    """`rows: 6`, `Rows,6`, `# bays=5 rows=6 columns=50` or `ports: Santos, Lisbon, Hamburg`."""
    text = " ".join(cell.text for cell in cells)
    if re.fullmatch(r"(?i)#? ?ports ?[:=] ?[^\d ].*", text):
        names = re.split("[:=]", ",".join(cell.text for cell in cells), maxsplit=1)[1]
        settings.port_order = [name.strip() for name in re.split("[,;]", names) if name.strip()]
        return True
    for pattern in _SETTINGS if cells[0].is_word else ():
        # A lone letter needs its colon, since a port may be called C.
        found = [m for m in pattern.finditer(text) if m["sign"] or len(m["name"]) > 1]
        if found and not re.sub(_FILLER, "", pattern.sub(" ", text)):
            for match in found:
                value = cells[-1]._replace(text=match["value"].rstrip(",."))
                settings.note(_NAMES[match["name"].lower()], value)
            return True
    return False
