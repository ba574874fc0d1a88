"""From a state of the slot game to the annealer's stowage, and back."""

import numpy as np

from baselines.slots.anneal.stowage import (
    LOAD_MASK,
    Stowage,
    class_of,
    cost,
    destination_of,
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
def start_from_guide(
    hulls: Array, states: Array, stowages: Array, codes: Array, pool: Array
) -> None:
    """Stow the ship as near to the guide as is lawful, and leave the rest ashore.

    `pool` counts each of the call's ascending `codes`, those of the homes among them.
    """
    hull, state, stowage = open_hull(hulls, 0), open_state(states, 0), open_stowage(stowages, 0)
    for stack in range(hull.stacks):
        _restore_home(hull, stowage, stack)
        stowage.lawful_height[stack] = lawful_height(hull, state, stowage, stack, stack, 0)
        if not stowage.terms.keeps_homes:
            stowage.height[stack] = _kept_by_guide(hull, stowage, stack)
    recount(hull, state, stowage)
    for stack in range(hull.stacks):
        if _is_shut(hull, stowage, stack):
            stowage.height[stack] = stowage.home_height[stack]
        for level in range(stowage.height[stack]):
            code = stowage.codes[stack * hull.rows + level]
            pool[_count_below(codes, code + 1) - 1] -= 1
    for level in range(hull.rows):  # a level at a time, so that the heaviest boxes lie lowest
        for stack in range(hull.stacks):
            is_open = not _is_shut(hull, stowage, stack)
            if is_open and stowage.kept[stack] <= level < hull.size[stack]:
                _follow_guide(hull, state, stowage, stack, level, codes, pool)
    for index in range(len(pool)):
        for _ in range(pool[index]):
            stowage.ashore[stowage.totals.ashore] = codes[index]
            stowage.totals.ashore += 1
    recount(hull, state, stowage)


@inner
def _count_below(codes: Array, code: int) -> int:
    """As `np.searchsorted`, which takes numba a second to compile."""
    low, high = 0, len(codes)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if codes[middle] < code else (low, middle)
    return low


@inner
def _is_shut(hull: Hull, stowage: Stowage, stack: int) -> bool:
    """Return whether a stack is in a hold whose cover keeps cargo that could not be put back."""
    block = hull.block[stack]
    return stack < hull.first_on_deck[block] and stowage.deck_unlawful[block] > 0


@inner
def _restore_home(hull: Hull, stowage: Stowage, stack: int) -> None:
    stowage.height[stack] = stowage.home_height[stack]
    for index in range(stack * hull.rows, (stack + 1) * hull.rows):
        stowage.codes[index] = stowage.home[index]


@inner
def _kept_by_guide(hull: Hull, stowage: Stowage, stack: int) -> int:
    for level in range(stowage.home_height[stack]):
        index = stack * hull.rows + level
        if stowage.home[index] & ~LOAD_MASK != stowage.guide[index]:
            return level
    return stowage.home_height[stack]


@inner
def _follow_guide(
    hull: Hull, state: State, stowage: Stowage, stack: int, level: int, codes: Array, pool: Array
) -> None:
    """Put on a stack the heaviest lawful load that is like the guide's container, if any is."""
    guide, height = stowage.guide[stack * hull.rows + level], stowage.height[stack]
    stowage.height[stack] += 1
    first, stop = _count_below(codes, guide), _count_below(codes, guide + LOAD_MASK + 1)
    for index in range(stop - 1, first - 1, -1):
        if pool[index]:
            stowage.codes[stack * hull.rows + height] = codes[index]
            kept = kept_of(hull, stowage, stack, stack)
            if lawful_height(hull, state, stowage, stack, stack, kept) > height:
                pool[index] -= 1
                return
    stowage.height[stack] = height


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
            state.B[cell], state.classes[cell] = destination_of(code), class_of(code)
    measure_stacks(hull, state)
    for bay in range(hull.bays):
        state.bay_moves[bay] = stowage.bay_moves[bay]
    call.left_ashore += stowage.totals.boxes_ashore
    clear_quay(hull, state)
    sail(hull, state, open_log(logs, 0))
    write_mask(hull, state)  # a policy written in Python may play on from here
