"""Computes the features that `agents.scorer.limit_features` defines.

Trained weights depend on every constant here, so none of them may change.
"""

from typing import Any, NamedTuple

from agents.scorer.describe import FeatureInputs, Placement, squash
from agents.scorer.limit_outlook import LimitOutlook, usable_cells
from agents.scorer.survey import LENGTH_UNITS, MASS_UNITS, is_in_hold
from clpp_env.compiled.jit import inlined
from clpp_env.problem.cargo_types import FORTY, HIGH_CUBE_HEIGHT, STANDARD_HEIGHT
from clpp_env.slots.stacking import NOTHING, loads_beneath, with_container
from clpp_env.slots.state import HEIGHT, REEFERS, TWENTIES, Hull, LimitTables

_MIDDLE_WEIGHT = 0.4  # of the heaviest class: about the mean of real cargo
_DESTINATION_SCALE = 0.02  # of the ship's cells: the heavy containers at the arm that make 1/2
_HIGH_CUBE_EXTRA = HIGH_CUBE_HEIGHT - STANDARD_HEIGHT
_MAX_SPARE_WEIGHT = 1.0
_GAIN_SCALE = 10  # so that these features need weights no larger than the others


class LimitInputs(NamedTuple):
    """Everything that the features under limits are computed from."""

    plain: FeatureInputs
    limits: LimitTables
    outlook: LimitOutlook


@inlined
def _standard_cells(
    hull: Hull, limits: LimitTables, stack: int, level: int, height: float
) -> tuple[int, float]:
    """Return how many standard containers a stack still takes, and the high cubes among them."""
    left = max(limits.max_height[stack] - height, 0.0)
    cells = int(min(left / STANDARD_HEIGHT, hull.size[stack] - level))
    return cells, min((left - cells * STANDARD_HEIGHT) / _HIGH_CUBE_EXTRA, cells)


@inlined
def describe_stacking(inputs: LimitInputs, placement: Placement, out: Any) -> float:
    """Write what a placement leaves of its stack into a record of zeros, and return its weight."""
    (hull, state, _, _), limits, outlook = inputs
    stack, level, amount = placement
    scalars = outlook.scalars
    cell = hull.bottom[stack] + level * hull.columns
    base = state.classes[cell - hull.columns] if level else NOTHING
    top = state.front[amount - 1]
    before = loads = loads_beneath(hull, state, stack, level)
    wasted = high_cubes = 0.0
    for placed in range(amount):
        kind = state.front[placed]
        loads = with_container(state, loads, kind)
        wasted += limits.plugs[cell + placed * hull.columns] - state.types[3 * kind + REEFERS]
        high_cubes += state.types[3 * kind + HEIGHT] > STANDARD_HEIGHT
    height, load_20, load_40 = loads
    weight = 2 * (load_20 - before[1])
    each = 1 / amount

    cells_before, spare_before = _standard_cells(hull, limits, stack, level, before[0])
    cells_after, spare_after = _standard_cells(hull, limits, stack, level + amount, height)
    out.cells_lost = max(cells_before - amount - cells_after, 0) * each
    out.cells_lost_when_tight = out.cells_lost * scalars.tightness
    out.height_to_spare = spare_after * each
    out.high_cubes_fit = high_cubes * each * min(spare_before * each, 1.0)
    out.plugs_wasted = wasted * each
    out.plugs_wasted_when_scarce = wasted * each * scalars.plug_need

    above = usable_cells(hull, limits, stack, level + amount, height)
    could_follow = 1.0 if base == NOTHING else outlook.may_follow[base]
    out.closes_stack = above * each * max(could_follow - outlook.may_follow[top], 0.0)
    out.closes_stack_when_tight = out.closes_stack * scalars.tightness
    out.closed_above = above * each * (1 - outlook.may_follow[top])
    took_twenties = base == NOTHING or state.types[3 * base + TWENTIES] != FORTY
    if took_twenties and state.types[3 * top + TWENTIES] == FORTY:
        out.closes_to_twenties = above * each * scalars.twenties

    allowed = min(limits.max_40[stack] - load_40, 2 * (limits.max_20[stack] - load_20))
    follower = outlook.follower_weight[top]
    out.weight_runs_out = max(above - allowed / follower, 0.0) * each
    spare = max(allowed - above * follower, 0.0) / (scalars.heaviest * hull.size[stack])
    out.weight_to_spare = min(spare, _MAX_SPARE_WEIGHT)
    if base != NOTHING:
        out.weight_gap = (state.weights[base] - state.weights[state.front[0]]) / scalars.heaviest
    heaviness = weight * each / scalars.heaviest - _MIDDLE_WEIGHT
    out.heavy_in_hold = heaviness if is_in_hold(hull, stack) else -heaviness
    out.tightness = scalars.tightness
    return weight


@inlined
def describe_loading(inputs: LimitInputs, placement: Placement, weight: float, out: Any) -> None:
    """Describe how a placement of this weight moves the projected ship against her limits."""
    (hull, state, survey, _), limits, outlook = inputs
    stack, level, amount = placement
    scalars = outlook.scalars
    bay, row = hull.bay[stack], hull.bottom_row[stack] + level
    # The rest of the quay loses the cells that it takes, so only its weight above theirs counts.
    displaced = scalars.weight / scalars.count * scalars.fullness
    heaviness = weight / amount / scalars.heaviest
    gain = _GAIN_SCALE * (heaviness - displaced / scalars.heaviest)

    along = gain * (limits.along[bay] - scalars.along) / limits.arm_along
    across = gain * (limits.across[hull.column[stack]] - scalars.across) / limits.arm_across
    up = gain * ((limits.up[row] + limits.up[row + amount - 1]) / 2 - scalars.up) / limits.arm_up
    out.trim_by_chance = along * scalars.trim_by_chance
    out.trim_by_steering = along * scalars.trim_by_steering
    out.list_by_chance = across * scalars.list_by_chance
    out.list_by_steering = across * scalars.list_by_steering
    out.stability = up * scalars.stability
    out.shear = gain * outlook.shear_price[bay]
    out.bending = gain * outlook.bending_price[bay]
    out.hogging = (
        gain * scalars.hogging * (abs(hull.along[bay]) - scalars.outward) / limits.arm_along
    )
    out.price_by_chance = gain * outlook.price_by_chance[bay]
    out.price_by_steering = gain * outlook.price_by_steering[bay]
    out.price_nearby = gain * outlook.price_nearby[bay]

    destination = state.call.serving
    unit = state.weights[hull.classes - 1] / MASS_UNITS  # the survey's, in tonnes
    centre = scalars.cargo_centre - (limits.along[0] - hull.along[0])  # from that of the cells
    moment = unit * (
        survey.along[destination] / LENGTH_UNITS - centre * survey.mass_for[destination]
    )
    scale = _DESTINATION_SCALE * hull.capacity * scalars.heaviest * limits.arm_along
    push = heaviness * (hull.along[bay] - centre) / limits.arm_along
    out.trim_of_destination = push * squash(moment / scale)
