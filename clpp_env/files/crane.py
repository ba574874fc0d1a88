"""Replays a move list, and refuses the first lift that cannot be made. Positions count from 1."""

from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from clpp_env.problem.checker import of_class, score
from clpp_env.problem.errors import PlanError
from clpp_env.problem.instance import Instance
from clpp_env.problem.plan import Plan
from clpp_env.problem.ships.vessel import place
from clpp_env.problem.stack_rules import Stacks
from clpp_env.problem.text import counted


class Crane:
    """Makes one lift at a time.

    A list may have millions of lifts, so the ship is flat bytes, which Python indexes fast.
    """

    def __init__(self, instance: Instance) -> None:
        vessel = instance.vessel
        self._instance = instance
        self._port = 1
        self._rows, self._columns, self._deck_row = instance.rows, instance.columns, vessel.deck_row
        self._layout = bytearray(instance.arrival.tobytes())
        self._classes = bytearray(instance.arrival_classes.tobytes())
        self._stayed = bytearray((instance.arrival > 0).tobytes())
        self._cells = vessel.cells.tobytes()
        self._covers = vessel.covers.tolist()
        on_deck = np.count_nonzero(instance.arrival[:, vessel.deck_row :], axis=1)
        self._on_cover = np.bincount(vessel.covers.ravel(), on_deck.ravel()).astype(int).tolist()
        self._quay = self._new_cargo()
        self._loaded: dict[int, int] = {}  # in this call, in order: each slot with its line
        self._departures: list[tuple[np.ndarray, ...]] = []

    def lift(self, line: int, weight_class: int, lift: Sequence[int]) -> None:
        port, on, bay, row, column, destination = lift
        if port < self._port:
            self._refuse(f"line {line}: the ship has already left port {port}")
        if port > self._port:
            self._sail_to(port, f"line {line}: ")
        layout, columns, deck_row = self._layout, self._columns, self._deck_row
        slot = ((bay - 1) * self._rows + row - 1) * columns + column - 1
        cover, below = self._covers[bay - 1][column - 1], slot - columns
        fault = ""  # with {} for the slot
        if not self._cells[slot]:
            fault = "the vessel has no cell at {}"
        elif on:
            if layout[slot]:
                fault = "{} is taken"
            elif row != 1 and row != deck_row + 1 and self._cells[below] and not layout[below]:
                fault = "{} would float"
            elif destination <= port or not self._quay[weight_class][destination]:
                fault = (
                    f"no container{of_class(self._instance, weight_class)} for port {destination} "
                    f"waits at port {port}"
                )
        elif layout[slot] != destination or self._classes[slot] != weight_class:
            kind = of_class(self._instance, self._classes[slot])
            found = f"a container{kind} for port {layout[slot]}" if layout[slot] else "nothing"
            wanted = f"one{of_class(self._instance, weight_class)} for port {destination}"
            fault = f"{{}} holds {found}, not {wanted}"
        elif row != deck_row and row != self._rows and layout[slot + columns]:
            fault = "{} is under another container"
        elif not self._stayed[slot]:
            fault = "{} was loaded in this same call, which no plan needs"
        if not fault and row <= deck_row and (load := self._on_cover[cover]):
            fault = (
                "{} is in the hold, and its hatch cover, number "
                f"{self._instance.vessel.hatches[bay - 1, column - 1]}, still carries "
                f"{counted(load, 'container')}"
            )
        if fault:
            self._refuse(f"line {line}: {fault.format(place(bay - 1, row - 1, column - 1))}")
        change = 1 if on else -1
        if row > deck_row:
            self._on_cover[cover] += change
        layout[slot], self._classes[slot], self._stayed[slot] = destination * on, weight_class, 0
        self._quay[weight_class][destination] -= change
        if on:
            self._loaded[slot] = line

    def finish(self) -> Plan:
        self._sail_to(self._instance.ports + 1, "")
        layouts, kept, classes = zip(*self._departures[:-1], strict=True)
        return score(self._instance, layouts, kept, classes=classes)

    def _refuse(self, message: str) -> NoReturn:
        self._check_stacks()  # an earlier lift of this call may be the first fault
        raise PlanError(message)

    def _check_stacks(self) -> None:
        """Check this call's lifts against the stack rules, all at once, which is far quicker."""
        instance = self._instance
        if not instance.limits:
            return
        stacks = Stacks(instance.vessel, instance.types, *self._arrays()[:2])
        broken = stacks.broken.ravel().tolist()
        for slot, line in self._loaded.items():
            if broken[slot]:
                bay, row, column = map(int, np.unravel_index(slot, instance.shape))
                raise PlanError(
                    f"line {line}: the lift into {place(bay, row, column)} breaks a stack rule: "
                    f"the container {stacks.cause(bay, row, column)}"
                )

    def _arrays(self) -> list[np.ndarray]:
        flats = self._layout, self._classes, self._stayed
        return [np.array(flat, np.int8).reshape(self._instance.shape) for flat in flats]

    def _new_cargo(self) -> list[list[int]]:
        """Return this port's new cargo, by class and destination."""
        last = self._instance.ports - 1
        return np.pad(self._instance.cargo[:, min(self._port - 1, last)], [(0, 0), (1, 0)]).tolist()

    def _sail_to(self, port: int, prefix: str) -> None:
        """Leave each port before this one. `prefix` goes before the message of a fault."""
        while self._port < port:
            self._check_stacks()
            here = self._instance.port_label(self._port - 1)
            layout, classes, stayed = self._arrays()
            if left := np.count_nonzero(layout == self._port):
                raise PlanError(f"{prefix}{left} containers for {here} were not discharged there")
            for destination, waiting in enumerate(np.sum(self._quay, axis=0)):
                # Under limits, what is not loaded is left ashore.
                if waiting and destination != self._port and not self._instance.limits:
                    raise PlanError(
                        f"{prefix}{waiting} containers for port {destination} "
                        f"were left on the quay at {here}"
                    )
            self._departures.append((layout, stayed.sum(axis=1), classes))
            self._stayed = bytearray((layout > 0).tobytes())
            self._loaded = {}
            self._port += 1
            self._quay = self._new_cargo()
