"""Follows each load through a plan, whose layouts hold only destinations and classes.

A plan may say which load stands in each cell. If it does not, a rule deals them out to its cells.
Stored plans rely on that rule to name the same boxes again, so it must never change. Under limits,
`halves` then decides which way round each pair stands in its cell.
"""

from typing import NamedTuple

import numpy as np

from clpp_env.problem.cargo_types import FORTY, PAIR
from clpp_env.problem.errors import PlanError
from clpp_env.problem.halves import Stay, halves_of, to_turn
from clpp_env.problem.instance import ONE_WEIGHT, Instance
from clpp_env.problem.manifest import Box, Load
from clpp_env.problem.ships.vessel import limits_of, place
from clpp_env.problem.values import first_true

Array = np.ndarray
FREE = -1  # in place of a load
ABOARD = -1  # in place of the origin of a load that is aboard at the start


class Tracks(NamedTuple):
    """Where the loads are. The arrays hold indices into `loads`."""

    loads: list[Load]
    ships: Array  # (N, D, R, C): on reaching port 1, and then at each departure
    ashore: list[Array]  # by port
    numbers: list[int]  # by load, as `Plan.loads` has them

    def shifted(self, port: int, staying: Array) -> Array:
        """Return the mask of the cells whose load was lifted off and on again at a port."""
        ship = self.ships[port + 1]
        origins = np.array([load.origin for load in self.loads] + [port])  # the last is for FREE
        return (origins[ship] < port) & ~staying


class Cargo:
    """All the loads of a voyage: those of its manifest, and then those aboard at the start.

    A *ship* is an array with the index of the load in each slot, or FREE.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.loads, self.arrival = _loads_and_arrival(instance)
        self.origins, self.destinations, self.classes, self._cells = (
            np.array([getattr(load, name) for load in self.loads], np.int64)
            for name in ("origin", "destination", "weight_class", "cells")
        )
        self._kinds = self._kind(self.destinations + 1, self.classes)
        order = sorted(range(len(self.loads)), key=lambda k: _stacking_order(self.loads[k]))
        self._ranks = np.argsort(order)

    def quay(self, port: int, ship: Array, staying: Array) -> Array:
        """Return the loads that wait at a port: first those that are shifted, then the new ones."""
        lifted = ship[(ship != FREE) & ~staying]
        new = np.flatnonzero(self.origins == port)
        shifted = lifted[self.destinations[lifted] > port]
        return np.concatenate([shifted, new.repeat(self._cells[new])])

    def take(self, quay: Array, destinations: Array, classes: Array) -> tuple[Array, Array]:
        """Take the quay's first load for each of these containers. Return those, and the rest."""
        quay = quay[np.argsort(self._kinds[quay], kind="stable")]
        kinds = self._kinds[quay]
        room = np.bincount(self._kind(destinations, classes), minlength=kinds.max(initial=0) + 1)
        is_taken = np.arange(len(quay)) - np.searchsorted(kinds, kinds) < room[kinds]
        return quay[is_taken], quay[~is_taken]

    def deal(self, quay: Array, layout: Array, classes: Array) -> tuple[Array, Array]:
        """Deal the quay's loads out to a layout's containers. Return the ship, and those left.

        The heaviest lie lowest.
        """
        slots = np.nonzero(layout)
        wanted = self._kind(layout[slots], classes[slots])
        loaded, left = self.take(quay, layout[slots], classes[slots])
        from_below = np.lexsort([slots[1], wanted])
        ship = np.full(layout.shape, FREE, np.int32)
        ship[tuple(axis[from_below] for axis in slots)] = loaded[
            np.lexsort([self._ranks[loaded], self._kinds[loaded]])
        ]
        return ship, left

    def named(
        self, quay: Array, layout: Array, classes: Array, numbers: Array
    ) -> tuple[Array, Array]:
        """As `deal`, but for containers whose `numbers` in the manifest are given."""
        listed = len(self._instance.manifest)
        unlisted = dict(zip(self._kinds[listed:], range(listed, len(self.loads)), strict=True))
        waiting = np.bincount(quay, minlength=len(self.loads))
        ship = np.full(layout.shape, FREE, np.int32)
        kinds = self._kind(layout, classes)
        for slot in map(tuple, np.argwhere(layout).tolist()):
            kind, number = kinds[slot], abs(int(numbers[slot]))
            load = number - 1 if 0 < number <= listed else unlisted.get(kind, FREE)
            if load == FREE or number > listed or self._kinds[load] != kind or not waiting[load]:
                raise PlanError(
                    f"the box that is named for {place(*slot)} is not on the quay, or has another "
                    "destination or class than that container"
                )
            waiting[load] -= 1
            ship[slot] = load
        by_kind = np.argsort(self._kinds, kind="stable")
        return ship, by_kind.repeat(waiting[by_kind])

    def _kind(self, destination: Array, weight_class: Array) -> Array:
        """Return one number for all the loads that a layout cannot tell apart."""
        return destination.astype(np.int64) * len(self._instance.weights) + weight_class


def track(
    instance: Instance, layouts: Array, classes: Array, staying: Array, numbers: Array | None
) -> Tracks:
    """Follow the loads through the arrays of a legal plan. `numbers` are its `loads`, if any.

    Raises:
        PlanError: If the numbers contradict the layouts.
    """
    cargo = Cargo(instance)
    ships, ashore = [cargo.arrival], []
    for port, stays in enumerate(staying):
        loading = cargo.quay(port, ships[-1], stays), layouts[port] * ~stays, classes[port]
        if numbers is None:
            placed, left = cargo.deal(*loading)
        else:
            try:
                _check_staying(numbers, port, stays)
                placed, left = cargo.named(*loading, numbers[port])
            except PlanError as error:
                raise PlanError(f"{instance.port_label(port)}: {error}") from None
        ships.append(np.where(stays, ships[-1], placed))
        ashore.append(left)
    listed = len(instance.manifest)
    own_numbers = [*range(1, listed + 1), *[0] * (len(cargo.loads) - listed)]
    tracks = Tracks(cargo.loads, np.array(ships), ashore, own_numbers)
    if numbers is not None:
        _turn(tracks, (numbers < 0) & (layouts > 0))
    elif instance.limits and instance.manifest:
        _turn(tracks, _best_turns(instance, tracks, staying))
    return tracks


def _check_staying(numbers: Array, port: int, staying: Array) -> None:
    before = numbers[port - 1] if port else 0
    if slot := first_true(staying & (numbers[port] != before)):
        raise PlanError(f"the container at {place(*slot)} stays, but is named as another box")


def _turn(tracks: Tracks, is_turned: Array) -> None:
    """Replace some pairs by new loads that list the same two boxes the other way round."""
    departures, loads = tracks.ships[1:], tracks.loads
    pairs, which = np.unique(departures[is_turned], return_inverse=True)
    departures[is_turned] = len(loads) + which
    loads += [loads[pair]._replace(boxes=loads[pair].boxes[::-1]) for pair in pairs]
    tracks.numbers.extend([-tracks.numbers[pair] for pair in pairs])


def _best_turns(instance: Instance, tracks: Tracks, staying: Array) -> Array:
    """Return the mask, by departure, of the pairs that stand better the other way round."""
    vessel, loads = instance.vessel, tracks.loads
    halves = [halves_of(load, instance.weights) for load in loads]
    is_unequal = np.array([0 < aft != forward for forward, aft in halves] + [False])  # for FREE
    is_turned = np.zeros(staying.shape, bool)
    for on_deck, rows in enumerate(np.split(np.arange(vessel.shape[1]), [vessel.deck_row])):
        has_choice = is_unequal[tracks.ships[:, :, rows]].any(axis=(0, 2))
        for bay, column in np.argwhere(has_choice).tolist():
            history = tracks.ships[1:, bay, :, column]  # by departure and row
            bottoms: list[Stay] = []
            row_of = {}
            stack: list[Stay] = []
            for port in range(len(history)):
                taken = [row for row in rows.tolist() if history[port, row] != FREE]
                del stack[staying[port, bay, taken, column].sum() :]
                for row in taken[len(stack) :]:
                    index = history[port, row]
                    stay = Stay(halves[index], loads[index].boxes[0].feet == 20, [])
                    (stack[-1].above if stack else bottoms).append(stay)
                    stack.append(stay)
                    row_of[stay] = row
                for stay in stack:
                    stay.departures.append(port)
            max_20 = limits_of(vessel).max_20[on_deck, bay, column]
            for stay in (one for bottom in bottoms for one in to_turn(bottom, max_20)):
                is_turned[stay.departures, bay, row_of[stay], column] = True
    return is_turned


def _stacking_order(load: Load) -> tuple[bool, bool, float]:
    """Pairs go beneath 40-foot boxes, a lone 20 on top, and within each the heaviest lowest."""
    is_lone = [box.feet for box in load.boxes] == [20]
    return len(load.boxes) == 1, is_lone, -sum(box.tonnes for box in load.boxes)


def _loads_and_arrival(instance: Instance) -> tuple[list[Load], Array]:
    """Return all the voyage's loads, and the layout of those that are aboard at the start."""
    loads = list(instance.manifest) or [
        Load(
            origin,
            destination,
            k,
            _boxes_of(instance, k),
            int(instance.cargo[k, origin, destination]),
        )
        for k, origin, destination in np.argwhere(instance.cargo).tolist()
    ]
    ship = np.full(instance.shape, FREE, np.int32)
    is_aboard = instance.arrival > 0
    contents = np.column_stack([instance.arrival[is_aboard], instance.arrival_classes[is_aboard]])
    kinds, which = np.unique(contents, axis=0, return_inverse=True)
    ship[is_aboard] = len(loads) + which.ravel()
    loads += [Load(ABOARD, port - 1, k, _boxes_of(instance, k)) for port, k in kinds.tolist()]
    return loads, ship


def _boxes_of(instance: Instance, weight_class: int) -> tuple[Box, ...]:
    """Return all that a class says of its boxes. The two of a pair share its weight equally."""
    if not instance.types:
        return (
            Box(tonnes=0 if instance.weights == ONE_WEIGHT else instance.weights[weight_class]),
        )
    kind = instance.types[weight_class]
    count = 2 if kind.twenties == PAIR else 1
    feet = 40 if kind.twenties == FORTY else 20
    return tuple(
        Box(feet, kind.weight / count, kind.is_high, kind.reefers > k) for k in range(count)
    )
