"""From a state of the slot game to the annealer's stowage, and back."""

import numpy as np

from baselines.slots.anneal.stowage import (
    CLASS_BITS,
    CLASS_MASK,
    Stowage,
    cost,
    kept_of,
    lawful_height,
    open_stowage,
    recount,
)
from clpp_env.compiled.jit import entry, inner
from clpp_env.slots.kernel import clear_quay, measure_stacks, sail, write_mask
from clpp_env.slots.state import Hull, State, open_hull, open_log, open_state

Array = np.ndarray


@entry
def start_from_guide(hulls: Array, states: Array, stowages: Array, pool: Array) -> None:
    """Stow the ship as near to the guide as is lawful, and leave the rest ashore.

    `pool` counts, by code, all the containers of the call, those of the homes among them.
    """
    hull, state, stowage = open_hull(hulls, 0), open_state(states, 0), open_stowage(stowages, 0)
    for stack in range(hull.stacks):
        _restore_home(hull, stowage, stack)
        stowage.lawful_height[stack] = lawful_height(hull, state, stowage, stack, stack, 0)
        if not stowage.terms.keeps_homes:
            stowage.height[stack] = 0
        for level in range(stowage.height[stack]):
            pool[stowage.codes[stack * hull.rows + level]] -= 1
    recount(hull, state, stowage)
    for stack in range(hull.stacks):
        block = hull.block[stack]
        is_shut = stack < hull.first_on_deck[block] and stowage.deck_unlawful[block] > 0
        if not is_shut:
            _follow_guide(hull, state, stowage, stack, pool)
    for code in range(len(pool)):
        for _ in range(pool[code]):
            stowage.ashore[stowage.totals.ashore] = code
            stowage.totals.ashore += 1
    recount(hull, state, stowage)


@inner
def _restore_home(hull: Hull, stowage: Stowage, stack: int) -> None:
    stowage.height[stack] = stowage.home_height[stack]
    for index in range(stack * hull.rows, (stack + 1) * hull.rows):
        stowage.codes[index] = stowage.home[index]


@inner
def _follow_guide(hull: Hull, state: State, stowage: Stowage, stack: int, pool: Array) -> None:
    """Put on a stack each further container of the guide's that is still there, and is lawful."""
    first = stack * hull.rows
    for level in range(stowage.height[stack], hull.size[stack]):
        code = stowage.guide[first + level]
        if code and pool[code]:
            stowage.codes[first + stowage.height[stack]] = code
            stowage.height[stack] += 1
            kept = kept_of(hull, stowage, stack, stack)
            if lawful_height(hull, state, stowage, stack, stack, kept) == stowage.height[stack]:
                pool[code] -= 1
            else:
                stowage.height[stack] -= 1


@entry
def count_afresh(hulls: Array, states: Array, stowages: Array) -> float:
    """Bring a stowage's totals up to date with its terms, and return its cost."""
    stowage = open_stowage(stowages, 0)
    recount(open_hull(hulls, 0), open_state(states, 0), stowage)
    return cost(stowage)


@entry
def depart(hulls: Array, states: Array, stowages: Array, logs: Array) -> None:
    """Stow a state's ship as a stowage has it, and sail to the next port with a quay to serve."""
    hull, state, stowage = open_hull(hulls, 0), open_state(states, 0), open_stowage(stowages, 0)
    call = state.call
    for stack in range(hull.stacks):
        block = hull.block[stack]
        is_cleared = stack >= hull.first_on_deck[block] and stowage.hold_lifts[block] > 0
        kept = 0 if is_cleared else stowage.kept[stack]
        call.shifts += state.kept[stack] - kept
        state.kept[stack] = kept
        for level in range(hull.size[stack]):
            code = stowage.codes[stack * hull.rows + level] if level < stowage.height[stack] else 0
            cell = hull.bottom[stack] + level * hull.columns
            state.B[cell], state.classes[cell] = code >> CLASS_BITS, code & CLASS_MASK
    measure_stacks(hull, state)
    for bay in range(hull.bays):
        state.bay_moves[bay] = stowage.bay_moves[bay]
    call.left_ashore += stowage.totals.boxes_ashore
    clear_quay(hull, state)
    sail(hull, state, open_log(logs, 0))
    write_mask(hull, state)  # a policy written in Python may play on from here
