"""Policies for CLPPSlots-v0 that play on packed states, so that searches can use them."""

import abc
from collections.abc import Callable
from typing import Any

import numpy as np

from baselines.policies.base import Policy
from clpp_env.problem.variants import SLOTS_ENV
from clpp_env.slots.observations import check_observation
from clpp_env.slots.simulator import SlotSimulator

Array = np.ndarray
NO_VARIATION = np.zeros(1, np.uint64)  # the seeds for one state's own choices


class Player(abc.ABC):
    """Chooses placements from the state alone, and plays whole calls."""

    @abc.abstractmethod
    def play(
        self, simulator: SlotSimulator, states: Array, seeds: Array, stop: int, log: Array
    ) -> None:
        """Play each state, in place, until it reaches the port `stop`. Its `costs` add up.

        A seed of 0 gives the policy's own choices, and any other a random variation on them.
        """


FindPlayer = Callable[[Any, float], Player]  # from whatever names a policy, and an α


class CompiledPlayer(Player, Policy):
    """A player in compiled code. With `predict`, it is a policy for the env too."""

    env_id = SLOTS_ENV

    def __init__(self) -> None:
        self._rng = np.random.default_rng(0)

    @abc.abstractmethod
    def choose(self, simulator: SlotSimulator, states: Array, seeds: Array) -> Array:
        """Return the first action that `play` would take on each state."""

    def _actions(self, observation: Any, deterministic: bool) -> Array:
        simulator, states = check_observation(observation)
        if deterministic:
            return self.choose(simulator, states, np.zeros(len(states), np.uint64))
        return self.choose(simulator, states, draw_seeds(self._rng, len(states)))


class OneKernelPlayer(CompiledPlayer):
    """A player whose one compiled function both plays and chooses, to halve the compilation."""

    @abc.abstractmethod
    def _compiled(self, simulator: SlotSimulator) -> Callable[..., None]:
        """Return a function of `states, seeds, stop, log, chosen`, with working space of its own.

        It plays as `play` does or, if `chosen` is not empty, only writes the next actions there.
        """

    def play(
        self, simulator: SlotSimulator, states: Array, seeds: Array, stop: int, log: Array
    ) -> None:
        self._compiled(simulator)(states, seeds.copy(), stop, log, np.zeros(0, np.int64))

    def choose(self, simulator: SlotSimulator, states: Array, seeds: Array) -> Array:
        chosen = np.zeros(len(states), np.int64)
        play = self._compiled(simulator)
        play(states, seeds.copy(), simulator.ports - 1, simulator.no_log, chosen)
        return chosen


def draw_seeds(rng: np.random.Generator, count: int) -> Array:
    return rng.integers(1, 2**63, count, np.uint64)
