"""Replays a move list, and refuses the first lift that cannot be made. Positions count from 1."""

import numpy as np

from clpp_env.problem.checker import score
from clpp_env.problem.errors import PlanError
from clpp_env.problem.instance import Instance
from clpp_env.problem.plan import Plan
from clpp_env.problem.text import counted


class Crane:
    """Makes one lift at a time.

    A list may have millions of lifts, so the ship is flat bytes, which Python indexes fast.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, self._port, vessel = instance, 1, instance.vessel
        self._rows, self._columns, self._deck_row = instance.rows, instance.columns, vessel.deck_row
        self._layout, self._classes, self._stayed = (bytearray(vessel.cells.size) for _ in range(3))
        self._cells, self._covers = vessel.cells.tobytes(), vessel.covers.tolist()
        self._on_cover = [0] * (vessel.covers.max() + 1)
        self._quay = self._new_cargo()
        self._departures: list[tuple[np.ndarray, ...]] = []

    def lift(
        self,
        port: int,
        on: int,
        bay: int,
        row: int,
        column: int,
        destination: int,
        weight_class: int = 0,
    ) -> None:
        if port < self._port:
            raise PlanError(f"the ship has already left port {port}")
        if port > self._port:
            self._sail_to(port)
        layout, columns, deck_row = self._layout, self._columns, self._deck_row
        slot = ((bay - 1) * self._rows + row - 1) * columns + column - 1
        cover, below, fault = self._covers[bay - 1][column - 1], slot - columns, ""
        if not self._cells[slot]:
            fault = "the vessel has no cell at {}"
        elif on:
            if layout[slot]:
                fault = "{} is taken"
            elif row != 1 and row != deck_row + 1 and self._cells[below] and not layout[below]:
                fault = "{} would float"
            elif destination <= port or not self._quay[weight_class][destination]:
                fault = (
                    f"no container{self._weight(weight_class)} for port {destination} "
                    f"waits at port {port}"
                )
        elif layout[slot] != destination or self._classes[slot] != weight_class:
            found = f"a container{self._weight(self._classes[slot])} for port {layout[slot]}"
            fault = (
                f"{{}} holds {found if layout[slot] else 'nothing'}, "
                f"not one{self._weight(weight_class)} for port {destination}"
            )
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
            raise PlanError(fault.format(f"bay {bay}, row {row}, column {column}"))
        change = 1 if on else -1
        self._on_cover[cover] += change * (row > deck_row)
        layout[slot], self._classes[slot], self._stayed[slot] = destination * on, weight_class, 0
        self._quay[weight_class][destination] -= change

    def finish(self) -> Plan:
        self._sail_to(self._instance.ports + 1)
        layouts, kept, classes = zip(*self._departures[:-1], strict=True)
        return score(self._instance, layouts, kept, classes=classes)

    def _new_cargo(self) -> list[list[int]]:
        """Return this port's new cargo, by class and destination."""
        last = self._instance.ports - 1
        return np.pad(self._instance.cargo[:, min(self._port - 1, last)], [(0, 0), (1, 0)]).tolist()

    def _weight(self, weight_class: int) -> str:
        weights = self._instance.weights
        return f" of {weights[weight_class]:g} t" if len(weights) > 1 else ""

    def _sail_to(self, port: int) -> None:
        while self._port < port:
            here = self._instance.port_label(self._port - 1)
            layout, classes, stayed = (
                np.array(flat, np.int8).reshape(self._instance.shape)
                for flat in (self._layout, self._classes, self._stayed)
            )
            if left := np.count_nonzero(layout == self._port):
                raise PlanError(f"{left} containers for {here} were not discharged there")
            for destination, waiting in enumerate(np.sum(self._quay, axis=0)):
                if waiting and destination != self._port:
                    raise PlanError(
                        f"{waiting} containers for port {destination} "
                        f"were left on the quay at {here}"
                    )
            self._departures.append((layout, stayed.sum(axis=1), classes))
            self._stayed, self._port = bytearray((layout > 0).tobytes()), self._port + 1
            self._quay = self._new_cargo()
