"""The sums over a ship from which the facts of her stacks are read, compiled."""

import functools
import math
from typing import Annotated, Any, NamedTuple

import numpy as np

from clpp_env.compiled.jit import inner
from clpp_env.compiled.packing import Int32s, Packing, opener
from clpp_env.slots.kernel import busiest_pair, moments, share
from clpp_env.slots.overruns import between, table_place, trim_window, weigh_with_quay
from clpp_env.slots.simulator import SlotSimulator
from clpp_env.slots.state import Hull, State, open_limits

_SUMS = np.dtype(
    [
        *((name, np.int64) for name in ("free", "on_quay", "cargo_left")),
        *((name, np.int64) for name in ("covered_room", "mixed_holds")),
        ("bunched", np.float64),
        ("weight", np.float64),  # of the cargo and the quay, and under limits of the ship too
        ("window", np.float64),  # under limits: half the width of the trim window
        # Metres from where the centre of gravity should be.
        *((name, np.float64) for name in ("trim", "list", "top_heavy")),
        ("port_trim", np.float64),  # the same, for the cargo for the served port
        # Metres from the ship's centre to her farthest cells.
        *((name, np.float64) for name in ("reach_along", "reach_up", "reach_across")),
    ]
)


class ShipTotals(NamedTuple):
    sums: Annotated[Any, _SUMS]
    first_port: Int32s  # by stack
    hold_port: Int32s  # by block: its hold's first port
    hold_room: Int32s
    leaving: Int32s  # [destination, bay]: the containers aboard
    trips: Int32s  # [origin, destination]: the cargo that is not aboard yet, the quay's too
    crane_share: Int32s  # by port: its lifts for each crane, with no shifts but this call's
    # By destination, each with all earlier destinations.
    on_quay: Int32s  # but for the served port's
    coming: Int32s  # the cargo that is loaded after this call and before the served port


open_totals = opener(ShipTotals)


@functools.lru_cache(64)
def totals_packing(simulator: SlotSimulator) -> Packing:
    size = simulator.ports + 1
    bays = simulator.vessel.shape[0]
    return Packing(
        ShipTotals,
        first_port=simulator.stacks,
        **dict.fromkeys(("hold_port", "hold_room"), simulator.blocks),
        leaving=(size, bays),
        trips=(size, size),
        **dict.fromkeys(("crane_share", "on_quay", "coming"), size),
    )


@inner
def add_up(hull: Hull, state: State, totals: ShipTotals) -> None:
    """Fill in the totals of a state that has something on the quay."""
    sums = totals.sums
    sums.reach_along = _reach(hull.along, hull.bays)
    sums.reach_up = _reach(hull.up, hull.rows)
    sums.reach_across = _reach(hull.across, hull.columns)
    _add_up_stacks(hull, state, totals)
    _add_up_cargo(hull, state, totals)
    _add_up_ports(hull, state, totals)
    if hull.has_limits:
        _balance_under_limits(hull, state, totals)
    else:
        _balance(hull, state, totals)


@inner
def _reach(offsets: Any, count: int) -> float:
    farthest = 0.0
    for index in range(count):
        farthest = max(farthest, abs(offsets[index]))
    return farthest


@inner
def _add_up_stacks(hull: Hull, state: State, totals: ShipTotals) -> None:
    sums = totals.sums
    sums.free, sums.covered_room, sums.mixed_holds = hull.capacity, 0, 0
    for index in range((hull.ports + 1) * hull.bays):
        totals.leaving[index] = 0
    for block in range(hull.blocks):
        hold_port, hold_room, in_hold, for_hold_port, on_deck = hull.ports, 0, 0, 0, 0
        for stack in range(hull.first_stack[block], hull.first_stack[block + 1]):
            first_port, for_first_port, height = hull.ports, 0, state.height[stack]
            for level in range(height):
                destination = state.B[hull.bottom[stack] + level * hull.columns]
                if destination < first_port:
                    first_port, for_first_port = destination, 0
                for_first_port += destination == first_port
                totals.leaving[destination * hull.bays + hull.bay[stack]] += 1
            totals.first_port[stack] = first_port
            sums.free -= height
            if stack >= hull.first_on_deck[block]:
                on_deck += height
                continue
            if first_port < hold_port:
                hold_port, for_hold_port = first_port, 0
            for_hold_port += for_first_port * (first_port == hold_port)
            hold_room += hull.size[stack] - height
            in_hold += height
        totals.hold_port[block], totals.hold_room[block] = hold_port, hold_room
        sums.covered_room += hold_room * (on_deck > 0)
        sums.mixed_holds += in_hold - for_hold_port


@inner
def _add_up_cargo(hull: Hull, state: State, totals: ShipTotals) -> None:
    """Count the cargo that is not aboard yet. This leaves its lifts in `crane_share`."""
    sums, served, here = totals.sums, state.call.serving, state.call.port + 1
    totals.on_quay[0] = totals.coming[0] = sums.cargo_left = 0
    for destination in range(1, hull.ports + 1):
        coming, totals.crane_share[destination] = 0, state.waiting[destination]
        totals.trips[here * (hull.ports + 1) + destination] = state.waiting[destination]
        for origin in range(here + 1, destination):
            count = 0
            for kind in range(hull.classes):
                count += state.T[(kind * hull.ports + origin - 1) * hull.ports + destination - 1]
            totals.trips[origin * (hull.ports + 1) + destination] = count
            sums.cargo_left += count
            coming += count if origin < served else 0
            totals.crane_share[origin] += count
            totals.crane_share[destination] += count
        waiting = state.waiting[destination] if destination != served else 0
        totals.on_quay[destination] = totals.on_quay[destination - 1] + waiting
        totals.coming[destination] = totals.coming[destination - 1] + coming
    totals.crane_share[here] = sums.on_quay = totals.on_quay[hull.ports] + state.waiting[served]


@inner
def _add_up_ports(hull: Hull, state: State, totals: ShipTotals) -> None:
    """Finish `crane_share`, and find how each port's cargo lies along the ship."""
    sums, served, here = totals.sums, state.call.serving, state.call.port + 1
    sums.bunched = 0.0
    for port in range(here, hull.ports + 1):
        aboard, moment = 0, 0.0
        for bay in range(hull.bays):
            lifts = state.bay_moves[bay] if port == here else totals.leaving[port * hull.bays + bay]
            aboard += lifts
            moment += lifts * hull.along[bay]
        totals.crane_share[port] = max(
            share(totals.crane_share[port] + aboard, state.call.cranes), 1
        )
        if port == served:
            sums.port_trim = moment / (aboard + state.waiting[served])
        if port > here and state.call.cranes > 1:
            busiest = busiest_pair(totals.leaving, port * hull.bays, hull.bays)
            sums.bunched += busiest * min(busiest / totals.crane_share[port], 1.0)


@inner
def _balance(hull: Hull, state: State, totals: ShipTotals) -> None:
    """Find the cargo's centre of mass, with the quay taken to be at the ship's centre."""
    mass, along, up, across = moments(hull, state)
    for kind in range(hull.classes):
        for index in range(kind * hull.ports, (kind + 1) * hull.ports):
            mass += state.quay[index] * state.weights[kind]
    sums = totals.sums
    sums.weight = mass
    sums.trim, sums.top_heavy, sums.list = along / mass, up / mass, across / mass


@inner
def _balance_under_limits(hull: Hull, state: State, totals: ShipTotals) -> None:
    """Find the ship's centre of gravity, with the quay spread evenly over the free cells.

    This leaves in `state.bay_weights` each bay's weight above its buoyancy, in mean bays' weights.
    """
    limits, sums = open_limits(hull.limits, 0), totals.sums
    up, across = weigh_with_quay(hull, state)
    weight = along = 0.0
    for bay in range(hull.bays):
        weight += state.bay_weights[bay]
        along += state.bay_weights[bay] * limits.along[bay]
    weight = max(weight, 1e-9)  # a ship may have no weight of her own, and no free cell
    lower, upper, part = table_place(limits, weight)
    least, most = trim_window(limits, weight, upper)
    sums.trim = along / weight - (least + most) / 2
    sums.weight, sums.window = weight, (most - least) / 2
    sums.list = across / weight
    sums.top_heavy = 0.0
    if math.isfinite(limits.min_gm):
        sums.top_heavy = (
            up / weight - between(limits.metacentre, lower, upper, part) + limits.min_gm
        )
    for bay in range(hull.bays):
        buoyancy = between(limits.buoyancy, lower * hull.bays + bay, upper * hull.bays + bay, part)
        state.bay_weights[bay] = (state.bay_weights[bay] - buoyancy) * hull.bays / weight
