"""The lengths and returns of a vector env's episodes, for the training log."""

from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv, VectorWrapper


class RecordEpisodes(VectorWrapper):
    """For SameStep envs, of whose episodes Gymnasium's own wrapper drops a step before 1.4."""

    def __init__(self, env: VectorEnv) -> None:
        super().__init__(env)
        self._returns, self._lengths = np.zeros(env.num_envs), np.zeros(env.num_envs, int)

    def reset(self, **arguments: Any) -> Any:
        envs = (arguments.get("options") or {}).get("reset_mask", slice(None))
        self._returns[envs] = self._lengths[envs] = 0
        return self.env.reset(**arguments)

    def step(self, actions: Any) -> Any:
        observations, rewards, terminated, truncated, infos = self.env.step(actions)
        returns, lengths, ended = self._returns + rewards, self._lengths + 1, terminated | truncated
        self._returns, self._lengths = returns * ~ended, lengths * ~ended
        if ended.any():
            infos = infos | {"episode": {"r": returns, "l": lengths}, "_episode": ended}
        return observations, rewards, terminated, truncated, infos
