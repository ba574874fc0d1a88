"""The distinct placements of a state, each with its features.

A placement fills a stack as far as it can or, on a ship with no hold, with one container fewer or
with just one. Or it digs: it lifts a stack down to where the destination would block nothing, and
is described as if the fill had followed. Of stacks that differ only in their column, the outer one
that balances the ship better stands for all.
"""

from typing import NamedTuple

import numpy as np

from agents.slots.features import COUNT, FEATURES, Placement, Scene, describe
from agents.slots.outlook import Outlook
from agents.slots.survey import Survey, beneath
from clpp_env.compiled.floats import record_reader
from clpp_env.compiled.jit import inner
from clpp_env.compiled.packing import Float32s, Int32s, opener
from clpp_env.slots.state import Hull, State

_features_at = record_reader(np.dtype([(name, np.float32) for name in FEATURES]))


class Placements(NamedTuple):
    slots: Int32s  # the action of each
    features: Float32s  # [placement, feature]


open_placements = opener(Placements)


def most_placements(stacks: int, deck_row: int) -> int:
    return stacks * (2 if deck_row else 4)


@inner
def list_placements(
    hull: Hull, state: State, survey: Survey, outlook: Outlook, alpha: float, out: Placements
) -> int:
    """For a state with something on the quay, after `look_out`. Returns how many there are."""
    destination, count = state.call.serving, 0
    scene, care = Scene(hull, state, survey, outlook), (1 - alpha) / (alpha + 0.05)
    waiting, heel = state.waiting[destination], outlook.step.across_now
    for bay in range(hull.bays):
        for place in range(hull.first_in_bay[bay], hull.first_in_bay[bay] + survey.distinct[bay]):
            left, right = survey.leftmost[place], survey.rightmost[place]
            nearer = heel * hull.across[hull.column[right]] < heel * hull.across[hull.column[left]]
            stack = right if nearer else left
            height, size, bottom = state.height[stack], hull.size[stack], hull.bottom[stack]
            block = hull.block[stack]
            covered = stack < hull.first_on_deck[block] and state.kept_on_deck[block] > 0
            most, base = min(waiting, size - height), height
            if survey.earliest[stack] < destination:
                base, _ = beneath(hull, state, stack, destination)
            for option in range(2 if hull.deck_row else 4):
                level, amount = height, (most, 0, most - 1, int(most > 2))[option]
                if option == 1 and base < state.kept[stack] and not covered:
                    level, amount = base, min(waiting, size - base)
                if amount > 0 and (height - level <= amount + 1 or not hull.deck_row):
                    for index in range(count * COUNT, (count + 1) * COUNT):
                        out.features[index] = 0
                    features = _features_at(out.features, count)
                    describe(scene, Placement(stack, level, amount), care, features)
                    out.slots[count] = (
                        bottom + (level if level < height else level + amount - 1) * hull.columns
                    )
                    count += 1
    return count
