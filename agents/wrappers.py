"""The agents' features and shaping as Gymnasium wrappers, for any algorithm. None needs torch.

Put `ShapedReward` inside `LookaheadObservation`: it reads B.
"""

import math
from typing import Any, cast

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from gymnasium.vector import VectorEnv, VectorWrapper
from gymnasium.vector.utils import batch_space

from agents.rules.views import Lookahead, View, cost_scale
from clpp_env import InputError, RuleSet
from clpp_env.problem.limits import Shape
from clpp_env.rules.observations import States
from clpp_env.rules.simulator import Simulator, weigh


class LookaheadObservation(gym.ObservationWrapper, gym.utils.RecordConstructorArgs):
    """Replaces the observation with each rule's result one port call ahead. See `Lookahead`."""

    def __init__(self, env: gym.Env) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        super().__init__(env)
        self._view = Lookahead(*_problem(env))
        self.observation_space = self._view.space

    def observation(self, observation: Any) -> Any:
        return {key: batch[0] for key, batch in self._view(States.of(observation)).items()}


class VectorView(VectorWrapper):
    """Replaces a vector env's observations, final ones too, with a view of them."""

    def __init__(self, env: VectorEnv, view: View) -> None:
        super().__init__(env)
        self._view = view
        self.single_observation_space = view.space
        self.observation_space = batch_space(view.space, env.num_envs)

    def reset(self, **arguments: Any) -> Any:
        observations, infos = self.env.reset(**arguments)
        return self._view(States.of(observations)), infos

    def step(self, actions: Any) -> Any:
        observations, *outcome, infos = self.env.step(actions)
        if "final_obs" in infos:
            ended, final = np.flatnonzero(infos["_final_obs"]), infos["final_obs"].copy()
            stacked = {key: np.array([one[key] for one in final[ended]]) for key in observations}
            seen = self._view(States.of(stacked))
            final[ended] = [{key: seen[key][k] for key in seen} for k in range(len(ended))]
            infos = infos | {"final_obs": final}
        return self._view(States.of(observations)), *outcome, infos


class VectorLookaheadObservation(VectorView):
    """`LookaheadObservation` for a vector env."""

    def __init__(self, env: VectorEnv) -> None:
        super().__init__(env, Lookahead(*_problem(env)))


class _Shaping:
    def __init__(self, env: gym.Env | VectorEnv, potential: bool) -> None:
        shape, self._alpha, _ = _problem(env)
        self._simulator, self._potential = Simulator(shape), potential
        self._scale = cost_scale(self._alpha, math.prod(shape))

    def look(self, observations: Any) -> None:
        ships = self._simulator.pack(States.of(observations).layouts)
        self._overstowed = self._simulator.overstowed(ships) * self._potential

    def rewards(self, observations: Any, shifts: Any, instability: Any) -> np.ndarray:
        before = self._overstowed
        self.look(observations)
        committed = shifts + self._overstowed - before
        return -weigh(self._alpha, 2 * committed, instability) / self._scale


class ShapedReward(gym.Wrapper, gym.utils.RecordConstructorArgs):
    """A reward for training that ranks whole voyages exactly as CLPP-v0's does, at γ = 1.

    It drops the moves that no plan avoids, and divides by `cost_scale`. With `potential`, a shift
    is charged when its container is overstowed rather than when it is lifted. An episode's
    return is -(objective - α·2·ΣT) / `cost_scale`.
    """

    def __init__(self, env: gym.Env, potential: bool = True) -> None:
        gym.utils.RecordConstructorArgs.__init__(self, potential=potential)
        super().__init__(env)
        self._shaping = _Shaping(env, potential)

    def reset(self, **arguments: Any) -> Any:
        observation, info = self.env.reset(**arguments)
        self._shaping.look(observation)
        return observation, info

    def step(self, action: Any) -> Any:
        observation, _, terminated, truncated, info = self.env.step(action)
        reward = self._shaping.rewards(observation, info["shifts"], info["instability"])[0]
        return observation, float(reward), terminated, truncated, info


class VectorShapedReward(VectorWrapper):
    """`ShapedReward` for a vector env."""

    def __init__(self, env: VectorEnv, potential: bool = True) -> None:
        super().__init__(env)
        self._shaping = _Shaping(env, potential)

    def reset(self, **arguments: Any) -> Any:
        observations, infos = self.env.reset(**arguments)
        self._shaping.look(observations)
        return observations, infos

    def step(self, actions: Any) -> Any:
        observations, _, terminated, truncated, infos = self.env.step(actions)
        # An env reports in one of these two places, and has zero in the other.
        shifts, instability = (
            infos.get(key, 0) + infos.get("final_info", {}).get(key, 0)
            for key in ("shifts", "instability")
        )
        rewards = self._shaping.rewards(observations, shifts, instability)
        return observations, rewards, terminated, truncated, infos


def _problem(env: Any) -> tuple[Shape, float, RuleSet]:
    """The ship, α and rules of an env: single, native vector, sync or async."""
    space = env.single_observation_space if isinstance(env, VectorEnv) else env.observation_space
    if not isinstance(space, spaces.Dict) or "B" not in space.spaces:
        raise InputError("this wrapper needs CLPP-v0's own observations: apply it further inside")
    core = env.unwrapped
    alpha, rules = (
        core.get_attr(name)[0] if hasattr(core, "get_attr") else getattr(core, name)
        for name in ("alpha", "rules")
    )
    return cast(Shape, space["B"].shape), alpha, rules
