"""Views of the slot game whose actions are their own, and stand for the env's."""

import abc

import gymnasium as gym
import numpy as np
from gymnasium import spaces

from clpp_env.slots.observations import SlotStates

NO_SLOT = -1  # of an illegal choice


class ChoiceView(abc.ABC):
    """Shows states with `size` choices each, and remembers the slot that each choice plays."""

    space: spaces.Dict  # which has a `mask` of the choices

    def __init__(self, size: int) -> None:
        self.size = size
        self.slots = np.zeros((0, size), np.int64)  # for the states that were seen last

    @abc.abstractmethod
    def __call__(self, states: SlotStates, alpha: float | np.ndarray) -> dict[str, np.ndarray]:
        """Return a batch of observations, and set `slots`."""

    def action(self, env: int, choice: int) -> int:
        """Return the env's action for a choice. The next legal one replaces an illegal one."""
        self._check_seen()
        slots = self.slots[env]
        if slots[choice] == NO_SLOT:
            is_legal = slots != NO_SLOT
            ahead = is_legal[choice:].argmax()
            choice = choice + ahead if ahead else is_legal.argmax()
        return slots[choice]

    def actions(self, choices: np.ndarray) -> np.ndarray:
        """As `action`, given a choice for each of the states that were seen last."""
        self._check_seen()
        slots = self.slots[np.arange(len(choices)), choices]
        for env in np.flatnonzero(slots == NO_SLOT).tolist():
            slots[env] = self.action(env, choices[env])
        return slots

    def _check_seen(self) -> None:
        if not len(self.slots):
            raise gym.error.ResetNeeded("the voyage has not begun: call reset() first")
