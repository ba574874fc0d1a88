"""`slot-greedy`: the placement rule to beat. It has no weights, only an order of preferences."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from baselines.slots.players import OneKernelPlayer
from clpp_env.compiled.jit import entry, inner
from clpp_env.compiled.packing import Floats, Int32s, Packing, opener
from clpp_env.compiled.random import uniform
from clpp_env.slots.kernel import act, pair_around, sail
from clpp_env.slots.overruns import table_place, trim_window, weigh_with_quay
from clpp_env.slots.simulator import SlotSimulator
from clpp_env.slots.stacking import fitting, list_front
from clpp_env.slots.state import Hull, State, open_hull, open_limits, open_log, open_state

Array = np.ndarray
_OVERLOOKED = 0.1  # a random variation ranks this share of the stacks last among their equals


class Tally(NamedTuple):
    """What the rule needs to know of the cargo aboard."""

    earliest: Int32s  # by stack: the first port that it holds a container for, or the last port
    leaving: Int32s  # by destination and bay: the containers aboard
    mass: Floats  # by bay
    heel: Floats  # by bay: its moment across the ship


open_tally = opener(Tally)


@inner
def _best_slot(hull: Hull, state: State, tally: Tally, random: Array) -> int:
    """Fill, as far as the first destination's containers go, the stack that:

    1. causes the fewest shifts for each container placed;
    2. is in or over the hold whose first port is nearest to that destination;
    3. is not on the cover of a hold that still has room;
    4. has the nearest port beneath it, which keeps the other stacks for farther cargo;
    5. with several cranes, has the least cargo for that destination in its pair of bays;
    6. leaves the ship best balanced.

    Under limits it fills only as far as the stack rules allow, and balances toward the middle of
    the trim window. If the first container fits nowhere, it leaves that ashore.
    """
    destination, weight = state.call.serving, state.weights[hull.classes // 2]
    trim = heel = 0.0
    for bay in range(hull.bays):
        trim, heel = trim + tally.mass[bay] * hull.along[bay], heel + tally.heel[bay]

    front = 0
    if hull.has_limits:
        front = list_front(hull, state)
        trim, heel = _out_of_trim(hull, state)

    best, slot = (math.inf, 0, 0, 0, 0, 0.0), hull.ashore_action
    for block in range(hull.blocks):
        stacks = range(hull.first_stack[block], hull.first_stack[block + 1])
        hold_earliest, hold_room, on_cover = hull.ports, 0, 0
        for stack in stacks:
            if stack < hull.first_on_deck[block]:
                hold_earliest = min(hold_earliest, tally.earliest[stack])
                hold_room += hull.size[stack] - state.height[stack]
            else:
                on_cover += state.height[stack]
        for stack in stacks:
            amount = min(state.waiting[destination], hull.size[stack] - state.height[stack])
            if amount and hull.has_limits:
                limits = open_limits(hull.limits, 0)
                amount = fitting(hull, limits, state, stack, state.height[stack], front)
            if not amount:
                continue
            bay, on_deck = hull.bay[stack], stack >= hull.first_on_deck[block]
            beneath = min(tally.earliest[stack], hold_earliest if on_deck else hull.ports)
            shifts = amount * (beneath < destination) + (0 if on_deck else on_cover)
            overlooked = random[0] != 0 and uniform(random) < _OVERLOOKED
            pair = amount + pair_around(tally.leaving, destination * hull.bays, bay, hull.bays)
            along = trim + amount * weight * hull.along[bay]
            across = heel + amount * weight * hull.across[hull.column[stack]]
            rank = (
                shifts / amount,
                abs(hold_earliest - destination) + overlooked * hull.ports,
                int(on_deck and hold_room > 0),
                abs(beneath - destination),
                pair * (state.call.cranes > 1),
                along**2 + across**2,
            )
            if rank < best:
                top = state.height[stack] + amount - 1
                best, slot = rank, hull.bottom[stack] + top * hull.columns
    return slot


@inner
def _out_of_trim(hull: Hull, state: State) -> tuple[float, float]:
    """Return the moments along and across that are to be undone, were the quay spread evenly."""
    limits = open_limits(hull.limits, 0)
    _, across = weigh_with_quay(hull, state)
    weight = along = 0.0
    for bay in range(hull.bays):
        weight += state.bay_weights[bay]
        along += state.bay_weights[bay] * limits.along[bay]
    least, most = trim_window(limits, weight, table_place(limits, weight)[1])
    return along - weight * (least + most) / 2, across


@inner
def _count_bays(hull: Hull, state: State, tally: Tally, first_bay: int, stop: int) -> None:
    for bay in range(first_bay, stop):
        tally.mass[bay] = tally.heel[bay] = 0
        for port in range(hull.ports + 1):
            tally.leaving[port * hull.bays + bay] = 0
        for stack in range(hull.first_in_bay[bay], hull.first_in_bay[bay + 1]):
            earliest, mass = hull.ports, 0.0
            for level in range(state.height[stack]):
                cell = hull.bottom[stack] + level * hull.columns
                earliest = min(earliest, state.B[cell])
                mass += state.weights[state.classes[cell]]
                tally.leaving[state.B[cell] * hull.bays + bay] += 1
            tally.earliest[stack] = earliest
            tally.mass[bay] += mass
            tally.heel[bay] += mass * hull.across[hull.column[stack]]


@entry
def _play(work: Any, states: Array, seeds: Array, stop: int, logs: Array, chosen: Array) -> None:
    hulls, tallies = work
    hull, log, tally = open_hull(hulls, 0), open_log(logs, 0), open_tally(tallies, 0)
    for i in range(len(states)):
        state = open_state(states, i)
        if len(chosen):
            if state.call.serving:
                _count_bays(hull, state, tally, 0, hull.bays)
                chosen[i] = _best_slot(hull, state, tally, seeds[i:])
            continue
        while state.call.port < stop:
            _count_bays(hull, state, tally, 0, hull.bays)
            while state.call.serving:
                slot = _best_slot(hull, state, tally, seeds[i:])
                act(hull, state, slot)
                if slot != hull.ashore_action:
                    bay = hull.bay[hull.stack_at[slot]]
                    _count_bays(hull, state, tally, bay, bay + 1)
            sail(hull, state, log)


class SlotGreedy(OneKernelPlayer):
    """The rule of `_best_slot`, as a policy. It is the same at every α."""

    def _compiled(self, simulator: SlotSimulator) -> Callable[..., None]:
        return functools.partial(_play, (simulator.hull, _packing(simulator).zeros(1)))


@functools.lru_cache(64)
def _packing(simulator: SlotSimulator) -> Packing:
    bays = simulator.vessel.shape[0]
    leaving = simulator.ports + 1, bays
    return Packing(Tally, earliest=simulator.stacks, leaving=leaving, mass=bays, heel=bays)
