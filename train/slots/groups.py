"""Several envs play each voyage, and a step counts as good if it did better than the others'.

Most of a return is decided by the voyage, which a critic judges poorly. The other envs show it.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv, VectorWrapper
from stable_baselines3.common.callbacks import BaseCallback

from train.sampling import FIRST_TRAINING_SEED

# A group's envs drift apart, since they need different numbers of steps. So those of a vector
# env start afresh once each has finished this many voyages. A drawn ship is replaced then too.
_VOYAGES_BETWEEN_RESTARTS = 2


class SameVoyages(VectorWrapper):
    """Gives each `size` envs in a row the same voyages, and notes the stage of each step."""

    def __init__(self, env: VectorEnv, size: int) -> None:
        super().__init__(env)
        self._leaders = np.arange(env.num_envs) // size * size
        self.finished = np.zeros(env.num_envs, int)  # voyages, since the last reset
        # For each step, a row for each env: its group, voyage, port and the destination it served.
        self.stages: list[np.ndarray] = []

    def reset(self, *, seed: Any = None, options: Any = None) -> Any:
        """Reset all the envs. `seed` is a list, as `CLPPVecEnv` gives it."""
        self.finished[:] = 0
        seeds: Any = [seed[leader] for leader in self._leaders]
        self._observations, infos = self.env.reset(seed=seeds, options=options)
        return self._observations, infos

    def step(self, actions: Any) -> Any:
        is_waiting = self._observations["quay"].any(axis=1)
        farthest = is_waiting[:, ::-1].argmax(axis=1)
        stage = self._leaders, self.finished, self._observations["port"], farthest
        self.stages.append(np.column_stack(stage))
        self._observations, rewards, terminated, *rest = self.env.step(actions)
        self.finished += terminated
        return self._observations, rewards, terminated, *rest


class Part(VectorWrapper):
    """One of a run's vector envs, with all its wrappers. `make` builds it for a ship's seed.

    If its ship is drawn, each reset builds it again, with the ship of its first env's seed.
    """

    def __init__(self, make: Callable[[int], VectorEnv], is_drawn: bool) -> None:
        super().__init__(make(FIRST_TRAINING_SEED))
        self._make, self._is_drawn = make, is_drawn

    def reset(self, *, seed: Any = None, options: Any = None) -> Any:
        if self._is_drawn and seed and seed[0] is not None:
            self.env = self._make(seed[0])
        return self.env.reset(seed=seed, options=options)

    @property
    def grouped(self) -> SameVoyages:
        env: Any = self.env
        while not isinstance(env, SameVoyages):
            env = env.env
        return env


class GroupBaseline(BaseCallback):
    """Takes from each advantage the mean of those that its group's other envs had at its stage."""

    def __init__(self, parts: Sequence[Part]) -> None:
        """Take the vector envs in the order of the model's `VecEnv`."""
        super().__init__()
        ends = np.cumsum([env.num_envs for env in parts]).tolist()
        self._parts = [
            (env, slice(end - env.num_envs, end)) for env, end in zip(parts, ends, strict=True)
        ]

    def _on_rollout_start(self) -> None:
        # Nothing is lost by cutting voyages here, where the last rollout has cut them already.
        model: Any = self.model
        for env, part in self._parts:
            if env.grouped.finished.min() < _VOYAGES_BETWEEN_RESTARTS:
                continue
            entropy = np.random.SeedSequence([model.seed, model.num_timesteps, part.stop])
            first = FIRST_TRAINING_SEED + int(entropy.generate_state(1, np.uint64)[0] >> 8)
            seeds: Any = list(range(first, first + env.num_envs))
            observations, _ = env.reset(seed=seeds)
            for key, batch in observations.items():
                model._last_obs[key][part] = batch

    def _on_step(self) -> bool:
        return True

    def _on_rollout_end(self) -> None:
        advantages = self.locals["rollout_buffer"].advantages  # [step, env]
        for env, part in self._parts:
            stages = env.grouped.stages
            advantages[:, part] -= mean_of_others(advantages[:, part], np.array(stages))
            stages.clear()


def mean_of_others(values: np.ndarray, stages: np.ndarray) -> np.ndarray:
    """Return for each [step, env] the mean of other envs' values at its stage, or 0 if none.

    An env's own values are left out, since they depend on the action that is being judged.
    """
    columns = np.moveaxis(stages, -1, 0)
    stage = np.ravel_multi_index(tuple(columns), columns.max(axis=(1, 2)) + 1)
    envs = values.shape[1]
    total, count = _sum_and_count(values, stage)
    own_total, own_count = _sum_and_count(values, stage * envs + np.arange(envs))
    return (total - own_total) / np.maximum(count - own_count, 1)


def _sum_and_count(values: np.ndarray, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return, for each value, the sum and the number of the values that have its key."""
    _, index, counts = np.unique(keys, return_inverse=True, return_counts=True)
    index = index.reshape(keys.shape)
    return np.bincount(index.ravel(), values.ravel())[index], counts[index]
