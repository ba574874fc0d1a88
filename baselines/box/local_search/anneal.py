"""The compiled annealing loop, which tries moves and keeps the best plan that it meets."""

import math
from typing import Any, NamedTuple

import numpy as np

from baselines.box.local_search.rebuild import History, Quay, rebuild
from clpp_env.compiled.jit import entry, inner
from clpp_env.compiled.lanes import copy_items
from clpp_env.compiled.random import below, chance

Array = np.ndarray
ALONG, ACROSS, UP = range(3)
# How often each kind of move is tried, in percent.
FOCUS_PERCENT = 90  # start from a stack with shifts, since that is where shifts can be saved
SWAP_PERCENT = 10  # two stacks trade places, which mends the balance at no cost in shifts
LIFT_FREELY_PERCENT = 40  # lift more than is needed, if the instability is worth a shift
PARTNER_TRIES = 4  # to find a partner with room; on a full ship there may be none
UNIFORM_STEPS = 10**6  # a uniform number is drawn as a multiple of one over this
EPSILON = 1e-12  # a smaller change in the excess is rounding error
TINY = 1e-300  # avoids a division by zero at α = 0
# The present plan's costs, and the excess of the best plan met.
COSTS = np.dtype([("shifts", np.int64), ("instability", float), ("least_excess", float)])


class Balance(NamedTuple):
    """The moments of the cargo at each departure, and what it takes to update them."""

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
def _set_member(subset: Subset, stack: int, member: bool) -> None:
    """Add a stack to the subset or remove it, by a swap across the subset's edge."""
    place = subset.places[stack]
    if member != (place < subset.size[0]):
        edge = subset.size[0] if member else subset.size[0] - 1
        other = subset.members[edge]
        subset.members[edge], subset.members[place] = stack, other
        subset.places[stack], subset.places[other] = edge, place
        subset.size[0] += 1 if member else -1


@inner
def _copy(to: History, target: int, origin: History, source: int, start: int, stop: int) -> None:
    """Copy the ports start..stop-1 of stack `source` in `origin` to stack `target` in `to`."""
    for port in range(start, stop):
        for row in range(to.slots.shape[2]):
            to.slots[target, port, row] = origin.slots[source, port, row]
        to.heights[target, port] = origin.heights[source, port]
        to.kept[target, port] = origin.kept[source, port]
        to.shifts[target, port] = origin.shifts[source, port]


@inner
def _shifts(stacks: History, stack: int, start: int, stop: int) -> int:
    """Add up a stack's shifts at the ports start..stop-1."""
    total = 0
    for port in range(start, stop):
        total += stacks.shifts[stack, port]
    return total


@inner
def _instability_change(
    plan: History, pair: tuple[int, int], trial: History, start: int, stop: int, balance: Balance
) -> float:
    """Fill in `balance.trial`, and return the change in instability."""
    change = 0.0
    rows = plan.slots.shape[2] - 1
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
def _choose_pair(plan: History, with_shifts: Subset, random: Array) -> tuple[int, int, int]:
    """Draw two stacks and a port, if possible one at which both could take a container."""
    stacks, ports, rows = len(plan.slots), plan.slots.shape[1], plan.slots.shape[2] - 1
    one = other = below(random, stacks)
    if with_shifts.size[0] and chance(random, FOCUS_PERCENT):
        one = with_shifts.members[below(random, with_shifts.size[0])]
    port = 1
    for _ in range(PARTNER_TRIES):
        other = below(random, stacks - 1)
        if other >= one:
            other += 1
        port = 1 + below(random, ports - 1)
        if plan.kept[one, port] < rows and plan.kept[other, port] < rows:
            break
    return one, other, port


@entry
def anneal(
    plan: History,
    best: Array,
    costs: Any,
    balance: Balance,
    with_shifts: Subset,
    changed: Subset,
    trial: History,
    quay: Quay,
    random: Array,
    alpha: float,
    moves: int,
    shift_temperature: float,
    balance_temperature: float,
) -> None:
    """Try `moves` moves on `plan`, keeping `best` as the slots of the best plan met.

    `with_shifts` holds the stacks with shifts, and `changed` those that differ from `best`.
    """
    ports = plan.slots.shape[1]
    for _ in range(moves):
        one, other, start = _choose_pair(plan, with_shifts, random)
        if not quay.capacity[1]:  # the ship has a single stack, and its partner is a dummy
            one, other = 0, 1
        pair = (one, other)
        # The Metropolis rule: a move may raise the cost by this many times the temperature.
        tolerance = -math.log((1 + below(random, UNIFORM_STEPS)) / UNIFORM_STEPS)
        if alpha < 1 and quay.capacity[1] and chance(random, SWAP_PERCENT):
            # Two stacks trade places, which shifts nothing.
            start, stop = 1, ports
            _copy(trial, 0, plan, other, start, stop)
            _copy(trial, 1, plan, one, start, stop)
        else:
            old_shifts = _shifts(plan, one, start, ports) + _shifts(plan, other, start, ports)
            instability_in_shifts = (1 - alpha) * costs.instability / (2 * alpha + TINY)
            lift_freely = instability_in_shifts > 1 and chance(random, LIFT_FREELY_PERCENT)
            limit = old_shifts + shift_temperature * tolerance + instability_in_shifts
            stop = rebuild(plan, pair, start, limit, lift_freely, trial, quay, random)
            if not stop:
                continue

        added_shifts = 0
        for side in range(2):
            added_shifts += _shifts(trial, side, start, stop)
            added_shifts -= _shifts(plan, pair[side], start, stop)
        added_instability = 0.0
        if alpha < 1:
            added_instability = _instability_change(plan, pair, trial, start, stop, balance)
        # A shift dwarfs most changes of balance, so each has a temperature of its own.
        temperature = (1 - alpha) * balance_temperature
        if added_shifts > 0:
            temperature += 2 * alpha * shift_temperature
        if 2 * alpha * added_shifts + (1 - alpha) * added_instability > temperature * tolerance:
            continue

        for side in range(2):
            _copy(plan, pair[side], trial, side, start, stop)
            _set_member(with_shifts, pair[side], _shifts(plan, pair[side], 1, ports) > 0)
            _set_member(changed, pair[side], True)
        if alpha < 1:
            for port in range(start, stop):
                for axis in range(3):
                    balance.moments[port, axis] = balance.trial[port, axis]
        costs.shifts += added_shifts
        costs.instability += added_instability
        excess = 2 * alpha * costs.shifts + (1 - alpha) * costs.instability
        if excess < costs.least_excess - EPSILON:
            costs.least_excess = excess
            for stack in changed.members[: changed.size[0]]:
                copy_items(best[stack], plan.slots[stack], best[stack].size)
            changed.size[0] = 0
            if excess < EPSILON:
                return
