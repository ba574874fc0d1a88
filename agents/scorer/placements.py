"""Lists the distinct placements of a state, each with its features.

A placement fills a stack as far as it can or, on a ship with no hold, with one container fewer or
with just one. Or it digs: it lifts a stack down to where the destination would block nothing, and
is described as if the fill had followed.

Equivalent stacks are scored once: the leftmost or the rightmost, whichever balances the ship
better.
"""

from typing import NamedTuple

import numpy as np

from agents.scorer.describe import FeatureInputs, Placement, describe, weight_of_balance
from agents.scorer.features import COUNT, FEATURES
from agents.scorer.outlook import Outlook
from agents.scorer.survey import Survey, is_covered, part_that_stays
from clpp_env.compiled.floats import record_reader
from clpp_env.compiled.jit import inlined, inner
from clpp_env.compiled.packing import Float32s, Int32s, opener
from clpp_env.slots.state import Hull, State

# The options for a stack, in the order in which they are listed. A ship with a hold has only the
# first two.
FILL, DIG, _FILL_ALL_BUT_ONE, _PLACE_ONE = range(4)
_OPTIONS_WITH_HOLD = 2
_OPTIONS_WITHOUT_HOLD = 4

features_at = record_reader(np.dtype([(name, np.float32) for name in FEATURES]))


class Placements(NamedTuple):
    """The arrays that `list_placements` fills."""

    read: int  # how many of the features the network reads; the others need not be worked out
    slots: Int32s  # by placement: the env's action for it
    features: Float32s  # by [placement, feature]


open_placements = opener(Placements)


def most_placements(stacks: int, deck_row: int) -> int:
    """Return the most placements that any state of a ship can have."""
    return stacks * (_OPTIONS_WITH_HOLD if deck_row else _OPTIONS_WITHOUT_HOLD)


@inner
def list_placements(
    hull: Hull, state: State, survey: Survey, outlook: Outlook, alpha: float, out: Placements
) -> int:
    """Write each distinct placement's action and features to `out`, and return their number.

    The quay must not be empty, and the survey and the outlook must be up to date.
    """
    inputs = FeatureInputs(hull, state, survey, outlook)
    balance_weight = weight_of_balance(alpha)
    options = _OPTIONS_WITH_HOLD if hull.deck_row else _OPTIONS_WITHOUT_HOLD
    count = 0
    for bay in range(hull.bays):
        first = hull.first_in_bay[bay]
        for group in range(first, first + survey.groups[bay]):
            stack = better_balanced_stack(hull, survey, group, outlook.scalars.across_now)
            for option in range(options):
                placement = placement_for(inputs, stack, option)
                if placement.amount > 0:
                    for index in range(count * COUNT, (count + 1) * COUNT):
                        out.features[index] = 0
                    features = features_at(out.features, count * COUNT)
                    describe(inputs, placement, balance_weight, features)
                    out.slots[count] = slot_of(hull, state, placement)
                    count += 1
    return count


@inlined
def better_balanced_stack(hull: Hull, survey: Survey, group: int, heel: float) -> int:
    """Return the outer stack of a group that lies farther toward the ship's lighter side."""
    left, right = survey.leftmost[group], survey.rightmost[group]
    if heel * hull.across[hull.column[right]] < heel * hull.across[hull.column[left]]:
        return right
    return left


@inlined
def placement_for(inputs: FeatureInputs, stack: int, option: int) -> Placement:
    """Return one of a stack's options. Its amount is 0 or less if the stack does not offer it."""
    hull, state, survey, _ = inputs
    destination = state.call.serving
    waiting = state.waiting[destination]
    height = state.height[stack]
    most = min(waiting, hull.size[stack] - height)
    level = height
    amount = 0
    if option == FILL:
        amount = most
    elif option == _FILL_ALL_BUT_ONE:
        amount = most - 1
    elif option == _PLACE_ONE and most > 2:  # or else one of the fills places just one
        amount = 1
    elif option == DIG and survey.earliest[stack] < destination:
        level, _ = part_that_stays(hull, state, stack, destination)
        # The env lifts only from a container that has stayed aboard, and not under a loaded cover.
        if level < state.kept[stack] and not is_covered(hull, state, stack):
            amount = min(waiting, hull.size[stack] - level)
        # On a ship with a hold, a dig may lift at most one container more than it places.
        if hull.deck_row and height - level > amount + 1:
            amount = 0
    return Placement(stack, level, amount)


@inlined
def slot_of(hull: Hull, state: State, placement: Placement) -> int:
    """Return the env's action: the lowest cell that a dig lifts, or the highest that is filled."""
    stack, level, amount = placement
    if level >= state.height[stack]:
        level += amount - 1
    return hull.bottom[stack] + level * hull.columns
