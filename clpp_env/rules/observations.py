"""The one way in for observations: it checks them before compiled code sees them."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from clpp_env.compiled.jit import entry
from clpp_env.problem.errors import InputError
from clpp_env.problem.validation import Shape, as_integers, check_ports, check_shape
from clpp_env.problem.values import array_of

KEYS = frozenset({"B", "T", "port"})
_FAULTS = (
    "port must be in 0..{last}",
    "B must hold destinations up to {size}, with none floating",
    "B holds containers for a port that the ship has passed",
    "T must be strictly upper triangular, with counts that fit the ship",
    "B and T together overload the ship",
)
BAD_PORT, BAD_LAYOUT, PASSED, BAD_CARGO, OVERLOAD = range(len(_FAULTS))
NONE = -1


class States(NamedTuple):
    """A batch of observations that could occur in CLPP-v0."""

    layouts: np.ndarray
    transports: np.ndarray
    ports: np.ndarray

    @property
    def shape(self) -> Shape:
        _, bays, rows, columns = self.layouts.shape
        return bays, rows, columns

    @property
    def capacity(self) -> int:
        return math.prod(self.shape)


def observation_space(shape: Shape, ports: int) -> spaces.Dict:
    return spaces.Dict(
        B=spaces.Box(0, ports, shape, np.int8),
        T=spaces.Box(0, math.prod(shape), (ports, ports), np.int32),
        port=spaces.Discrete(ports),
    )


def check_observation(observation: Any, shape: Shape | None = None) -> States:
    """Check one observation or a batch, and its ship's shape too if `shape` is given."""
    if not isinstance(observation, Mapping) or not observation.keys() >= KEYS:
        raise InputError('expected a CLPP-v0 observation: a dict of "B", "T" and "port"')
    layout, transport, port = (array_of(key, observation[key]) for key in ("B", "T", "port"))
    batch = layout.shape[:-3]
    if (
        layout.ndim not in (3, 4)
        or transport.shape != (*batch, *transport.shape[-1:] * 2)
        or transport.ndim != layout.ndim - 1
        or port.size != (batch or (1,))[0]
    ):
        raise InputError(
            "an observation holds B (D, R, C), T (N, N) and port, or batches of them; "
            f"got shapes {layout.shape}, {transport.shape} and {port.shape}"
        )
    if layout.shape[-3:] != (shape or check_shape(*layout.shape[-3:])):
        raise InputError(f"B must have the env's shape {shape}, not {layout.shape[-3:]}")
    size = check_ports(transport.shape[-1])
    states = States(
        as_integers("B", layout, np.int8).reshape(-1, *layout.shape[-3:]),
        as_integers("T", transport, np.int32).reshape(-1, size, size),
        as_integers("port", port, np.int64).reshape(-1),
    )
    if (fault := _first_fault(*states, np.empty(size + 1, np.int64))) != NONE:
        raise InputError(_FAULTS[fault].format(size=size, last=size - 1))
    return states


@entry
def _first_fault(
    layouts: np.ndarray, transports: np.ndarray, ports: np.ndarray, aboard: np.ndarray
) -> int:
    """Return the first fault, or NONE. Any values are safe here.

    `aboard` is working space, indexed by destination.
    """
    count, bays, rows, columns = layouts.shape
    size, capacity = transports.shape[1], bays * rows * columns
    for i in range(count):
        if not 0 <= ports[i] < size:
            return BAD_PORT
        aboard[:] = 0
        for bay in range(bays):
            for row in range(rows):
                for column in range(columns):
                    destination = layouts[i, bay, row, column]
                    if destination:
                        floats = row > 0 and layouts[i, bay, row - 1, column] == 0
                        if floats or not 0 < destination <= size:
                            return BAD_LAYOUT
                        aboard[destination] += 1
        load = 0
        for destination in range(1, size + 1):
            if aboard[destination] and destination <= ports[i]:
                return PASSED
            load += aboard[destination]
        for origin in range(size):
            load -= aboard[origin + 1]
            for index in range(size):
                containers = transports[i, origin, index]
                if not 0 <= containers <= (capacity if index > origin else 0):
                    return BAD_CARGO
                if origin >= ports[i]:
                    aboard[index + 1] += containers
                    load += containers
            if load > capacity:
                return OVERLOAD
    return NONE
