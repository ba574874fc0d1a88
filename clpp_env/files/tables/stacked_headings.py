"""Joins headings that take two rows, such as 20' and 40' under "Full", or a row of units."""

import re
from collections import Counter

from clpp_env.files.tables.cells import Cell, Row
from clpp_env.files.tables.headings import ends_named, role, size_named
from clpp_env.files.tables.size_codes import kind_in

_UNIT_OR_STATE = re.compile(r"t|mt|pcs|nos?|c|cm|full|laden|empty|f|e|")  # the last is a dash


def joined_heading(rows: list[Row], k: int) -> tuple[Row, list[Row]]:
    """Return the heading at `rows[k]` with its second row joined to it, and the rows below."""
    heading, body = rows[k], rows[k + 1 :]
    if body and _is_subheading(body[0], heading):
        return _joined(heading, body[0], spans=body[0].filled), body[1:]
    times = Counter(cell.key for cell in heading.filled)
    repeated = [cell for cell in heading.filled if times[cell.key] > 1]
    if k and _leaves_ports_alone(rows[k - 1], heading):
        above = [cell for cell in rows[k - 1].filled if not ends_named(cell)]
        sizes = [size for cell in above if (size := size_named(cell)) and not size.unknown_words]
        is_over_repeats = any(heading.at(cell.column) in repeated for cell in above)
        if is_over_repeats or 0 < len(sizes) == len(above):
            return _joined(rows[k - 1], heading, spans=repeated), body
    return heading, body


def _leaves_ports_alone(row: Row, heading: Row) -> bool:
    """Return whether a row has nothing of its own over or under the headings of the ports."""
    ports = [head for head in heading.filled if ends_named(head)]
    return bool(ports) and all(row.at(head.column).key in ("", head.key) for head in ports)


def _is_subheading(row: Row, heading: Row) -> bool:
    own = [cell for cell in row.filled if cell.key != heading.at(cell.column).key]
    if not _leaves_ports_alone(row, heading) or row.filled[0].mentions_total:
        return False
    if len(own) == 1 and own[0].is_number:
        return False  # a total of 20 or 40, with no label
    unknown = [cell for cell in own if not _is_known(cell)]
    return all(cell.is_word for cell in unknown) and 2 * len(unknown) < max(len(own), 1)


def _is_known(cell: Cell) -> bool:
    return bool(role(cell) or _UNIT_OR_STATE.fullmatch(cell.key) or kind_in(cell.text).states_kind)


def _joined(upper: Row, lower: Row, spans: list[Cell]) -> Row:
    """Join two rows by column. An upper cell also covers the `spans` of the lower to its right."""
    texts = []
    covering = ""
    for column in range(max(len(upper), len(lower))):
        above, below = upper.at(column), lower.at(column)
        if above.text or below not in spans:
            covering = above.text
        own = below.text if below.key not in ("", above.key) else ""
        texts.append(f"{covering} {own}")
    heading = Row(texts, lower.line)
    heading.lines = upper.line, lower.line
    return heading
