"""Stable-Baselines3's `VecEnv` over native vector envs."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AsyncVectorEnv, AutoresetMode, SyncVectorEnv, VectorEnv
from stable_baselines3.common.vec_env import VecEnv

from clpp_env import InputError

__all__ = ["CLPPVecEnv"]
_MASKS = "action_masks"


class CLPPVecEnv(VecEnv):
    """Joins vector envs into one `VecEnv`. It matches `DummyVecEnv`.

    Args:
        envs: They may be wrapped. Those with masks work with sb3-contrib's `MaskablePPO`.

    Raises:
        InputError: Unless all have equal spaces and `autoreset_mode="SameStep"`. The envs are
            batched, so `set_attr` refuses indices, and `env_method` all but "action_masks".
    """

    def __init__(self, *envs: VectorEnv) -> None:
        if not envs or any(
            env.metadata.get("autoreset_mode") is not AutoresetMode.SAME_STEP for env in envs
        ):
            raise InputError('CLPPVecEnv needs vector envs made with autoreset_mode="SameStep"')
        spaces = [(env.single_observation_space, env.single_action_space) for env in envs]
        if any(pair != spaces[0] for pair in spaces):
            raise InputError("the vector envs must have equal observation and action spaces")
        ends = np.cumsum([env.num_envs for env in envs]).tolist()
        # Each vector env, with the slice of the joined envs that it stands for.
        self._parts = [
            (env, slice(end - env.num_envs, end)) for env, end in zip(envs, ends, strict=True)
        ]
        self._has_started = False
        super().__init__(ends[-1], *spaces[0])

    def reset(self) -> Any:
        batches = [self._reset_part(env, part) for env, part in self._parts]
        self._has_started = True
        self._reset_seeds()
        self._reset_options()
        return _join(batches)

    def _reset_part(self, env: VectorEnv, part: slice) -> Any:
        """Reset one vector env, giving each of its envs its own seed and options."""
        seeds: Any = self._seeds[part]
        has_options = np.array([bool(own) for own in self._options[part]])
        resets: list[dict[str, Any]] = []
        # A partial reset returns the observations of all envs, which wrappers go on to read. So
        # the first reset must start them all, even those that are reset again just below.
        if not has_options.any() or not self._has_started:
            resets.append({})
        elif not has_options.all():
            resets.append({"reset_mask": ~has_options})
        for index in np.flatnonzero(has_options).tolist():
            mask = np.arange(env.num_envs) == index
            resets.append(self._options[part][index] | {"reset_mask": mask})
        for options in resets:
            batch, joint = env.reset(seed=seeds, options=options)
            for index, info in enumerate(_split(joint, env.num_envs), part.start):
                self.reset_infos[index] = info or self.reset_infos[index]
        return batch

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> Any:
        steps = [env.step(self._actions[part]) for env, part in self._parts]
        batches, rewards, terminated, truncated, infos = zip(*steps, strict=True)
        ended = np.concatenate(terminated)
        cut = np.concatenate(truncated)
        each = []
        for (env, _), joint in zip(self._parts, infos, strict=True):
            each += _split(joint, env.num_envs)
        for index, (info, was_cut) in enumerate(zip(each, (cut & ~ended).tolist(), strict=True)):
            if "final_obs" in info:
                last = info.pop("final_info") | {"terminal_observation": info.pop("final_obs")}
                self.reset_infos[index] = {key: info[key] for key in info if key != "episode"}
                info.update(last)
            info["TimeLimit.truncated"] = was_cut
        return _join(batches), np.concatenate(rewards).astype(np.float32), ended | cut, each

    def close(self) -> None:
        for env, _ in self._parts:
            env.close()

    def get_images(self) -> Sequence[Any]:
        return [image for env, _ in self._parts for image in env.render() or ()]

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        values: list[Any] = []
        for env, _ in self._parts:
            values += _attribute_of_each(env, attr_name)
        return [values[index] for index in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        if indices is not None:
            raise InputError(
                "batched envs share their attributes: set one for all, with no indices"
            )
        for env, _ in self._parts:
            core: Any = env.unwrapped
            core.set_attr(attr_name, [value] * env.num_envs)

    def env_method(self, method_name: str, *args: Any, indices: Any = None, **kwargs: Any) -> Any:
        if method_name != _MASKS or not self._has_masks:
            raise InputError(f"batched envs have no single env to call {method_name!r} on")
        masks = np.concatenate([_masks(env) for env, _ in self._parts])
        return list(masks[list(self._get_indices(indices))])

    @functools.cached_property
    def _has_masks(self) -> bool:
        """Whether all the envs have masks. It is kept, to spare async envs a call at each step."""
        return self.has_attr(_MASKS)

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]


def _attribute_of_each(env: VectorEnv, name: str) -> list[Any]:
    """Return an attribute for each env of a vector env, or raise AttributeError."""
    holder = _holder(env, name)
    if hasattr(holder, name) or not hasattr(holder, "get_attr"):
        return [getattr(holder, name)] * env.num_envs
    if isinstance(holder, SyncVectorEnv | AsyncVectorEnv):
        # Ask first, since an async worker shuts down when it is asked for what it lacks.
        if not all(holder.call("has_wrapper_attr", name)):
            raise AttributeError(f"the envs have no attribute {name!r}")
        if name == _MASKS:  # their `get_attr` would call it, which may fail before a reset
            return [functools.partial(_masks, env)] * env.num_envs
    return list(holder.get_attr(name))  # each env's own, such as its instance


def _masks(env: VectorEnv) -> np.ndarray:
    """Return the action masks of a vector env, with a row for each of its envs."""
    holder = _holder(env, _MASKS)
    if hasattr(holder, _MASKS):
        return holder.action_masks()
    return np.stack(holder.call(_MASKS))  # a sync or async env, whose envs each have their own


def _holder(env: Any, name: str) -> Any:
    """Return the outermost wrapper that has this attribute, or else the unwrapped env."""
    while not hasattr(env, name) and hasattr(env, "env"):
        env = env.env
    return env


def _join(batches: Sequence[Any]) -> Any:
    """Concatenate batches of observations, which are arrays or dicts of arrays."""
    if not isinstance(batches[0], dict):
        return np.concatenate(batches)
    return {key: np.concatenate([batch[key] for batch in batches]) for key in batches[0]}


def _split(joint: dict[str, Any], count: int) -> list[dict[str, Any]]:
    """Turn Gymnasium's infos, a dict of arrays and masks, into one dict per env."""
    each: list[dict[str, Any]] = [{} for _ in range(count)]
    for key, batch in joint.items():
        if key.startswith("_"):  # a mask, which says which envs have the key of that name
            continue
        values = _split(batch, count) if isinstance(batch, dict) else batch.tolist()
        mask = joint.get(f"_{key}")
        indices = range(count) if mask is None else mask.nonzero()[0].tolist()
        for index in indices:
            each[index][key] = values[index]
    return each
