"""Lists the distinct placements of a state under limits, each with its features.

A placement fills a stack as far as the stack rules allow, or half as far, which leaves room for
lighter containers on top. Or it digs, as without limits. If the quay's first container fits
nowhere, each stack offers the shallowest dig that makes room for it; or else it is left ashore.
"""

import numpy as np

from agents.scorer.describe import FeatureInputs, Placement, describe, weight_of_balance
from agents.scorer.describe_limits import LimitInputs, describe_loading, describe_stacking
from agents.scorer.limit_features import ALL_FEATURES, PRESSURE_FEATURES
from agents.scorer.limit_outlook import open_limit_outlook, project
from agents.scorer.outlook import Outlook
from agents.scorer.placements import (
    DIG,
    Placements,
    better_balanced_stack,
    features_at,
    placement_for,
    slot_of,
)
from agents.scorer.pressures import price_by_pressures
from agents.scorer.survey import Survey, is_covered
from clpp_env.compiled.floats import record_reader
from clpp_env.compiled.jit import inlined, inner
from clpp_env.slots.stacking import fitting, list_front
from clpp_env.slots.state import Hull, LimitTables, State, open_limits

COUNT = len(ALL_FEATURES)
COUNT_WITHOUT_PRESSURES = COUNT - len(PRESSURE_FEATURES)
OPTIONS = 3  # of one stack
_DEEPEST_DIG = 8  # containers; lifting many more costs as much as leaving a box ashore
_all_features_at = record_reader(np.dtype([(name, np.float32) for name in ALL_FEATURES]))


@inner
def list_placements(
    hull: Hull, state: State, survey: Survey, outlook: Outlook, alpha: float, out: Placements
) -> int:
    """As `agents.scorer.placements.list_placements`. The ashore action comes only alone."""
    limits, projection = open_limits(hull.limits, 0), open_limit_outlook(outlook.under_limits, 0)
    inputs = LimitInputs(FeatureInputs(hull, state, survey, outlook), limits, projection)
    project(hull, state, survey, projection)
    if out.read > COUNT_WITHOUT_PRESSURES:
        price_by_pressures(hull, projection)
    front = list_front(hull, state)
    count = 0
    for bay in range(hull.bays):
        first = hull.first_in_bay[bay]
        for group in range(first, first + survey.groups[bay]):
            stack = better_balanced_stack(hull, survey, group, projection.scalars.list_by_chance)
            # With narrower fields, a placement would have all its features compiled twice.
            stack, height = int(np.int64(stack)), int(np.int64(state.height[stack]))
            most = fitting(hull, limits, state, stack, height, front)
            dig = placement_for(inputs.plain, stack, DIG)
            dug = (
                fitting(hull, limits, state, stack, dig.level, dig.amount) if dig.amount > 0 else 0
            )
            half = 0 if is_covered(hull, state, stack) else most // 2
            for level, amount in (height, most), (height, half), (dig.level, dug):
                if amount:
                    count = _add(inputs, Placement(stack, level, amount), alpha, out, count)
    if count:
        return count
    for stack in range(hull.stacks):
        placement = dig_for_room(hull, limits, state, stack, front)
        if placement.amount:
            count = _add(inputs, placement, alpha, out, count)
    if not count:
        out.slots[0] = hull.ashore_action
    return max(count, 1)


@inlined
def dig_for_room(
    hull: Hull, limits: LimitTables, state: State, stack: int, front: int
) -> Placement:
    """Return the shallowest dig after which the first container fits. Its amount may be 0.

    It lifts only cargo that is served after that container, since any other would take the room.
    """
    height = state.height[stack]
    if not is_covered(hull, state, stack):
        for level in range(height - 1, max(height - _DEEPEST_DIG, 0) - 1, -1):
            cell = hull.bottom[stack] + level * hull.columns
            is_served_later = state.B[cell] < state.call.serving or (
                state.B[cell] == state.call.serving and state.classes[cell] < state.front[0]
            )
            if not is_served_later:
                break
            amount = fitting(hull, limits, state, stack, level, front)
            if amount and level < state.kept[stack]:
                return Placement(stack, level, amount)
    return Placement(stack, 0, 0)


@inner
def _add(inputs: LimitInputs, placement: Placement, alpha: float, out: Placements, row: int) -> int:
    """Write a placement into a row, and return the next row."""
    hull, state, _, _ = inputs.plain
    for index in range(row * COUNT, (row + 1) * COUNT):
        out.features[index] = 0
    # The first version's features come first, and `describe` is compiled for those alone.
    first_features = features_at(out.features, row * COUNT)
    features = _all_features_at(out.features, row * COUNT)
    # The limits are hard for a planner, so they weigh the same at every α that counts them at all.
    describe(inputs.plain, placement, weight_of_balance(0.5) if alpha < 1 else 0.0, first_features)
    weight = describe_stacking(inputs, placement, features)
    if alpha < 1 and state.call.booked:
        describe_loading(inputs, placement, weight, features)
    out.slots[row] = slot_of(hull, state, placement)
    return row + 1
