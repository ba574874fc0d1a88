"""The compiled annealing loop: choose a move, weigh it, and keep the best plan."""

import math
from typing import Any, NamedTuple

import numpy as np

from baselines.rules.local_search.rebuild import Quay, Stacks, rebuild
from clpp_env.compiled.jit import entry, inner
from clpp_env.compiled.lanes import copy_items
from clpp_env.compiled.random import below, chance

Array = np.ndarray
ALONG, ACROSS, UP = range(3)
FOCUS = 90  # the percentage of moves that start from a stack with shifts
# The present plan's costs, and the excess of the best plan met.
COSTS = np.dtype([("shifts", np.int64), ("instability", float), ("least_excess", float)])


class Balance(NamedTuple):
    offsets: Array  # [stack, ALONG | ACROSS]: from the centre of the ship, in half slots
    moments: Array  # [port, ALONG | ACROSS | UP]
    trial: Array  # the same after a move
    weights: Array  # [port]: instability per squared moment


class Subset(NamedTuple):
    """A set of stacks that can be sampled: the first `size[0]` of `members`."""

    members: Array
    places: Array  # each stack's index in `members`
    size: Array


@inner
def _mark(subset: Subset, stack: int, member: bool) -> None:
    place = subset.places[stack]
    if member != (place < subset.size[0]):
        edge = subset.size[0] if member else subset.size[0] - 1
        other = subset.members[edge]
        subset.members[edge], subset.members[place] = stack, other
        subset.places[stack], subset.places[other] = edge, place
        subset.size[0] += 1 if member else -1


@inner
def _copy(to: Stacks, target: int, origin: Stacks, source: int, start: int, stop: int) -> None:
    for port in range(start, stop):
        for row in range(to.slots.shape[2]):
            to.slots[target, port, row] = origin.slots[source, port, row]
        to.heights[target, port] = origin.heights[source, port]
        to.kept[target, port] = origin.kept[source, port]
        to.shifts[target, port] = origin.shifts[source, port]


@inner
def _shifts(stacks: Stacks, stack: int, start: int, stop: int) -> int:
    total = 0
    for port in range(start, stop):
        total += stacks.shifts[stack, port]
    return total


@inner
def _weigh_balance(
    plan: Stacks, pair: tuple[int, int], trial: Stacks, start: int, stop: int, balance: Balance
) -> float:
    """Fill in `balance.trial`, and return the change in instability."""
    change, rows = 0.0, plan.slots.shape[2] - 1
    for port in range(start, stop):
        old, new = balance.moments[port], balance.trial[port]
        new[ALONG], new[ACROSS], new[UP] = old[ALONG], old[ACROSS], old[UP]
        for side in range(2):
            before, after = plan.heights[pair[side], port], trial.heights[side, port]
            new[ALONG] += (after - before) * balance.offsets[pair[side], ALONG]
            new[ACROSS] += (after - before) * balance.offsets[pair[side], ACROSS]
            new[UP] += after * (after - rows) - before * (before - rows)
        for axis in range(3):
            change += balance.weights[port] * (new[axis] - old[axis]) * (new[axis] + old[axis])
    return change


@inner
def _choose(plan: Stacks, costly: Subset, random: Array) -> tuple[int, int, int]:
    """Two stacks, and a port at which both could take a container."""
    stacks, ports, rows = len(plan.slots), plan.slots.shape[1], plan.slots.shape[2] - 1
    one = other = below(random, stacks)
    if costly.size[0] and chance(random, FOCUS):
        one = costly.members[below(random, costly.size[0])]
    port = 1
    for _ in range(4):
        other = below(random, stacks - 1)
        other += other >= one
        port = 1 + below(random, ports - 1)
        if plan.kept[one, port] < rows and plan.kept[other, port] < rows:
            break
    return one, other, port


@entry
def anneal(
    plan: Stacks,
    best: Array,
    costs: Any,
    balance: Balance,
    costly: Subset,
    changed: Subset,
    trial: Stacks,
    quay: Quay,
    random: Array,
    alpha: float,
    moves: int,
    shift_heat: float,
    balance_heat: float,
) -> None:
    """Try `moves` moves on `plan`, keeping `best` as the slots of the best plan met.

    `costly` holds the stacks with shifts, and `changed` those that differ from `best`.
    """
    ports = plan.slots.shape[1]
    for _ in range(moves):
        one, other, start = _choose(plan, costly, random)
        if not quay.room[1]:
            one, other = 0, 1
        pair, luck = (one, other), -math.log((1 + below(random, 10**6)) / 10**6)
        if alpha < 1 and quay.room[1] and chance(random, 10):
            # Two stacks trade places, which shifts nothing.
            start, stop = 1, ports
            _copy(trial, 0, plan, other, start, stop)
            _copy(trial, 1, plan, one, start, stop)
        else:
            most = _shifts(plan, one, start, ports) + _shifts(plan, other, start, ports)
            affordable = (1 - alpha) * costs.instability / (2 * alpha + 1e-300)
            lavish = affordable > 1 and chance(random, 40)
            limit = most + shift_heat * luck + affordable
            stop = rebuild(plan, pair, start, limit, lavish, trial, quay, random)
            if not stop:
                continue

        added = 0
        for side in range(2):
            added += _shifts(trial, side, start, stop) - _shifts(plan, pair[side], start, stop)
        tilt = _weigh_balance(plan, pair, trial, start, stop, balance) if alpha < 1 else 0.0
        # A shift dwarfs most changes of balance, so each has a temperature of its own.
        heat = (2 * alpha * shift_heat if added > 0 else 0) + (1 - alpha) * balance_heat
        if 2 * alpha * added + (1 - alpha) * tilt > heat * luck:
            continue

        for side in range(2):
            _copy(plan, pair[side], trial, side, start, stop)
            _mark(costly, pair[side], _shifts(plan, pair[side], 1, ports) > 0)
            _mark(changed, pair[side], True)
        for port in range(start, stop if alpha < 1 else 0):
            for axis in range(3):
                balance.moments[port, axis] = balance.trial[port, axis]
        costs.shifts += added
        costs.instability += tilt
        excess = 2 * alpha * costs.shifts + (1 - alpha) * costs.instability
        if excess < costs.least_excess - 1e-12:
            costs.least_excess = excess
            for stack in changed.members[: changed.size[0]]:
                copy_items(best[stack], plan.slots[stack], best[stack].size)
            changed.size[0] = 0
            if excess < 1e-12:
                return
