"""From rows of cells to an instance."""

import dataclasses

from clpp_env.files.storage import naming
from clpp_env.files.tables import lists as bookings
from clpp_env.files.tables.cells import Row, is_decoration
from clpp_env.files.tables.matrices import read_matrix
from clpp_env.files.tables.options import TableOptions
from clpp_env.files.tables.settings import take_preamble
from clpp_env.problem.errors import InputError
from clpp_env.problem.instance import Instance


def from_rows(rows: list[Row], name: str, ship: dict[str, int], options: TableOptions) -> Instance:
    preamble, rows = take_preamble([row for row in rows if not is_decoration(row)])
    options = dataclasses.replace(
        options,
        ports=preamble.sizes.get("ports"),
        port_order=options.port_order or preamble.port_order,
    )
    heading = bookings.find_heading(rows)
    if options.form == "bookings" or (
        options.form is None and (heading is not None or bookings.looks_like_bookings(rows))
    ):
        cargo = bookings.read_bookings(rows, heading, options)
    else:
        cargo = read_matrix(rows, options)
    ship = {"bays": 1} | preamble.ship | ship
    if len(ship) < 3:
        raise InputError("the file does not give the ship: add --bays, --rows and --columns")
    return Instance(
        ship["bays"], ship["rows"], ship["columns"], cargo.transport, name, cargo.port_names
    )


def from_sheets(
    sheets: dict[str, list[Row]],
    chosen: str | None,
    name: str,
    ship: dict[str, int],
    options: TableOptions,
) -> Instance:
    """From the chosen sheet, or the only one with a table. The ship may be on another."""
    tables, ships = [], {}
    elsewhere: dict[str, int] = {}
    for title, rows in sheets.items():
        with naming(f"sheet {title!r}"):
            preamble, rest = take_preamble(rows)
        ships[title] = preamble.ship
        numbers = sum(cell.is_number for row in rest for cell in row)
        if numbers > 2 or bookings.find_heading(rest) is not None or len(sheets) == 1:
            tables.append(title)
        else:
            elsewhere |= preamble.ship
    titles = [t for t in sheets if t.casefold() == chosen.casefold()] if chosen else tables
    if len(titles) != 1:
        listed = ", ".join(map(repr, sheets)) or "none with any content"
        raise InputError(f"name the sheet that holds the cargo with --sheet; there are {listed}")
    (title,) = titles
    with naming(f"sheet {title!r}"):
        return from_rows(sheets[title], name, elsewhere | ships[title] | ship, options)
