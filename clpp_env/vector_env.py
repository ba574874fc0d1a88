"""Many CLPP-v0 envs, stepped together in compiled code."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode

from clpp_env import rendering
from clpp_env.batching import Batch, NativeVectorEnv
from clpp_env.problem.instance import Instance
from clpp_env.rules.kernel.episodes import sail_all, write_layouts
from clpp_env.rules.observations import observation_space
from clpp_env.rules.sets import Rules, RuleSet
from clpp_env.rules.simulator import Simulator
from clpp_env.setting import PaperSetting


def env_bytes(simulator: Simulator, ports: int) -> int:
    """One env's share: the state, an observation, and the four arrays that a batched Box keeps."""
    return 6 * simulator.ship_bytes + 18 * ports**2


class CLPPVectorEnv(NativeVectorEnv):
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
        *,
        vessel: None = None,
        cranes: None = None,
    ) -> None:
        sizes = {"bays": bays, "rows": rows, "columns": columns, "ports": ports}
        setting = PaperSetting(instance, kind, vessel=vessel, cranes=cranes, **sizes)
        self._simulator = simulator = Simulator(setting.shape, rules, threads)
        spaces = (
            observation_space(setting.shape, setting.ports),
            gym.spaces.Discrete(len(self.rules)),
        )
        size = env_bytes(simulator, setting.ports)
        super().__init__(num_envs, setting, spaces, size, alpha, render_mode, autoreset_mode)
        self._ships = simulator.empty(self.num_envs)
        self._transports = np.zeros((self.num_envs, setting.ports, setting.ports), np.int32)
        self._ports = np.full(self.num_envs, self._last_port)

    @property
    def rules(self) -> RuleSet:
        """The rules behind the actions."""
        return self._simulator.rules

    def _begin(self, envs: np.ndarray, cargo: np.ndarray, instance: Instance | None) -> None:
        self._ships[envs], self._transports[envs], self._ports[envs] = 0, cargo[:, 0], 0

    def _play(self, actions: Any) -> Batch:
        actions = self.rules.check_actions(actions, self.num_envs, "env")
        outcomes = self._simulator.step(self._ships, self._transports, self._ports, actions)
        sail_all(self._ships, self._transports, self._ports)
        return outcomes._asdict()

    def _observe(self) -> Batch:
        layouts = np.empty((self.num_envs, *self._setting.shape), np.int8)
        write_layouts(self._ships, layouts)
        return {"B": layouts, "T": self._transports.copy(), "port": self._ports.copy()}

    def _observe_ends(self, envs: np.ndarray) -> Batch:
        layouts = np.zeros((len(envs), *self._setting.shape), np.int8)
        return {"B": layouts, "T": self._transports[envs], "port": self._ports[envs]}

    def _render(self, mode: str, env: int) -> Any:
        instance = self._setting.instance or Instance(*self._setting.shape, self._transports[env])
        (layout,) = self._simulator.unpack(self._ships[env, None])
        return rendering.render(mode, instance, int(self._ports[env]), layout)
