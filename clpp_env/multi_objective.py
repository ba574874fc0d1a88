"""The two objectives apart, for multi-objective RL."""

from typing import Any

import gymnasium as gym
import numpy as np

from clpp_env.machinery.single import SingleEnv
from clpp_env.machinery.wrapping import Wrapper, check_no_other_reward
from clpp_env.problem.errors import InputError
from clpp_env.problem.objective import in_moves


class MultiObjectiveReward(Wrapper):
    """Gives any of our envs the reward -[moves + delay + 20·ashore, instability].

    It follows MO-Gymnasium's convention, with `reward_space` and `reward_dim`. That library's
    `LinearReward` with the weights [α, 1-α] gives back the env's own reward.

    Raises:
        InputError: For a vector env, or over another of our reward wrappers.
    """

    _own_reward = "MultiObjectiveReward"
    _for_vector_envs = "{} is for a single CLPP env; MO-Gymnasium's MOSyncVectorEnv joins several"

    def __init__(self, env: gym.Env) -> None:
        super().__init__(env)
        if not isinstance(env.unwrapped, SingleEnv):
            raise InputError("MultiObjectiveReward is for a single CLPP env")
        check_no_other_reward(env, self._own_reward)
        self.reward_dim = 2
        self.reward_space = gym.spaces.Box(-np.inf, 0, (self.reward_dim,), np.float64)
        # MO-Gymnasium looks for both on the innermost env.
        vars(env.unwrapped).update(reward_dim=self.reward_dim, reward_space=self.reward_space)

    def step(self, action: Any) -> Any:
        observation, _, terminated, truncated, info = self.env.step(action)
        work = in_moves(info["moves"], info.get("delay", 0), info.get("ashore", 0))
        reward = 0.0 - np.array([work, info["instability"]])  # never -0.0
        return observation, reward, terminated, truncated, info
