"""Checks the observations that callers hand to a policy, before compiled code sees them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from clpp_env.problem.errors import InputError
from clpp_env.problem.limits import Shape, check_ports, check_shape


class States(NamedTuple):
    """A batch of observations."""

    layouts: np.ndarray
    transports: np.ndarray
    ports: np.ndarray

    @property
    def shape(self) -> Shape:
        _, bays, rows, columns = self.layouts.shape
        return bays, rows, columns

    @classmethod
    def of(cls, observation: Mapping[str, Any]) -> "States":
        """From one observation or a batch that came straight from an env."""
        layouts, transports = observation["B"], observation["T"]
        return cls(
            layouts.reshape(-1, *layouts.shape[-3:]),
            transports.reshape(-1, *transports.shape[-2:]),
            np.asarray(observation["port"]).reshape(-1),
        )


def check_observation(observation: Any) -> States:
    """From one observation or a batch that came from anywhere."""
    if not isinstance(observation, Mapping) or not observation.keys() >= {"B", "T", "port"}:
        raise InputError('expected a CLPP-v0 observation: a dict of "B", "T" and "port"')
    layout, transport, port = (np.asarray(observation[key]) for key in ("B", "T", "port"))
    batch = layout.shape[:-3]
    if (
        layout.ndim not in (3, 4)
        or transport.shape != (*batch, *transport.shape[-1:] * 2)
        or transport.ndim != layout.ndim - 1
        or port.size != (batch or (1,))[0]
        or any(array.dtype.kind not in "iu" for array in (layout, transport, port))
    ):
        raise InputError(
            "an observation holds integer arrays B (D, R, C), T (N, N) and port, or batches of "
            f"them; got shapes {layout.shape}, {transport.shape} and {port.shape}"
        )
    layouts, transports, ports = States.of({"B": layout, "T": transport, "port": port})
    capacity, size = np.prod(check_shape(*layout.shape[-3:])), check_ports(transport.shape[-1])
    if ((ports < 0) | (ports >= size - 1)).any():
        raise InputError(f"port must be in 0..{size - 2}: at {size - 1} the voyage has ended")
    for ship, cargo, here in zip(layouts, transports, ports, strict=True):
        if ship.min() < 0 or ship.max() > size or ((ship[:, 1:] > 0) & (ship[:, :-1] == 0)).any():
            raise InputError(f"B must hold destinations up to {size}, with none floating")
        aboard = np.bincount(ship.ravel().astype(np.int64), minlength=size + 1)[1:]
        if aboard[:here].any():
            raise InputError("B holds containers for a port that the ship has passed")
        if cargo.min() < 0 or cargo.max() > capacity or np.tril(cargo).any():
            raise InputError("T must be strictly upper triangular, with counts that fit the ship")
        change = cargo[here:].sum(axis=1) - (cargo[here:].sum(axis=0) + aboard)[here:]
        if aboard.sum() + change.cumsum().max() > capacity:
            raise InputError("B and T together overload the ship")
    return States(layouts.astype(np.int8), transports.astype(np.int32), ports.astype(np.int64))
