"""Arrays and text as the problem's immutable classes hold them."""

import contextlib
import reprlib
from collections.abc import Sequence
from typing import Any, TypeGuard

import numpy as np

from clpp_env.problem.errors import InputError


def is_list(value: Any) -> TypeGuard[Sequence[Any]]:
    """Return whether a value is any sequence but text, such as a tuple or Hydra's ListConfig."""
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def frozen(array: np.ndarray) -> np.ndarray:
    """Return a copy that cannot be made writeable."""
    return np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape)


def check_text(what: str, text: Any) -> str:
    if not isinstance(text, str):
        raise InputError(f"{what} must be text, not {reprlib.repr(text)}")
    # Line breaks and control characters would break one-line messages and tables.
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def array_of(name: str, values: Any) -> np.ndarray:
    try:
        return np.asarray(values)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length") from None


def numbers(name: str, values: Any, shape: tuple[int, ...] | None = None) -> np.ndarray:
    """Return `values` as an array of finite numbers, of this shape if one is given."""
    array = array_of(name, values)
    if shape is not None and array.shape != shape:
        raise InputError(f"{name} must have shape {shape}, not {array.shape}")
    if array.dtype == object and all(isinstance(one, int | float) for one in array.flat):
        with contextlib.suppress(OverflowError):  # NumPy has no type for whole numbers like 10**20
            array = array.astype(float)
    if array.dtype.kind not in "biuf" or not np.isfinite(array).all():
        raise InputError(f"{name} must hold finite numbers only")
    return array


def first_true(mask: np.ndarray) -> list[int] | None:
    """Return the index of a mask's first true entry, or None if it has none."""
    return np.argwhere(mask)[0].tolist() if mask.any() else None
