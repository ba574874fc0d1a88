"""Works out the facts of version 2 that only a voyage under limits has, compiled.

Trained weights depend on every constant here.
"""

from typing import Any

from agents.scorer.describe import squash
from agents.stacks.describe import HEAVY, HIGHER
from agents.stacks.totals import ShipTotals
from clpp_env.compiled.jit import inlined, inner
from clpp_env.problem.cargo_types import FORTY, PAIR, STANDARD_HEIGHT
from clpp_env.slots.stacking import loads_beneath, with_container
from clpp_env.slots.state import REEFERS, TWENTIES, Hull, State, open_limits

_SHEAR, _BENDING, _SHEAR_AFT, _BENDING_AFT = range(4)  # the rows of `by_bay`
_NEAR = 0.03  # of the weight on the quay, plus a heavy container: a margin that counts as small
_FAR = 1e9  # tonnes, in place of the margin to a limit of ∞


@inner
def describe_margins(
    hull: Hull, state: State, totals: ShipTotals, quay_tonnes: float, by_bay: Any, out: Any
) -> None:
    """Describe the margins to the ship's limits, and keep those of each bay in `by_bay`."""
    limits, sums, bays = open_limits(hull.limits, 0), totals.sums, hull.bays
    near, weight = _NEAR * quay_tonnes + HEAVY, sums.weight
    out.booked = state.call.booked
    out.displacement_margin = squash((limits.displacement[limits.table_rows - 1] - weight) / near)
    out.trim_margin = squash((sums.window - abs(sums.trim)) * weight / limits.arm_along / near)
    margin = min((limits.max_across - abs(sums.list)) * weight / limits.arm_across, _FAR)
    out.list_margin = squash(margin / near)
    margin = -sums.top_heavy * weight / limits.arm_up if limits.min_gm > -_FAR else _FAR
    out.stability_margin = squash(margin / near)

    shear = bending = 0.0
    least_shear = least_bending = _FAR
    for bay in range(bays):
        bending += shear * abs(limits.along[bay] - limits.along[max(bay - 1, 0)]) / limits.arm_along
        shear += state.bay_weights[bay] * weight / bays
        low, high = limits.min_shear[bay], limits.max_shear[bay]
        bound = limits.max_bending[bay] / limits.arm_along
        least_shear = min(least_shear, min(high - shear, shear - low))
        least_bending = min(least_bending, bound - abs(bending))
        by_bay[_SHEAR * bays + bay] = squash(shear / (abs(high if shear > 0 else low) + HEAVY))
        by_bay[_BENDING * bays + bay] = squash(bending / (bound + HEAVY))
        by_bay[_SHEAR_AFT * bays + bay] = _beyond(shear, low, high, near)
        by_bay[_BENDING_AFT * bays + bay] = _beyond(bending, -bound, bound, near)
    out.shear_margin, out.bending_margin = squash(least_shear / near), squash(least_bending / near)

    shear = bending = aft = mean_shear = mean_bending = 0.0
    for bay in range(bays - 1, -1, -1):
        gap = abs(limits.along[min(bay + 1, bays - 1)] - limits.along[bay]) / limits.arm_along
        shear += by_bay[_SHEAR_AFT * bays + bay]
        bending += aft * gap
        aft += by_bay[_BENDING_AFT * bays + bay]
        by_bay[_SHEAR_AFT * bays + bay], by_bay[_BENDING_AFT * bays + bay] = shear, bending
        mean_shear += shear / bays
        mean_bending += bending / bays
    for bay in range(bays):
        by_bay[_SHEAR_AFT * bays + bay] = squash(by_bay[_SHEAR_AFT * bays + bay] - mean_shear)
        by_bay[_BENDING_AFT * bays + bay] = squash(by_bay[_BENDING_AFT * bays + bay] - mean_bending)
    _describe_quay(hull, state, sums.on_quay, out)


@inlined
def _beyond(value: float, low: float, high: float, near: float) -> float:
    """Return how far a value is past a point that is `near` a bound, with that bound's sign."""
    return squash(max(value - high + near, 0.0) / near) - squash(
        max(low + near - value, 0.0) / near
    )


@inlined
def _describe_quay(hull: Hull, state: State, on_quay: int, out: Any) -> None:
    limits, reefers, plugs = open_limits(hull.limits, 0), 0.0, 0
    for kind in range(hull.classes):
        waiting = 0
        for index in range(kind * hull.ports, (kind + 1) * hull.ports):
            waiting += state.quay[index]
        out.quay_twenties += waiting * (state.types[3 * kind + TWENTIES] != FORTY) / on_quay
        reefers += waiting * state.types[3 * kind + REEFERS]
    for cell in range(hull.cells):
        plugs += (limits.plugs[cell] > 0) & (state.B[cell] == 0)
    out.quay_reefers = squash(reefers / max(plugs, 1))


@inlined
def describe_stack_rules(
    hull: Hull, state: State, stack: int, fits: int, by_bay: Any, out: Any
) -> None:
    """Describe a stack's bay, and what filling it with `fits` containers would leave of it."""
    limits, bay, height = open_limits(hull.limits, 0), hull.bay[stack], state.height[stack]
    out.shear, out.bending = by_bay[_SHEAR * hull.bays + bay], by_bay[_BENDING * hull.bays + bay]
    out.shear_aft = by_bay[_SHEAR_AFT * hull.bays + bay]
    out.bending_aft = by_bay[_BENDING_AFT * hull.bays + bay]
    cell = hull.bottom[stack] + height * hull.columns
    out.on_twenties = 1
    if height:
        out.on_twenties = state.types[3 * state.classes[cell - hull.columns] + TWENTIES] == PAIR
    loads = loads_beneath(hull, state, stack, height)
    for placed in range(fits):
        kind = state.front[placed]
        loads = with_container(state, loads, kind)
        out.idle_plugs += (
            limits.plugs[cell + placed * hull.columns] - state.types[3 * kind + REEFERS]
        ) / 2
        out.lightest = state.weights[kind] / HEAVY
    metres, load_20, load_40 = loads
    metres = max(limits.max_height[stack] - metres, 0.0)
    cells = int(min(metres / STANDARD_HEIGHT, hull.size[stack] - height - fits))
    tonnes = min(limits.max_40[stack] - load_40, 2 * (limits.max_20[stack] - load_20))
    out.cells_left = cells / 2
    out.height_left = squash((metres - cells * STANDARD_HEIGHT) / HIGHER / 2)
    out.weight_left = squash(tonnes / cells / HEAVY) if cells else 0.0
