"""Turns rows of cells into a voyage. All the table readers follow three rules.

1. Every row and column is cargo, a label, a checked total or a declaration, or else it is reported
   as skipped. If no reading fits, or several do, the file is refused.
2. One line to the logger "clpp" says what was read. Anything that was assumed is a warning.
3. Following the advice in a message gives the right reading.
"""

import dataclasses
import logging
import re
import warnings
from pathlib import Path

from clpp_env.files.sizes import voyage_of_boxes
from clpp_env.files.storage import PathLike, naming
from clpp_env.files.tables.cells import Row
from clpp_env.files.tables.declarations import take_declarations
from clpp_env.files.tables.list_starts import find_list
from clpp_env.files.tables.lists import read_list
from clpp_env.files.tables.matrices import read_matrix
from clpp_env.files.tables.options import Options, Report
from clpp_env.files.tables.workbooks import Workbook
from clpp_env.problem.errors import InputError, ShipMissingError
from clpp_env.problem.instance import Instance
from clpp_env.problem.vessel import Vessel


def from_rows(
    rows: list[Row], path: PathLike, ship: Vessel | dict[str, int], options: Options
) -> Instance:
    """Read a voyage from the rows of a booking list or a matrix.

    `ship` is a vessel, or those sizes of a box that the user gave, which replace the file's own.
    """
    declared, rows = take_declarations(rows)
    report = Report()
    order = options.port_order or declared.port_order
    options = dataclasses.replace(
        options, ports=declared.sizes.pop("ports", None), port_order=order
    )
    found = find_list(rows, options) if options.form in (None, "bookings") else None
    if found:
        cargo = read_list(rows, *found, options, report)
    elif options.form == "bookings":
        raise InputError("the list holds no bookings")
    else:
        cargo = read_matrix(rows, options, report)

    if isinstance(ship, dict):
        skipped = set(report.skipped_lines)
        ship = _box(declared.sizes | ship, [row for row in rows if row.line in skipped])
    labels = {"name": Path(path).stem, "port_names": cargo.port_names}
    voyage, notes = voyage_of_boxes(ship, cargo.boxes, cargo.ports, options.under_limits, **labels)

    for note in report.assumed + notes:
        warnings.warn(f"{path}: {note}", stacklevel=3)
    names = f", {' > '.join(voyage.port_names)}" if voyage.port_names else ""
    logging.getLogger("clpp").info(
        f"read {path}: ship {ship}; {voyage.ports} ports{names}; "
        f"{voyage.lower_bound // 2:,} containers; {report}"
    )
    return voyage


def _box(sizes: dict[str, int], skipped: list[Row]) -> Vessel:
    """Return the box of these sizes. It has one bay by default, unless a skipped row names bays."""
    if "bays" not in sizes:
        for row in skipped:
            text = " ".join(cell.key for cell in row)
            if re.search(r"\bbays\b", text) and re.search(r"\d", text):
                raise InputError(
                    f"line {row.line} speaks of bays, but not as `bays: 2`; add --bays"
                )
    if missing := [f"--{name}" for name in ("rows", "columns") if name not in sizes]:
        flags = " and ".join(missing)
        if "bays" not in sizes:
            flags = f"--bays, {flags}"
        raise ShipMissingError(f"the file does not give the ship: add {flags}; or --vessel")
    return Vessel.box(**{"bays": 1} | sizes)


def from_workbook(
    book: Workbook,
    chosen: str | None,
    path: PathLike,
    ship: Vessel | dict[str, int],
    options: Options,
) -> Instance:
    """Read a voyage from the chosen sheet, or else from the only one that holds a table.

    The ship's sizes may stand on another sheet that holds no table.
    """
    titles = [title for title in book.titles if title.casefold() == (chosen or "").casefold()]
    needs_ship = isinstance(ship, dict) and len(ship) < 3
    titles_to_read = titles if titles and not needs_ship else book.titles
    sheets = {title: book.rows(title) for title in titles_to_read}
    tables = []
    sizes = {}
    sizes_elsewhere: dict[str, int] = {}
    for title, rows in sheets.items():
        with naming(f"sheet {title!r}"):
            declared, rest = take_declarations(rows)
        found = find_list(rest, options)
        sizes[title] = {name: size for name, size in declared.sizes.items() if name != "ports"}
        has_list_heading = found and found[0]
        if has_list_heading or sum(row.numbers for row in rest) > 2:  # a note may have two numbers
            tables.append(title)
        else:
            sizes_elsewhere |= sizes[title]
    filled = [title for title, rows in sheets.items() if rows]
    if not chosen:
        titles = tables or filled
    if len(titles) != 1:
        listed = ", ".join(map(repr, filled)) or "none with any content"
        raise InputError(f"name the sheet that holds the cargo with --sheet; there are {listed}")
    if isinstance(ship, dict):
        ship = sizes_elsewhere | sizes[titles[0]] | ship
    with naming(f"sheet {titles[0]!r}"):
        return from_rows(sheets[titles[0]], path, ship, options)
