"""Many CLPP-v0 envs, stepped together in compiled code."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from clpp_env import rendering
from clpp_env.problem.errors import InputError
from clpp_env.problem.instance import Instance
from clpp_env.problem.limits import MAX_BATCH, check_memory, check_seed, whole
from clpp_env.rules.kernel.episodes import sail_and_observe
from clpp_env.rules.sets import Rules, RuleSet
from clpp_env.rules.simulator import Outcomes, Simulator, weigh
from clpp_env.setting import RENDER_FPS, Setting, WithAlpha, check_render_mode

Batch = dict[str, Any]


def env_bytes(simulator: Simulator, ports: int) -> int:
    """One env's share: the state, an observation, and the four arrays that a batched Box keeps."""
    return 6 * simulator.ship_bytes + 18 * ports**2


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


class CLPPVectorEnv(WithAlpha, VectorEnv):
    """What `gym.make_vec("CLPP-v0")` returns. It matches `SyncVectorEnv` step by step.

    It takes the arguments of `CLPPEnv`, and:

    Args:
        num_envs: How many ships sail at once.
        autoreset_mode: `AutoresetMode.NEXT_STEP` or `SAME_STEP`.
        threads: How many threads share the port calls. Results do not depend on it.
    """

    def __init__(
        self,
        num_envs: int = 1,
        bays: int | None = None,
        rows: int | None = None,
        columns: int | None = None,
        ports: int | None = None,
        kind: str | Sequence[str] | None = None,
        alpha: float = 0.5,
        instance: Instance | None = None,
        rules: Rules = "paper",
        render_mode: str | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int = 1,
    ) -> None:
        self.num_envs = count = whole("num_envs", num_envs, 1, MAX_BATCH)
        self._setting = setting = Setting(
            instance, bays=bays, rows=rows, columns=columns, ports=ports, kind=kind
        )
        self._simulator = Simulator(setting.shape, rules, threads)
        check_memory(f"num_envs={count}", count * env_bytes(self._simulator, setting.ports))
        self.alpha = alpha
        self.render_mode = check_render_mode(render_mode)
        if render_mode == "human":
            raise InputError("the vector env renders ansi or rgb_array, not human")
        self.autoreset_mode = _check_mode(autoreset_mode)
        self.metadata = {
            "render_modes": ["ansi", "rgb_array"],
            "render_fps": RENDER_FPS,
            "autoreset_mode": self.autoreset_mode,
        }
        self.single_observation_space = setting.observation_space()
        self.single_action_space = gym.spaces.Discrete(len(self.rules))
        self.observation_space = batch_space(self.single_observation_space, count)
        self.action_space = batch_space(self.single_action_space, count)

        self._ships = self._simulator.empty(count)
        self._transports = np.zeros((count, setting.ports, setting.ports), np.int32)
        self._last_port = setting.ports - 1
        self._ports = np.full(count, self._last_port)
        self._seeds = _SeedStreams(count)
        self._unstarted = set(range(count))

    @property
    def rules(self) -> RuleSet:
        """The rules behind the actions."""
        return self._simulator.rules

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
        self._ships[envs] = 0
        self._start_voyages(envs, instance)
        self._unstarted.difference_update(envs.tolist())
        return self._observe(self._simulator.unpack(self._ships)), {}

    def step(self, actions: Any) -> tuple[Batch, np.ndarray, np.ndarray, np.ndarray, Batch]:
        if self._unstarted:
            raise gym.error.ResetNeeded("the voyages have not begun: call reset() first")
        actions = self.rules.check_actions(actions, self.num_envs, "env")
        sailing = self._ports != self._last_port
        outcomes = self._simulator.step(self._ships, self._transports, self._ports, actions)
        layouts = np.empty((self.num_envs, *self._setting.shape), np.int8)
        sail_and_observe(self._ships, self._transports, self._ports, layouts)
        rewards = 0.0 - weigh(self.alpha, outcomes.moves, outcomes.instability)
        terminated = sailing & (self._ports == self._last_port)

        # A voyage ends and starts with an empty ship, so `layouts` holds for both.
        if self.autoreset_mode is AutoresetMode.NEXT_STEP:
            restarting = (~sailing).nonzero()[0]
            infos = _infos(outcomes, sailing)
        else:
            restarting = terminated.nonzero()[0]
            infos = _infos(outcomes, ~terminated)
            if len(restarting):
                infos |= self._final_infos(outcomes, terminated)
        if len(restarting):
            self._start_voyages(restarting, self._setting.instance)
        return self._observe(layouts), rewards, terminated, np.zeros(self.num_envs, bool), infos

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        voyages = zip(
            self._simulator.unpack(self._ships), self._ports, self._transports, strict=True
        )
        return tuple(
            rendering.render(
                self.render_mode,
                layout,
                int(port),
                self._setting.instance or Instance(*self._setting.shape, transport),
            )
            for layout, port, transport in voyages
        )

    def _check_seeds(self, seed: Any) -> list[int | None]:
        if not isinstance(seed, list | tuple):
            return list(range(check_seed(seed), int(seed) + self.num_envs))
        if len(seed) != self.num_envs:
            raise InputError(f"expected {self.num_envs} seeds, one per env, not {len(seed)}")
        return [None if own is None else check_seed(own) for own in seed]

    def _start_voyages(self, envs: np.ndarray, instance: Instance | None) -> None:
        self._ports[envs] = 0
        if instance is None:
            self._setting.generator.draw(self._transports, envs, self._seeds.next(envs))
        else:
            self._transports[envs] = instance.transport

    def _observe(self, layouts: np.ndarray) -> Batch:
        return {"B": layouts, "T": self._transports.copy(), "port": self._ports.copy()}

    def _final_infos(self, outcomes: Outcomes, ended: np.ndarray) -> Batch:
        envs = np.flatnonzero(ended)
        layouts = np.zeros((len(envs), *self._setting.shape), np.int8)
        final = np.full(self.num_envs, None, object)
        final[envs] = [
            {"B": layout, "T": transport, "port": port}
            for layout, transport, port in zip(
                layouts, self._transports[envs], self._ports[envs], strict=True
            )
        ]
        return {
            "final_obs": final,
            "_final_obs": ended.copy(),
            "final_info": _infos(outcomes, ended),
            "_final_info": ended.copy(),
        }


def _infos(outcomes: Outcomes, mask: np.ndarray) -> Batch:
    reporting = np.count_nonzero(mask)
    if not reporting:
        return {}
    infos = {}
    for name, values in zip(outcomes._fields, outcomes, strict=True):
        infos[name] = values if reporting == len(mask) else values * mask
        infos[f"_{name}"] = mask.copy()
    return infos


def _check_mode(mode: AutoresetMode | str) -> AutoresetMode:
    for offered in AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP:
        if mode in (offered, offered.value):
            return offered
    raise InputError(f"autoreset_mode must be NextStep or SameStep, not {mode!r}")
