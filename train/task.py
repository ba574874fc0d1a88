"""What PPO needs to know of a game."""

import abc
import math
from typing import Any

from gymnasium import spaces
from gymnasium.vector import VectorEnv
from stable_baselines3 import PPO

from agents.wrappers import VectorShapedReward
from clpp_env.problem.validation import check_memory
from train.episodes import RecordEpisodes
from train.run import Validator
from train.settings import Settings


class Task(abc.ABC):
    """Making one checks the run's size, and makes none of its large arrays."""

    prefix = ""  # of the names of torch's tensors, which a checkpoint leaves out

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.rule_names: list[str] = []

    @abc.abstractmethod
    def policy(self) -> tuple[Any, dict[str, Any]]:
        """Stable-Baselines3's policy class, and its arguments."""

    @abc.abstractmethod
    def envs(self, seed: int) -> list[VectorEnv]:
        """Wrapped SameStep envs with equal spaces."""

    @abc.abstractmethod
    def validator(self) -> Validator: ...

    def make_model(self, *arguments: Any, **settings: Any) -> PPO:
        """Make the learner from the arguments of Stable-Baselines3's PPO."""
        return PPO(*arguments, **settings)

    def shaped(self, native: VectorEnv) -> VectorEnv:
        # Recorded innermost, so that the logged returns are the env's own.
        return VectorShapedReward(RecordEpisodes(native), self.settings.shaping)

    def check_memory(
        self, envs: int, env_bytes: int, space: spaces.Dict, more: dict[str, int]
    ) -> None:
        samples, voyages = envs * self.settings.rollout, self.settings.validation_voyages
        sample_bytes = sum(4 * math.prod(box.shape or ()) for box in space.values())
        needs = more | {
            f"envs={envs:,}": envs * env_bytes,
            f"a rollout of {samples:,} steps": samples * sample_bytes,
            f"validation_voyages={voyages:,}": voyages * env_bytes,
        }
        check_memory(
            f"training, above all {max(needs, key=needs.__getitem__)},", sum(needs.values())
        )
