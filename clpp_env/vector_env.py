"""Many CLPP-v0 envs, stepped together in compiled code."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.spaces import Discrete
from gymnasium.vector import AutoresetMode

from clpp_env.env import NO_COSTS
from clpp_env.machinery import rendering
from clpp_env.machinery.batching import Batch, NativeVectorEnv
from clpp_env.machinery.setting import Setting
from clpp_env.machinery.voyage import Voyage
from clpp_env.problem.forecast import Forecasts
from clpp_env.problem.variants import PAPER
from clpp_env.rules.kernel.episodes import sail_all, write_layouts
from clpp_env.rules.observations import States, observation_space
from clpp_env.rules.sets import Rules, RuleSet
from clpp_env.rules.simulator import Simulator
from clpp_env.voyages.suites import Instances


def env_bytes(simulator: Simulator, ports: int) -> int:
    """Estimate one env's memory: its state, an observation, and a batched Box's four arrays."""
    return 6 * simulator.ship_bytes + 18 * ports**2


class CLPPVectorEnv(NativeVectorEnv):
    """What `gym.make_vec("CLPP-v0")` returns. It matches `SyncVectorEnv` step by step.

    It has the errors and the arguments of `CLPPEnv`, and:

    Args:
        num_envs: How many ships sail at once.
        autoreset_mode: "NextStep", "SameStep" or "Disabled".
        threads: How many threads share the port calls. Results do not depend on it.
        max_episode_steps: Truncates episodes, as Gymnasium's `TimeLimit` does.
    """

    _no_costs = NO_COSTS

    def __init__(
        self,
        num_envs: int = 1,
        bays: int | None = None,
        rows: int | None = None,
        columns: int | None = None,
        ports: int | Sequence[int] | None = None,
        kind: str | Sequence[str] | None = None,
        alpha: float | None = None,
        instance: Instances | None = None,
        rules: Rules = "paper",
        render_mode: str | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int = 1,
        *,
        vessel: None = None,
        cranes: None = None,
        forecast_error: float = 0.0,
        like: str | None = None,
        max_episode_steps: int | None = None,
    ) -> None:
        voyages: Any = {
            "bays": bays,
            "rows": rows,
            "columns": columns,
            "ports": ports,
            "kind": kind,
        }
        voyages |= {"vessel": vessel, "cranes": cranes}
        setting = Setting(PAPER, voyages, instance, like, alpha, forecast_error)
        self._simulator = simulator = Simulator(setting.shape, rules, threads)
        spaces = observation_space(setting.shape, setting.ports), Discrete(len(self.rules))
        size = env_bytes(simulator, setting.ports)
        super().__init__(
            num_envs, setting, spaces, size, render_mode, autoreset_mode, max_episode_steps
        )
        self._ships = simulator.empty(self.num_envs)
        # The cargo as it is shown, forecasts and all.
        # The present port's row is true, and a call reads no other.
        self._transports = np.zeros((self.num_envs, setting.ports, setting.ports), np.int32)
        self._ports = np.full(self.num_envs, self._last_port)

    @property
    def rules(self) -> RuleSet:
        """The rules behind the actions."""
        return self._simulator.rules

    def _begin(self, envs: np.ndarray, cargo: np.ndarray, voyage: Voyage | None) -> None:
        self._ships[envs], self._transports[envs] = 0, cargo[:, 0]
        self._ports[envs] = voyage.first_port if voyage else 0

    def _play(self, actions: np.ndarray) -> Batch:
        outcomes = self._simulator.step(self._ships, self._transports, self._ports, actions)
        sail_all(self._ships, self._transports, self._ports)
        return outcomes._asdict()

    def _episode_arrays(self) -> list[np.ndarray]:
        return [*super()._episode_arrays(), self._ships, self._transports, self._ports]

    def _show_forecasts(self, forecasts: Forecasts, envs: np.ndarray) -> None:
        self._transports[envs] = forecasts.shown(envs, self._ports[envs], True)[:, 0]

    def _observe(self, envs: np.ndarray | None = None) -> Any:
        if envs is None:
            ships, transports, ports = self._ships, self._transports.copy(), self._ports.copy()
        else:
            ships, transports, ports = self._ships[envs], self._transports[envs], self._ports[envs]
        layouts = np.empty((len(ships), *self._setting.shape), np.int8)
        write_layouts(ships, layouts)
        return {"B": layouts, "T": transports, "port": ports}

    def _states_behind(self, observations: Any) -> States:
        return States(observations["B"], observations["T"], observations["port"])

    def _render(self, mode: str, env: int) -> Any:
        (layout,) = self._simulator.unpack(self._ships[env, None])
        return rendering.render(mode, self._voyage(env), int(self._ports[env]), layout)
