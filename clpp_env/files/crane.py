"""Replays a move list, and refuses the first lift that cannot be made. Positions count from 1."""

from typing import NamedTuple

import numpy as np

from clpp_env.problem.checker import score
from clpp_env.problem.errors import PlanError
from clpp_env.problem.instance import Instance
from clpp_env.problem.plan import Plan


class Lift(NamedTuple):
    port: int
    on: bool
    bay: int
    row: int
    column: int
    destination: int
    weight_class: int


class Crane:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._vessel, self._port = instance, instance.vessel, 1
        self._layout, self._classes = np.zeros((2, *instance.shape), np.int8)
        self._stayed = np.zeros(instance.shape, bool)
        self._on_cover = np.zeros(instance.vessel.covers.max() + 1, np.int64)
        self._quay = np.pad(instance.cargo[:, 0], [(0, 0), (1, 0)])  # by class and destination
        self._departures: list[tuple[np.ndarray, ...]] = []

    def lift(self, lift: Lift) -> None:
        if lift.port < self._port:
            raise PlanError(f"the ship has already left port {lift.port}")
        self._sail_to(lift.port)
        slot = lift.bay - 1, lift.row - 1, lift.column - 1
        place = f"bay {lift.bay}, row {lift.row}, column {lift.column}"
        if not self._vessel.cells[slot]:
            raise PlanError(f"the vessel has no cell at {place}")
        (self._check_on if lift.on else self._check_off)(lift, slot, place)
        cover, change = self._vessel.covers[slot[::2]], 1 if lift.on else -1
        if lift.row > self._vessel.deck_row:
            self._on_cover[cover] += change
        elif self._on_cover[cover]:
            raise PlanError(
                f"{place} is in the hold, and its hatch cover, number "
                f"{self._vessel.hatches[slot[::2]]}, still carries {self._on_cover[cover]} "
                f"container{'s' * int(self._on_cover[cover] > 1)}"
            )
        self._layout[slot], self._classes[slot] = lift.destination * lift.on, lift.weight_class
        self._stayed[slot] = False
        self._quay[lift.weight_class, lift.destination] -= change

    def finish(self) -> Plan:
        self._sail_to(self._instance.ports + 1)
        layouts, kept, classes = zip(*self._departures[:-1], strict=True)
        return score(self._instance, layouts, kept, classes=classes)

    def _check_on(self, lift: Lift, slot: tuple[int, int, int], place: str) -> None:
        below = slot[0], slot[1] - 1, slot[2]
        if self._layout[slot]:
            raise PlanError(f"{place} is taken")
        in_stack = slot[1] not in (0, self._vessel.deck_row) and self._vessel.cells[below]
        if in_stack and not self._layout[below]:
            raise PlanError(f"{place} would float")
        if lift.destination <= lift.port or not self._quay[lift.weight_class, lift.destination]:
            raise PlanError(
                f"no container{self._weight(lift.weight_class)} for port {lift.destination} "
                f"waits at port {lift.port}"
            )

    def _check_off(self, lift: Lift, slot: tuple[int, int, int], place: str) -> None:
        found, weight_class = self._layout[slot], self._classes[slot]
        if (found, weight_class) != (lift.destination, lift.weight_class):
            held = (
                f"a container{self._weight(weight_class)} for port {found}" if found else "nothing"
            )
            raise PlanError(
                f"{place} holds {held}, not one{self._weight(lift.weight_class)} "
                f"for port {lift.destination}"
            )
        is_top = lift.row in (self._vessel.deck_row, self._instance.rows)
        if not is_top and self._layout[slot[0], lift.row, slot[2]]:
            raise PlanError(f"{place} is under another container")
        if not self._stayed[slot]:
            raise PlanError(f"{place} was loaded in this same call, which no plan needs")

    def _weight(self, weight_class: int) -> str:
        weights = self._instance.weights
        return f" of {weights[weight_class]:g} t" * (len(weights) > 1)

    def _sail_to(self, port: int) -> None:
        while self._port < port:
            here = self._instance.port_label(self._port - 1)
            if left := np.count_nonzero(self._layout == self._port):
                raise PlanError(f"{left} containers for {here} were not discharged there")
            self._quay[:, self._port] = 0
            waiting = self._quay.sum(axis=0)
            for destination in np.flatnonzero(waiting).tolist():
                raise PlanError(
                    f"{waiting[destination]} containers for port {destination} "
                    f"were left on the quay at {here}"
                )
            kept = self._stayed.sum(axis=1)
            self._departures.append((self._layout.copy(), kept, self._classes.copy()))
            self._stayed = self._layout > 0
            if self._port < self._instance.ports:
                self._quay[:, 1:] = self._instance.cargo[:, self._port]
            self._port += 1
