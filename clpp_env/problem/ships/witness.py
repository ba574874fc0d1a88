"""A *witness*: one stowage of average cargo, around which a drawn ship's limits are set.

It obeys the stack rules, so it shows that she can sail. Every number here is part of the drawn
ships, and so may not change.
"""

from typing import Any, NamedTuple

import numpy as np

from clpp_env.problem.cargo_types import AVERAGE_CARGO, FORTY, PAIR
from clpp_env.problem.ships.vessel import Vessel

FILL = 0.85  # of the cells, as in the default voyage under limits
_MIDDLE_TONNES = 8.0  # a lighter container is not worth moving to where the weight is wanted
_HEAVY_TONNES = 20.0
_AT_ONCE = 0.15  # of the stacks get a container in each round; with more, no leaning would show
_NOISE = 0.5  # in the choice among stacks, against leanings of about 1


class Leaning(NamedTuple):
    """Where the witness's weight tends to go. 0 is no preference."""

    fore: float  # or aft, if it is negative
    outward: float  # or toward the middle
    low: float


class Witness(NamedTuple):
    classes: np.ndarray  # (D, R, C): indices of AVERAGE_CARGO, or -1 for no container
    tonnes: np.ndarray  # (D, R, C)


def stow_witness(
    vessel: Vessel, stack_limits: dict[str, Any], leaning: Leaning, rng: np.random.Generator
) -> Witness:
    """Deal out average cargo in the order in which it can be stacked, leaving what fits nowhere."""
    parts = np.split(vessel.cells, [vessel.deck_row], axis=1)
    sizes = np.array([part.sum(axis=1) for part in parts])
    _, bay, column = stacks = np.nonzero(sizes)
    bottoms = np.array([parts[0].argmax(axis=1), vessel.deck_row + parts[1].argmax(axis=1)])
    row, top = bottoms[stacks], (bottoms + sizes - 1)[stacks]  # `row` is that of the next cell
    room = np.array([stack_limits[name][stacks] for name in ("max_height", "max_20", "max_40")])
    beneath = np.full(len(bay), np.inf)  # the weight of each stack's top container
    places = vessel.along[bay] / vessel.arms[0]
    pull = leaning.fore * places + leaning.outward * (2 * places**2 - 1)

    classes, tonnes = np.full(vessel.shape, -1), np.zeros(vessel.shape)
    heel = 0.0
    for index, (kind, percent) in reversed(list(enumerate(AVERAGE_CARGO.items()))):
        left = int(FILL * vessel.capacity * percent / 100)
        share_of_40 = kind.weight if kind.twenties == FORTY else kind.weight / 2
        needs = np.array([[kind.height], [kind.weight / 2], [share_of_40]])
        heaviness = (kind.weight - _MIDDLE_TONNES) / _HEAVY_TONNES
        while left:
            cell = bay, np.minimum(row, top), column
            fits = (row <= top) & (needs <= room).all(axis=0) & (kind.weight <= beneath)
            has_plug = stack_limits["plugs"][cell] > 0
            fits &= has_plug | (not kind.reefers)
            if not fits.any():
                break
            height = vessel.up[cell[1]] / vessel.arms[1]
            noise = _NOISE * rng.random(len(bay))
            merit = max(heaviness, 0) * (pull - leaning.low * height) + noise
            if kind.twenties == PAIR:
                merit -= has_plug  # which the reefers will need
                if kind.weight < _HEAVY_TONNES:  # little could stand on it, so it goes on top
                    merit -= top - row
            merit -= _NOISE * np.sign(heel * vessel.across[column]) / 4
            most = min(left, int(fits.sum()), 1 + int(_AT_ONCE * len(bay)))
            chosen = np.argsort(np.where(fits, -merit, np.inf), kind="stable")[:most]
            filled = bay[chosen], row[chosen], column[chosen]
            classes[filled], tonnes[filled] = index, kind.weight
            heel += kind.weight * vessel.across[column[chosen]].sum()
            room[:, chosen] -= needs
            row[chosen] += 1
            beneath[chosen] = kind.weight
            left -= most
    return Witness(classes, tonnes)
