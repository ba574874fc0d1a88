"""The one simulator behind the slot game's envs, its searches and its agents."""

import functools
from typing import Any, NamedTuple

import numpy as np

from clpp_env.compiled.packing import Packing
from clpp_env.problem.cargo_types import CargoType
from clpp_env.problem.instance import Instance
from clpp_env.problem.plan import Plan
from clpp_env.problem.ships.limits import Limits
from clpp_env.problem.ships.vessel import Vessel
from clpp_env.slots import kernel
from clpp_env.slots.state import LOG_ARRAYS, Log, State, pack_hull, stacks_of

Array = np.ndarray
ONLY_SHIP = np.zeros(1, np.int64)


class Start(NamedTuple):
    """What a voyage starts with, besides its vessel and its bookings."""

    weights: tuple[float, ...]
    cranes: int
    types: tuple[CargoType, ...] = ()
    arrival: tuple[Array, Array] | None = None  # destinations and classes


class SlotSimulator:
    """States and logs for the voyages of one vessel, number of ports and number of classes.

    A state is a packed row of `State`, and `hull` the packed `Hull` that the kernel takes with it.
    With `limits`, the voyages are under those.
    """

    def __init__(self, vessel: Vessel, ports: int, classes: int, limits: Limits | None) -> None:
        self.vessel, self.ports, self.classes, self.limits = vessel, ports, classes, limits
        tables = stacks_of(vessel)
        bays, rows, _ = shape = vessel.shape
        self.hull = pack_hull(vessel, tables, ports, classes, limits)
        self.stacks, self.blocks = len(tables["size"]), len(tables["first_on_deck"])
        self.actions = vessel.cells.size + (1 if limits else 0)
        under_limits = {
            "types": (classes, 3),
            "loads": (self.stacks, 3),
            "front": (rows,),
            "bay_weights": (bays,),
        }
        self.states = Packing(
            State,
            **dict.fromkeys(("B", "classes", "stayed"), shape),
            mask=(self.actions,),
            quay=(classes, ports),
            T=(classes, ports, ports),
            bay_moves=(bays,),
            weights=(classes,),
            waiting=(ports + 1,),
            height=(self.stacks,),
            kept=(self.stacks,),
            kept_on_deck=(self.blocks,),
            **(under_limits if limits else dict.fromkeys(under_limits, (0,))),
        )
        self.logs = Packing(
            Log,
            **dict.fromkeys(("layouts", "classes"), (ports - 1, *shape)),
            kept=(ports - 1, *shape[::2]),
            **{name: (ports - 1,) for name in Log._fields if name.startswith("port_")},
        )
        self.no_log = Packing(Log, **dict.fromkeys(LOG_ARRAYS, 0)).zeros(1)

    def __reduce__(self) -> tuple[Any, ...]:
        return simulator_for, (self.vessel, self.ports, self.classes, self.limits)

    def begin(self, states: Array, which: Array, cargo: Array, start: Start, log: Array) -> None:
        """Start voyages in `states[which]`. `cargo` is (n, K, N, N), or (1, K, N, N) for all."""
        flat = np.require(cargo.reshape(len(cargo), -1), requirements=["C", "W"])
        ship = _empty_ship(self, start.weights, start.cranes, start.types)
        if start.arrival is not None:
            ship = ship.copy()
            view = self.states.view(ship)
            view["B"], view["classes"] = start.arrival
        kernel.begin(self.hull, states, which, ship, flat, log)

    def start(self, instance: Instance, log: Array | None = None) -> Array:
        """Return one state, at the start of a voyage of this simulator's size.

        A `log` gets the calls that have nothing to load, and so are passed before that.
        """
        states = self.states.zeros(1)
        arrival = (instance.arrival, instance.arrival_classes) if self.limits else None
        start = Start(instance.weights, instance.cranes, instance.types, arrival)
        self.begin(
            states, ONLY_SHIP, instance.cargo[None], start, self.no_log if log is None else log
        )
        return states

    def new_log(self) -> Array:
        log = self.logs.zeros(1)
        self.logs.view(log)["legs"] = self.ports - 1
        return log

    def plan(self, instance: Instance, alpha: float, log: Array) -> Plan:
        """Build the plan from a finished voyage's log. A short voyage took the last ports."""
        (record,), first = self.logs.view(log), self.ports - instance.ports
        arrays = {name: record[name][first:] for name in LOG_ARRAYS}
        arrays["layouts"] = (arrays["layouts"] - first).clip(0)
        return Plan(instance, alpha, **arrays | {"kept": arrays["kept"].astype(np.int64)})


@functools.lru_cache(64)
def _empty_ship(
    simulator: SlotSimulator, weights: tuple[float, ...], cranes: int, types: tuple[CargoType, ...]
) -> Array:
    fresh = simulator.states.zeros(1)
    view = simulator.states.view(fresh)
    view["weights"], view["call"]["cranes"] = weights, cranes
    if types:
        view["types"] = [(one.twenties, one.height, one.reefers) for one in types]
    return fresh


@functools.lru_cache(64)
def simulator_for(
    vessel: Vessel, ports: int, classes: int, limits: Limits | None = None
) -> SlotSimulator:
    """Return the simulator for this size. It holds no voyage's state, so it can be shared."""
    return SlotSimulator(vessel, ports, classes, limits)


def simulator_of(instance: Instance) -> SlotSimulator:
    return simulator_for(instance.vessel, instance.ports, len(instance.weights), instance.limits)
