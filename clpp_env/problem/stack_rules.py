"""The rules that each container must meet where it is placed, under limits, in plain NumPy."""

from typing import Any

import numpy as np

from clpp_env.problem.cargo_types import FORTY, LONE_TWENTY, CargoType, type_arrays
from clpp_env.problem.ships.vessel import Vessel, limits_of
from clpp_env.problem.text import counted

ROUNDING = 1e-6  # allowed above a stack's height and weights, and a row of the hydrostatic table


class Stacks:
    """A ship's stacks as they stand. Each array has a value for each slot, and none may float.

    Attributes:
        height, load_40, load_20: Those of the slot's stack, up to and with its container. The two
            loads are what `max_40` and `max_20` bound.
        max_height, max_40, max_20: The limits of the slot's stack.
        broken: Whether the slot's container breaks a rule.
    """

    def __init__(
        self, vessel: Vessel, types: tuple[CargoType, ...], layout: np.ndarray, classes: np.ndarray
    ) -> None:
        self._vessel, self._types, self._classes = vessel, types, classes
        limits, occupied = limits_of(vessel), layout > 0
        weight, twenties, height, reefers = (one[classes] * occupied for one in type_arrays(types))
        self.height = running_sum(vessel, height)
        self.load_40 = running_sum(vessel, np.where(twenties == FORTY, weight, weight / 2))
        self.load_20 = running_sum(vessel, weight) / 2
        self.max_height, self.max_40, self.max_20 = (
            by_slot(vessel, limit) for limit in (limits.max_height, limits.max_40, limits.max_20)
        )
        is_stacked = beneath(vessel, occupied)
        twenties_beneath = beneath(vessel, twenties)
        self._faults = {
            "plugs": reefers > limits.plugs,
            "on a lone 20": is_stacked & (twenties_beneath == LONE_TWENTY),
            "on a 40": is_stacked & (twenties != FORTY) & (twenties_beneath == FORTY),
            "heavier": is_stacked & (weight > beneath(vessel, weight)),
            "height": self.height > self.max_height + ROUNDING,
            "max_40": self.load_40 > self.max_40 + ROUNDING,
            "max_20": self.load_20 > self.max_20 + ROUNDING,
        }
        self.broken = occupied & np.any(list(self._faults.values()), axis=0)

    def cause(self, bay: int, row: int, column: int) -> str:
        """Say which rule the container in a slot breaks, as a phrase that follows its name."""
        slot = bay, row, column
        own, lower = (self._types[self._classes[bay, r, column]] for r in (row, max(row - 1, 0)))
        plugs = int(limits_of(self._vessel).plugs[slot])
        causes = {
            "plugs": f"needs {counted(own.reefers, 'plug')}, and its cell has {plugs}",
            "on a lone 20": "stands on a lone 20-foot box",
            "on a 40": "is 20-foot cargo, and stands on a 40-foot container",
            "heavier": f"is heavier, at {own.weight:g} t, than the {lower.weight:g} t beneath",
            "height": f"makes its stack {self.height[slot]:g} m high, "
            f"above its max_height of {self.max_height[slot]:g}",
            "max_40": f"brings its stack's 40-foot weight to {self.load_40[slot]:g} t, "
            f"above its max_40 of {self.max_40[slot]:g}",
            "max_20": f"brings its stack's 20-foot weight to {self.load_20[slot]:g} t, "
            f"above its max_20 of {self.max_20[slot]:g}",
        }
        return next(causes[rule] for rule, wrong in self._faults.items() if wrong[slot])

    def weight_shares(self) -> np.ndarray:
        """Return each stack's weight as a share of the nearer of its two limits.

        The shape is (2, D, C), for the hold and then the deck, with NaN where there is no stack.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = np.nan_to_num(np.fmax(self.load_40 / self.max_40, self.load_20 / self.max_20))
        parts = np.split(np.where(self._vessel.cells, shares, -1), [self._vessel.deck_row], axis=1)
        most = np.array([part.max(axis=1, initial=-1) for part in parts])
        return np.where(most < 0, np.nan, most)


def running_sum(vessel: Vessel, values: np.ndarray) -> np.ndarray:
    """Add up the values of each stack's slots, from its bottom up to each slot."""
    hold, deck = np.split(values, [vessel.deck_row], axis=1)
    return np.concatenate([hold.cumsum(axis=1), deck.cumsum(axis=1)], axis=1)


def beneath(vessel: Vessel, values: np.ndarray) -> Any:
    """Return the value of the slot beneath each in its stack, and 0 where there is none."""
    lower = np.zeros_like(values)
    lower[:, 1:] = values[:, :-1]
    lower[:, vessel.deck_row : vessel.deck_row + 1] = 0
    return lower


def by_slot(vessel: Vessel, by_stack: np.ndarray) -> np.ndarray:
    """Give each slot its stack's value, from a (2, D, C) array for the hold and the deck."""
    on_deck = (np.arange(vessel.shape[1]) >= vessel.deck_row).astype(int)
    return by_stack[on_deck].swapaxes(0, 1)
