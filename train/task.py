"""What PPO needs to know of a game."""

import abc
import math
from collections.abc import Iterable
from typing import Any

import torch
from gymnasium import spaces
from gymnasium.vector import VectorEnv
from gymnasium.wrappers.vector import RecordEpisodeStatistics, TransformReward
from stable_baselines3 import PPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.utils import get_device

from agents.checkpoints import Checkpoint
from agents.shaping import cost_scale
from agents.wrappers import VectorShapedReward
from clpp_env import InputError
from clpp_env.problem.validation import check_memory
from train.inputs import Inputs
from train.run import Validator
from train.settings import PPOSettings

_FLOAT_BYTES = 4  # the rollout buffer holds float32


class Task(abc.ABC):
    """Supplies the trainer with one game's policy, envs and validation.

    Making a task checks that the run fits in memory, before any large array is allocated.
    """

    prefix = ""  # a checkpoint drops this from the start of the names of torch's tensors
    gamma = 1.0
    coming_cargo = True  # as a checkpoint records it; only an agent that chooses rules may lack it
    algorithm: Any = PPO
    value_weight = 0.5  # Stable-Baselines3's `vf_coef`

    def __init__(self, settings: PPOSettings, inputs: Inputs) -> None:
        self.settings, self.start = settings, inputs.start
        self.rule_names: list[str] = []
        self.device = _check_device(settings.device)

    @abc.abstractmethod
    def policy(self) -> tuple[Any, dict[str, Any]]:
        """Return Stable-Baselines3's policy class, and the arguments to make it with."""

    @abc.abstractmethod
    def envs(self, seed: int) -> list[VectorEnv]:
        """Make the training envs: wrapped SameStep vector envs with equal spaces."""

    @abc.abstractmethod
    def validator(self) -> Validator:
        """Return the function that scores a checkpoint on the validation voyages."""

    def first_rounds(self, model: Any) -> Iterable[dict[str, float]]:
        """Train the model in some other way before PPO, and yield figures between the rounds."""
        return ()

    def callbacks(self) -> list[BaseCallback]:
        """Return what must take part in the training of the envs that were made."""
        return []

    def resume(self, checkpoint: Checkpoint) -> None:  # noqa: B027
        """Take up what the task itself had learned by this checkpoint, if anything."""

    def shaped(self, native: VectorEnv, capacity: int) -> VectorEnv:
        """Shape a native env's rewards. Each episode's return is logged as minus its excess."""
        env: Any = native.unwrapped
        scale = cost_scale(env.alpha, capacity)
        in_excess = TransformReward(
            VectorShapedReward(native, self.settings.shaping), lambda rewards: rewards * scale
        )
        return TransformReward(RecordEpisodeStatistics(in_excess), lambda rewards: rewards / scale)

    def check_memory(
        self, envs: int, env_bytes: int, space: spaces.Dict, more: dict[str, int]
    ) -> None:
        """Raise if the run needs too much memory, and name its largest need.

        `space` is that of one observation. `more` gives the bytes of further needs by their names.
        """
        samples = envs * self.settings.rollout
        voyages = self.settings.validation_voyages
        sample_bytes = sum(_FLOAT_BYTES * math.prod(box.shape or ()) for box in space.values())
        needs = more | {
            f"envs={envs:,}": envs * env_bytes,
            f"a rollout of {samples:,} steps": samples * sample_bytes,
            f"validation_voyages={voyages:,}": voyages * env_bytes,
        }
        largest = max(needs, key=lambda name: needs[name])
        check_memory(f"training, above all {largest},", sum(needs.values()))


def _check_device(name: str) -> torch.device:
    """Return torch's device, or raise. Stable-Baselines3 alone would fall back to the CPU."""
    if name == "auto":
        return get_device(name)
    try:
        return torch.ones(1, device=name).cpu().to(name).device
    except Exception as error:  # each of torch's backends fails in its own way
        cause = str(error).partition("\n")[0]
        raise InputError(f"torch cannot train on the device {name!r}: {cause}") from None
