"""Random numbers for compiled code. A *state* is an array whose first uint64 they advance."""

import math

import numpy as np

from clpp_env.compiled.jit import inner


@inner
def _bits(state: np.ndarray) -> int:
    """43 random bits (SplitMix64)."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    z ^= z >> np.uint64(31)
    return int(np.int64(z >> np.uint64(21)))


@inner
def scramble(state: np.ndarray, number: int) -> None:
    """Make all later draws depend on a number too."""
    state[0] ^= np.uint64(_bits(state) + number) * np.uint64(0xD1342543DE82EF95)


@inner
def below(state: np.ndarray, bound: int) -> int:
    """A uniform draw from 0..bound-1, for a bound under 2**20."""
    return _bits(state) * bound >> 43


@inner
def uniform(state: np.ndarray) -> float:
    """Between 0 and 1, and never either."""
    return (_bits(state) + 0.5) / 2**43


@inner
def normal(state: np.ndarray) -> float:
    return math.sqrt(-2 * math.log(uniform(state))) * math.cos(2 * math.pi * uniform(state))


@inner
def chance(state: np.ndarray, percent: int) -> bool:
    return below(state, 100) < percent


@inner
def gamma(state: np.ndarray, shape: float) -> float:
    """Draw from the gamma distribution of scale 1, by Marsaglia and Tsang's method."""
    boost = 1.0
    if shape < 1:  # the method needs at least 1, and this corrects for the difference
        boost = uniform(state) ** (1 / shape)
        shape += 1
    mode = shape - 1 / 3
    while True:
        z = normal(state)
        cube = (1 + z / math.sqrt(9 * mode)) ** 3
        if cube > 0 and math.log(uniform(state)) < z * z / 2 + mode * (1 - cube + math.log(cube)):
            return boost * mode * cube
