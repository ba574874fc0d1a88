"""Works out the facts of `agents.stacks.facts`, compiled. Nothing here checks its arguments."""

import math
from typing import Any

import numpy as np

from agents.choices import NO_SLOT
from agents.stacks.facts import BOUND, FILL, LIFT, PLACE_ONE, WAYS, Records
from agents.stacks.totals import ShipTotals, add_up, open_totals
from clpp_env.compiled.jit import entry, inlined, inner
from clpp_env.problem.cargo_types import FORTY, STANDARD_HEIGHT
from clpp_env.slots.kernel import pair_around
from clpp_env.slots.stacking import fitting, list_front
from clpp_env.slots.state import (
    HEIGHT,
    REEFERS,
    STACK_40,
    STACK_HEIGHT,
    TWENTIES,
    Hull,
    State,
    open_hull,
    open_limits,
    open_state,
)

Array = np.ndarray
_WAYS = len(WAYS)
# These bring the facts to similar sizes. Trained weights depend on all of them.
_OFF_CENTRE_GAIN = 50  # so that a centre of gravity a fiftieth of the way to the side counts as 1
_PORT_TRIM_GAIN = 5
_SHIPLOAD_GAIN = 4
_SMALL_SHARE_GAIN = 20
_BUOYANCY_GAIN = 4
TALL_STACK = 8  # containers
HEAVY = 30  # tonnes
HIGHER = 0.3  # metres: what a high cube has over a standard container
_SMALL_SHIP = 100  # cells


@inlined
def _compress(amount: float) -> float:
    """Keep small amounts apart, and large ones near 1. This is half the arcsinh."""
    return math.copysign(math.log(abs(amount) + math.sqrt(amount * amount + 1)), amount) / 2


_COMPRESSED = np.arcsinh(np.arange(128)) / 2  # which saves several logarithms for each stack


@inlined
def _compress_count(count: int) -> float:
    return _COMPRESSED[count] if count < len(_COMPRESSED) else _compress(count)


@inlined
def scaled(metres: float, reach: float) -> float:
    return metres / reach if reach else 0.0


@inlined
def _first_class(hull: Hull, state: State) -> int:
    kind = hull.classes - 1
    while not state.quay[kind * hull.ports + state.call.serving - 1]:
        kind -= 1
    return kind


@inner
def _describe_stacks(
    hull: Hull, state: State, totals: ShipTotals, facts: Array, slots: Array
) -> int:
    """Write each stack's facts, and the slot that each of its ways plays, if it is legal.

    Returns the free cells in which the served port's containers would not be overstowed.
    """
    served, sums = state.call.serving, totals.sums
    front = list_front(hull, state) if hull.has_limits else 0
    trim = _compress(_OFF_CENTRE_GAIN * scaled(sums.trim, sums.reach_along))
    heel = _compress(_OFF_CENTRE_GAIN * scaled(sums.list, sums.reach_across))
    port_trim = _compress(_PORT_TRIM_GAIN * scaled(sums.port_trim, sums.reach_along))
    share_now, share_then = totals.crane_share[state.call.port + 1], totals.crane_share[served]
    clean_room = 0
    for block in range(hull.blocks):
        hold_port = totals.hold_port[block]
        if hull.first_stack[block] < hull.first_on_deck[block]:
            _describe_hold(hull, state, totals, block, facts)
        for stack in range(hull.first_stack[block], hull.first_stack[block + 1]):
            out, bay, height = facts[stack], hull.bay[stack], state.height[stack]
            room, first_port = hull.size[stack] - height, totals.first_port[stack]
            fits = min(room, state.waiting[served])
            if hull.has_limits:
                fits = fitting(hull, open_limits(hull.limits, 0), state, stack, height, front)
                _describe_limits(hull, state, stack, out)
            clean_height, overstowed = _look_up_stack(hull, state, stack)
            is_on_deck = stack >= hull.first_on_deck[block]
            overstows = first_port < served or (is_on_deck and hold_port < served)
            if not overstows:
                clean_room += room

            out.height, out.room, out.fits = height / 2, room / 2, fits / 2
            out.fills_up = fits == room
            out.same_port, out.overstows = first_port == served, overstows
            out.gap = _compress_count(abs(first_port - served))
            out.to_lift, out.overstowed = (height - clean_height) / 2, overstowed / 2
            out.wanted_now = min(totals.on_quay[first_port] / max(sums.free, 1), 1.0)
            in_gap = totals.coming[first_port] - totals.coming[served]
            if in_gap:
                out.wanted_later = _compress(_SHIPLOAD_GAIN * in_gap / hull.capacity)
            if state.call.cranes > 1:
                out.busy_now = pair_around(state.bay_moves, 0, bay, hull.bays) / share_now
                out.busy_then = (
                    pair_around(totals.leaving, served * hull.bays, bay, hull.bays) / share_then
                )
            along = scaled(hull.along[bay], sums.reach_along)
            out.trim, out.port_trim = along * trim, along * port_trim
            out.list = scaled(hull.across[hull.column[stack]], sums.reach_across) * heel
            next_row = hull.bottom_row[stack] + min(height, hull.size[stack] - 1)
            out.up = scaled(hull.up[next_row], sums.reach_up)

            bottom, first = hull.bottom[stack], _WAYS * stack
            if fits:
                slots[first + FILL] = bottom + (height + fits - 1) * hull.columns
            if fits > 1:
                slots[first + PLACE_ONE] = bottom + height * hull.columns
            if clean_height < state.kept[stack] and height - clean_height - overstowed <= room:
                slots[first + LIFT] = bottom + clean_height * hull.columns
    return clean_room


@inlined
def _look_up_stack(hull: Hull, state: State, stack: int) -> tuple[int, int]:
    """Return a stack's height below any container for an earlier port, and the overstowed above."""
    first_port, clean_height, overstowed = hull.ports, 0, 0
    for level in range(state.height[stack]):
        destination = state.B[hull.bottom[stack] + level * hull.columns]
        overstowed += destination > first_port and clean_height < level
        first_port = min(first_port, destination)
        clean_height += first_port >= state.call.serving
    return clean_height, overstowed


@inner
def _describe_hold(hull: Hull, state: State, totals: ShipTotals, block: int, facts: Array) -> None:
    """Write the facts of a hold into the stacks that are in it or over it."""
    served, hold_port, room = state.call.serving, totals.hold_port[block], totals.hold_room[block]
    cells = later_on_cover = 0
    for stack in range(hull.first_on_deck[block], hull.first_stack[block + 1]):
        facts[stack].on_deck, facts[stack].covers_room = 1, room > 0
        for level in range(state.height[stack] if room else 0):
            destination = state.B[hull.bottom[stack] + level * hull.columns]
            later_on_cover += served < destination <= hold_port
    to_clear, later = _compress_count(state.kept_on_deck[block]), _compress_count(later_on_cover)
    for stack in range(hull.first_stack[block], hull.first_on_deck[block]):
        facts[stack].to_clear, facts[stack].later_on_cover = to_clear, later
        cells += hull.size[stack]
    hold_gap = _compress_count(abs(hold_port - served))
    for stack in range(hull.first_stack[block], hull.first_stack[block + 1]):
        out = facts[stack]
        out.same_hold, out.earlier_hold = hold_port == served, hold_port < served
        out.hold_gap, out.hold_room = hold_gap, room / cells


@inlined
def _describe_limits(hull: Hull, state: State, stack: int, out: Any) -> None:
    limits, height = open_limits(hull.limits, 0), state.height[stack]
    room, plugs = hull.size[stack] - height, 0
    for level in range(height, hull.size[stack]):
        plugs += limits.plugs[hull.bottom[stack] + level * hull.columns] > 0
    out.over_buoyancy = _BUOYANCY_GAIN * state.bay_weights[hull.bay[stack]]
    out.free_plugs = _compress_count(plugs)
    if room:
        metres = limits.max_height[stack] - state.loads[3 * stack + STACK_HEIGHT]
        out.spare_height = _compress((metres - room * STANDARD_HEIGHT) / HIGHER)
        tonnes = limits.max_40[stack] - state.loads[3 * stack + STACK_40]
        out.spare_weight = _compress(tonnes / room / HEAVY)
    if height:
        top = state.classes[hull.bottom[stack] + (height - 1) * hull.columns]
        out.lighter = (state.weights[top] - state.weights[state.front[0]]) / HEAVY


@inner
def _describe_context(
    hull: Hull, state: State, totals: ShipTotals, clean_room: int, out: Any
) -> None:
    served, sums, here = state.call.serving, totals.sums, state.call.port + 1
    next_served = served - 1
    while next_served > here and not state.waiting[next_served]:
        next_served -= 1
    kind, heaviest = _first_class(hull, state), 0.0
    for other in range(hull.classes):
        heaviest = max(heaviest, state.weights[other])

    out.size = math.log10(hull.capacity / _SMALL_SHIP)
    out.ports_left = _compress(hull.ports - here)
    out.trip = _compress(served - here)
    out.next_gap = _compress(served - next_served)
    out.waiting = _compress(state.waiting[served] / 2)
    out.crowded = min(state.waiting[served] / max(clean_room, 0.5), 2.0)
    out.on_quay = sums.on_quay / max(sums.free, 1)
    out.free = sums.free / hull.capacity
    passing = totals.coming[hull.ports] - totals.coming[served]
    out.passing = _compress(_SHIPLOAD_GAIN * passing / hull.capacity)
    out.cargo_left = _compress(sums.cargo_left / hull.capacity)
    out.covered_room = _compress(_SMALL_SHARE_GAIN * sums.covered_room / hull.capacity)
    out.mixed_holds = _SHIPLOAD_GAIN * sums.mixed_holds / hull.capacity
    out.bunched = _SHIPLOAD_GAIN * sums.bunched / hull.capacity
    if state.call.cranes > 1:
        out.crane_step = _compress(TALL_STACK / totals.crane_share[served])
    out.weight = state.weights[kind] / heaviest
    out.top_heavy = _compress(_OFF_CENTRE_GAIN * scaled(sums.top_heavy, sums.reach_up))
    if hull.has_limits:
        out.twenties = state.types[3 * kind + TWENTIES] != FORTY
        out.reefer = state.types[3 * kind + REEFERS] > 0
        out.high_cube = (state.types[3 * kind + HEIGHT] - STANDARD_HEIGHT) / HIGHER


@inner
def _sample(own_facts: Array, own_slots: Array, facts: Array, slots: Array) -> None:
    """Copy the stacks that have a legal action, or as many as fit, evenly spaced."""
    open_stacks = 0
    for stack in range(len(own_facts)):
        open_stacks += is_open(own_slots, stack)
    shown, passed, row = min(open_stacks, len(facts)), 0, 0
    for stack in range(len(own_facts)):
        if not is_open(own_slots, stack):
            continue
        if row < shown and passed == (2 * row + 1) * open_stacks // (2 * shown):
            facts[row] = own_facts[stack]
            for way in range(_WAYS):
                slots[_WAYS * row + way] = own_slots[_WAYS * stack + way]
            row += 1
        passed += 1


@inlined
def is_open(slots: Array, stack: int) -> bool:
    return slots[_WAYS * stack + FILL] != NO_SLOT or slots[_WAYS * stack + LIFT] != NO_SLOT


@inner
def describe_ship(
    hull: Hull, state: State, totals: ShipTotals, _: Array, facts: Array, context: Any, slots: Array
) -> None:
    """Describe a state that has something on the quay, with a row of `facts` for every stack.

    Those and the `context` start as zeros, but for α. `slots` starts as NO_SLOT, and gets the env's
    action for each legal way to use a stack.
    """
    add_up(hull, state, totals)
    clean_room = _describe_stacks(hull, state, totals, facts, slots)
    _describe_context(hull, state, totals, clean_room, context)


@inlined
def clip(facts: Any, first: int, count: int, out: Any) -> None:
    """Copy some facts to the start of `out`, and keep them within the observation's bounds."""
    for index in range(count):
        out[index] = min(max(facts[first + index], np.float32(-BOUND)), np.float32(BOUND))


@inner
def _finish(
    hull: Hull, facts: Array, context: Array, slots: Array, mask: Array, groups: Array
) -> None:
    """Clip one observation's facts, and write the rest of it. `groups` may have no rows."""
    clip(facts, 0, len(facts), facts)
    clip(context, 0, len(context), context)
    for action in range(len(slots)):
        mask[action] = slots[action] != NO_SLOT
    for row in range(len(groups)):
        if is_open(slots, row):
            stack = hull.stack_at[max(slots[_WAYS * row + FILL], slots[_WAYS * row + LIFT])]
            groups[row, 0], groups[row, 1] = hull.bay[stack] + 1, hull.block[stack] + 1


def for_batches(describe: Any, records: Records) -> Any:
    """Return a compiled function that describes many states, each with `describe`."""
    of_a_stack, of_the_context = records

    @entry
    def describe_all(hulls: Array, states: Array, work: Any, out: Any, slots: Array) -> None:
        """`work` is from `view.workspace`. `out` starts as zeros, but for α, and `slots` as any."""
        packed_totals, tables, own_floats, own_slots = work
        floats, contexts, masks, groups = out
        hull, totals = open_hull(hulls, 0), open_totals(packed_totals, 0)
        for i in range(len(states)):
            state, context = open_state(states, i), contexts[i].view(of_the_context)[0]
            facts, own_facts = floats[i].view(of_a_stack), own_floats.view(of_a_stack)
            slots[i] = NO_SLOT
            if not state.call.serving:
                slots[i, -1] = 0  # a policy needs one legal action, and the env takes any
            elif hull.stacks <= len(facts):
                describe(hull, state, totals, tables, facts, context, slots[i])
            else:
                own_floats[:] = 0
                own_slots[:] = NO_SLOT
                describe(hull, state, totals, tables, own_facts, context, own_slots)
                _sample(own_facts, own_slots, facts, slots[i])
            if state.call.serving and hull.has_limits:
                slots[i, -1] = hull.ashore_action
            _finish(hull, floats[i], contexts[i], slots[i], masks[i], groups[i])

    return describe_all
