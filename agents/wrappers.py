"""The agents' features and shaping as Gymnasium wrappers, for any algorithm. None needs torch.

Put `ShapedReward` inside the others: it reads the env's own observations.
"""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from gymnasium.vector import AutoresetMode, VectorEnv, VectorWrapper
from gymnasium.vector.utils import batch_space

from agents.rules.views import RULE_FEATURES, Lookahead, View
from agents.shaping import Shaping
from agents.slots.features import COUNT
from agents.slots.views import PlacementView
from agents.source import Source
from baselines.games import RULE_GAME, SLOT_GAME
from clpp_env import InputError
from clpp_env.problem.actions import check_action, check_actions
from clpp_env.problem.validation import check_memory


class LookaheadObservation(gym.ObservationWrapper, gym.utils.RecordConstructorArgs):
    """Replaces the observation with each rule's result one port call ahead. See `Lookahead`.

    `version` 1 gives the features of `ppo`, and 2 those of `ppo-v1`.
    """

    def __init__(self, env: gym.Env, version: int = 1) -> None:
        # The default is left out, as it is in the specs that release 0.1.0 stored.
        given: dict[str, Any] = {} if version == 1 else {"version": version}
        gym.utils.RecordConstructorArgs.__init__(self, **given)
        super().__init__(_single(env, "LookaheadObservation"))
        self._source = source = Source(env, RULE_GAME)
        self._view = Lookahead(source.shape, source.rules(), version=version)
        self.observation_space = self._view.space
        self._mask = np.ones(len(self._view.simulator.rules), bool)

    @staticmethod
    def arguments_for(space: spaces.Dict) -> dict[str, int]:
        """Return the arguments that give a model's observation space, for `WrappedPolicy`."""
        shape = getattr(space.get("rules"), "shape", ())
        for version, features in RULE_FEATURES.items():
            if shape[1:] == (len(features),):
                return {"version": version}
        return {}

    def action_masks(self) -> np.ndarray:
        """The last observation's `allowed` as booleans, for sb3-contrib."""
        return self._mask.copy()

    def observation(self, observation: Any) -> Any:
        features = self._view(self._source.states(observation), self._source.alpha())
        self._mask = features["allowed"][0] > 0
        return {key: batch[0] for key, batch in features.items()}


class VectorView(VectorWrapper):
    """Replaces a vector env's observations, final ones too, with a view of them."""

    def __init__(self, env: VectorEnv, view: View) -> None:
        super().__init__(env)
        self._source, self._view = Source(env), view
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


class _MaskedVectorView(VectorView):
    _mask_key: str

    def action_masks(self) -> np.ndarray:
        return self._masks.copy()

    def _see(self, observations: Any) -> Any:
        features = super()._see(observations)
        self._masks = features[self._mask_key] > 0
        return features


class VectorLookaheadObservation(_MaskedVectorView):
    """`LookaheadObservation` for a vector env."""

    _mask_key = "allowed"

    def __init__(self, env: VectorEnv, version: int = 1) -> None:
        source = Source(env, RULE_GAME)
        super().__init__(env, Lookahead(source.shape, source.rules(), version=version))


class PlacementObservation(gym.Wrapper, gym.utils.RecordConstructorArgs):
    """CLPPSlots-v0 as a choice among its distinct placements. See `PlacementView`.

    Action k plays the placement in row k of `features`. An action beyond the last placement
    wraps round to the first ones.
    """

    def __init__(self, env: gym.Env, placements: int | None = None) -> None:
        gym.utils.RecordConstructorArgs.__init__(self, placements=placements)
        super().__init__(_single(env, "PlacementObservation"))
        self._source = Source(env, SLOT_GAME)
        self._view = PlacementView(self._source.each("vessel")[0], placements)
        self.observation_space = self._view.space
        self.action_space = spaces.Discrete(self._view.size)

    @staticmethod
    def arguments_for(space: spaces.Dict) -> dict[str, int]:
        """Return the arguments that give a model's observation space, for `WrappedPolicy`."""
        shape = getattr(space.get("features"), "shape", (0,))
        return {"placements": shape[0]} if shape[1:] == (COUNT,) else {}

    def action_masks(self) -> np.ndarray:
        return self._mask.astype(bool)

    def reset(self, **arguments: Any) -> Any:
        observation, info = self.env.reset(**arguments)
        return self._see(observation), info

    def step(self, action: Any) -> Any:
        index = check_action(action, self._view.size)
        observation, *rest = self.env.step(self._view.actions(np.array([index]))[0])
        return self._see(observation), *rest

    def _see(self, observation: Any) -> Any:
        features = self._view(self._source.states(observation), self._source.alpha())
        self._mask = features["mask"][0].copy()
        return {key: batch[0] for key, batch in features.items()}


class VectorPlacementObservation(_MaskedVectorView):
    """`PlacementObservation` for a vector env."""

    _mask_key = "mask"

    def __init__(self, env: VectorEnv, placements: int | None = None) -> None:
        self._placements = view = PlacementView(
            Source(env, SLOT_GAME).each("vessel")[0], placements
        )
        # An observation, and the four arrays that a batched Box keeps.
        check_memory(
            f"{env.num_envs:,} envs of {view.size:,} placements",
            env.num_envs * view.size * 14 * COUNT,
        )
        super().__init__(env, view)
        self.single_action_space = spaces.Discrete(view.size)
        self.action_space = batch_space(self.single_action_space, env.num_envs)

    def step(self, actions: Any) -> Any:
        rows = check_actions(actions, self._placements.size, self.num_envs, "env")
        return super().step(self._placements.actions(rows))


class ShapedReward(gym.Wrapper, gym.utils.RecordConstructorArgs):
    """A reward for training that ranks whole voyages exactly as the env's does, at γ = 1.

    It drops the moves that no plan avoids, and divides by `cost_scale`. With `potential`, a shift
    is charged when its container is overstowed rather than when it is lifted. On CLPPSlots-v0 so
    are the shifts that a hatch forces, and delay and instability are charged as the placements
    build them up. An episode's return is
    -(objective - α·2·ΣT) / `cost_scale`.
    """

    def __init__(self, env: gym.Env, potential: bool = True) -> None:
        gym.utils.RecordConstructorArgs.__init__(self, potential=potential)
        super().__init__(_single(env, "ShapedReward"))
        self._shaping = Shaping(env, potential)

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
        self._shaping, self._resetting = Shaping(env, potential), np.zeros(env.num_envs, bool)
        self._resets_late = env.metadata["autoreset_mode"] is AutoresetMode.NEXT_STEP

    def reset(self, **arguments: Any) -> Any:
        self._resetting[(arguments.get("options") or {}).get("reset_mask", slice(None))] = False
        observations, infos = self.env.reset(**arguments)
        self._shaping.look(observations)
        return observations, infos

    def step(self, actions: Any) -> Any:
        observations, _, terminated, truncated, infos = self.env.step(actions)
        rewards = self._shaping.rewards(observations, infos, played=~self._resetting)
        self._resetting = (terminated | truncated) & self._resets_late
        return observations, rewards, terminated, truncated, infos


def _single(env: gym.Env, wrapper: str) -> gym.Env:
    if isinstance(env, VectorEnv):
        raise InputError(f"{wrapper} is for a single env: wrap a vector env in Vector{wrapper}")
    return env
