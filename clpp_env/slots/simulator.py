"""The one simulator behind CLPPSlots-v0, its searches and its agents."""

import functools
from typing import Protocol

import numpy as np

from clpp_env.compiled.packing import Packing
from clpp_env.problem.instance import Instance
from clpp_env.problem.plan import Plan
from clpp_env.problem.vessel import Vessel
from clpp_env.slots import kernel
from clpp_env.slots.state import LOG_ARRAYS, Log, State, pack_hull, stacks_of


class Equipped(Protocol):
    """What a voyage has besides its vessel and its cargo."""

    @property
    def weights(self) -> tuple[float, ...]: ...

    @property
    def cranes(self) -> int: ...


class SlotSimulator:
    """States and logs for the voyages of one vessel, number of ports and number of classes.

    A state is a packed row of `State`, and `hull` the packed `Hull` that the kernel takes with it.
    """

    def __init__(self, vessel: Vessel, ports: int, classes: int) -> None:
        self.vessel, self.ports, self.classes = vessel, ports, classes
        tables, shape = stacks_of(vessel), vessel.shape
        self.hull = pack_hull(vessel, tables, ports, classes)
        self.stacks, self.blocks = len(tables["size"]), len(tables["first_on_deck"])
        self.states = Packing(
            State,
            **dict.fromkeys(("B", "classes", "stayed"), shape),
            mask=(vessel.cells.size,),
            quay=(classes, ports),
            T=(classes, ports, ports),
            bay_moves=(shape[0],),
            weights=(classes,),
            waiting=(ports + 1,),
            height=(self.stacks,),
            kept=(self.stacks,),
            kept_on_deck=(self.blocks,),
        )
        self.logs = Packing(
            Log,
            **dict.fromkeys(("layouts", "classes"), (ports - 1, *shape)),
            kept=(ports - 1, *shape[::2]),
            **{name: (ports - 1,) for name in Log._fields if name.startswith("port_")},
        )
        self.no_log = Packing(Log, **dict.fromkeys(LOG_ARRAYS, 0)).zeros(1)

    def begin(
        self, states: np.ndarray, which: np.ndarray, cargo: np.ndarray, like: Equipped
    ) -> None:
        """Start voyages in `states[which]`. `cargo` is (n, K, N, N), or (1, K, N, N) for all."""
        flat = np.require(cargo.reshape(len(cargo), -1), requirements=["C", "W"])
        kernel.begin(self.hull, states, which, _empty_ship(self, like.weights, like.cranes), flat)

    def start(self, instance: Instance) -> np.ndarray:
        """Return one state, at the start of a voyage of this simulator's size."""
        states = self.states.zeros(1)
        self.begin(states, np.zeros(1, np.int64), instance.cargo[None], instance)
        return states

    def new_log(self) -> np.ndarray:
        log = self.logs.zeros(1)
        self.logs.view(log)["legs"] = self.ports - 1
        return log

    def plan(self, instance: Instance, alpha: float, log: np.ndarray) -> Plan:
        """Build the plan from a finished voyage's log. A short voyage took the last ports."""
        (record,), first = self.logs.view(log), self.ports - instance.ports
        arrays = {name: record[name][first:] for name in LOG_ARRAYS}
        arrays["layouts"] = (arrays["layouts"] - first).clip(0)
        return Plan(instance, alpha, **arrays | {"kept": arrays["kept"].astype(np.int64)})


@functools.lru_cache(64)
def _empty_ship(simulator: SlotSimulator, weights: tuple[float, ...], cranes: int) -> np.ndarray:
    fresh = simulator.states.zeros(1)
    view = simulator.states.view(fresh)
    view["weights"], view["call"]["cranes"] = weights, cranes
    return fresh


@functools.lru_cache(64)
def simulator_for(vessel: Vessel, ports: int, classes: int) -> SlotSimulator:
    """Return the simulator for this size. It holds no voyage's state, so it can be shared."""
    return SlotSimulator(vessel, ports, classes)
