"""Checks on the actions that callers hand to either game."""

import operator
import reprlib
from typing import Any

import numpy as np

from clpp_env.problem.errors import InputError


def check_action(action: Any, choices: int) -> int:
    """Return one action as an int. It may be an array of one, as `predict` gives for a batch."""
    try:
        index = operator.index(action)
    except TypeError:
        if getattr(action, "shape", ()) == (1,):
            return check_action(action[0], choices)
        raise bad_action(action, choices) from None
    if not 0 <= index < choices or type(action) is bool:
        raise bad_action(action, choices)
    return index


def check_actions(
    actions: Any, choices: int, count: int, per: str, ignored: np.ndarray | None = None
) -> np.ndarray:
    """Return `actions` as `count` int64 values, all in range but for those `ignored`."""
    try:
        array = np.asarray(actions)
    except ValueError:
        raise InputError(f"actions must be a flat list, one per {per}") from None
    if array.shape != (count,):
        raise InputError(f"expected {count} actions, one per {per}, not shape {array.shape}")
    if array.dtype.kind not in "iu" and count:
        raise bad_action(array[0].item() if array.dtype != object else actions, choices)
    checked = array.astype(np.int64)
    wrong = checked.view(np.uint64) >= choices  # a negative one becomes huge, so one test will do
    if np.count_nonzero(wrong):
        refused = array[wrong if ignored is None else wrong & ~ignored]
        if len(refused):
            raise bad_action(int(refused[0]), choices)
        checked[wrong] = 0
    return checked


def bad_action(action: Any, choices: int) -> InputError:
    return InputError(
        f"action {reprlib.repr(action)} is out of range: "
        f"an action is an integer in 0..{choices - 1}"
    )
