"""Observations as one float32 vector from -1 to 1, for tools that take nothing else."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from gymnasium.vector import VectorEnv
from gymnasium.vector.utils import batch_space

from clpp_env.env import CLPPEnv
from clpp_env.machinery.wrapping import VectorWrapper, Wrapper
from clpp_env.problem.errors import InputError
from clpp_env.problem.validation import check_memory
from clpp_env.vector_env import CLPPVectorEnv

_BYTES_PER_ENTRY = 22  # an observation, its working copies, and a batched Box's four arrays
_ONE = np.ones((), np.float32)  # NumPy would convert a plain number at every call


class Flattener:
    """Gymnasium's `flatten`, with each entry then scaled from its bounds to -1..1."""

    def __init__(self, space: spaces.Space) -> None:
        if not isinstance(space, spaces.Dict):
            raise InputError("these observations are flat already")
        flat: Any = spaces.flatten_space(space)
        self._one_hots = {  # the table in which each key's value is looked up, if it has one
            key: np.eye(part.n, dtype=bool) if isinstance(part, spaces.Discrete) else None
            for key, part in space.spaces.items()
        }
        self._low = flat.low.astype(np.float32)
        self._half_range = (flat.high.astype(np.float32) - self._low) / 2
        self.space = spaces.Box(-1, 1, flat.shape, np.float32)

    def batch_space(self, envs: int) -> spaces.Space:
        check_memory(f"num_envs={envs}", envs * _BYTES_PER_ENTRY * self.space.shape[0])
        return batch_space(self.space, envs)

    def __call__(self, observations: dict[str, Any], batch: tuple[int, ...] = ()) -> np.ndarray:
        parts = [
            observations[key].reshape(*batch, -1) if table is None else table[observations[key]]
            for key, table in self._one_hots.items()
        ]
        flat = np.concatenate(parts, axis=-1, dtype=np.float32)
        flat -= self._low
        flat /= self._half_range
        flat -= _ONE
        return flat


class FlatObservation(Wrapper, gym.ObservationWrapper):
    """Either env's observation, or a wrapper's, as CLPPFlat-v0 would give it.

    It takes a vector env too.

    Raises:
        InputError: If the observations are not a dict.
    """

    def __new__(cls, env: Any = None) -> Any:
        return _VectorFlatObservation(env) if isinstance(env, VectorEnv) else super().__new__(cls)

    def __init__(self, env: gym.Env) -> None:
        super().__init__(env)
        self._flatten = Flattener(env.observation_space)
        self.observation_space = self._flatten.space

    def observation(self, observation: Any) -> np.ndarray:
        return self._flatten(observation)


class _VectorFlatObservation(VectorWrapper):
    def __init__(self, env: VectorEnv) -> None:
        super().__init__(env)
        self._flatten = Flattener(env.single_observation_space)
        self.single_observation_space = self._flatten.space
        self.observation_space = self._flatten.batch_space(env.num_envs)

    def reset(self, *, seed: Any = None, options: Any = None) -> Any:
        observations, infos = self.env.reset(seed=seed, options=options)
        return self._see(observations), infos

    def step(self, actions: Any) -> Any:
        observations, *outcome, infos = self.env.step(actions)
        if "final_obs" in infos:
            final = infos["final_obs"].copy()
            for env in np.flatnonzero(infos["_final_obs"]):
                final[env] = self._flatten(final[env])
            infos = infos | {"final_obs": final}
        return self._see(observations), *outcome, infos

    def _see(self, observations: Any) -> np.ndarray:
        return self._flatten(observations, (self.num_envs,))


FlatObservation.vector_form = _VectorFlatObservation


class CLPPFlatEnv(CLPPEnv):
    """CLPP-v0, with all its arguments, but with one float32 vector as the observation.

    The vector has B's D·R·C entries, T's N², and the port as N one-hot entries. Each is scaled from
    its bounds to -1..1, so a free slot is -1, and a container for port N is 1.
    """

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self._flatten = Flattener(self.observation_space)
        self.observation_space = self._flatten.space

    def _observe(self, layout: np.ndarray) -> np.ndarray:
        return self._flatten(super()._observe(layout))


class CLPPFlatVectorEnv(CLPPVectorEnv):
    """What `gym.make_vec("CLPPFlat-v0")` returns."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self._flatten = Flattener(self.single_observation_space)
        self.single_observation_space = self._flatten.space
        self.observation_space = self._flatten.batch_space(self.num_envs)

    def _observe(self, envs: np.ndarray | None = None) -> np.ndarray:
        observations = super()._observe(envs)
        return self._flatten(observations, observations["port"].shape)
