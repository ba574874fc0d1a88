"""The agents' features and shaping as Gymnasium wrappers, for any algorithm. None needs torch.

Put `ShapedReward` inside the others: it reads the env's own observations.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from agents.choices import ChoiceView
from agents.rules.lookahead import RULE_FEATURES
from agents.rules.views import Lookahead, View
from agents.scorer.features import COUNT
from agents.scorer.views import PlacementView
from agents.shaping import Shaping
from agents.source import Source
from agents.stacks.facts import FACTS
from agents.stacks.view import StackView
from baselines.games import RULE_GAME, SLOT_GAME
from clpp_env.machinery.wrapping import VectorWrapper, Wrapper
from clpp_env.problem.actions import check_action, check_actions
from clpp_env.problem.validation import check_memory

_BYTES_PER_NUMBER = 14  # in an observation, and in the four arrays that a batched Box keeps


class _Viewer(Wrapper, gym.ObservationWrapper):
    """Replaces a single env's observations with a view of them."""

    _source: Source
    _view: View
    _mask: np.ndarray
    _mask_key = "mask"

    def action_masks(self) -> np.ndarray:
        """The last observation's `mask` or `allowed` as booleans, for sb3-contrib."""
        return self._mask.astype(bool)

    def reset(self, *, seed: Any = None, options: Any = None) -> Any:
        observation, info = self.env.reset(seed=seed, options=options)
        return self._see_latest(observation), info

    def step(self, action: Any) -> Any:
        observation, reward, terminated, truncated, info = self.env.step(action)
        return self._see_latest(observation), reward, terminated, truncated, info

    def observation(self, observation: Any) -> Any:
        return self._see(self._source.states(observation))

    def _see_latest(self, observation: Any) -> Any:
        if type(self).observation is not _Viewer.observation:  # a subclass has its own
            return self.observation(observation)
        return self._see(self._source.latest(observation))

    def _see(self, states: Any) -> Any:
        seen = {key: batch[0] for key, batch in self._view(states, self._source.alpha()).items()}
        self._mask = seen[self._mask_key].copy()
        return seen


class LookaheadObservation(_Viewer):
    """Replaces the observation with each rule's result one port call ahead. See `Lookahead`.

    Args:
        version: 3 gives the features of `ppo-v2`. Those of `ppo-v1` are 2, and those of `ppo` 1.

    Raises:
        InputError: For a bad argument, or if it does not get its env's own observations.
    """

    _view: Lookahead
    _mask_key = "allowed"

    def __init__(self, env: gym.Env, version: int = 1) -> None:
        # The default is left out, as it is in the specs that release 0.1.0 stored.
        given: dict[str, Any] = {} if version == 1 else {"version": version}
        super().__init__(env, **given)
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


class VectorView(VectorWrapper):
    """Replaces a vector env's observations, final ones too, with a view of them."""

    def __init__(self, env: VectorEnv, view: View) -> None:
        super().__init__(env)
        self._source, self._view = Source(env), view
        self.single_observation_space = view.space
        self.observation_space = batch_space(view.space, env.num_envs)

    def reset(self, *, seed: Any = None, options: Any = None) -> Any:
        observations, infos = self.env.reset(seed=seed, options=options)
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
        return self._view(self._source.latest(observations), self._source.alpha())


class _MaskedVectorView(VectorView):
    def action_masks(self) -> np.ndarray:
        return self._masks.copy()

    def _see(self, observations: Any) -> Any:
        features = super()._see(observations)
        self._masks = features["mask" if "mask" in features else "allowed"] > 0
        return features


class VectorLookaheadObservation(_MaskedVectorView):
    """`LookaheadObservation` for a vector env, with the same arguments and errors."""

    def __init__(self, env: VectorEnv, version: int = 1) -> None:
        source = Source(env, RULE_GAME)
        super().__init__(env, Lookahead(source.shape, source.rules(), version=version))


class _Choices(_Viewer):
    """A slot env whose observations and actions are those of a `ChoiceView`."""

    _view: ChoiceView

    def __init__(self, env: gym.Env, view: Callable[..., ChoiceView], **arguments: Any) -> None:
        super().__init__(env, **arguments)
        self._source = Source(env, SLOT_GAME)
        self._view = view(self._source.each("vessel")[0], **arguments)
        self.observation_space = self._view.space
        self.action_space = spaces.Discrete(self._view.size)

    def env_actions(self) -> np.ndarray:
        """The env's action for each of the last observation's, or -1 for an illegal one."""
        return np.where(self._mask, self._view.slots[0], -1)

    def step(self, action: Any) -> Any:
        return super().step(self._view.action(0, check_action(action, self._view.size)))


class VectorChoices(_MaskedVectorView):
    """`_Choices` for a vector env."""

    def __init__(self, env: VectorEnv, kind: Callable[..., ChoiceView], rows: int | None) -> None:
        self._choices = view = kind(Source(env, SLOT_GAME).each("vessel")[0], rows)
        numbers = sum(math.prod(box.shape or ()) for box in view.space.values())
        check_memory(
            f"{env.num_envs:,} envs of {view.size:,} actions",
            env.num_envs * numbers * _BYTES_PER_NUMBER,
        )
        super().__init__(env, view)
        self.single_action_space = spaces.Discrete(view.size)
        self.action_space = batch_space(self.single_action_space, env.num_envs)

    def step(self, actions: Any) -> Any:
        choices = check_actions(actions, self._choices.size, self.num_envs, "env")
        return super().step(self._choices.actions(choices))


class PlacementObservation(_Choices):
    """CLPPSlots-v0 as a choice among its distinct placements. See `PlacementView`.

    Action k plays the placement in row k of `features`. An action beyond the last placement
    wraps round to the first ones.

    Args:
        placements: How many a step offers at most. By default there is room for all on this ship.

    Raises:
        InputError: For a bad argument, or if it does not get its env's own observations.
    """

    def __init__(self, env: gym.Env, placements: int | None = None) -> None:
        super().__init__(env, PlacementView, placements=placements)

    @staticmethod
    def arguments_for(space: spaces.Dict) -> dict[str, int]:
        """Return the arguments that give a model's observation space, for `WrappedPolicy`."""
        shape = getattr(space.get("features"), "shape", (0,))
        return {"placements": shape[0]} if shape[1:] == (COUNT,) else {}


class VectorPlacementObservation(VectorChoices):
    """`PlacementObservation` for a vector env, with the same arguments and errors."""

    def __init__(self, env: VectorEnv, placements: int | None = None) -> None:
        super().__init__(env, PlacementView, placements)


class StackObservation(_Choices):
    """CLPPSlots-v0 or CLPPSeaworthy-v0 as a choice among the ship's S stacks.

    A column of a bay has one stack in the hold and one on deck. They come in order of bay, hatch
    cover, hold before deck, and column.

    ## Observations

    - `stacks`: (S, F) float32: the STACK_FACTS of `agents.stacks.facts`, for each stack.
    - `context`: float32: the CONTEXT_FACTS, which describe the quay and the voyage ahead.
    - `mask`: (3·S + 1,) int8: 1 for a legal action.
    - `groups`: in version 2, (S, 2) int32: the numbers of the bay and the hatch cover of each stack
      that has a legal action, from 1; or else 0.

    ## Actions

    | Action  | Effect                                       | It is legal if                     |
    |---------|----------------------------------------------|------------------------------------|
    | 3·s     | fills stack s with the containers for the    | one of them fits                   |
    |         | quay's first destination, as far as they fit |                                    |
    | 3·s + 1 | places one of them                           | two or more fit                    |
    | 3·s + 2 | lifts the stack down to where they would not | they would be overstowed now, on   |
    |         | be overstowed                                | cargo that has stayed aboard, and  |
    |         |                                              | the stack has a free cell for each |
    |         |                                              | shift that this adds               |
    | 3·S     | leaves the quay's first container ashore     | the voyage is under limits, or     |
    |         |                                              | nothing waits                      |

    As in the env, an action in a hold first only clears its cover of what has stayed there. An
    illegal action is replaced by the next legal one, wrapping round. Version 2 offers more lifts.
    On a ship with no hold, a lift needs no free cells. And if the quay's first container fits
    nowhere, a stack may be lifted just far enough to take it.

    Args:
        version: 1 has the facts of `ppo-stacks`. 2 has those of `ppo-stacks-v1`, which add the
            margins to the ship's limits, each bay's lifts by port, and more of `T`.
        stacks: S, for a model that is to play several ships, or to train faster on a large one.
            On a ship with fewer stacks the further rows are zero. On a ship with more, the rows
            are an evenly spaced sample of the stacks that have a legal action.

    Raises:
        InputError: For a bad argument, or if it does not get its env's own observations.
    """

    def __init__(self, env: gym.Env, stacks: int | None = None, version: int = 1) -> None:
        # The default is left out, as it is in the specs that release 0.3.0 stored.
        given: dict[str, Any] = {} if version == 1 else {"version": version}
        super().__init__(env, StackView, stacks=stacks, **given)

    @staticmethod
    def arguments_for(space: spaces.Dict) -> dict[str, int]:
        """Return the arguments that give a model's observation space, for `WrappedPolicy`."""
        shape = getattr(space.get("stacks"), "shape", (0,))
        for version, (of_a_stack, _) in FACTS.items():
            if shape[1:] == (len(of_a_stack),):
                return {"stacks": shape[0], "version": version}
        return {}


class VectorStackObservation(VectorChoices):
    """`StackObservation` for a vector env, with the same arguments and errors."""

    def __init__(self, env: VectorEnv, stacks: int | None = None, version: int = 1) -> None:
        super().__init__(env, functools.partial(StackView, version=version), stacks)


class ShapedReward(Wrapper):
    """A reward for training that ranks whole voyages exactly as the env's does, at γ = 1.

    It drops the moves that no plan avoids, and divides by `cost_scale`. With `potential`, a shift
    is charged when its container is overstowed rather than when it is lifted. On CLPPSlots-v0 so
    are the shifts that a hatch forces, and delay and instability are charged as the placements
    build them up. An episode's return is
    -(objective - α·2·ΣT) / `cost_scale`.

    Raises:
        InputError: For a bad argument, or if it does not get its env's own observations.
    """

    _own_reward = Shaping.REWARD
    _keeps_observations = True

    def __init__(self, env: gym.Env, potential: bool = True) -> None:
        super().__init__(env, potential=potential)
        self._shaping = Shaping(env, potential)

    def reset(self, *, seed: Any = None, options: Any = None) -> Any:
        observation, info = self.env.reset(seed=seed, options=options)
        self._shaping.look(observation)
        return observation, info

    def step(self, action: Any) -> Any:
        observation, _, terminated, truncated, info = self.env.step(action)
        reward = self._shaping.rewards(observation, info)
        return observation, float(reward), terminated, truncated, info

    def restore_state(self, snapshot: Any) -> Any:
        observation = super().restore_state(snapshot)
        self._shaping.look(observation)
        return observation


class VectorShapedReward(VectorWrapper):
    """`ShapedReward` for a vector env, with the same arguments and errors."""

    _own_reward = Shaping.REWARD
    _keeps_observations = True

    def __init__(self, env: VectorEnv, potential: bool = True) -> None:
        super().__init__(env)
        self._shaping, self._resetting = Shaping(env, potential), np.zeros(env.num_envs, bool)
        self._resets_late = env.metadata["autoreset_mode"] is AutoresetMode.NEXT_STEP

    def reset(self, *, seed: Any = None, options: Any = None) -> Any:
        self._resetting[(options or {}).get("reset_mask", slice(None))] = False
        observations, infos = self.env.reset(seed=seed, options=options)
        self._shaping.look(observations)
        return observations, infos

    def step(self, actions: Any) -> Any:
        observations, _, terminated, truncated, infos = self.env.step(actions)
        rewards = self._shaping.rewards(observations, infos, played=~self._resetting)
        self._resetting = (terminated | truncated) & self._resets_late
        return observations, rewards, terminated, truncated, infos

    def restore_state(self, snapshot: Any) -> Any:
        observations = super().restore_state(snapshot)
        self._shaping.look(observations)
        self._resetting = self._beneath("awaiting_reset")()
        return observations


LookaheadObservation.vector_form = VectorLookaheadObservation
PlacementObservation.vector_form = VectorPlacementObservation
StackObservation.vector_form = VectorStackObservation
ShapedReward.vector_form = VectorShapedReward
