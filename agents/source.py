"""What a wrapper reads from the env beneath it: single, native vector, sync or async."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces, wrappers
from gymnasium.vector import VectorEnv

from baselines.games import Game, game_with_keys
from clpp_env import CLPPVectorEnv, InputError, RuleSet
from clpp_env.machinery.batching import NativeVectorEnv
from clpp_env.problem.validation import check_shape

_PASSING_ON = (
    wrappers.OrderEnforcing,
    wrappers.PassiveEnvChecker,
    wrappers.RecordEpisodeStatistics,
    wrappers.TimeLimit,
    wrappers.vector.RecordEpisodeStatistics,
    wrappers.vector.TransformReward,
)


class Source:
    """The env beneath a wrapper. `only` is the game that the wrapper needs, if it needs one."""

    def __init__(self, env: Any, only: Game | None = None) -> None:
        is_vector = isinstance(env, VectorEnv)
        space = env.single_observation_space if is_vector else env.observation_space
        parts = space.spaces if isinstance(space, spaces.Dict) else {}
        game = game_with_keys(parts)
        shape = parts["B"].shape if game else None
        if game is None or shape is None or len(shape) != 3:
            raise InputError(
                "this wrapper needs the env's own observations: apply it further inside"
            )
        if only is not None and only is not game:
            raise InputError(f"this wrapper is for {only.name}, not {game.name}")
        self.game = game
        self.shape = check_shape(*shape)
        self._core = env.unwrapped
        self._has_single_envs = is_vector and not isinstance(self._core, NativeVectorEnv)
        self._sees_the_core = type(self._core) in (
            *game.envs.values(),
            CLPPVectorEnv,
        ) and _passes_on(env)

    def each(self, name: str) -> Sequence[Any]:
        """Return an attribute of each env, or only once if all of them must share it."""
        return self._core.get_attr(name) if self._has_single_envs else [getattr(self._core, name)]

    def rules(self) -> RuleSet:
        first, *others = self.each("rules")
        if any(other.names != first.names for other in others):
            raise InputError("this wrapper needs the same rules in all its envs")
        return first

    def alpha(self, envs: Any = slice(None)) -> float | np.ndarray:
        """Return the α of some envs. Users may set it at any step, so it is never kept."""
        if self._has_single_envs:
            return np.array(self._core.get_attr("alpha"))[envs]
        return self._core.alpha

    def states(self, observations: Any) -> Any:
        return self.game.read_observation(observations, self.shape)

    def latest(self, observations: Any) -> Any:
        """As `states`, for observations that the env has only just returned.

        If nothing can have changed them on their way, they need no check, which takes many steps.
        """
        if self._sees_the_core:
            return self._core._states_behind(observations)
        return self.states(observations)

    def final_states(self, infos: dict[str, Any]) -> tuple[np.ndarray, Any]:
        """Return the envs that have just reset themselves, and their last states before that."""
        ended = np.flatnonzero(infos["_final_obs"])
        final = infos["final_obs"][ended]
        return ended, self.states({key: np.array([one[key] for one in final]) for key in final[0]})


def _passes_on(env: Any) -> bool:
    """Tell whether all wrappers are known to leave observations alone. A subclass might not."""
    while env is not env.unwrapped:
        if type(env) not in _PASSING_ON and "_keeps_observations" not in vars(type(env)):
            return False
        env = env.env
    return True
