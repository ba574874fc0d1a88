"""Many CLPPSlots-v0 envs, stepped together in compiled code."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode

from clpp_env.compiled.threads import in_slices
from clpp_env.files.vessels import VesselSource
from clpp_env.machinery import rendering
from clpp_env.machinery.batching import Batch, NativeVectorEnv
from clpp_env.machinery.setting import Setting
from clpp_env.machinery.voyage import Voyage
from clpp_env.problem.forecast import Forecasts
from clpp_env.problem.ships.vessel import Vessel
from clpp_env.problem.validation import MAX_THREADS, whole
from clpp_env.problem.variants import ON_VESSEL
from clpp_env.slots.kernel import step_all
from clpp_env.slots.observations import observation_space, state_arrays, vessel_arrays
from clpp_env.slots.simulator import SlotSimulator, Start, simulator_for
from clpp_env.slots.state import COSTS
from clpp_env.slots_env import NO_COSTS
from clpp_env.voyages.suites import Instances

_MOST_KEPT = 31 * 2**20  # bytes: glibc takes no notice of a larger block


def env_bytes(simulator: SlotSimulator) -> int:
    """Estimate one env's memory: its state, an observation, and a batched Box's four arrays."""
    constants = sum(array.nbytes for array in vessel_arrays(simulator).values())
    return 7 * (simulator.states.bytes + max(constants, 2 * simulator.vessel.cells.size))


class CLPPSlotsVectorEnv(NativeVectorEnv):
    """What `gym.make_vec("CLPPSlots-v0")` returns. It matches `SyncVectorEnv` step by step.

    It has the errors and the arguments of `CLPPSlotsEnv`, and:

    Args:
        num_envs: How many ships sail at once.
        autoreset_mode: "NextStep", "SameStep" or "Disabled".
        threads: How many threads share the placements. Results do not depend on it.
        max_episode_steps: Truncates episodes, as Gymnasium's `TimeLimit` does.
    """

    _variant = ON_VESSEL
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
        render_mode: str | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int = 1,
        *,
        vessel: VesselSource | None = None,
        cranes: int | None = None,
        fill: float | None = None,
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
        voyages |= {"vessel": vessel, "cranes": cranes, "fill": fill}
        setting = Setting(self._variant, voyages, instance, like, alpha, forecast_error)
        self._simulator = simulator = simulator_for(
            setting.vessel, setting.ports, setting.classes, setting.limits
        )
        self._threads = whole("threads", threads, 1, MAX_THREADS)
        spaces = observation_space(simulator), gym.spaces.Discrete(simulator.actions)
        size = env_bytes(simulator)
        super().__init__(
            num_envs, setting, spaces, size, render_mode, autoreset_mode, max_episode_steps
        )
        self._states = simulator.states.zeros(self.num_envs)
        self._point_at_states()

    @property
    def vessel(self) -> Vessel:
        return self._setting.vessel

    def action_masks(self) -> np.ndarray:
        """The observations' masks as booleans, a row for each env."""
        return self._arrays["mask"].astype(bool)

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("_arrays", "_ports")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._states = self._states.copy()  # they may be read-only
        self._point_at_states()

    def _point_at_states(self) -> None:
        """Make views of the packed state. A copied env calls this too, since views do not copy."""
        self._arrays = state_arrays(self._simulator, self._states)
        self._ports = self._arrays["port"]
        self._fixed = {key: one[None] for key, one in vessel_arrays(self._simulator).items()}
        # Left to itself, glibc would hand each step's observations back to the system, and fault
        # them in again at the next. Once it has freed a block of some size, it keeps twice that.
        size = sum(one[0].nbytes for one in (self._arrays | self._fixed).values()) * self.num_envs
        np.empty(min(2 * size, _MOST_KEPT), np.uint8)
        if self._forecasts:
            self._arrays["T"] = self._forecasts.shown(np.arange(self.num_envs), self._ports, False)

    def _begin(self, envs: np.ndarray, cargo: np.ndarray, voyage: Voyage | None) -> None:
        generator = self._setting.generator
        start = (
            voyage.start if voyage else Start(generator.weights, generator.cranes, generator.types)
        )
        self._simulator.begin(self._states, envs, cargo, start, self._simulator.no_log)

    def _play(self, actions: np.ndarray) -> Batch:
        hull, log = self._simulator.hull, self._simulator.no_log
        corrected, costs = np.zeros(self.num_envs, bool), np.zeros(self.num_envs, COSTS)

        def work(part: slice) -> None:
            step_all(hull, self._states[part], log, actions[part], corrected[part], costs[part])

        in_slices(work, self.num_envs, self._threads)
        others = {"corrected": corrected, "cost": costs["instability"]}
        return {name: (others if name in others else costs)[name].copy() for name in self._no_costs}

    def _episode_arrays(self) -> list[np.ndarray]:
        return [*super()._episode_arrays(), self._states, self._arrays["T"]]

    def _show_forecasts(self, forecasts: Forecasts, envs: np.ndarray) -> None:
        self._arrays["T"][envs] = forecasts.shown(envs, self._ports[envs], False)

    def _observe(self, envs: np.ndarray | None = None) -> Batch:
        own = {k: one.copy() if envs is None else one[envs] for k, one in self._arrays.items()}
        return own | {key: one.repeat(len(own["B"]), axis=0) for key, one in self._fixed.items()}

    def _render(self, mode: str, env: int) -> Any:
        seen = {key: array[env] for key, array in self._arrays.items()}
        return rendering.render_call(mode, self._voyage(env), int(seen["port"]), seen)
