"""What Stable-Baselines3's models need beyond `predict`. Nothing here imports that library."""

import copy
from collections.abc import Callable, Mapping
from typing import Any

from clpp_env import InputError

# A model holds these for training. They may be large, or tied to this process.
_ONLY_FOR_TRAINING = "env", "rollout_buffer", "replay_buffer", "_logger"


def normaliser(model: Any, observation: Any, is_wrapped: bool) -> Callable[[Any], Any] | None:
    """Return what scales observations as `VecNormalize` did in training, or None if nothing must.

    Args:
        observation: The first of an episode, as the model would get it.
        is_wrapped: Whether it came through wrappers, which may have scaled it already.
    """
    if not is_model(model):
        return None
    # Normalised observations lie outside the space, which VecNormalize leaves as it was.
    if is_wrapped and observation not in model.observation_space:
        return None
    statistics = model.get_vec_normalize_env()
    if statistics is not None:
        return statistics.normalize_obs if statistics.norm_obs else None
    if _last_saw_normalised(model):
        raise InputError(
            "this model was trained behind VecNormalize, whose statistics a saved model does not "
            "hold: load it with them, as in PPO.load(path, env=VecNormalize.load(file, envs))"
        )
    return None


def without_training_state(policy: Any) -> Any:
    """Return a copy of a model that only plays, for another process. Other policies stay."""
    if not is_model(policy):
        return policy
    player = copy.copy(policy)
    vars(player).update(dict.fromkeys(_ONLY_FOR_TRAINING))
    return player


def is_model(policy: Any) -> bool:
    return hasattr(policy, "get_vec_normalize_env")


def _last_saw_normalised(model: Any) -> bool:
    """A saved model keeps its last batch, and a raw one too if it was behind `VecNormalize`."""
    batch = getattr(model, "_last_obs", None)
    if batch is None or getattr(model, "_last_original_obs", None) is None:
        return False
    first = {key: batch[key][0] for key in batch} if isinstance(batch, Mapping) else batch[0]
    return first not in model.observation_space
