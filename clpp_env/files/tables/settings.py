"""What a table's file says besides its cargo: the ship, and the ports."""

import re
from dataclasses import dataclass, field

from clpp_env.files.tables.cells import Cell, Counts, Row, filled

_WORDS = {
    "bays": "bays|bay|d",
    "rows": "rows|row|tiers|r",
    "columns": "columns|column|cols|c",
    "ports": "ports|n",
    "seed": "seed",
}
_NAMES = {word: name for name, words in _WORDS.items() for word in words.split("|")}
_SETTING = re.compile(rf"\b({'|'.join(_NAMES)})\b\s*([:=]?)\s*(-?\d[\d.,]*)?", re.IGNORECASE)


@dataclass
class Preamble:
    sizes: dict[str, int] = field(default_factory=dict)  # any of bays, rows, columns, ports
    port_order: list[str] | None = None

    @property
    def ship(self) -> dict[str, int]:
        return {name: size for name, size in self.sizes.items() if name != "ports"}

    def note(self, name: str, cell: Cell) -> None:
        if name != "seed":
            value = Counts([], None)(cell)
            if self.sizes.setdefault(name, value) != value:
                raise cell.error(f"{name} was already given as {self.sizes[name]}")


def take_preamble(rows: list[Row]) -> tuple[Preamble, list[Row]]:
    """Take out the settings, wherever they stand. Returns them and the other rows."""
    preamble, rest = Preamble(), []
    used = [filled(row) for row in rows]
    leading = [cells for cells in used if cells][:5]
    # The format of the paper's authors: ports, rows and columns on a line each.
    bare = next((k for k in (0, 1) if _three_bare_numbers(leading[k : k + 4])), None)
    taken = set()
    if bare is not None:
        for name, (cell,) in zip(("ports", "rows", "columns"), leading[bare:], strict=False):
            preamble.note(name, cell)
            taken.add(cell.line)
    for row, cells, below in zip(rows, used, [*used[1:], []], strict=False):
        if row[0].line in taken:
            continue
        if cells and cells[0].is_word:
            if _take_heading_and_values(preamble, cells, below):
                taken.add(below[0].line)
                continue
            if _take_settings(preamble, cells):
                continue
        rest.append(row)
    return preamble, rest


def _three_bare_numbers(rows: list[Row]) -> bool:
    """And then a matrix with its zeros written out, since blanks could leave lone numbers too."""
    if len(rows) < 4 or not all(len(row) == 1 and row[0].is_number for row in rows[:3]):
        return False
    return len(rows[3]) > 1 and (rows[0][0].column == 0 or rows[3][0].text == "0")


def _take_heading_and_values(preamble: Preamble, heading: Row, values: Row) -> bool:
    """`bays,rows,columns` above `5,6,50`."""
    if len(heading) != len(values) or len(heading) < 2:
        return False
    if not all(len(cell.key) > 1 and cell.key in _NAMES for cell in heading):
        return False
    for name, value in zip(heading, values, strict=True):
        preamble.note(_NAMES[name.key], value)
    return True


def _take_settings(preamble: Preamble, cells: Row) -> bool:
    """`rows: 6`, `Rows,6`, `# bays=5 rows=6 columns=50` or `ports: Santos, Lisbon, Hamburg`."""
    if not re.match(r"#|ship\b|" + _SETTING.pattern, cells[0].text, re.IGNORECASE):
        return False
    text = " ".join(cell.text for cell in cells)
    if re.fullmatch(r"#? ?ports ?[:=] ?[^\d ].*", text, re.IGNORECASE):
        names = re.split("[:=]", ",".join(cell.text for cell in cells), maxsplit=1)[1]
        preamble.port_order = [name.strip() for name in re.split("[,;]", names) if name.strip()]
        return True
    # A lone letter needs its colon, since a port may be called C.
    found = [m for m in _SETTING.finditer(text) if m[3] and (m[2] or len(m[1]) > 1)]
    remainder = _SETTING.sub("", text)
    if not found or re.sub(r"(?i)ship|\W", "", remainder):
        return False
    for match in found:
        value = cells[-1]._replace(text=match[3].rstrip(",."))
        preamble.note(_NAMES[match[1].lower()], value)
    return True
