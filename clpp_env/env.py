"""CLPP-v0."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np

from clpp_env import rendering
from clpp_env.problem.actions import check_action
from clpp_env.problem.instance import Instance
from clpp_env.rules.kernel.episodes import sail_all, step_and_observe, write_layouts
from clpp_env.rules.observations import observation_space
from clpp_env.rules.sets import Rules, RuleSet
from clpp_env.rules.simulator import Simulator
from clpp_env.setting import RENDER_FPS, RENDER_MODES, PaperSetting, WithAlpha, check_render_mode

Observation = dict[str, Any]


class CLPPEnv(WithAlpha, gym.Env[Observation, Any]):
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
    - `port`: the current port, from 0. It is N-1 at the end, when B is empty.

    ## Reward

    -(α·moves + (1-α)·instability), unscaled. Moves count every lift on and off. Instability is
    the squared distance, in slots, from the containers' centre of mass at departure to the
    ship's centre; 0 for an empty ship.

    ## Info

    - `moves`: of this step.
    - `shifts`: of this step.
    - `instability`: of this departure.

    ## Episodes

    Each reset draws a voyage from `np_random` as `generate` does, unless there is an `instance`.
    `reset(options={"instance": ...})` plays an instance of the same size for one episode. An
    episode terminates at port N and is never truncated.

    Args:
        bays, rows, columns, ports: 5, 6, 50 and 10 by default, or those of `instance`.
        kind: "mixed" (the default), "long", "short", "full", or a list to draw from.
        alpha: The weight of moves against instability, from 0 to 1.
        instance: One voyage to play in every episode.
        rules: "paper" for the twelve above; "extended" or your own for more. See `RuleSet`.
        render_mode: "ansi", "rgb_array" or "human".
        vessel, cranes: Refused, with a pointer to CLPPSlots-v0, which takes them.
    """

    metadata = {"render_modes": RENDER_MODES, "render_fps": RENDER_FPS}  # noqa: RUF012

    def __init__(
        self,
        bays: int | None = None,
        rows: int | None = None,
        columns: int | None = None,
        ports: int | None = None,
        kind: str | Sequence[str] | None = None,
        alpha: float = 0.5,
        instance: Instance | None = None,
        rules: Rules = "paper",
        render_mode: str | None = None,
        *,
        vessel: None = None,
        cranes: None = None,
    ) -> None:
        sizes = {"bays": bays, "rows": rows, "columns": columns, "ports": ports}
        self._setting = setting = PaperSetting(
            instance, kind, vessel=vessel, cranes=cranes, **sizes
        )
        self._simulator = Simulator(setting.shape, rules)
        self.alpha = alpha
        self.render_mode = check_render_mode(render_mode)
        self.observation_space = observation_space(setting.shape, setting.ports)
        self.action_space = gym.spaces.Discrete(len(self.rules))

        self._ship = self._simulator.empty(1)[0]
        self._transport = np.zeros((setting.ports, setting.ports), np.int32)
        self._voyage: Instance | np.ndarray | None = instance
        self._port = self._last_port = setting.ports - 1
        self._workspace = (self.rules.table, *self._simulator.workspace(setting.ports))
        self._port_numbers = list(np.arange(setting.ports))  # making one takes long, for a step
        self._in_python = self.rules.in_python.tolist()

    @property
    def instance(self) -> Instance:
        """The voyage being played, whole."""
        if self._voyage is None:
            raise gym.error.ResetNeeded("there is no voyage yet: call reset() first")
        if not isinstance(self._voyage, Instance):  # validating every reset would be slow
            self._voyage = Instance(*self._setting.shape, self._voyage)
        return self._voyage

    @property
    def rules(self) -> RuleSet:
        """The rules behind the actions."""
        return self._simulator.rules

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        instance = self._setting.instance_for(options)
        super().reset(seed=seed)
        if instance is None:
            seeds = self.np_random.bit_generator.random_raw(1)
            self._voyage = self._setting.generator.draw(seeds)[0, 0]
            self._transport = self._voyage.copy()
        else:
            self._voyage, self._transport = instance, instance.transport.copy()
        self._ship.fill(0)
        self._port = 0
        return self._observe(np.zeros(self._setting.shape, np.int8)), {}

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
        return rendering.render(self.render_mode, self.instance, self._port, layout)

    def close(self) -> None:
        if self.render_mode == "human":
            rendering.close_window()

    def _play_users_rule(self, action: int, layout: np.ndarray) -> tuple[int, int, float]:
        ship = self._ship.copy()  # a refused rule leaves the env as it was
        outcome, _ = self._simulator.trace(ship, self._transport, self._port, action)
        sail_all(ship[None], self._transport[None], np.array([self._port]))
        write_layouts(ship[None], layout[None])
        self._ship = ship
        return outcome

    def _observe(self, layout: np.ndarray) -> Observation:
        if self.render_mode == "human":
            self.render()
        return {"B": layout, "T": self._transport.copy(), "port": self._port_numbers[self._port]}
