"""What a planner knows of later ports' cargo."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from clpp_env.compiled.jit import entry, inner
from clpp_env.compiled.random import normal, scramble
from clpp_env.problem.instance import Instance
from clpp_env.problem.ships.limits import Limits
from clpp_env.problem.validation import most_booked, real

Array = np.ndarray
MAX_ERROR = 10
_MAX_GUESS = 2.0**40  # a count times the room on a leg must fit int64
_OWN_STREAM = (0xF0CA,)  # so that forecasts share no random numbers with voyages or methods


def check_forecast_error(error: Any) -> float:
    return real("forecast_error", error, 0, MAX_ERROR)


def room_on_a_leg(capacity: int, limits: Limits | None) -> int:
    """Return what a forecast is scaled down to. Under limits, a leg may be overbooked."""
    return most_booked(capacity) if limits else capacity


class Forecasts:
    """The forecasts for the voyages of some envs. The callers' cargo is validated and int32.

    Each trip draws one factor exp(σz - σ²/2), and its forecast is its count times that, rounded.

    Args:
        shape: (envs, K, N, N).
    """

    def __init__(self, error: float, capacity: int, shape: tuple[int, ...]) -> None:
        self._error = error
        self._capacity = capacity
        self._cargo = np.zeros(shape, np.int32)
        self._factors = np.ones((shape[0], *shape[2:]))
        self._streams = np.random.PCG64().random_raw(shape[0])

    @classmethod
    def of(cls, instance: Instance, error: float, seeds: Sequence[int]) -> "Forecasts":
        """Return a forecast of one voyage for each seed, as an env has after `reset(seed=...)`."""
        forecasts = cls(
            error,
            room_on_a_leg(instance.capacity, instance.limits),
            (len(seeds), *instance.cargo.shape),
        )
        for env, seed in enumerate(seeds):
            forecasts.seed(env, seed)
        forecasts.begin(np.arange(len(seeds)), instance.cargo)
        return forecasts

    def seed(self, env: int, seed: int) -> None:
        sequence = np.random.SeedSequence(seed, spawn_key=_OWN_STREAM)
        (self._streams[env],) = sequence.generate_state(1, np.uint64)

    def begin(self, envs: Array, cargo: Array, first_port: int = 0) -> None:
        """Draw the factors of new voyages. `cargo` has a voyage for each env, or one for all."""
        self._cargo[envs] = cargo
        _draw_factors(self._cargo, self._streams, envs, first_port, self._error, self._factors)

    def of_the_voyages(self) -> list[Array]:
        """Return the arrays that `begin` fills, for an env to save and restore."""
        return [self._cargo, self._factors]

    def believed(self, envs: Any, ports: Any) -> Array:
        """Return whole voyages. Each is true up to and including its port, and then a forecast."""
        return self._forecast(envs, ports, self._cargo.shape[-1])

    def shown(self, envs: Any, ports: Any, with_present: bool) -> Array:
        """As `believed`, but with zeros in past ports' rows, and unless asked in the present's."""
        return self._forecast(envs, ports, int(with_present))

    def _forecast(self, envs: Any, ports: Any, true_rows: int) -> Array:
        voyages, factors = self._cargo.take(envs, axis=0), self._factors.take(envs, axis=0)
        aboard = np.empty(voyages.shape[-1], np.int64)
        _apply_factors(voyages, factors, np.array(ports), self._capacity, true_rows, aboard)
        return voyages


@entry
def _draw_factors(
    cargo: Array, streams: Array, envs: Array, first: int, error: float, factors: Array
) -> None:
    ports = factors.shape[1]
    for env in envs:
        stream = streams[env:]
        # Voyages that share a seed must not share their errors. Only the first port's cargo goes
        # in, which is no secret, so that the errors say nothing of the future.
        for weight_class in range(cargo.shape[1]):
            for count in cargo[env, weight_class, first]:
                if count:
                    scramble(stream, count)
        for origin in range(first, ports):
            for destination in range(origin + 1, ports):
                exponent = error * normal(stream) - error * error / 2
                factors[env, origin, destination] = math.exp(exponent)


@inner
def _guess(count: int, factor: float, is_known: bool) -> int:
    return int(count) if is_known else int(min(np.rint(count * factor), _MAX_GUESS))


@entry
def _apply_factors(
    voyages: Array, factors: Array, ports: Array, capacity: int, true_rows: int, aboard: Array
) -> None:
    """Replace later ports' rows by their forecasts, each scaled down if it overloads the ship.

    Of the rows up to the present port's, only the last `true_rows` are kept. The others become 0.
    """
    count, classes, size, _ = voyages.shape
    for i in range(count):
        aboard[:] = 0
        free = capacity
        for origin in range(size):
            free += aboard[origin]
            room, wanted, is_known = free, 0, origin <= ports[i]
            rows, factor = voyages[i, :, origin], factors[i, origin]
            for k in range(classes):
                for to in range(origin + 1, size):
                    wanted += _guess(rows[k, to], factor[to], is_known)
            for k in range(classes):
                for to in range(origin + 1, size):
                    guess = _guess(rows[k, to], factor[to], is_known)
                    rows[k, to] = guess * room // wanted if wanted > room else guess
                    aboard[to] += rows[k, to]
                    free -= rows[k, to]
                    rows[k, to] *= origin > ports[i] - true_rows
