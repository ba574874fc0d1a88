"""Works out the further facts of version 2, compiled. Nothing here checks its arguments.

Trained weights depend on every constant here.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from agents.choices import NO_SLOT
from agents.scorer.describe import squash
from agents.scorer.limit_placements import dig_for_room
from agents.stacks.describe import HEAVY, TALL_STACK, describe_ship, is_open, scaled
from agents.stacks.describe_margins import describe_margins, describe_stack_rules
from agents.stacks.facts import FILL, LIFT, WAYS
from agents.stacks.totals import ShipTotals
from clpp_env.compiled.jit import inlined, inner
from clpp_env.compiled.packing import Floats, Int32s, Packing, opener
from clpp_env.slots.kernel import busiest_pair, neighbours, pair_around
from clpp_env.slots.simulator import SlotSimulator
from clpp_env.slots.stacking import list_front
from clpp_env.slots.state import Hull, State, open_limits

Array = np.ndarray
_WAYS = len(WAYS)
_SPARE_SCALE = 4, 0.02  # so many cells, and this share of the ship's, make one half
_HEAVIER_GAIN = 3
_SHIPLOAD_GAIN = 8
_QUAY_GAIN = 10
_LONG_SHIP = 100  # metres


class Tables(NamedTuple):
    spare: Floats  # [departure, port]: the spare cells for that port and beyond
    cells: Int32s  # working space of the same shape
    bay_room: Int32s
    front_weight: Floats  # by count: the weight of so many containers from the front of the quay
    by_bay: Floats  # for `describe_margins`


open_tables = opener(Tables)


@functools.lru_cache(64)
def tables_packing(simulator: SlotSimulator) -> Packing:
    bays, rows, _ = simulator.vessel.shape
    square = dict.fromkeys(("spare", "cells"), (simulator.ports + 1,) * 2)
    return Packing(Tables, **square, bay_room=bays, front_weight=rows + 1, by_bay=(4, bays))


@inner
def describe_all_facts(
    hull: Hull,
    state: State,
    totals: ShipTotals,
    tables: Array,
    facts: Array,
    context: Any,
    slots: Array,
) -> None:
    """As `describe_ship`, for version 2. `tables` is one packed `Tables`."""
    describe_ship(hull, state, totals, tables, facts, context, slots)
    own = open_tables(tables, 0)
    _count_spare_cells(hull, state, totals, own)
    _offer_more_lifts(hull, state, totals, slots)
    quay_tonnes = _weigh_quay(hull, state, own)
    _describe_quay(hull, state, totals, own, quay_tonnes, context)
    if hull.has_limits:
        describe_margins(hull, state, totals, quay_tonnes, own.by_bay, context)
    for block in range(hull.blocks):
        cells = load = for_served = 0
        for stack in range(hull.first_on_deck[block], hull.first_stack[block + 1]):
            cells += hull.size[stack]
            load += state.height[stack]
            for level in range(state.height[stack]):
                for_served += (
                    state.B[hull.bottom[stack] + level * hull.columns] == state.call.serving
                )
        for stack in range(hull.first_stack[block], hull.first_stack[block + 1]):
            out = facts[stack]
            if is_open(slots, stack):
                fits = int(2 * out.fits)
                out.fits_all = fits == state.waiting[state.call.serving]
                if fits:
                    lead = own.front_weight[fits] / fits * totals.sums.on_quay / quay_tonnes - 1
                    out.heavier = _HEAVIER_GAIN * lead
                _describe_ports(hull, state, totals, own, stack, out)
                if hull.first_stack[block] < hull.first_on_deck[block]:
                    out.cover_load, out.same_cover = load / max(cells, 1), for_served / max(load, 1)
                if state.call.cranes > 1:
                    _describe_lifts(hull, state, totals, own, stack, fits, context, out)
                if hull.has_limits:
                    describe_stack_rules(hull, state, stack, fits, own.by_bay, out)
                out.along = scaled(hull.along[hull.bay[stack]], totals.sums.reach_along)
                out.across = scaled(hull.across[hull.column[stack]], totals.sums.reach_across)
            if context.alpha == 1 and not hull.has_limits:
                out.trim = out.list = out.port_trim = out.along = out.across = 0


@inner
def _count_spare_cells(hull: Hull, state: State, totals: ShipTotals, own: Tables) -> None:
    """Fill in `spare` and `bay_room`. Until it is summed, `cells` holds what changes at a port."""
    size, here = hull.ports + 1, state.call.port + 1
    for index in range(size * size):
        own.cells[index] = 0
    for bay in range(hull.bays):
        own.bay_room[bay] = 0
    for stack in range(hull.stacks):
        block, room = hull.block[stack], hull.size[stack]
        own.bay_room[hull.bay[stack]] += room - state.height[stack]
        # Going up the stack, each nearer port leaves less room, with a nearer base, until then.
        base = totals.hold_port[block] if stack >= hull.first_on_deck[block] else hull.ports
        own.cells[base * size + hull.ports] += room
        for level in range(state.height[stack]):
            destination = state.B[hull.bottom[stack] + level * hull.columns]
            if destination < base:
                own.cells[destination * size + base] += room - level
                base = destination
            elif destination > base:  # it will need a cell again
                own.cells[base * size + destination] -= 1
        own.cells[here * size + base] += room - state.height[stack]
    scale = _SPARE_SCALE[0] + _SPARE_SCALE[1] * hull.capacity
    for port in range(here, min(state.call.serving + 1, hull.ports)):
        spare = 0
        for index in range(port * size + hull.ports, port * size + port, -1):
            own.cells[index] += own.cells[index - size] - totals.trips[index]
            spare += own.cells[index]
            own.spare[index] = squash(spare / scale)


@inlined
def _spare(hull: Hull, own: Tables, departure: int, port: int) -> float:
    """Return the spare cells at a departure for a port and beyond, or 0 if there is none such."""
    return own.spare[departure * (hull.ports + 1) + port] if departure < port <= hull.ports else 0.0


@inlined
def _ahead(hull: Hull, state: State, own: Tables, port: int) -> tuple[float, float, float, float]:
    """Return the spare cells for a port and beyond: now, at the next two departures, and last."""
    here, last = state.call.port + 1, state.call.serving - 1
    return (
        _spare(hull, own, here, port),
        _spare(hull, own, min(here + 1, last), port),
        _spare(hull, own, min(here + 2, last), port),
        _spare(hull, own, last, port),
    )


@inner
def _offer_more_lifts(hull: Hull, state: State, totals: ShipTotals, slots: Array) -> None:
    """Offer the lifts of version 2 alone, as `StackObservation` describes them."""
    fits_nowhere = hull.has_limits > 0
    for stack in range(hull.stacks):
        fits_nowhere &= slots[_WAYS * stack + FILL] == NO_SLOT
        if not hull.deck_row and totals.first_port[stack] < state.call.serving:
            cell = hull.bottom[stack]
            while state.B[cell] >= state.call.serving:
                cell += hull.columns
            if state.stayed[cell]:
                slots[_WAYS * stack + LIFT] = cell
    if fits_nowhere:
        limits, front = open_limits(hull.limits, 0), list_front(hull, state)
        for stack in range(hull.stacks):
            _, level, amount = dig_for_room(hull, limits, state, stack, front)
            if amount:
                slots[_WAYS * stack + LIFT] = hull.bottom[stack] + level * hull.columns


@inner
def _weigh_quay(hull: Hull, state: State, own: Tables) -> float:
    """Fill in `front_weight`, and return the weight on the quay."""
    tonnes, count = 0.0, 0
    for kind in range(hull.classes - 1, -1, -1):
        for index in range(kind * hull.ports, (kind + 1) * hull.ports):
            tonnes += state.quay[index] * state.weights[kind]
        for _ in range(
            min(state.quay[kind * hull.ports + state.call.serving - 1], hull.rows - count)
        ):
            own.front_weight[count + 1] = own.front_weight[count] + state.weights[kind]
            count += 1
    return tonnes


@inner
def _describe_quay(
    hull: Hull, state: State, totals: ShipTotals, own: Tables, quay_tonnes: float, out: Any
) -> None:
    size, here, served, sums = hull.ports + 1, state.call.port + 1, state.call.serving, totals.sums
    out.served_now, out.served_next, out.served_later, out.served_last = _ahead(
        hull, state, own, served
    )
    out.beyond_now, out.beyond_next, out.beyond_later, out.beyond_last = _ahead(
        hull, state, own, served + 1
    )
    out.spare_now = _spare(hull, own, here, here + 1)
    out.spare_then = _spare(hull, own, served, served + 1)
    for port in range(here + 1, served):
        if state.waiting[port]:
            out.waiting_next = squash(state.waiting[port] / TALL_STACK)
    loading = discharge = 0
    for port in range(served + 1, size):
        loading += totals.trips[served * size + port]
    for port in range(here + 1, served):
        discharge += totals.trips[port * size + served]
    out.more_to_come = squash(_SHIPLOAD_GAIN * discharge / hull.capacity)
    for bay in range(hull.bays):
        discharge += totals.leaving[served * hull.bays + bay]
    out.loaded_then = squash(loading / (discharge + state.waiting[served]))
    if state.call.cranes > 1:
        out.crane_step_now = squash(TALL_STACK / totals.crane_share[here])
        out.busiest_now = busiest_pair(state.bay_moves, 0, hull.bays) / totals.crane_share[here]
        busiest = busiest_pair(totals.leaving, served * hull.bays, hull.bays)
        out.busiest_then = busiest / totals.crane_share[served]
    out.length = 2 * sums.reach_along / _LONG_SHIP
    in_quays = _QUAY_GAIN * sums.weight / quay_tonnes
    out.off_trim = squash(in_quays * scaled(sums.trim, sums.reach_along))
    out.off_centre = squash(in_quays * scaled(sums.list, sums.reach_across))
    out.port_trim = squash(_QUAY_GAIN * scaled(sums.port_trim, sums.reach_along))
    if hull.has_limits:
        out.quay_weight = quay_tonnes / sums.on_quay / HEAVY


@inlined
def _describe_ports(
    hull: Hull, state: State, totals: ShipTotals, own: Tables, stack: int, out: Any
) -> None:
    """Describe a stack by the ports of its cargo, and the cells that are spare for them."""
    size, here, served = hull.ports + 1, state.call.port + 1, state.call.serving
    block, first = hull.block[stack], totals.first_port[stack]
    hold_port, base, is_clean = totals.hold_port[block], hull.ports, True
    for level in range(state.height[stack]):
        destination = state.B[hull.bottom[stack] + level * hull.columns]
        out.at_first_port += (destination == first) / 2
        is_clean &= destination >= served
        base = min(base, destination) if is_clean else base
    if stack >= hull.first_on_deck[block]:
        base, first = min(base, hold_port), min(first, hold_port)
    out.wait = squash((first - here) / 2)
    out.base_gap = squash((base - served) / 2)
    if base > served:
        out.base_now, out.base_next, out.base_later, out.base_last = _ahead(hull, state, own, base)
        halfway = _ahead(hull, state, own, (served + base + 1) // 2)
        out.halfway_now, out.halfway_next, out.halfway_later, out.halfway_last = halfway
    within = loading = 0
    for port in range(served + 1, size):
        loading += totals.trips[served * size + port]
        within += totals.trips[served * size + port] * (port <= base)
    out.refill = within / loading if loading else 1.0
    out.refill_to = _spare(hull, own, served, base)
    out.refill_beyond = _spare(hull, own, served, base + 1)
    out.first_now = _spare(hull, own, here, first)
    out.when_lifted = _spare(hull, own, first, served)
    if hull.first_stack[block] < hull.first_on_deck[block]:
        out.hold_last = _spare(hull, own, served - 1, hold_port)
        out.fills_hold = min(state.waiting[served] / max(totals.hold_room[block], 1), 2.0)


@inlined
def _describe_lifts(
    hull: Hull,
    state: State,
    totals: ShipTotals,
    own: Tables,
    stack: int,
    fits: int,
    context: Any,
    out: Any,
) -> None:
    bay, bays, leaving, shares = hull.bay[stack], hull.bays, totals.leaving, totals.crane_share
    here, served, first = state.call.port + 1, state.call.serving, totals.first_port[stack]
    out.bay_now = state.bay_moves[bay] / shares[here]
    out.beside_now = min(neighbours(state.bay_moves, 0, bay, bays)) / shares[here]
    out.bay_then = leaving[served * bays + bay] / shares[served]
    out.beside_then = min(neighbours(leaving, served * bays, bay, bays)) / shares[served]
    out.bay_next = pair_around(leaving, (here + 1) * bays, bay, bays) / shares[here + 1]
    out.bay_before = pair_around(leaving, (served - 1) * bays, bay, bays) / shares[served - 1]
    out.bay_first = pair_around(leaving, first * bays, bay, bays) / shares[first]
    out.bay_room = squash(pair_around(own.bay_room, 0, bay, bays) / shares[here])
    over = (out.busy_now - max(context.busiest_now, 1.0)) * shares[here] + fits
    out.over_now = squash(over / TALL_STACK)
    over = (out.busy_then - max(context.busiest_then, 1.0)) * shares[served] + fits
    out.over_then = squash(over / TALL_STACK)
