"""Plans as lists of lifts, in an order that a crane could follow. Positions count from 1."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from clpp_env.files.cells import Cell, Counts, Row, cell_at, filled, is_decoration
from clpp_env.files.spreadsheet import write_csv
from clpp_env.files.storage import PathLike
from clpp_env.problem.checker import score
from clpp_env.problem.errors import InputError, PlanError
from clpp_env.problem.instance import Instance
from clpp_env.problem.plan import Plan

VERSION = 1
COLUMNS = "port", "lift", "bay", "row", "column", "destination"
_LIFTS = {"on": True, "load": True, "off": False, "unload": False, "discharge": False}


def write_move_list(plan: Plan, path: PathLike) -> None:
    names = plan.instance.port_names

    def lines() -> Iterator[list[Any]]:
        yield [*COLUMNS, *(("port_name", "destination_name") if names else ()), "format_version"]
        for lift in _lifts(plan):
            yield [*lift, *((names[lift[0] - 1], names[lift[-1] - 1]) if names else ()), VERSION]

    write_csv(path, lines())


def _lifts(plan: Plan) -> Iterator[tuple[Any, ...]]:
    """At each port: off from the top row down, then on from the bottom row up, bay by bay."""
    empty = np.zeros_like(plan.layouts[0])
    stays = [*plan.staying, empty.astype(bool)]
    calls = zip([empty, *plan.layouts], [*plan.layouts, empty], stays, strict=True)
    for port, (arrival, departure, staying) in enumerate(calls, 1):
        for lift, layout, upward in ("off", arrival, -1), ("on", departure, 1):
            slots = np.argwhere((layout > 0) & ~staying)
            slots = slots[np.lexsort([upward * slots[:, 1], slots[:, 0]])]
            for bay, row, column in slots.tolist():
                yield port, lift, bay + 1, row + 1, column + 1, int(layout[bay, row, column])


class _Crane:
    """Replays lifts one by one, and refuses the first that cannot be made."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.port = instance, 1
        self.layout = np.zeros(instance.shape, np.int8)
        self.heights = np.zeros((instance.bays, instance.columns), np.int64)
        self.kept = self.heights.copy()
        self.quay = np.append(0, instance.transport[0])
        self.departures: list[tuple[np.ndarray, np.ndarray]] = []

    def lift(self, port: int, on: bool, bay: int, row: int, column: int, destination: int) -> None:
        if port < self.port:
            raise PlanError(f"the ship has already left port {port}")
        self.sail_to(port)
        stack, slot = (bay - 1, column - 1), (bay - 1, row - 1, column - 1)
        place, height = f"bay {bay}, row {row}, column {column}", self.heights[stack]
        if on:
            if row != height + 1:
                raise PlanError(f"{place} " + ("is taken" if row <= height else "would float"))
            if destination <= port or not self.quay[destination]:
                raise PlanError(f"no container for port {destination} waits at port {port}")
        elif self.layout[slot] != destination:
            held = f"a container for port {self.layout[slot]}" if row <= height else "nothing"
            raise PlanError(f"{place} holds {held}, not one for port {destination}")
        elif row < height:
            raise PlanError(f"{place} is under another container")
        elif row > self.kept[stack]:
            raise PlanError(f"{place} was loaded in this same call, which no plan needs")
        self.layout[slot] = destination if on else 0
        self.heights[stack] += 1 if on else -1
        self.kept[stack] -= not on
        self.quay[destination] -= 1 if on else -1

    def sail_to(self, port: int) -> None:
        while self.port < port:
            here = self.instance.port_label(self.port - 1)
            if left := np.count_nonzero(self.layout == self.port):
                raise PlanError(f"{left} containers for {here} were not discharged there")
            self.quay[self.port] = 0
            for destination in np.flatnonzero(self.quay).tolist():
                raise PlanError(
                    f"{self.quay[destination]} containers for port {destination} "
                    f"were left on the quay at {here}"
                )
            self.departures.append((self.layout.copy(), self.kept))
            self.kept = self.heights.copy()
            if self.port < self.instance.ports:
                self.quay[1:] = self.instance.transport[self.port]
            self.port += 1


def read_move_list(rows: Iterator[Row], instance: Instance) -> Plan:
    places = _find_heading(rows)
    crane, counts = _Crane(instance), Counts([], "none")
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
            if counts(version) not in (0, VERSION):
                raise version.error(f"this release reads move lists of version {VERSION}")
        port, lift, *slot, destination = (cell_at(row, places[name]) for name in COLUMNS)
        if (on := _LIFTS.get(lift.key.removeprefix("lift "))) is None:
            raise lift.error("a lift is 'on' or 'off'")
        bay, tier, column = map(position, slot, instance.shape)
        here, there = (position(cell, instance.ports, True) for cell in (port, destination))
        try:
            crane.lift(here, on, bay, tier, column, there)
        except PlanError as error:
            raise PlanError(f"line {port.line}: {error}") from None
    crane.sail_to(instance.ports + 1)
    layouts, kept = zip(*crane.departures[:-1], strict=True)
    return score(instance, layouts, kept)


def _find_heading(rows: Iterator[Row]) -> dict[str, int]:
    """Reads up to the heading. Returns each column's place."""
    for row in itertools.islice(rows, 50):
        places = {cell.key: cell.column for cell in row}
        if places.keys() >= set(COLUMNS):
            return places
    raise InputError(f"not a move list: it needs the columns {', '.join(COLUMNS)}")
