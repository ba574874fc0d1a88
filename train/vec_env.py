"""Stable-Baselines3's `VecEnv` over native vector envs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from stable_baselines3.common.vec_env import VecEnv

from clpp_env import InputError

__all__ = ["CLPPVecEnv"]
_MASKS = "action_masks"


class CLPPVecEnv(VecEnv):
    """Joins vector envs with equal spaces into one `VecEnv`. It matches `DummyVecEnv`.

    Each must be made with `autoreset_mode="SameStep"`, and may be wrapped. Those with masks
    work with sb3-contrib's `MaskablePPO`.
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
        super().__init__(ends[-1], *spaces[0])

    def reset(self) -> Any:
        batches = []
        for env, part in self._parts:
            seeds: Any = self._seeds[part]
            plain = np.array([not options for options in self._options[part]])
            if plain.any():
                batch, _ = env.reset(
                    seed=seeds, options={} if plain.all() else {"reset_mask": plain}
                )
            for index, options in enumerate(self._options[part]):
                if options:
                    mask = np.arange(env.num_envs) == index
                    batch, _ = env.reset(seed=seeds, options=options | {"reset_mask": mask})
            batches.append(batch)
        self._reset_seeds()
        self._reset_options()
        return _join(batches)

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
        for info, was_cut in zip(each, (cut & ~ended).tolist(), strict=True):
            info["TimeLimit.truncated"] = was_cut
            if "final_obs" in info:
                info["terminal_observation"] = info.pop("final_obs")
                info.update(info.pop("final_info"))
        return _join(batches), np.concatenate(rewards).astype(np.float32), ended | cut, each

    def close(self) -> None:
        for env, _ in self._parts:
            env.close()

    def get_images(self) -> Sequence[Any]:
        return [image for env, _ in self._parts for image in env.render() or ()]

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        values: list[Any] = []
        for env, _ in self._parts:
            holder = _holder(env, attr_name)
            if hasattr(holder, attr_name) or not hasattr(holder, "get_attr"):
                values += [getattr(holder, attr_name)] * env.num_envs
            else:  # each env's own, such as its instance
                values += holder.get_attr(attr_name)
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
        if method_name != _MASKS or not self.has_attr(_MASKS):
            raise InputError(f"batched envs have no single env to call {method_name!r} on")
        masks = np.concatenate([_holder(env, _MASKS).action_masks() for env, _ in self._parts])
        return list(masks[list(self._get_indices(indices))])

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]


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
