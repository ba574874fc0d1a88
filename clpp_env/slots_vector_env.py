"""Many CLPPSlots-v0 envs, stepped together in compiled code."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode

from clpp_env import rendering
from clpp_env.batching import Batch, NativeVectorEnv
from clpp_env.compiled.threads import in_slices
from clpp_env.problem.actions import check_actions
from clpp_env.problem.generator import VesselSource
from clpp_env.problem.instance import Instance
from clpp_env.problem.limits import MAX_THREADS, whole
from clpp_env.problem.vessel import Vessel
from clpp_env.setting import slot_setting
from clpp_env.slots.kernel import step_all
from clpp_env.slots.observations import STATE_KEYS, observation_space, vessel_arrays
from clpp_env.slots.simulator import SlotSimulator, simulator_for


def env_bytes(simulator: SlotSimulator) -> int:
    """One env's share: the state, an observation, and the four arrays that a batched Box keeps."""
    return 7 * (simulator.states.bytes + 2 * simulator.vessel.cells.size)


class CLPPSlotsVectorEnv(NativeVectorEnv):
    """What `gym.make_vec("CLPPSlots-v0")` returns. It matches `SyncVectorEnv` step by step.

    It takes the arguments of `CLPPSlotsEnv`, and:

    Args:
        num_envs: How many ships sail at once.
        autoreset_mode: `AutoresetMode.NEXT_STEP` or `SAME_STEP`.
        threads: How many threads share the placements. Results do not depend on it.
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
        render_mode: str | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int = 1,
        *,
        vessel: VesselSource | None = None,
        cranes: int | None = None,
        fill: float | None = None,
    ) -> None:
        sizes = {"bays": bays, "rows": rows, "columns": columns, "ports": ports, "cranes": cranes}
        setting = slot_setting(instance, kind=kind, fill=fill, vessel=vessel, **sizes)
        self._simulator = simulator = simulator_for(setting.vessel, setting.ports, setting.classes)
        self._threads, self._slots = (
            whole("threads", threads, 1, MAX_THREADS),
            setting.vessel.cells.size,
        )
        spaces = observation_space(simulator), gym.spaces.Discrete(self._slots)
        size = env_bytes(simulator)
        super().__init__(num_envs, setting, spaces, size, alpha, render_mode, autoreset_mode)
        self._states = simulator.states.zeros(self.num_envs)
        source = instance or setting.generator
        self._empty_ship = simulator.empty_ship(source.weights, source.cranes)
        self._point_at_states()

    @property
    def vessel(self) -> Vessel:
        return self._setting.vessel

    def action_masks(self) -> np.ndarray:
        """The observations' masks as booleans, a row for each env."""
        return self._arrays["mask"].astype(bool)

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("_arrays", "_costs", "_ports")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _states=state["_states"].copy())
        self._point_at_states()

    def _point_at_states(self) -> None:
        """Views of the packed states. A copied view is no view, so a copied env makes its own."""
        records = self._simulator.states.view(self._states)
        self._ports = records["call"]["port"]
        self._costs = {name: records["costs"][name] for name in records["costs"].dtype.names}
        self._arrays = {key: records[key] for key in STATE_KEYS}
        self._arrays |= {key: records["call"][key] for key in ("port", "cranes")}
        for key, array in vessel_arrays(self._setting.vessel).items():
            self._arrays[key] = array[None].repeat(self.num_envs, axis=0)

    def _begin(self, envs: np.ndarray, cargo: np.ndarray, instance: Instance | None) -> None:
        ship = self._empty_ship
        if instance is not None and instance is not self._setting.instance:
            ship = self._simulator.empty_ship(instance.weights, instance.cranes)
        self._simulator.begin(self._states, envs, ship, cargo)

    def _play(self, actions: Any) -> Batch:
        cells = check_actions(actions, self._slots, self.num_envs, "env")
        hull, log, corrected = (
            self._simulator.hull,
            self._simulator.no_log,
            np.zeros(len(cells), bool),
        )
        in_slices(
            lambda part: step_all(hull, self._states[part], log, cells[part], corrected[part]),
            self.num_envs,
            self._threads,
        )
        return {name: cost.copy() for name, cost in self._costs.items()} | {"corrected": corrected}

    def _observe(self) -> Batch:
        return {key: array.copy() for key, array in self._arrays.items()}

    def _observe_ends(self, envs: np.ndarray) -> Batch:
        return {key: array[envs] for key, array in self._arrays.items()}

    def _render(self, mode: str, env: int) -> Any:
        seen = {key: array[env] for key, array in self._arrays.items()}
        instance = self._setting.instance
        if instance is None or instance.weights != tuple(seen["weights"]):
            fields = self._setting.vessel, seen["T"], seen["weights"], seen["cranes"]
            instance = Instance.on_vessel(*fields)
        return rendering.render_call(mode, instance, int(seen["port"]), seen)
