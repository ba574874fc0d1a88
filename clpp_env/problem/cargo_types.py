"""The kinds of container that a voyage under limits carries."""

import functools
import itertools
import reprlib
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from clpp_env.problem.errors import InputError
from clpp_env.problem.validation import MAX_PLUGS, MAX_TONNES, MAX_TYPES, MIN_TONNES, real, whole
from clpp_env.problem.values import frozen, is_list

STANDARD_HEIGHT = 2.59
HIGH_CUBE_HEIGHT = 2.90
MIN_HEIGHT, MAX_HEIGHT = 0.001, 100
FORTY, LONE_TWENTY, PAIR = range(3)  # the values of `twenties`


@dataclass(frozen=True)
class CargoType:
    """What fills one cell, and is one lift.

    Args:
        weight: In tonnes, of both boxes if it is a pair.
        twenties: 0 for a 40-foot container, 2 for a pair of 20-foot ones, and 1 for a lone one.
        height: In metres. A high cube has 2.90.
        reefers: How many plugs it needs.

    Raises:
        InputError: If a value is out of its range.
    """

    weight: float
    twenties: int = FORTY
    height: float = STANDARD_HEIGHT
    reefers: int = 0

    def __post_init__(self) -> None:
        vars(self).update(  # written directly, since the class is frozen
            weight=real("a cargo type's weight, in tonnes,", self.weight, MIN_TONNES, MAX_TONNES),
            twenties=whole("a cargo type's twenties", self.twenties, FORTY, PAIR),
            height=real("a cargo type's height, in metres,", self.height, MIN_HEIGHT, MAX_HEIGHT),
            reefers=whole("a cargo type's reefers", self.reefers, 0, MAX_PLUGS),
        )

    @property
    def order(self) -> tuple[int, float, int, float]:
        """The key by which a voyage's types ascend: `sorted(types, key=lambda one: one.order)`.

        The highest is served first, which is the order in which they can stand on each other.
        """
        return self.twenties, self.weight, self.reefers, self.height

    @property
    def is_high(self) -> bool:
        """Whether its height is nearer to a high cube's than to a standard container's."""
        return self.height > (STANDARD_HEIGHT + HIGH_CUBE_HEIGHT) / 2

    def __str__(self) -> str:
        words = [f"{self.weight:g} t", ("40-foot", "lone 20-foot", "paired 20-foot")[self.twenties]]
        if self.height != STANDARD_HEIGHT:
            words.append("high-cube" if self.height == HIGH_CUBE_HEIGHT else f"{self.height:g} m")
        if self.reefers:
            words.append("reefer" if self.reefers == 1 else f"{self.reefers}-reefer")
        return " ".join(words)


# Each type's percentage of the cells in random voyages, following Larsen and Pacino's load lists.
AVERAGE_CARGO = {
    CargoType(6): 11,
    CargoType(6, height=HIGH_CUBE_HEIGHT): 11,
    CargoType(9, height=HIGH_CUBE_HEIGHT): 9,
    CargoType(14, height=HIGH_CUBE_HEIGHT): 8,
    CargoType(21): 12,
    CargoType(21, height=HIGH_CUBE_HEIGHT): 15,
    CargoType(24, height=HIGH_CUBE_HEIGHT, reefers=1): 5,
    CargoType(27, height=HIGH_CUBE_HEIGHT): 9,
    CargoType(12, PAIR): 3,
    CargoType(42, PAIR): 11,
    CargoType(54, PAIR): 6,
}


class TypeArrays(NamedTuple):
    """The fields of some cargo types, each as an array by class."""

    weight: np.ndarray
    twenties: np.ndarray
    height: np.ndarray
    reefers: np.ndarray

    @property
    def boxes(self) -> np.ndarray:
        return np.where(self.twenties == PAIR, 2, 1)


@functools.lru_cache(64)
def type_arrays(types: tuple[CargoType, ...]) -> TypeArrays:
    return TypeArrays._make(
        frozen(np.array([getattr(one, name) for one in types])) for name in TypeArrays._fields
    )


def check_types(types: Any) -> tuple[CargoType, ...]:
    """Return a voyage's cargo types as a tuple, if they are in order and not too many."""
    if not is_list(types) or not all(isinstance(t, CargoType) for t in types):
        raise InputError(f"types must be a list of CargoType, not {reprlib.repr(types)}")
    whole("the number of cargo types", len(types), 1, MAX_TYPES)
    for index, (lower, higher) in enumerate(itertools.pairwise(types), 1):
        if lower.order >= higher.order:
            raise InputError(
                f"the cargo types are out of order, with types[{index}] ({higher}) after "
                f"types[{index - 1}] ({lower}): they must differ, and be in ascending order of "
                "(twenties, weight, reefers, height)"
            )
    return tuple(types)
