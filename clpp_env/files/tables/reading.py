"""From rows of cells to a voyage, by three rules.

1. Every row and column is cargo, a label, a checked total, a setting or a stated skip. Where no
   reading fits, or several, the file is refused.
2. What was read is said in one line, to the logger "clpp". Anything assumed is a warning.
3. A message's advice leads to the right reading.
"""

import dataclasses
import logging
import re
import warnings
from pathlib import Path

from clpp_env.files.sizes import into_cells
from clpp_env.files.storage import PathLike, naming
from clpp_env.files.tables.cells import Row
from clpp_env.files.tables.list_starts import find_list
from clpp_env.files.tables.lists import read_list
from clpp_env.files.tables.matrices import read_matrix
from clpp_env.files.tables.options import Account, Options
from clpp_env.files.tables.settings import take_settings
from clpp_env.files.tables.workbooks import Workbook
from clpp_env.problem.errors import InputError, ShipMissingError
from clpp_env.problem.instance import Instance
from clpp_env.problem.vessel import Vessel


def from_rows(
    rows: list[Row], path: PathLike, ship: Vessel | dict[str, int], options: Options
) -> Instance:
    """`ship` is a vessel, or those sizes of a box that replace the file's own."""
    (settings, rows), account = take_settings(rows), Account()
    order = options.port_order or settings.port_order
    options = dataclasses.replace(
        options, ports=settings.sizes.pop("ports", None), port_order=order
    )
    found = find_list(rows, options) if options.form in (None, "bookings") else None
    if found:
        cargo = read_list(rows, *found, options, account)
    elif options.form == "bookings":
        raise InputError("the list holds no bookings")
    else:
        cargo = read_matrix(rows, options, account)

    if isinstance(ship, dict):
        sizes, skipped = settings.sizes | ship, set(account.lines)
        for row in rows if "bays" not in sizes else ():
            text = " ".join(cell.key for cell in row) if row.line in skipped else ""
            if re.search(r"\bbays\b", text) and re.search(r"\d", text):
                raise InputError(
                    f"line {row.line} speaks of bays, but not as `bays: 2`; add --bays"
                )
        if missing := [f"--{name}" for name in ("rows", "columns") if name not in sizes]:
            flags = "--bays, " * ("bays" not in sizes) + " and ".join(missing)
            raise ShipMissingError(f"the file does not give the ship: add {flags}; or --vessel")
        ship = Vessel.box(**{"bays": 1} | sizes)
    counts, weights, notes = into_cells(cargo.boxes, cargo.ports)
    voyage = Instance.on_vessel(ship, counts, weights, 1, Path(path).stem, cargo.port_names)

    for note in account.assumed + notes:
        warnings.warn(f"{path}: {note}", stacklevel=3)
    names = f", {' > '.join(voyage.port_names)}" if voyage.port_names else ""
    logging.getLogger("clpp").info(
        f"read {path}: ship {ship}; {voyage.ports} ports{names}; "
        f"{voyage.lower_bound // 2:,} containers; {account}"
    )
    return voyage


def from_workbook(
    book: Workbook,
    chosen: str | None,
    path: PathLike,
    ship: Vessel | dict[str, int],
    options: Options,
) -> Instance:
    """From the chosen sheet, or the only one with a table. The ship may be on another."""
    titles = [title for title in book.titles if title.casefold() == (chosen or "").casefold()]
    needs_ship = isinstance(ship, dict) and len(ship) < 3
    sheets = {
        title: book.rows(title) for title in (titles if titles and not needs_ship else book.titles)
    }
    tables, sizes = [], {}
    elsewhere: dict[str, int] = {}
    for title, rows in sheets.items():
        with naming(f"sheet {title!r}"):
            settings, rest = take_settings(rows)
        found = find_list(rest, options)
        sizes[title] = {name: size for name, size in settings.sizes.items() if name != "ports"}
        if sum(row.numbers for row in rest) > 2 or (found and found[0]):
            tables.append(title)
        else:
            elsewhere |= sizes[title]
    titles = titles if chosen else tables or [title for title, rows in sheets.items() if rows]
    if len(titles) != 1:
        filled = [repr(title) for title, rows in sheets.items() if rows]
        listed = ", ".join(filled) or "none with any content"
        raise InputError(f"name the sheet that holds the cargo with --sheet; there are {listed}")
    with naming(f"sheet {titles[0]!r}"):
        ship = elsewhere | sizes[titles[0]] | ship if isinstance(ship, dict) else ship
        return from_rows(sheets[titles[0]], path, ship, options)
