"""Views of the slot game whose actions are their own, and stand for the env's."""

import abc

import gymnasium as gym
import numpy as np
from gymnasium import spaces

from clpp_env.slots.observations import SlotStates


class ChoiceView(abc.ABC):
    """Shows states with `size` choices each, and remembers the slot that each choice plays."""

    space: spaces.Dict  # which has a `mask` of the choices

    def __init__(self, size: int) -> None:
        self.size = size
        self.slots = np.zeros((0, size), np.int64)  # for the states that were seen last

    @abc.abstractmethod
    def __call__(self, states: SlotStates, alpha: float | np.ndarray) -> dict[str, np.ndarray]:
        """Return a batch of observations, and set `slots`."""

    def actions(self, choices: np.ndarray) -> np.ndarray:
        """Return the env's actions, given a choice for each of the states that were seen last."""
        if not len(self.slots):
            raise gym.error.ResetNeeded("the voyage has not begun: call reset() first")
        return self.slots[np.arange(len(choices)), choices]
