"""The costs that a state is already known to face, for shaped rewards and for pruning."""

import functools
from typing import Any, NamedTuple

import numpy as np

from clpp_env.compiled.jit import entry, inner
from clpp_env.compiled.packing import Int32s, Packing, opener
from clpp_env.problem.objective import ASHORE_MOVES
from clpp_env.slots.kernel import busiest_pair, instability, moments, share
from clpp_env.slots.observations import SlotStates
from clpp_env.slots.overruns import departure_overrun
from clpp_env.slots.simulator import SlotSimulator
from clpp_env.slots.state import Hull, State, open_hull, open_state

Array = np.ndarray


class Lifts(NamedTuple):
    """The lifts that each port is known to have. Ports count from 1."""

    by_bay: Int32s  # those whose bay is known
    total: Int32s


open_lifts = opener(Lifts)


def known_costs(states: SlotStates) -> tuple[np.ndarray, np.ndarray]:
    """Return each state's moves plus delay, from this call on, and its instability.

    The moves are this call's, those that no plan avoids, and two for each container that lies over
    an earlier one, in its stack or in the hold beneath. The delay is what these lifts give, as far
    as their bays are known. The instability is this departure's, were the quay loaded at
    the centre. Under limits the quay is spread over the free cells instead, and the moves include
    the price of the boxes that this call has left ashore.
    """
    simulator, rows = states
    moves, imbalance = np.zeros(len(rows), np.int64), np.zeros(len(rows))
    _known_costs(simulator.hull, rows, lifts_packing(simulator).zeros(1), moves, imbalance)
    return moves, imbalance


def revised_cargo(
    before: SlotStates, envs: Any, after: SlotStates, left_one: np.ndarray
) -> np.ndarray:
    """Count how many more containers the voyages of some envs have after a step.

    Only a corrected forecast counts, and not a container left ashore, which `left_one` tells of.
    `before` and `left_one` have a row for every env. `after` has rows only for `envs`.
    """
    packing = after.simulator.states
    earlier, later = packing.view(before.rows[envs]), packing.view(after.rows)
    more = np.zeros(len(later), np.int64)
    for env in np.flatnonzero(earlier["call"]["port"] != later["call"]["port"]):
        first = later["call"]["port"][env] + 1  # the index of the first port still ahead
        for sign, state in (-1, earlier[env]), (1, later[env]):
            waiting = state["quay"][:, first:].sum() + state["T"][:, :, first:].sum()
            more[env] += sign * (np.count_nonzero(state["B"] > first) + waiting)
        more[env] += left_one[envs][env] and earlier["call"]["serving"][env] > first
    return more


@functools.lru_cache(64)
def lifts_packing(simulator: SlotSimulator) -> Packing:
    size = simulator.ports + 1
    return Packing(Lifts, by_bay=(size, simulator.vessel.shape[0]), total=size)


@inner
def _count_aboard(hull: Hull, state: State, lifts: Lifts) -> None:
    for block in range(hull.blocks):
        hold_earliest = hull.ports
        for stack in range(hull.first_stack[block], hull.first_stack[block + 1]):
            on_deck = stack >= hull.first_on_deck[block]
            lifted_at = hold_earliest if on_deck else hull.ports
            for level in range(state.height[stack]):
                destination = state.B[hull.bottom[stack] + level * hull.columns]
                lifted_at = min(lifted_at, destination)
                lifts.by_bay[lifted_at * hull.bays + hull.bay[stack]] += 1
                lifts.total[lifted_at] += 2 * (lifted_at < destination)
                lifts.total[destination] += 1
            if not on_deck:
                hold_earliest = min(hold_earliest, lifted_at)


@inner
def _count_waiting(hull: Hull, state: State, lifts: Lifts, origins: int) -> float:
    """Count the lifts of the cargo on the quays of the ports before `origins`, from this one on.

    Returns the mass on this quay.
    """
    mass = 0.0
    for weight_class in range(hull.classes):
        for origin in range(state.call.port, origins):
            for index in range(origin + 1, hull.ports):
                count = state.T[(weight_class * hull.ports + origin) * hull.ports + index]
                if origin == state.call.port:
                    count = state.quay[weight_class * hull.ports + index]
                    mass += count * state.weights[weight_class]
                lifts.total[origin + 1] += count
                lifts.total[index + 1] += count
    return mass


@inner
def known_moves(hull: Hull, state: State, lifts: Lifts, origins: int) -> tuple[int, float]:
    """Return the moves of `known_costs`, and the mass on the quay. See `_count_waiting`."""
    here = state.call.port + 1
    for port in range(here, hull.ports + 1):
        lifts.total[port] = 0
        for bay in range(hull.bays):
            lifts.by_bay[port * hull.bays + bay] = state.bay_moves[bay] * (port == here)
            lifts.total[port] += state.bay_moves[bay] * (port == here)
    _count_aboard(hull, state, lifts)
    waiting = _count_waiting(hull, state, lifts, origins)
    moves = ASHORE_MOVES * state.call.left_ashore
    for port in range(here, hull.ports + 1):
        busiest = busiest_pair(lifts.by_bay, port * hull.bays, hull.bays)
        moves += lifts.total[port] + max(0, busiest - share(lifts.total[port], state.call.cranes))
    return moves, waiting


@entry
def _known_costs(hulls: Array, states: Array, work: Array, moves: Array, imbalance: Array) -> None:
    hull, lifts = open_hull(hulls, 0), open_lifts(work, 0)
    for i in range(len(states)):
        state = open_state(states, i)
        moves[i], waiting = known_moves(hull, state, lifts, hull.ports)
        if hull.has_limits:
            imbalance[i] = departure_overrun(hull, state)
        else:
            mass, along, up, across = moments(hull, state)
            imbalance[i] = instability(hull, mass + waiting, along, up, across)
