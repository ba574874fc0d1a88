"""The bookkeeping that both native vector envs share: seeds, resets and infos."""

import abc
from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from clpp_env.problem.errors import InputError
from clpp_env.problem.instance import Instance
from clpp_env.problem.limits import MAX_BATCH, check_memory, check_seed, whole
from clpp_env.setting import RENDER_FPS, Setting, WithAlpha, check_render_mode

Batch = dict[str, Any]


class _SeedStreams:
    """Each env's voyage seeds: those a single env would draw, fetched many at a time."""

    BLOCK = 64

    def __init__(self, count: int) -> None:
        self._sources: list[Any] = [None] * count
        self._blocks = np.empty((count, self.BLOCK), np.uint64)
        self._used = np.full(count, self.BLOCK)

    def restart(self, env: int, seed: int) -> None:
        self._sources[env] = np.random.PCG64(seed)
        self._used[env] = self.BLOCK

    def next(self, envs: np.ndarray) -> np.ndarray:
        for env in envs[self._used[envs] == self.BLOCK]:
            self._sources[env] = self._sources[env] or np.random.PCG64()
            self._blocks[env] = self._sources[env].random_raw(self.BLOCK)
            self._used[env] = 0
        seeds = self._blocks[envs, self._used[envs]]
        self._used[envs] += 1
        return seeds


class NativeVectorEnv(WithAlpha, VectorEnv, abc.ABC):
    """Matches `SyncVectorEnv` step by step. A game supplies its ships, and keeps `_ports`."""

    _ports: np.ndarray

    def __init__(
        self,
        num_envs: int,
        setting: Setting,
        spaces: tuple[gym.Space, gym.Space],
        env_bytes: int,
        alpha: float,
        render_mode: str | None,
        autoreset_mode: AutoresetMode | str,
    ) -> None:
        self.num_envs = count = whole("num_envs", num_envs, 1, MAX_BATCH)
        check_memory(f"num_envs={count}", count * env_bytes)
        self.alpha, self.render_mode = alpha, check_render_mode(render_mode)
        if render_mode == "human":
            raise InputError("the vector env renders ansi or rgb_array, not human")
        self.autoreset_mode = _check_mode(autoreset_mode)
        self.metadata = {
            "render_modes": ["ansi", "rgb_array"],
            "render_fps": RENDER_FPS,
            "autoreset_mode": self.autoreset_mode,
        }
        self.single_observation_space, self.single_action_space = spaces
        self.observation_space, self.action_space = (batch_space(one, count) for one in spaces)
        self._setting, self._last_port = setting, setting.ports - 1
        self._seeds, self._unstarted = _SeedStreams(count), set(range(count))

    @abc.abstractmethod
    def _begin(self, envs: np.ndarray, cargo: np.ndarray, instance: Instance | None) -> None:
        """Start voyages with (n, K, N, N) cargo, which is that of `instance` if there is one."""

    @abc.abstractmethod
    def _play(self, actions: Any) -> Batch:
        """Check the actions, and play those of unfinished voyages. Returns the infos' values."""

    @abc.abstractmethod
    def _observe(self) -> Batch: ...

    @abc.abstractmethod
    def _observe_ends(self, envs: np.ndarray) -> Batch:
        """The observations of some envs whose voyages have ended."""

    @abc.abstractmethod
    def _render(self, mode: str, env: int) -> Any: ...

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Batch, Batch]:
        """Start new voyages: env i from `seed + i`, and only where `options["reset_mask"]` says."""
        options = dict(options or {})
        mask = np.asarray(options.pop("reset_mask", np.ones(self.num_envs, bool)))
        if mask.shape != (self.num_envs,) or mask.dtype != bool:
            raise InputError(f"reset_mask must be {self.num_envs} booleans, one per env")
        instance = self._setting.instance_for(options)
        envs = np.flatnonzero(mask)
        if seed is not None:
            seeds = self._check_seeds(seed)
            for env in envs.tolist():
                if (own := seeds[env]) is not None:
                    self._seeds.restart(env, own)
            super().reset(seed=seeds[0])
        self._start_voyages(envs, instance)
        self._unstarted.difference_update(envs.tolist())
        return self._observe(), {}

    def step(self, actions: Any) -> tuple[Batch, np.ndarray, np.ndarray, np.ndarray, Batch]:
        if self._unstarted:
            raise gym.error.ResetNeeded("the voyages have not begun: call reset() first")
        sailing = self._ports != self._last_port
        costs = self._play(actions)
        moves = costs["moves"] + costs["delay"] if "delay" in costs else costs["moves"]
        rewards = 0.0 - (self._alpha * moves + (1 - self._alpha) * costs["instability"])
        terminated = sailing & (self._ports == self._last_port)
        if self.autoreset_mode is AutoresetMode.NEXT_STEP:
            restarting = (~sailing).nonzero()[0]
            infos = _infos(costs, sailing)
        else:
            restarting = terminated.nonzero()[0]
            infos = _infos(costs, ~terminated)
            if len(restarting):
                infos |= self._final_infos(costs, terminated)
        if len(restarting):
            self._start_voyages(restarting, self._setting.instance)
        return self._observe(), rewards, terminated, np.zeros(self.num_envs, bool), infos

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        if self._unstarted:
            raise gym.error.ResetNeeded("the voyages have not begun: call reset() first")
        return tuple(self._render(self.render_mode, env) for env in range(self.num_envs))

    def _check_seeds(self, seed: Any) -> list[int | None]:
        if not isinstance(seed, list | tuple):
            return list(range(check_seed(seed), int(seed) + self.num_envs))
        if len(seed) != self.num_envs:
            raise InputError(f"expected {self.num_envs} seeds, one per env, not {len(seed)}")
        return [None if own is None else check_seed(own) for own in seed]

    def _start_voyages(self, envs: np.ndarray, instance: Instance | None) -> None:
        if instance is not None:
            self._begin(envs, instance.cargo[None], instance)
        elif len(envs):
            self._begin(envs, self._setting.generator.draw(self._seeds.next(envs)), None)

    def _final_infos(self, costs: Batch, ended: np.ndarray) -> Batch:
        envs = np.flatnonzero(ended)
        last, final = self._observe_ends(envs), np.full(self.num_envs, None, object)
        final[envs] = [
            dict(zip(last, one, strict=True)) for one in zip(*last.values(), strict=True)
        ]
        return {
            "final_obs": final,
            "_final_obs": ended.copy(),
            "final_info": _infos(costs, ended),
            "_final_info": ended.copy(),
        }


def _infos(costs: Batch, mask: np.ndarray) -> Batch:
    reporting, infos = np.count_nonzero(mask), {}
    for name, values in costs.items() if reporting else ():
        infos[name] = values if reporting == len(mask) else values * mask
        infos[f"_{name}"] = mask.copy()
    return infos


def _check_mode(mode: AutoresetMode | str) -> AutoresetMode:
    for offered in AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP:
        if mode in (offered, offered.value):
            return offered
    raise InputError(f"autoreset_mode must be NextStep or SameStep, not {mode!r}")
