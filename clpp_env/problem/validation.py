"""The largest sizes that we accept, and the checks that hold arguments to them.

Compiled code checks no bounds. Within these sizes a destination fits int8, a count fits int32
and a moment fits int64.
"""

import math
import numbers
import reprlib
from typing import Any

import numpy as np

from clpp_env.problem.errors import InputError

MAX_PORTS = 120
MAX_SLOTS = 250_000
MAX_ROWS = 1_000
MAX_CLASSES = 16
MAX_TYPES = 120  # under limits, where each cargo type is a class
MAX_PLUGS = 100  # of one cell
MAX_CRANES = 100
MIN_TONNES, MAX_TONNES = 0.001, 1_000
MAX_METRES = 1_000_000
MAX_LIMIT = 1e30  # any figure of a ship's limits; observations must fit float32
MAX_BATCH = 100_000
MAX_WIDTH = 100_000
MAX_THREADS = 256
MAX_SEED = 2**64 - 1
MAX_WORKING_BYTES = 4 * 2**30
MAX_TABLE_BYTES = 16 * 2**20
MAX_PLAN_BYTES = 256 * 2**20

Shape = tuple[int, int, int]


def whole(name: str, value: Any, low: int, high: int = 2**62) -> int:
    """Return `value` as an int, if it is a whole number in `low..high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {reprlib.repr(value)}")
    number = int(value)
    if number < low:
        raise InputError(f"{name} must be at least {low:,}, not {reprlib.repr(number)}")
    if number > high:
        raise InputError(f"{name} is {reprlib.repr(number)}, above the limit of {high:,}")
    return number


def real(name: str, value: Any, low: float, high: float) -> float:
    """Return `value` as a float, if it is a number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a number, not {reprlib.repr(value)}")
    if not low <= value <= high:  # type: ignore[operator]
        raise InputError(f"{name} must be between {low:g} and {high:g}, not {reprlib.repr(value)}")
    return float(value)


def as_integers(name: str, array: np.ndarray, dtype: type[np.integer]) -> np.ndarray:
    """Return the array as compiled code wants it, if its values survive the change of type."""
    if array.dtype == dtype:
        return array if array.flags.carray else array.copy()
    if array.dtype.kind in "biuf":
        with np.errstate(invalid="ignore"):
            converted = array.astype(dtype, order="C")
        if (converted == array).all():
            return converted
    raise InputError(
        f"{name} must hold whole numbers that fit {dtype.__name__}; has a wrapper scaled it?"
    )


def check_alpha(alpha: Any) -> float:
    return real("alpha", alpha, 0, 1)


def check_seed(seed: Any) -> int:
    return whole("seed", seed, 0, MAX_SEED)


def check_ports(ports: Any) -> int:
    return whole("ports", ports, 2, MAX_PORTS)


def check_cranes(cranes: Any) -> int:
    return whole("cranes", cranes, 1, MAX_CRANES)


def check_shape(bays: Any, rows: Any, columns: Any) -> Shape:
    shape = (
        whole("bays", bays, 1, MAX_SLOTS),
        whole("rows", rows, 1, MAX_ROWS),
        whole("columns", columns, 1, MAX_SLOTS),
    )
    whole("the number of slots", math.prod(shape), 1, MAX_SLOTS)
    return shape


def most_booked(capacity: int) -> int:
    """Return how many containers may be booked on one leg of a ship under limits."""
    return max(10 * capacity, 1000)


def check_memory(what: str, size: int) -> None:
    """Refuse work whose arrays would take `size` bytes, if that is too much."""
    if size > MAX_WORKING_BYTES:
        raise InputError(
            f"{what} would take {size / 2**30:,.1f} GiB on this ship, "
            f"above the limit of {MAX_WORKING_BYTES // 2**30} GiB"
        )
