"""The base of our own policies."""

import abc
from typing import Any

import numpy as np

from clpp_env import InputError


class Policy(abc.ABC):
    @abc.abstractmethod
    def _actions(self, observation: Any, deterministic: bool) -> np.ndarray:
        """Check one observation or a batch, and return an action for each."""

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
        action_masks: Any = None,
    ) -> tuple[np.ndarray, Any]:
        """Return the actions for one `observation` or a batch, as Stable-Baselines3 does.

        Args:
            state, episode_start: They are not used, and `state` is returned as it is.
            deterministic: If it is false, a policy that can vary its choices does so.
            action_masks: They are only checked, since our policies know what is legal.

        Raises:
            InputError: If the observation is not its env's, or the masks forbid the choice.
        """
        actions = self._actions(observation, deterministic)
        if action_masks is not None:
            masks = np.asarray(action_masks).reshape(len(actions), -1)
            if actions.max() >= masks.shape[1] or not masks[np.arange(len(actions)), actions].all():
                raise InputError("action_masks forbids this policy's choice: give the env's own")
        return actions.reshape(np.shape(observation["B"])[:-3]), state
