"""What the annealer knows of each container beyond its destination and class.

Under limits a stowage must also hold for the real boxes, whose weights and heights the classes only
bound. So where a voyage has a manifest, the annealer places its very loads.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from baselines.slots.anneal.stowage import DESTINATION_SHIFT, LOAD_BITS, LOAD_MASK
from clpp_env import Instance, Plan
from clpp_env.problem.audit import heights_of
from clpp_env.problem.cargo_types import LONE_TWENTY
from clpp_env.problem.halves import halves_of
from clpp_env.problem.tracking import FREE, Cargo

Array = np.ndarray
Ship = tuple[Array, Array]  # a layout's destinations and classes
Stowed = Mapping[int, Array]  # for each port that is planned, the voyage's load in each slot


class CallLoads(NamedTuple):
    """The containers of one call, as the codes that `stowage` explains."""

    aboard: Array  # by slot, after the discharge
    homes: Array | None  # by slot: the cargo that must end where it stood on arrival
    quay: Array
    halves: Array  # by load: its tonnes forward and aft, and then its heights
    sources: Array  # by load: which of the voyage's it is
    is_rounded: bool  # whether any may weigh less than its class

    def of_voyage(self, codes: Array) -> Array:
        """Return the voyage's load for each code."""
        return np.where(codes > 0, self.sources[codes & LOAD_MASK], FREE)


class Loads:
    """A voyage's containers, of which those of one destination and class are all alike."""

    _is_rounded = False

    def __init__(self, voyage: Instance) -> None:
        self._class_count = count = len(voyage.weights)
        self._destinations, self._classes = np.divmod(np.arange((voyage.ports + 1) * count), count)
        halves = np.zeros((count, 4))
        for k, kind in enumerate(voyage.types):
            aft = 0 if kind.twenties == LONE_TWENTY else kind.weight / 2
            halves[k] = kind.weight - aft, aft, kind.height, kind.height
        self._halves = halves[self._classes]

    def of_call(self, ship: Any, stowed: Stowed, homes: Ship | None) -> CallLoads:
        """Return the loads of the call at which the record of a state stands."""
        classes, indices = np.nonzero(ship["quay"])
        counts = ship["quay"][classes, indices]
        aboard, quay = self._present(
            ship, stowed, indices.repeat(counts) + 1, classes.repeat(counts)
        )
        sources = np.unique(np.concatenate([aboard[aboard != FREE], quay, [0]]))
        tonnes = self._halves[sources, :2].sum(axis=1)
        sources = sources[np.lexsort([self._destinations[sources], tonnes, self._classes[sources]])]
        codes = np.zeros(len(self._halves) + 1, np.int64)  # the last is for FREE
        codes[sources] = codes_of(self._destinations[sources], self._classes[sources])
        codes[sources] += np.arange(len(sources))
        at_home = None if homes is None else codes[self._at_home(homes)]
        halves = self._halves[sources]
        return CallLoads(codes[aboard], at_home, codes[quay], halves, sources, self._is_rounded)

    def place(self, plan: Plan, stowed: Stowed) -> Plan:
        """Return the plan with the place of each real box, if there are any."""
        return plan

    def _present(
        self, ship: Any, stowed: Stowed, destinations: Array, classes: Array
    ) -> tuple[Array, Array]:
        """Return the loads aboard, and those of these containers on the quay."""
        return self._at_home(
            (ship["B"], ship["classes"])
        ), destinations * self._class_count + classes

    def _at_home(self, ship: Ship) -> Array:
        layout, classes = ship
        return np.where(layout > 0, layout.astype(np.int64) * self._class_count + classes, FREE)


class ListedLoads(Loads):
    """The loads of a voyage's manifest. The heavier box of a pair stands forward."""

    def __init__(self, voyage: Instance) -> None:
        self._cargo = cargo = Cargo(voyage)
        self._destinations, self._classes = cargo.destinations + 1, cargo.classes
        halves = np.array(
            [halves_of(x, voyage.weights) + heights_of(x, voyage) for x in cargo.loads]
        )
        is_turned = halves[:, 1] > halves[:, 0]
        self._halves = np.where(is_turned[:, None], halves[:, [1, 0, 3, 2]], halves)
        modelled = np.take(voyage.weights, cargo.classes)
        self._is_rounded = not np.allclose(halves[:, :2].sum(axis=1), modelled, rtol=0, atol=1e-12)
        self._numbers = np.zeros(len(halves) + 1, np.int32)  # as `Plan.loads` has them
        listed = np.arange(len(voyage.manifest))
        self._numbers[listed] = np.where(is_turned[listed], -1, 1) * (listed + 1)

    def place(self, plan: Plan, stowed: Stowed) -> Plan:
        """As `Loads.place`. At the ports that are not `stowed`, the boxes are dealt out."""
        cargo, ships = self._cargo, [self._cargo.arrival]
        for port, staying in enumerate(plan.staying):
            if port in stowed:
                ships.append(stowed[port])
                continue
            quay = cargo.quay(port, ships[-1], staying)
            placed, _ = cargo.deal(quay, plan.layouts[port] * ~staying, plan.classes[port])
            ships.append(np.where(staying, ships[-1], placed))
        return dataclasses.replace(plan, loads=self._numbers[np.array(ships[1:])])

    def _present(
        self, ship: Any, stowed: Stowed, destinations: Array, classes: Array
    ) -> tuple[Array, Array]:
        before, staying = stowed[max(stowed)] if stowed else self._cargo.arrival, ship["B"] > 0
        waiting = self._cargo.quay(int(ship["call"]["port"]), before, staying)
        quay, _ = self._cargo.take(waiting, destinations, classes)  # some may be ashore already
        return np.where(staying, before, FREE), quay

    def _at_home(self, ship: Ship) -> Array:
        return np.where(ship[0] > 0, self._cargo.arrival, FREE)


def loads_of(voyage: Instance) -> Loads:
    return ListedLoads(voyage) if voyage.limits and voyage.manifest else Loads(voyage)


def codes_of(destinations: Array, classes: Array) -> Array:
    """Return the codes of containers, but for the part that says which load each is."""
    return (
        destinations.astype(np.int64) << DESTINATION_SHIFT | classes.astype(np.int64) << LOAD_BITS
    )
