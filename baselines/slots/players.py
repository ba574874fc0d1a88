"""Policies for CLPPSlots-v0 that play on packed states, so that searches can use them."""

import abc
from typing import Any

import numpy as np

from clpp_env.problem.actions import check_allowed
from clpp_env.problem.variants import SLOTS_ENV
from clpp_env.slots.observations import check_observation
from clpp_env.slots.simulator import SlotSimulator


class Player(abc.ABC):
    """Chooses placements from the state alone, and plays whole calls."""

    @abc.abstractmethod
    def play(
        self,
        simulator: SlotSimulator,
        states: np.ndarray,
        seeds: np.ndarray,
        stop: int,
        log: np.ndarray,
    ) -> None:
        """Play each state, in place, until it reaches the port `stop`. Its `costs` add up.

        A seed of 0 gives the policy's own choices, and any other a random variation on them.
        """


class CompiledPlayer(Player):
    """A player in compiled code. With `predict`, it is a policy for the env too."""

    env_id = SLOTS_ENV

    def __init__(self) -> None:
        self._rng = np.random.default_rng(0)

    @abc.abstractmethod
    def choose(self, simulator: SlotSimulator, states: np.ndarray, seeds: np.ndarray) -> np.ndarray:
        """Return the first action that `play` would take on each state."""

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
        action_masks: Any = None,
    ) -> tuple[np.ndarray, Any]:
        """Stable-Baselines3's signature, for one observation of the slot game or a batch."""
        simulator, states = check_observation(observation)
        seeds = (
            np.zeros(len(states), np.uint64)
            if deterministic
            else draw_seeds(self._rng, len(states))
        )
        actions = self.choose(simulator, states, seeds)
        return check_allowed(actions, action_masks).reshape(np.shape(observation["B"])[:-3]), state


def draw_seeds(rng: np.random.Generator, count: int) -> np.ndarray:
    return rng.integers(1, 2**63, count, np.uint64)
