"""CLPP-v0."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np

from clpp_env.machinery import rendering
from clpp_env.machinery.setting import Setting
from clpp_env.machinery.single import Observation, SingleEnv
from clpp_env.machinery.snapshot import Snapshot
from clpp_env.problem.actions import check_action
from clpp_env.problem.variants import PAPER
from clpp_env.rules.kernel.call import LR6
from clpp_env.rules.kernel.episodes import sail_all, step_and_observe, write_layouts
from clpp_env.rules.observations import States, observation_space
from clpp_env.rules.sets import Rules, RuleSet
from clpp_env.rules.simulator import Simulator
from clpp_env.slots.simulator import ONLY_SHIP
from clpp_env.voyages.suites import Instances

NO_COSTS = {"moves": 0, "shifts": 0, "instability": 0.0}


class CLPPEnv(SingleEnv):
    """Stow a container ship, port by port, by choosing a rule (Azevedo et al., 2012).

    A ship of D bays, R rows and C columns calls at ports 1..N. A step is one port call: unload,
    then load. An episode has N-1 steps; port N offers no choice, so its discharge is counted in
    the last step.

    ## Actions

    `Discrete(12)`. Action a is the paper's rule a+1: loading rule Lr(a // 2 + 1) after unloading
    rule Ur(a % 2 + 1). Ur1 lifts the containers for this port and all above them; Ur2 lifts
    everything. A lifted container for a later port is a *shift* and joins the new cargo, which
    the loading rule sorts and puts into the free slots in its own order:

    | Rule     | Slot order, outermost loop first        | Cargo order    |
    |----------|-----------------------------------------|----------------|
    | Lr1      | bay, row, column left to right          | farthest first |
    | Lr2      | row, bay, column left to right          | farthest first |
    | Lr3, Lr4 | as Lr1, Lr2, columns right to left      | farthest first |
    | Lr5      | bay, column left to right, row up to θ  | nearest first  |
    | Lr6      | as Lr5, columns right to left           | nearest first  |

    θ = ⌈containers aboard at departure / (D·C)⌉.

    ## Observations

    Arrays are new at every call.

    - `B`: (D, R, C) int8, the ship on arrival: destinations 1..N, or 0. Row 0 is the bottom.
    - `T`: (N, N) int32: `T[i, j]` containers go from port i+1 to j+1. Past ports' rows are zero.
      With a `forecast_error`, later ports' rows are a forecast.
    - `port`: the current port, from 0. It is N-1 at the end, when B is empty.

    ## Reward

    -(α·moves + (1-α)·instability), unscaled. Moves count every lift on and off. Instability is
    the squared distance, in slots, from the containers' centre of mass at departure to the
    ship's centre; 0 for an empty ship.

    ## Info

    - `moves`: of this step.
    - `shifts`: of this step.
    - `instability`: of this departure.

    A reset gives the same keys, with zeros.

    ## Episodes

    Each reset draws a voyage from `np_random` as `generate` does, unless there is an `instance`.
    `reset(options={"instance": ...})` plays an instance of the same size for one episode. An
    episode terminates at port N and is never truncated.

    Args:
        bays, rows, columns, ports: 5, 6, 50 and 10 by default, or those of `instance`. `ports` may
            be a list to draw from. The longest sets N, and a shorter voyage takes the last ports.
        kind: "mixed" (the default), "long", "short", "full", or a list to draw from.
        alpha: The weight of moves against instability, from 0 to 1. By default 0.5, or that of the
            frozen suite that `instance` names.
        instance: A voyage to play in every episode; or a list, a file, a folder or "paper", from
            which each reset draws one. They must share a ship. The longest sets N, and a shorter
            one takes the last ports, so it starts with `port` above 0.
        rules: "paper" for the twelve above; "extended" or your own for more. See `RuleSet`.
        render_mode: "ansi", "rgb_array" or "human".
        vessel, cranes: Refused, with a pointer to CLPPSlots-v0, which takes them.
        forecast_error: σ. Each later trip is shown as its count times exp(σz - σ²/2), with z
            standard normal and drawn at the reset. Voyages and costs do not depend on it.
        like: A frozen suite's name, such as "rules-v0". The env then draws new voyages of that
            suite's kinds, and has its spaces and its α. It never draws one of the suite's own.

    Raises:
        InputError: For a bad argument, reset option or action, or a voyage that does not fit.
        ResetNeeded: For a step before a reset, or after the voyage's end.
    """

    def __init__(
        self,
        bays: int | None = None,
        rows: int | None = None,
        columns: int | None = None,
        ports: int | Sequence[int] | None = None,
        kind: str | Sequence[str] | None = None,
        alpha: float | None = None,
        instance: Instances | None = None,
        rules: Rules = "paper",
        render_mode: str | None = None,
        *,
        vessel: None = None,
        cranes: None = None,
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
        voyages |= {"vessel": vessel, "cranes": cranes}
        setting = Setting(PAPER, voyages, instance, like, alpha, forecast_error)
        super().__init__(setting, render_mode)
        self._simulator = Simulator(setting.shape, rules)
        self.observation_space = observation_space(setting.shape, setting.ports)
        self.action_space = gym.spaces.Discrete(len(self.rules))

        self._ship = self._simulator.empty(1)[0]
        # The cargo as it is shown, forecasts and all.
        # The present port's row is true, and a call reads no other.
        self._transport = np.zeros((setting.ports, setting.ports), np.int32)
        cargo, scratch = self._simulator.workspace(setting.ports)
        is_stack_aware = self.rules.table[:, 1].max() > LR6
        self._workspace = self.rules.table, cargo, scratch if is_stack_aware else None
        self._in_python = self.rules.in_python.tolist()

    @property
    def rules(self) -> RuleSet:
        """The rules behind the actions."""
        return self._simulator.rules

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        voyage = self._next_voyage(seed, options)
        self._transport, self._port = voyage.cargo[0].copy(), voyage.first_port
        self._ship.fill(0)
        return self._observe(np.zeros(self._setting.shape, np.int8)), NO_COSTS.copy()

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        port = self._port
        if port == self._last_port:
            raise gym.error.ResetNeeded("the voyage has ended or not begun: call reset() first")
        index = check_action(action, len(self._in_python))
        layout = np.empty(self._setting.shape, np.int8)
        if self._in_python[index]:
            moves, shifts, instability = self._play_users_rule(index, layout)
        else:
            moves, shifts, instability = step_and_observe(
                self._ship, self._transport, port, index, layout, *self._workspace
            )
        self._port = port + 1
        reward = -(self._alpha * moves + (1 - self._alpha) * instability)
        info = {"moves": moves, "shifts": shifts, "instability": instability}
        return self._observe(layout), reward, self._port == self._last_port, False, info

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        layout = self._simulator.unpack(self._ship[None])[0]
        return rendering.render(self.render_mode, self._voyage, self._port, layout)

    def _states_behind(self, observation: Observation) -> States:
        return States(observation["B"][None], observation["T"][None], np.array([self._port]))

    def _episode_arrays(self) -> list[np.ndarray]:
        return [*super()._episode_arrays(), self._ship, self._transport]

    def _restore(self, snapshot: Snapshot) -> Any:
        snapshot.write_to(self._episode_arrays())
        layout = np.empty(self._setting.shape, np.int8)
        write_layouts(self._ship[None], layout[None])
        return self._observe(layout)

    def _play_users_rule(self, action: int, layout: np.ndarray) -> tuple[int, int, float]:
        ship = self._ship.copy()  # a refused rule leaves the env as it was
        outcome, _ = self._simulator.trace(ship, self._transport, self._port, action)
        sail_all(ship[None], self._transport[None], np.array([self._port]))
        write_layouts(ship[None], layout[None])
        self._ship = ship
        return outcome

    def _observe(self, layout: np.ndarray) -> Any:
        if self._forecasts:
            self._transport = self._forecasts.shown(ONLY_SHIP, [self._port], True)[0, 0]
        if self.render_mode == "human":
            self.render()
        return {"B": layout, "T": self._transport.copy(), "port": self._port_numbers[self._port]}
