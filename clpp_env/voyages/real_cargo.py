"""The cargo types of random voyages under limits, and how a trip is shared out among them."""

import numpy as np

from clpp_env.compiled.jit import entry
from clpp_env.compiled.random import gamma, uniform
from clpp_env.problem.cargo_types import AVERAGE_CARGO

Array = np.ndarray
TYPES = tuple(AVERAGE_CARGO)
_DIRICHLET = np.array(list(AVERAGE_CARGO.values())) / 5  # so that trips differ widely


def split_by_type(transports: Array, seeds: Array, cargo: Array) -> None:
    """Add each trip's containers to TYPES. It draws its shares, and then each container."""
    _split(transports, seeds, cargo, _DIRICHLET, np.empty(len(TYPES)))


@entry
def _split(transports: Array, seeds: Array, cargo: Array, dirichlet: Array, up_to: Array) -> None:
    """`up_to` is working space, for the running sum of a trip's shares."""
    for k in range(len(transports)):
        state = seeds[k:]
        for trip in range(transports.shape[1] ** 2):
            origin, destination = divmod(trip, transports.shape[1])
            if not transports[k, origin, destination]:
                continue
            total = 0.0
            for kind in range(len(dirichlet)):
                total += gamma(state, dirichlet[kind])
                up_to[kind] = total
            for _ in range(transports[k, origin, destination]):
                drawn, kind = total * uniform(state), 0
                for bound in up_to[:-1]:
                    kind += drawn > bound
                cargo[k, kind, origin, destination] += 1
