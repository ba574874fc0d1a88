"""The lengths and returns of a vector env's episodes, for the training log."""

from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv, VectorWrapper


class RecordEpisodes(VectorWrapper):
    """Adds the return and length of each finished episode to the infos of a SameStep env.

    Gymnasium's own wrapper does the same, but before version 1.4 it misses a step of each episode.
    """

    def __init__(self, env: VectorEnv) -> None:
        super().__init__(env)
        self._returns = np.zeros(env.num_envs)
        self._lengths = np.zeros(env.num_envs, int)

    def reset(self, **arguments: Any) -> Any:
        options = arguments.get("options") or {}
        envs = options.get("reset_mask", slice(None))
        self._returns[envs] = 0
        self._lengths[envs] = 0
        return self.env.reset(**arguments)

    def step(self, actions: Any) -> Any:
        observations, rewards, terminated, truncated, infos = self.env.step(actions)
        returns = self._returns + rewards
        lengths = self._lengths + 1
        ended = terminated | truncated
        self._returns = np.where(ended, 0.0, returns)
        self._lengths = np.where(ended, 0, lengths)
        if ended.any():
            infos = infos | {"episode": {"r": returns, "l": lengths}, "_episode": ended}
        return observations, rewards, terminated, truncated, infos
