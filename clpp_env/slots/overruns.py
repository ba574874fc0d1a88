"""How far a ship is outside her limits, compiled. `problem/condition.py` explains the terms."""

from typing import Any

from clpp_env.compiled.jit import inlined, inner
from clpp_env.problem.stack_rules import ROUNDING
from clpp_env.slots.state import Hull, LimitTables, State, open_limits


@inner
def weigh_ship(hull: Hull, state: State, per_free_cell: float) -> tuple[float, float]:
    """Put each bay's whole weight in `bay_weights`, and return the moments up and across.

    Each free cell is taken to hold `per_free_cell` tonnes.
    """
    limits = open_limits(hull.limits, 0)
    up, across = limits.lightship_moment, 0.0
    for bay in range(hull.bays):
        state.bay_weights[bay] = limits.lightship[bay]
    for stack in range(hull.stacks):
        in_stack = 0.0
        for level in range(hull.size[stack] if per_free_cell else state.height[stack]):
            weight = per_free_cell
            if level < state.height[stack]:
                weight = state.weights[state.classes[hull.bottom[stack] + level * hull.columns]]
            in_stack += weight
            up += weight * limits.up[hull.bottom_row[stack] + level]
        state.bay_weights[hull.bay[stack]] += in_stack
        across += in_stack * limits.across[hull.column[stack]]
    return up, across


@inlined
def table_place(limits: LimitTables, weight: float) -> tuple[int, int, float]:
    """Return the table's rows around a displacement, and how far it lies toward the upper."""
    upper = min(1, limits.table_rows - 1)
    while upper < limits.table_rows - 1 and limits.displacement[upper] < weight:
        upper += 1
    lower = max(upper - 1, 0)
    span = limits.displacement[upper] - limits.displacement[lower]
    share = (weight - limits.displacement[lower]) / span if span else 0.0
    return lower, upper, min(max(share, 0.0), 1.0)


@inlined
def trim_window(limits: LimitTables, weight: float, upper: int) -> tuple[float, float]:
    """Return the bounds on the centre of gravity along the ship. `upper` is from `table_place`."""
    while upper > 1 and limits.displacement[upper - 1] >= weight - ROUNDING:
        upper -= 1
    return limits.min_along[upper], limits.max_along[upper]


@inlined
def between(values: Any, lower: int, upper: int, share: float) -> float:
    return values[lower] + share * (values[upper] - values[lower])


@inlined
def overrun(
    bays: int, limits: LimitTables, bay_weights: Any, up: float, across: float, margin: float = 0.0
) -> float:
    """Return the sum of all overruns, in tonnes, of a ship with these weights and moments.

    A search may draw each limit in by a `margin`, also in tonnes.
    """
    return overruns(bays, limits, bay_weights, up, across, margin)[0]


@inlined
def overruns(
    bays: int, limits: LimitTables, bay_weights: Any, up: float, across: float, margin: float
) -> tuple[float, tuple[float, ...]]:
    """As `overrun`, but also return the six parts of the sum, in the order of `Overruns`."""
    weight = along = 0.0
    for bay in range(bays):
        weight += bay_weights[bay]
        along += bay_weights[bay] * limits.along[bay]
    lower, upper, share = table_place(limits, weight)
    too_heavy = max(weight - limits.displacement[limits.table_rows - 1] + margin, 0.0)
    least, most = trim_window(limits, weight, upper)
    trim = max(max(weight * least - along, along - weight * most) / limits.arm_along + margin, 0.0)
    listing = top_heavy = 0.0
    if weight:  # or a limit of ∞ would give NaN
        highest = between(limits.metacentre, lower, upper, share) - limits.min_gm
        listing = max((abs(across) - limits.max_across * weight) / limits.arm_across + margin, 0.0)
        top_heavy = max((up - highest * weight) / limits.arm_up + margin, 0.0)

    total = too_heavy + trim + listing + top_heavy  # stored results depend on the order of the sum
    shear = bending = shear_beyond = bending_beyond = 0.0
    for bay in range(bays):
        if bay:
            bending += shear * abs(limits.along[bay] - limits.along[bay - 1])
        buoyancy = between(limits.buoyancy, lower * bays + bay, upper * bays + bay, share)
        shear += bay_weights[bay] - buoyancy
        beyond = max(limits.min_shear[bay] - shear, shear - limits.max_shear[bay])
        total += max(beyond + margin, 0.0)
        shear_beyond += max(beyond + margin, 0.0)
        beyond = abs(bending) - limits.max_bending[bay]
        bending_beyond += max(beyond + margin * limits.arm_along, 0.0)
    bending_beyond /= limits.arm_along
    parts = too_heavy, trim, listing, top_heavy, shear_beyond, bending_beyond
    return total + bending_beyond, parts


@inner
def weigh_with_quay(hull: Hull, state: State) -> tuple[float, float]:
    """As `weigh_ship`, but with what waits on the quay spread evenly over the free cells."""
    count, weight, free = 0, 0.0, hull.capacity
    for kind in range(hull.classes if state.call.serving else 0):
        for index in range(kind * hull.ports, (kind + 1) * hull.ports):
            count += state.quay[index]
            weight += state.quay[index] * state.weights[kind]
    for stack in range(hull.stacks):
        free -= state.height[stack]
    return weigh_ship(hull, state, weight / max(free, count, 1))


@inner
def departure_overrun(hull: Hull, state: State) -> float:
    """Return the instability of this call's departure: exactly, once the quay is empty."""
    if not state.call.booked:
        return 0.0
    up, across = weigh_with_quay(hull, state)
    return overrun(hull.bays, open_limits(hull.limits, 0), state.bay_weights, up, across)
