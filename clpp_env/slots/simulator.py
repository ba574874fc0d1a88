"""The one simulator behind CLPPSlots-v0, its searches and its agents."""

import functools

import numpy as np

from clpp_env.compiled.packing import Packing
from clpp_env.problem.instance import Instance
from clpp_env.problem.plan import Plan
from clpp_env.problem.vessel import Vessel
from clpp_env.slots import kernel
from clpp_env.slots.state import Log, State, pack_hull, stacks_of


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
            moves=(shape[0],),
            weights=(classes,),
            waiting=(ports + 1,),
            height=(self.stacks,),
            kept=(self.stacks,),
            kept_on_deck=(self.blocks,),
        )
        self._logs = Packing(
            Log,
            **dict.fromkeys(("layouts", "classes"), (ports - 1, *shape)),
            kept=(ports - 1, *shape[::2]),
            **{name: (ports - 1,) for name in Log._fields if name.startswith("port_")},
        )
        self.no_log = Packing(Log, **dict.fromkeys(Log._fields[1:], 0)).zeros(1)

    def empty_ship(self, weights: tuple[float, ...], cranes: int) -> np.ndarray:
        fresh = self.states.zeros(1)
        view = self.states.view(fresh)
        view["weights"], view["call"]["cranes"] = weights, cranes
        return fresh

    def begin(
        self, states: np.ndarray, which: np.ndarray, empty_ship: np.ndarray, cargo: np.ndarray
    ) -> None:
        """Start voyages in `states[which]`. `cargo` is (n, K, N, N), or (1, K, N, N) for all."""
        flat = np.require(cargo.reshape(len(cargo), -1), requirements=["C", "W"])
        kernel.begin(self.hull, states, which, empty_ship, flat)

    def start(self, instance: Instance) -> np.ndarray:
        """One state, at the start of a voyage of this simulator's size."""
        states, ship = self.states.zeros(1), self.empty_ship(instance.weights, instance.cranes)
        self.begin(states, np.zeros(1, np.int64), ship, instance.cargo[None])
        return states

    def new_log(self) -> np.ndarray:
        log = self._logs.zeros(1)
        self._logs.view(log)["legs"] = self.ports - 1
        return log

    def plan(self, instance: Instance, alpha: float, log: np.ndarray) -> Plan:
        """From the log of a finished voyage."""
        (record,) = self._logs.view(log)
        arrays = {name: record[name] for name in Log._fields[1:]}
        return Plan(instance, alpha, **arrays | {"kept": record["kept"].astype(np.int64)})


@functools.lru_cache(64)
def simulator_for(vessel: Vessel, ports: int, classes: int) -> SlotSimulator:
    """A simulator holds no state of a voyage, so all users of one size share it."""
    return SlotSimulator(vessel, ports, classes)
