"""The features of a state's remaining voyage, which the agents that choose rules share."""

import math

import numpy as np

from agents.rules.ship_summary import HORIZON
from clpp_env.compiled.jit import entry, inner

Array = np.ndarray
_LOG_DIVISOR = 2  # brings the logarithm of a number of ports to about 1
_TINY = 1e-6  # keeps a mean trip finite when there is no cargo

VOYAGE_FEATURES = (
    "alpha",
    "moves_count",  # 1 if moves count in the objective, which they do unless α = 0
    "fill",  # the share of the slots that are taken at this departure
    "ports_left",  # on a logarithmic scale
    "nearness_of_end",  # 1 / (1 + the ports left)
    "cargo_left",  # the shiploads that later ports will load, on a logarithmic scale
    "mean_trip",  # the mean legs that this cargo travels, on a logarithmic scale
    # The square root of each coming port's shiploads, and then its own `mean_trip`.
    *(f"{name}_{ahead}" for name in ("cargo", "mean_trip") for ahead in range(1, HORIZON + 1)),
)
ALPHA, MOVES_COUNT, FILL, PORTS_LEFT, NEARNESS, CARGO_LEFT, MEAN_TRIP, COMING = range(8)


@inner
def describe_voyage(
    transport: Array, port: int, alpha: float, aboard: int, capacity: int, row: Array
) -> None:
    """Write the VOYAGE_FEATURES into a row of zeros."""
    last = len(transport) - 1
    all_loads = all_legs = 0.0
    for origin in range(port + 1, last):
        load = legs = 0
        for destination in range(origin + 1, last + 1):
            load += transport[origin, destination]
            legs += transport[origin, destination] * (destination - origin)
        all_loads += load / capacity
        all_legs += legs / capacity
        ahead = origin - port - 1
        if ahead < HORIZON:
            row[COMING + ahead] = math.sqrt(load / capacity)
            row[COMING + HORIZON + ahead] = _mean_trip(legs / capacity, load / capacity)
    row[ALPHA] = alpha
    row[MOVES_COUNT] = alpha > 0
    row[FILL] = aboard / capacity
    row[PORTS_LEFT] = math.log1p(last - port) / _LOG_DIVISOR
    row[NEARNESS] = 1 / (1 + last - port)
    row[CARGO_LEFT] = math.log1p(all_loads)
    row[MEAN_TRIP] = _mean_trip(all_legs, all_loads)


@inner
def _mean_trip(legs: float, loads: float) -> float:
    return math.log1p(legs / (loads + _TINY)) / _LOG_DIVISOR


@entry
def describe_voyages(
    transports: Array, ports: Array, alphas: Array, aboard: Array, capacity: int, rows: Array
) -> None:
    for i in range(len(ports)):
        describe_voyage(transports[i], ports[i], alphas[i], aboard[i], capacity, rows[i])
