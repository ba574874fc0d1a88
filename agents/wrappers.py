"""The agents' features and shaping as Gymnasium wrappers, for any algorithm. None needs torch.

Put `ShapedReward` inside `LookaheadObservation`: it reads B.
"""

import math
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from gymnasium.vector import VectorEnv, VectorWrapper
from gymnasium.vector.utils import batch_space

from agents.rules.views import Alpha, Lookahead, View, cost_scale
from clpp_env import InputError, RuleSet
from clpp_env.problem.limits import check_shape
from clpp_env.rules.observations import States, check_observation
from clpp_env.rules.simulator import Simulator, weigh


class _Source:
    """What a wrapper reads from the env beneath it: single, native vector, sync or async."""

    def __init__(self, env: Any) -> None:
        space = (
            env.single_observation_space if isinstance(env, VectorEnv) else env.observation_space
        )
        layout = space.spaces.get("B") if isinstance(space, spaces.Dict) else None
        if layout is None or len(layout.shape or ()) != 3:
            raise InputError(
                "this wrapper needs CLPP-v0's own observations: apply it further inside"
            )
        self._core = env.unwrapped
        self.shape = check_shape(*layout.shape or ())

    @property
    def rules(self) -> RuleSet:
        core = self._core
        return core.get_attr("rules")[0] if hasattr(core, "get_attr") else core.rules

    def alpha(self, envs: Any = slice(None)) -> Alpha:
        """Read at every step, since users may set it at any."""
        core = self._core
        return np.array(core.get_attr("alpha"))[envs] if hasattr(core, "get_attr") else core.alpha

    def states(self, observations: Any) -> States:
        return check_observation(observations, self.shape)

    def final_states(self, infos: dict[str, Any]) -> tuple[np.ndarray, States]:
        """The envs that have just reset themselves, and their last observations before it."""
        ended = np.flatnonzero(infos["_final_obs"])
        final = infos["final_obs"][ended]
        return ended, self.states({key: np.array([one[key] for one in final]) for key in final[0]})


class LookaheadObservation(gym.ObservationWrapper, gym.utils.RecordConstructorArgs):
    """Replaces the observation with each rule's result one port call ahead. See `Lookahead`."""

    def __init__(self, env: gym.Env) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        super().__init__(env)
        self._source = source = _Source(env)
        self._view = Lookahead(source.shape, source.rules)
        self.observation_space = self._view.space

    def observation(self, observation: Any) -> Any:
        features = self._view(self._source.states(observation), self._source.alpha())
        return {key: batch[0] for key, batch in features.items()}


class VectorView(VectorWrapper):
    """Replaces a vector env's observations, final ones too, with a view of them."""

    def __init__(self, env: VectorEnv, view: View) -> None:
        super().__init__(env)
        self._source, self._view = _Source(env), view
        self.single_observation_space = view.space
        self.observation_space = batch_space(view.space, env.num_envs)

    def reset(self, **arguments: Any) -> Any:
        observations, infos = self.env.reset(**arguments)
        return self._see(observations), infos

    def step(self, actions: Any) -> Any:
        observations, *outcome, infos = self.env.step(actions)
        if "final_obs" in infos:
            ended, states = self._source.final_states(infos)
            seen, final = self._view(states, self._source.alpha(ended)), infos["final_obs"].copy()
            final[ended] = [{key: seen[key][k] for key in seen} for k in range(len(ended))]
            infos = infos | {"final_obs": final}
        return self._see(observations), *outcome, infos

    def _see(self, observations: Any) -> Any:
        return self._view(self._source.states(observations), self._source.alpha())


class VectorLookaheadObservation(VectorView):
    """`LookaheadObservation` for a vector env."""

    def __init__(self, env: VectorEnv) -> None:
        source = _Source(env)
        super().__init__(env, Lookahead(source.shape, source.rules))


class _Shaping:
    def __init__(self, env: gym.Env | VectorEnv, potential: bool) -> None:
        self._source, self._potential = _Source(env), potential
        self._simulator = Simulator(self._source.shape)

    def look(self, observations: Any) -> None:
        self._overstowed = self._count(self._source.states(observations))

    def rewards(self, observations: Any, infos: dict[str, Any]) -> np.ndarray:
        before = self._overstowed
        self.look(observations)
        after = self._overstowed.copy()
        if "final_obs" in infos:  # the step led there, not to the next voyage's start
            ended, states = self._source.final_states(infos)
            after[ended] = self._count(states)
        # An env reports in one of these two places, and has zero in the other.
        shifts, instability = (
            infos.get(key, 0) + infos.get("final_info", {}).get(key, 0)
            for key in ("shifts", "instability")
        )
        # A step that only resets reports in neither, and costs nothing.
        played = infos.get("_shifts", "shifts" in infos) | infos.get("_final_info", False)
        alpha, capacity = self._source.alpha(), math.prod(self._source.shape)
        committed = (shifts + after - before) * played
        return -weigh(alpha, 2 * committed, instability) / cost_scale(alpha, capacity)

    def _count(self, states: States) -> np.ndarray:
        return self._simulator.overstowed(self._simulator.pack(states.layouts)) * self._potential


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
        (reward,) = self._shaping.rewards(observation, info)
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
        rewards = self._shaping.rewards(observations, infos)
        return observations, rewards, terminated, truncated, infos
