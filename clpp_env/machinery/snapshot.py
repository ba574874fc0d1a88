"""An env's place in an episode, for tree searches."""

import reprlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from clpp_env.problem.errors import InputError


class Snapshot(NamedTuple):
    """What `save_state` returns. Its fields are no part of the interface, and it is not for files.

    Compiled code trusts a state, so it is kept as bytes, which nobody can change by mistake.
    """

    fit: tuple[Any, ...]  # an env takes only a snapshot whose fit is its own
    voyage: Any  # or, of a vector env, each env's
    port: int
    arrays: tuple[bytes, ...]

    def write_to(self, arrays: Sequence[np.ndarray]) -> None:
        for data, array in zip(self.arrays, arrays, strict=True):
            array[...] = np.ndarray(array.shape, array.dtype, data)


def check_snapshot(snapshot: Any, fit: tuple[Any, ...]) -> None:
    if not isinstance(snapshot, Snapshot):
        raise InputError(f"expected what save_state returned, not {reprlib.repr(snapshot)}")
    if snapshot.fit != fit:
        raise InputError(
            "this state was saved from an env with another game, ship, limits, forecast error, or "
            "number of ports, classes or envs"
        )
