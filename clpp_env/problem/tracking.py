"""Follows each load through a plan, which itself holds only destinations and classes.

Loads of one destination and class are alike to the plan, so a rule deals them out to its cells.
Stored plans rely on that rule to name the same boxes again, so it must never change. Under limits,
`halves` then decides which way round each pair stands in its cell.
"""

from typing import NamedTuple

import numpy as np

from clpp_env.problem.cargo_types import FORTY, PAIR
from clpp_env.problem.halves import Stay, halves_of, to_turn
from clpp_env.problem.instance import ONE_WEIGHT, Instance
from clpp_env.problem.manifest import Box, Load
from clpp_env.problem.plan import Plan
from clpp_env.problem.vessel import limits_of

Array = np.ndarray
FREE = -1  # in place of a load
ABOARD = -1  # in place of the origin of a load that is aboard at the start


class Tracks(NamedTuple):
    """Where the loads are. The arrays hold indices into `loads`."""

    loads: list[Load]
    ships: Array  # (N, D, R, C): on reaching port 1, and then at each departure
    ashore: list[Array]  # by port

    def shifted(self, port: int, staying: Array) -> Array:
        """Return the mask of the cells whose load was lifted off and on again at a port."""
        ship = self.ships[port + 1]
        origins = np.array([load.origin for load in self.loads] + [port])  # the last is for FREE
        return (origins[ship] < port) & ~staying


def track(plan: Plan) -> Tracks:
    """Deal the loads out. Shifted ones go aboard before new ones, and the heaviest lie lowest."""
    instance = plan.instance
    loads, ship = _loads_and_arrival(instance)
    origin, destination, weight_class, cells = (
        np.array([getattr(load, name) for load in loads], np.int64)
        for name in ("origin", "destination", "weight_class", "cells")
    )
    classes = len(instance.weights)
    kind = (destination + 1) * classes + weight_class
    lowest_first = sorted(range(len(loads)), key=lambda index: _stacking_order(loads[index]))
    rank = np.argsort(lowest_first)

    ships, ashore = [ship], []
    for port, staying in enumerate(plan.staying):
        lifted = ship[(ship != FREE) & ~staying]
        new = np.flatnonzero(origin == port)
        quay = np.concatenate([lifted[destination[lifted] > port], new.repeat(cells[new])])
        quay = quay[np.argsort(kind[quay], kind="stable")]
        slots = np.nonzero((plan.layouts[port] > 0) & ~staying)
        wanted = plan.layouts[port][slots].astype(np.int64) * classes + plan.classes[port][slots]
        room = np.bincount(wanted, minlength=(instance.ports + 1) * classes)
        place_in_kind = np.arange(len(quay)) - np.searchsorted(kind[quay], kind[quay])
        is_loaded = place_in_kind < room[kind[quay]]

        loaded = quay[is_loaded]
        from_below = np.lexsort([slots[1], wanted])
        ship = np.where(staying, ship, FREE)
        ship[tuple(axis[from_below] for axis in slots)] = loaded[
            np.lexsort([rank[loaded], kind[loaded]])
        ]
        ships.append(ship)
        ashore.append(quay[~is_loaded])
    tracks = Tracks(loads, np.array(ships), ashore)
    if instance.limits and instance.manifest:
        _turn_pairs(plan, tracks)
    return tracks


def _turn_pairs(plan: Plan, tracks: Tracks) -> None:
    """Replace some pairs by new loads that list the same two boxes the other way round."""
    vessel, loads, staying = plan.instance.vessel, tracks.loads, plan.staying
    halves = [halves_of(load, plan.instance.weights) for load in loads]
    is_unequal = np.array([0 < aft != forward for forward, aft in halves] + [False])  # for FREE
    for on_deck, rows in enumerate(np.split(np.arange(vessel.shape[1]), [vessel.deck_row])):
        has_choice = is_unequal[tracks.ships[:, :, rows]].any(axis=(0, 2))
        for bay, column in np.argwhere(has_choice).tolist():
            history = tracks.ships[1:, bay, :, column]  # a view, by departure and row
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
                load = loads[history[stay.departures[0], row_of[stay]]]
                history[stay.departures, row_of[stay]] = len(loads)
                loads.append(load._replace(boxes=load.boxes[::-1], cells=1))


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
