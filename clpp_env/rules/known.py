"""The costs that a state of CLPP-v0 is already known to face, for shaped rewards."""

import functools

import numpy as np

from clpp_env.rules.observations import States
from clpp_env.rules.simulator import Simulator

_simulator_for = functools.lru_cache(64)(Simulator)


def known_costs(states: States) -> tuple[np.ndarray, np.ndarray]:
    """Return each state's moves, two for each overstowed container, and its instability, of 0."""
    simulator = _simulator_for(states.shape)
    overstowed = simulator.overstowed(simulator.pack(states.layouts))
    return 2 * overstowed, np.zeros(len(overstowed))
