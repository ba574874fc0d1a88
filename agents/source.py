"""What a wrapper reads from the env beneath it: single, native vector, sync or async."""

from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.vector import VectorEnv

from clpp_env import InputError
from clpp_env.machinery.batching import NativeVectorEnv
from clpp_env.machinery.setting import RULES_ENV, SLOTS_ENV
from clpp_env.problem.validation import check_shape
from clpp_env.rules import observations as rule_observations
from clpp_env.slots import observations as slot_observations


class Source:
    """`only` is the id of the env that the wrapper needs, unless either will do."""

    def __init__(self, env: Any, only: str | None = None) -> None:
        space = (
            env.single_observation_space if isinstance(env, VectorEnv) else env.observation_space
        )
        self.spaces = space.spaces if isinstance(space, spaces.Dict) else {}
        shape = self.spaces["B"].shape if "B" in self.spaces else None
        if shape is None or len(shape) != 3:
            raise InputError(
                "this wrapper needs the env's own observations: apply it further inside"
            )
        self.env_id = SLOTS_ENV if "quay" in self.spaces else RULES_ENV
        if only not in (None, self.env_id):
            raise InputError(f"this wrapper is for {only}, not {self.env_id}")
        self._core, self.shape = env.unwrapped, check_shape(*shape)
        self._has_parts = isinstance(env, VectorEnv) and not isinstance(self._core, NativeVectorEnv)

    def attribute(self, name: str) -> Any:
        """One that all the envs share."""
        return self._core.get_attr(name)[0] if self._has_parts else getattr(self._core, name)

    def alpha(self, envs: Any = slice(None)) -> float | np.ndarray:
        """Read at every step, since users may set it at any."""
        core = self._core
        return np.array(core.get_attr("alpha"))[envs] if self._has_parts else core.alpha

    def states(self, observations: Any) -> Any:
        if self.env_id == SLOTS_ENV:
            return slot_observations.check_observation(observations)
        return rule_observations.check_observation(observations, self.shape)

    def final_states(self, infos: dict[str, Any]) -> tuple[np.ndarray, Any]:
        """The envs that have just reset themselves, and their last observations before it."""
        ended = np.flatnonzero(infos["_final_obs"])
        final = infos["final_obs"][ended]
        return ended, self.states({key: np.array([one[key] for one in final]) for key in final[0]})
