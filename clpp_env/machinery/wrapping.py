"""What all our wrappers share."""

from typing import Any

import gymnasium as gym
from gymnasium.vector import AsyncVectorEnv, SyncVectorEnv, VectorEnv

from clpp_env.problem.errors import InputError


class Wrapper(gym.Wrapper, gym.utils.RecordConstructorArgs):
    """The base of our wrappers of a single env. `arguments` are recorded in the env's spec."""

    _for_vector_envs = "{0} is for a single env: wrap a vector env in Vector{0}"
    vector_form: Any = None  # the wrapper that does the same for a vector env, if there is one

    def __init__(self, env: gym.Env, **arguments: Any) -> None:
        if isinstance(env, VectorEnv):
            raise InputError(self._for_vector_envs.format(type(self).__name__))
        gym.utils.RecordConstructorArgs.__init__(self, **arguments)
        super().__init__(env)

    def save_state(self) -> Any:
        """Return this place in the episode, as the env beneath does."""
        return self.env.get_wrapper_attr("save_state")()

    def restore_state(self, snapshot: Any) -> Any:
        """Go back to a saved state, and return its observation as this wrapper shows it."""
        seen = self.env.get_wrapper_attr("restore_state")(snapshot)
        return self.observation(seen) if isinstance(self, gym.ObservationWrapper) else seen


class VectorWrapper(gym.vector.VectorWrapper):
    """The base of our wrappers of a vector env. One that changes observations has `_see` do it."""

    def save_state(self) -> Any:
        """Return every env's place in its episode, as the native vector env beneath does."""
        return self._beneath("save_state")()

    def restore_state(self, snapshot: Any) -> Any:
        """Go back to saved states, and return their observations as this wrapper shows them."""
        return self._see(self._beneath("restore_state")(snapshot))

    def _see(self, observations: Any) -> Any:
        return observations

    def _beneath(self, method: str) -> Any:
        env: Any = self.env
        while not hasattr(env, method):
            if env is env.unwrapped:
                raise InputError(f"only a native vector env has {method}, as make_vec gives it")
            env = env.env
        return getattr(env, method)


def check_no_other_reward(env: Any, reward: str, may_repeat: bool = True) -> None:
    """Raise if a wrapper beneath has another `_own_reward`, which this one would silently drop."""
    core = env.unwrapped
    others = set()
    while env is not core:
        others.add(getattr(env, "_own_reward", None))
        env = env.env
    is_joined = isinstance(core, SyncVectorEnv | AsyncVectorEnv)
    if is_joined and all(core.call("has_wrapper_attr", "_own_reward")):
        others.update(core.get_attr("_own_reward"))
    others -= {None, reward} if may_repeat else {None}
    if others:
        raise InputError(
            f"{reward} and {min(map(str, others))} each work out the reward afresh, so the inner "
            "one would be lost: use only one of them"
        )
