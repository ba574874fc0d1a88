"""Plans as lists of lifts, in an order that a crane could follow. Positions count from 1."""

import contextlib
import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from clpp_env.files.crane import Crane, Lift
from clpp_env.files.instances import version_for
from clpp_env.files.spreadsheet import write_csv
from clpp_env.files.storage import PathLike
from clpp_env.files.tables.cells import Cell, Counts, Row, cell_at, filled, is_decoration
from clpp_env.problem.errors import InputError, PlanError
from clpp_env.problem.instance import Instance
from clpp_env.problem.plan import Plan

VERSION = 2  # which added weights and the vessel; a list on the paper's box is still written as 1
COLUMNS = "port", "lift", "bay", "row", "column", "destination"
_LIFTS = {"on": True, "load": True, "off": False, "unload": False, "discharge": False}


def write_move_list(plan: Plan, path: PathLike) -> None:
    instance, version = plan.instance, version_for(plan.instance)
    vessel, names = instance.vessel, instance.port_names

    def lines() -> Iterator[list[Any]]:
        more = ["weight", "level", "cover", "vessel"] * (version > 1)
        yield [*COLUMNS, *more, *["port_name", "destination_name"] * bool(names), "format_version"]
        for port, on, bay, row, column, destination, weight_class in _lifts(plan):
            line: list[Any] = [port, "on" if on else "off", bay, row, column, destination]
            if version > 1:
                level = "deck" if row > vessel.deck_row else "hold"
                cover = vessel.hatches[bay - 1, column - 1] or None
                line += [f"{instance.weights[weight_class]:.12g}", level, cover, vessel.name]
            yield [*line, *((names[port - 1], names[destination - 1]) if names else ()), version]

    write_csv(path, lines())


def _lifts(plan: Plan) -> Iterator[Lift]:
    """At each port, bay by bay: off from the top row down, then on from the bottom row up.

    So a cover is cleared before its hold is worked, and loaded after.
    """
    empty = np.zeros_like(plan.layouts[0])
    ships = [(empty, empty), *zip(plan.layouts, plan.classes, strict=True), (empty, empty)]
    for port, staying in enumerate([*plan.staying, empty.astype(bool)], 1):
        for on in False, True:
            layout, classes = ships[port - 1 + on]
            slots = np.argwhere((layout > 0) & ~staying)
            slots = slots[np.lexsort([slots[:, 1] if on else -slots[:, 1], slots[:, 0]])]
            contents = (array[tuple(slots.T)] for array in (layout, classes))
            for lift in np.column_stack([slots + 1, *contents]).tolist():
                yield Lift(port, on, *lift)


def read_move_list(rows: Iterator[Row], instance: Instance) -> Plan:
    places = _find_heading(rows)
    crane, counts = Crane(instance), Counts([], "none")
    weighed = len(instance.weights) > 1
    if weighed and "weight" not in places:
        raise InputError("the voyage has several weights, so its move list needs a column 'weight'")
    names = [name.casefold() for name in instance.port_names or ()]

    def position(cell: Cell, size: int, named: bool = False) -> int:
        if named and cell.is_word and cell.text.casefold() in names:
            return names.index(cell.text.casefold()) + 1
        if not 1 <= (number := counts(cell)) <= size:
            raise cell.error(f"must be from 1 to {size}")
        return number

    for row in filter(filled, rows):
        if is_decoration(row) or filled(row)[0].is_total:
            continue
        if "format version" in places:
            version = cell_at(row, places["format version"])
            if counts(version) > VERSION:
                raise version.error(f"this release reads move lists up to version {VERSION}")
        port, lift, *slot, destination = (cell_at(row, places[name]) for name in COLUMNS)
        if (on := _LIFTS.get(lift.key.removeprefix("lift "))) is None:
            raise lift.error("a lift is 'on' or 'off'")
        bay, tier, column = map(position, slot, instance.shape)
        here, there = (position(cell, instance.ports, True) for cell in (port, destination))
        weight_class = _class(cell_at(row, places["weight"]), instance.weights) if weighed else 0
        try:
            crane.lift(Lift(here, on, bay, tier, column, there, weight_class))
        except PlanError as error:
            raise PlanError(f"line {port.line}: {error}") from None
    return crane.finish()


def _class(cell: Cell, weights: tuple[float, ...]) -> int:
    with contextlib.suppress(ValueError):
        tonnes = float(cell.text.removesuffix("t").replace(",", "."))
        nearest = min(weights, key=lambda weight: abs(weight - tonnes))
        if math.isclose(nearest, tonnes, rel_tol=1e-6):
            return weights.index(nearest)
    raise cell.error(f"the voyage's weights are {', '.join(f'{one:g}' for one in weights)} t")


def _find_heading(rows: Iterator[Row]) -> dict[str, int]:
    """Reads up to the heading. Returns each column's place."""
    for row in itertools.islice(rows, 50):
        places = {cell.key: cell.column for cell in row}
        if places.keys() >= set(COLUMNS):
            return places
    raise InputError(f"not a move list: it needs the columns {', '.join(COLUMNS)}")
