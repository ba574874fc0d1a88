"""Ballast tanks. They play no part in an env, an objective or a vessel's equality."""

import reprlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from clpp_env.problem.errors import InputError
from clpp_env.problem.validation import MAX_LIMIT, MAX_METRES, real
from clpp_env.problem.values import is_list, numbers

MAX_TANKS = 500


@dataclass(frozen=True)
class Tank:
    """One ballast tank. Positions are the vessel's own, in metres.

    x tonnes of water have their centre at the height up_empty + (up_full - up_empty)·x/tonnes.
    Free surfaces are not modelled.

    Args:
        tonnes: The most water that it holds.
        across: Its distance from the centre line.
        up_empty, up_full: The height of the water's centre, when nearly empty and when full.
        bays: Its share of each of the vessel's bays. They sum to 1.

    Raises:
        InputError: For a value out of range, or shares that do not sum to 1.
    """

    tonnes: float
    across: float
    up_empty: float
    up_full: float
    bays: tuple[float, ...]

    def __post_init__(self) -> None:
        fields = vars(self)  # written directly, since the class is frozen
        fields["tonnes"] = real("a tank's tonnes", self.tonnes, 1e-6, MAX_LIMIT)
        for name in "across", "up_empty", "up_full":
            fields[name] = real(f"a tank's {name}", fields[name], -MAX_METRES, MAX_METRES)
        if self.up_full < self.up_empty:
            raise InputError(
                f"a tank's up_full of {self.up_full:g} is below its up_empty of {self.up_empty:g}"
            )
        shares = numbers("a tank's bays", self.bays).astype(float)
        if shares.ndim != 1 or (shares < 0).any() or abs(shares.sum() - 1) > 1e-6:
            raise InputError(
                "a tank's bays must list its share of each bay, and sum to 1, unlike "
                f"{reprlib.repr(self.bays)}"
            )
        fields["bays"] = tuple(shares.tolist())

    def moment_up(self, water: Any) -> Any:
        """Return the moment about the keel of so many tonnes of water, or of each of several."""
        return water * (self.up_empty + (self.up_full - self.up_empty) * water / self.tonnes)


def check_tanks(tanks: Any, bays: int) -> tuple[Tank, ...]:
    if not is_list(tanks) or not all(isinstance(one, Tank) for one in tanks):
        raise InputError(f"tanks must be a list of Tank, not {reprlib.repr(tanks)}")
    if len(tanks) > MAX_TANKS:
        raise InputError(f"a vessel has at most {MAX_TANKS} tanks, not {len(tanks):,}")
    for number, tank in enumerate(tanks, 1):
        if len(tank.bays) != bays:
            raise InputError(f"tank {number} has shares of {len(tank.bays)} bays, not of {bays}")
    return tuple(tanks)


def in_bays(bays: int, chosen: Any, shares: Any = 1.0) -> tuple[float, ...]:
    """Return a tank's `bays`, given those that it lies in. Their shares are scaled to sum to 1."""
    spread = np.zeros(bays)
    np.add.at(spread, chosen, shares)
    return tuple(spread / spread.sum())
