"""Turns a table into a voyage, in three stages: a grid of cells, a role for each column, and boxes.

`text` and `workbooks` make the grid. In a list, `columns` gives the roles and `lists` the boxes. A
matrix has no roles, and is read by `matrices`. All of them follow three rules.

1. Every row and column is cargo, a label, a checked total or a declaration, or else it is reported
   as skipped. If no reading fits, or several do, the file is refused.
2. One line to the logger "clpp" says what was read. A warning says what was done to the cargo,
   but never covers a doubt about it, its weights, its plugs or the calling order.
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
from clpp_env.files.tables.headings import role
from clpp_env.files.tables.list_starts import find_list
from clpp_env.files.tables.lists import CargoList
from clpp_env.files.tables.matrices import read_matrix
from clpp_env.files.tables.options import Options, Report, Ship, short_list
from clpp_env.files.tables.text import rows_of
from clpp_env.files.tables.titles import calling_order
from clpp_env.files.tables.trips import Booking, Cargo, tabulate, without_repeats
from clpp_env.files.tables.workbooks import Workbook
from clpp_env.problem.errors import InputError, ShipMissingError
from clpp_env.problem.instance import Instance, cargo_in_words
from clpp_env.problem.ships.vessel import Vessel


def from_text(text: str, path: PathLike, ship: Ship, options: Options) -> Instance:
    if re.match(r"\s*(UNA.{6}\s*)?UN[BH]\+", text):
        raise InputError(
            "this is an EDIFACT message, such as BAPLIE or COPRAR, which CLPP does not read: "
            "export its boxes as a table like docs/load-list-template.csv"
        )
    return from_rows(rows_of(text), path, ship, options)


def from_rows(rows: list[Row], path: PathLike, ship: Ship, options: Options) -> Instance:
    """Read a voyage from the rows of a load list, a booking list or a matrix."""
    declared, rows = take_declarations(rows)
    report = Report()
    ports, order = declared.sizes.pop("ports", None), options.port_order or declared.port_order
    options = dataclasses.replace(options, ports=ports, port_order=order)
    if start := find_list(rows, options) if options.form in (None, "bookings") else None:
        listed = CargoList(rows, start, options)
        report = listed.report
        bookings = listed.read()
        cargo = _cargo_of(bookings, listed.titles, options, report)
        is_summary = "split" in map(role, listed.columns.used["count"])  # a column for each size
        if is_summary and not any(one.box.tonnes for one in bookings):
            # Such a summary has no place for weights, so its reefers do not call for limits.
            options = dataclasses.replace(options, under_limits=bool(options.under_limits))
    elif options.form == "bookings":
        raise InputError("the list holds no bookings")
    else:
        cargo = read_matrix(rows, options, report)
    if isinstance(ship, dict):
        skipped = set(report.skipped_lines)
        ship = _box(declared.sizes | ship, [row for row in rows if row.line in skipped])
    return _voyage(cargo, path, ship, options, report)


def _cargo_of(boxes: list[Booking], titles: list[Row], options: Options, report: Report) -> Cargo:
    boxes = without_repeats(boxes, report)
    return tabulate(boxes, calling_order(boxes, titles, options, report), options, report)


def _voyage(
    cargo: Cargo, path: PathLike, ship: Vessel, options: Options, report: Report
) -> Instance:
    """Make the voyage, and say how it was read."""
    labels = {"name": Path(path).stem, "port_names": cargo.port_names}
    voyage, notes = voyage_of_boxes(ship, cargo.boxes, cargo.ports, options.under_limits, **labels)
    for note in dict.fromkeys(report.assumed + notes):
        warnings.warn(f"{path}: {note}", stacklevel=4)
    names = f", {' > '.join(voyage.port_names)}" if voyage.port_names else ""
    limits = ", under limits" if voyage.limits else ""
    logging.getLogger("clpp").info(
        f"read {path}: ship {ship}{limits}; {voyage.ports} ports{names}; "
        f"{cargo_in_words(voyage)}; {report}"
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
    book: Workbook, chosen: str | None, path: PathLike, ship: Ship, options: Options
) -> Instance:
    """Read a voyage from the chosen sheet, or else from the only one that holds a table.

    The ship's sizes may stand on a sheet that holds no table. Several sheets are joined if each is
    a load list with container numbers.
    """
    titles = [title for title in book.titles if title.casefold() == (chosen or "").casefold()]
    sheets = {title: book.rows(title) for title in titles or book.titles}
    tables, load_lists = [], {}
    for title, rows in sheets.items() if not chosen else ():
        with naming(f"sheet {title!r}"):
            declared, rest = take_declarations(rows)
            start = find_list(rest, options) if options.form in (None, "bookings") else None
            if start and start[1] and (listed := CargoList(rest, start, options)).numbers:
                load_lists[title] = listed
        if (start and start[0]) or sum(row.numbers for row in rest) > 2:  # a note may have two
            tables.append(title)
        if isinstance(ship, dict):
            ship = {name: size for name, size in declared.sizes.items() if name != "ports"} | ship
    filled = [title for title, rows in sheets.items() if rows]
    titles = titles if chosen else tables or filled
    if len(titles) > 1 and load_lists.keys() == set(titles):
        vessel = _box(ship, []) if isinstance(ship, dict) else ship
        return _from_load_lists(load_lists, path, vessel, options)
    if len(titles) != 1:
        names = ", ".join(map(repr, filled)) or "none with any content"
        raise InputError(f"name the sheet that holds the cargo with --sheet; there are {names}")
    with naming(f"sheet {titles[0]!r}"):
        return from_rows(sheets[titles[0]], path, ship, options)


def _from_load_lists(
    sheets: dict[str, CargoList], path: PathLike, ship: Vessel, options: Options
) -> Instance:
    """Read one voyage from several sheets, such as one for each port."""
    listed = short_list(list(map(repr, sheets)))
    report = Report(assumed=[f"joined the sheets {listed}; to read one alone, add --sheet"])
    boxes = []
    for title, load_list in sheets.items():
        own = load_list.report
        with naming(f"sheet {title!r}"):
            boxes += load_list.read()
        report.used.append(f"sheet {title!r} ({own})")
        report.assumed += [f"sheet {title!r}: {note}" for note in own.assumed]
    if len({(bool(one.box.tonnes)) for one in boxes}) > 1:
        raise InputError(f"only some of the sheets {listed} give weights: add the others")
    titles = [row for load_list in sheets.values() for row in load_list.titles]
    return _voyage(_cargo_of(boxes, titles, options, report), path, ship, options, report)
