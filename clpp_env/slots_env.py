"""CLPPSlots-v0."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np

from clpp_env.files.vessels import VesselSource
from clpp_env.machinery import rendering
from clpp_env.machinery.setting import Setting
from clpp_env.machinery.single import Observation, SingleEnv
from clpp_env.machinery.snapshot import Snapshot
from clpp_env.problem.actions import check_action
from clpp_env.problem.objective import ASHORE_MOVES, COSTS
from clpp_env.problem.plan import Plan
from clpp_env.problem.ships.vessel import Vessel
from clpp_env.problem.variants import ON_VESSEL
from clpp_env.slots.kernel import step_one
from clpp_env.slots.observations import SlotStates, observation_space, state_arrays, vessel_arrays
from clpp_env.slots.simulator import ONLY_SHIP, simulator_for
from clpp_env.voyages.suites import Instances

NO_COSTS = {name: COSTS[name].kind() for name in ON_VESSEL.costs} | {"corrected": False}


class CLPPSlotsEnv(SingleEnv):
    """Stow a container ship for a whole voyage, one placement at a time.

    A `Vessel` in a grid of D bays, R rows and C columns calls at ports 1..N, with cargo in K weight
    classes. On arrival the containers for this port come off, with all above them in their stacks.
    If one leaves a hold, everything on that hold's hatch cover comes off too. What is not for this
    port is *shifted*, and joins the new cargo on the *quay*. The quay is served farthest
    destination first and, within one destination, heaviest first.

    ## Actions

    `Discrete(D·R·C)`: a slot, as the flat index of `B[d, r, c]`.

    | The slot is | It is legal if                       | Effect                                |
    |-------------|--------------------------------------|---------------------------------------|
    | a free cell | the quay's first destination has     | fills its stack up to that cell       |
    |             | enough containers to reach it        |                                       |
    | occupied    | its container has stayed aboard      | lifts it, and all above it in its     |
    |             | since arrival                        | stack, to the quay                    |

    - A legal action in a hold whose cover still carries a container that has stayed aboard only
      clears that cover to the quay. Otherwise a hold and its deck may be filled in any order,
      since the cranes' order is worked out afterwards.
    - For the same reason, a container placed during this call goes back to the quay at no cost.
    - An illegal slot is replaced by the next legal free cell in flat order, wrapping round. So
      algorithms with no masking run too, and every episode ends in a valid plan.
    - When the quay is empty the ship sails, and passes through any calls with nothing to load.

    ## Observations

    Arrays are new at every call. The observation alone is enough to play.

    - `B`: (D, R, C) int8: destinations 1..N, or 0 where there is no container. Row 0 is the bottom.
    - `classes`: (D, R, C) int8: each container's weight class, from 0.
    - `stayed`: (D, R, C) int8: 1 for a container that has stayed aboard since arrival.
    - `mask`: (D·R·C,) int8: 1 for a legal action; all 1 whenever nothing waits.
    - `port`: the current port, from 0. It is N-1 at the end, when B is empty.
    - `quay`: (K, N) int32: `quay[k, j]` containers of class k wait to go to port j+1.
    - `T`: (K, N, N) int32: `T[k, i, j]` containers of class k go from port i+1 to j+1. The rows of
      this and earlier ports are zero. With a `forecast_error`, the others are a forecast.
    - `bay_moves`: (D,) int32: the lifts in each bay so far in this call, the discharge included.
    - `weights`: (K,) float64, in tonnes.
    - `cranes`: their number.
    - `cells`, `deck_row`, `hatches`, `along`, `up`, `across`: the vessel, as in `Vessel`.

    ## Reward

    A step at which the ship sails gets -(α·(moves + delay) + (1-α)·instability), for all the calls
    that it ends. Other steps get 0.

    Moves count every lift on and off. Cranes cannot work neighbouring bays at once, so a call of m
    moves is delayed by the moves of its busiest two consecutive bays (or only bay) above
    ⌈m / cranes⌉. The discharge at port N is a call of its own. Instability is the squared distance
    from the cargo's centre of mass at departure to the mean position of all cells; 0 for an empty
    ship. On a vessel with a hold, height counts only above that point.

    ## Info

    - `moves`: of the calls that this step ends.
    - `shifts`: the same.
    - `delay`: the same.
    - `instability`: the same.
    - `corrected`: whether the action was illegal, and was replaced.

    A reset gives the same keys, with zeros.

    ## Episodes

    Each reset draws a voyage from `np_random` as `generate` does, unless there is an `instance`,
    and passes the first ports that have no cargo. A voyage with no cargo at all takes one step.
    `reset(options={"instance": ...})` plays an instance with the same vessel, ports and number of
    classes for one episode. An episode terminates at port N and is never truncated.

    Args:
        bays, rows, columns: A box in place of the vessel, with one weight class.
        ports: 10 by default, or a list to draw from, of which the longest sets N.
        kind: "mixed" (the default), "long", "short", "full", or a list to draw from.
        alpha: The weight of moves and delay against instability, from 0 to 1. By default 0.5, or
            that of the frozen suite that `instance` names.
        instance: A voyage to play in every episode; or a list, a file or a folder, from which each
            reset draws one. They must share a vessel. The largest sets N and K. A shorter one
            takes the last ports, so it starts with `port` above 0.
        render_mode: "ansi", "rgb_array" or "human".
        vessel: A `Vessel`, or what `read_vessel` takes. By default "feeder".
        cranes: By default those of the instance; for random voyages 3 on a vessel, and 1 on a box.
        fill: The share of the cells that random cargo may take. By default 1.
        forecast_error: σ. Each later trip is shown as its count times exp(σz - σ²/2), with z
            standard normal and drawn at the reset. Voyages and costs do not depend on it.
        like: A frozen suite's name, such as "box-v0". The env then draws new voyages of that
            suite's kinds, and has its spaces and its α. It never draws one of the suite's own.

    Raises:
        InputError: For a bad argument, reset option or action, or a voyage that does not fit.
        ResetNeeded: For a step before a reset, or after the voyage's end.
    """

    _variant = ON_VESSEL
    _no_costs = NO_COSTS

    def __init__(
        self,
        bays: int | None = None,
        rows: int | None = None,
        columns: int | None = None,
        ports: int | Sequence[int] | None = None,
        kind: str | Sequence[str] | None = None,
        alpha: float | None = None,
        instance: Instances | None = None,
        render_mode: str | None = None,
        *,
        vessel: VesselSource | None = None,
        cranes: int | None = None,
        fill: float | None = None,
        forecast_error: float = 0.0,
        like: str | None = None,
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
        super().__init__(setting, render_mode)
        self._simulator = simulator = simulator_for(
            setting.vessel, setting.ports, setting.classes, setting.limits
        )
        self._slots = simulator.actions
        self.observation_space = observation_space(simulator)
        self.action_space = gym.spaces.Discrete(self._slots)

        self._state, self._log = simulator.states.zeros(1), simulator.no_log
        self._numbers = {"deck_row": np.int64(setting.vessel.deck_row)}
        self._point_at_state()

    @property
    def vessel(self) -> Vessel:
        return self._setting.vessel

    @property
    def plan(self) -> Plan:
        """The plan of the episode that has just ended."""
        if self._port != self._last_port or "cranes" not in self._numbers:
            raise gym.error.Error("there is no plan yet: play an episode to its end first")
        return self._simulator.plan(self.instance, self._alpha, self._log)

    def action_masks(self) -> np.ndarray:
        """The observation's mask as booleans, for sb3-contrib."""
        return self._arrays["mask"].astype(bool)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        voyage, simulator = self._next_voyage(seed, options), self._simulator
        self._log, self._forecast_port = simulator.new_log(), -1
        simulator.begin(self._state, ONLY_SHIP, voyage.cargo[None], voyage.start, self._log)
        self._port, self._numbers["cranes"] = int(self._call["port"]), np.int64(voyage.cranes)
        return self._observe(), self._no_costs.copy()

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        if self._port == self._last_port:
            raise gym.error.ResetNeeded("the voyage has ended or not begun: call reset() first")
        self._port, corrected, moves, shifts, delay, ashore, instability = step_one(
            self._simulator.hull, self._state, self._log, check_action(action, self._slots)
        )
        # The objective is written out, since calling `weigh` would show in the time of a step.
        work = moves + delay + ASHORE_MOVES * ashore
        reward = 0.0 - (self._alpha * work + (1 - self._alpha) * instability)
        info = {
            "moves": moves,
            "shifts": shifts,
            "delay": delay,
            "instability": instability,
            "corrected": corrected,
        }
        if self._simulator.limits is not None:
            info["ashore"], info["cost"] = ashore, instability
        return self._observe(), reward, self._port == self._last_port, False, info

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        return rendering.render_call(self.render_mode, self._voyage, self._port, self._arrays)

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("_arrays", "_call")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._state, self._log = self._state.copy(), self._log.copy()  # they may be read-only
        self._point_at_state()

    def _states_behind(self, observation: Observation) -> SlotStates:
        rows = self._state.copy()
        if self._forecasts:  # the state has the true cargo
            self._simulator.states.view(rows)["T"] = observation["T"]
        return SlotStates(self._simulator, rows)

    def _episode_arrays(self) -> list[np.ndarray]:
        return [*super()._episode_arrays(), self._state, self._log]

    def _restore(self, snapshot: Snapshot) -> Any:
        # An env that was never reset has no log of its own yet.
        self._log, self._forecast_port = np.empty((1, self._simulator.logs.bytes), np.uint8), -1
        self._numbers["cranes"] = np.int64(self._voyage.cranes)
        snapshot.write_to(self._episode_arrays())
        return self._observe()

    def _point_at_state(self) -> None:
        """Make views of the packed state. A copied env calls this too, since views do not copy."""
        arrays = {key: rows[0] for key, rows in state_arrays(self._simulator, self._state).items()}
        arrays |= vessel_arrays(self._simulator)
        self._arrays = {key: one for key, one in arrays.items() if one.ndim}  # not the numbers
        self._call = self._simulator.states.view(self._state)[0]["call"]
        self._forecast_port = -1

    def _observe(self) -> Observation:
        if self._forecasts and self._forecast_port != self._port:
            self._forecast_port = self._port
            (self._arrays["T"],) = self._forecasts.shown([0], [self._port], False)
        if self.render_mode == "human":
            self.render()
        observation: Observation = {key: array.copy() for key, array in self._arrays.items()}
        observation.update(self._numbers, port=self._port_numbers[self._port])
        return observation
