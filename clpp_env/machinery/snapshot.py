"""An env's place in an episode, for tree searches."""

from typing import Any, NamedTuple

import numpy as np

from clpp_env.machinery.voyage import Voyage


class Snapshot(NamedTuple):
    """What `save_state` returns. Its fields are no part of the interface, and it is not for files.

    Compiled code trusts a state, so it is kept as bytes, which nobody can change by mistake.
    """

    fit: tuple[Any, ...]  # an env takes only a snapshot whose fit is its own
    voyage: Voyage
    port: int
    arrays: tuple[bytes, ...]


def write_bytes(data: bytes, array: np.ndarray) -> None:
    """Overwrite an array with what its `tobytes` once gave."""
    array[...] = np.ndarray(array.shape, array.dtype, data)
