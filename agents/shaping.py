"""Rewards that charge each cost as soon as it is known."""

import math
from typing import Any

import numpy as np

from agents.source import Source
from clpp_env.rules.simulator import Simulator, weigh
from clpp_env.setting import SLOTS_ENV
from clpp_env.slots.known import known_costs


def cost_scale(alpha: Any, capacity: int) -> Any:
    """The size of the avoidable cost of a port call, roughly. Training divides costs by it."""
    return alpha * capacity / 40 + (1 - alpha) * 0.5


class Shaping:
    """Adds to each step's cost the change in the cost that the state is known to face.

    That is 0 at the end, so a voyage's total changes only by what its first state faces: the moves
    that no plan avoids.
    """

    def __init__(self, env: Any, potential: bool) -> None:
        self._source, self._potential = Source(env), potential
        self._places = self._source.env_id == SLOTS_ENV
        self._simulator = Simulator(self._source.shape)

    def look(self, observations: Any) -> None:
        states = self._source.states(observations)
        self._known = self._known_costs(states)
        self._capacity = (
            states.simulator.vessel.capacity if self._places else math.prod(states.shape)
        )

    def rewards(self, observations: Any, infos: dict[str, Any]) -> np.ndarray:
        before = self._known
        self.look(observations)
        after = self._known.copy()
        if "final_obs" in infos:  # the step led there, not to the next voyage's start
            ended, states = self._source.final_states(infos)
            after[:, ended] = self._known_costs(states)

        def charged(key: str) -> Any:
            """An env reports in one of these two places, and has zero in the other."""
            return infos.get(key, 0) + infos.get("final_info", {}).get(key, 0)

        # A step that only resets reports in neither, and costs nothing.
        played = infos.get("_shifts", "shifts" in infos) | infos.get("_final_info", False)
        more_moves, more_instability = (after - before) * played
        # A slot state's known moves count the unavoidable ones too, so there these cancel out.
        moves = charged("moves") if self._places and self._potential else 2 * charged("shifts")
        moves, instability = (
            moves + charged("delay") + more_moves,
            charged("instability") + more_instability,
        )
        alpha = self._source.alpha()
        return -weigh(alpha, moves, instability) / cost_scale(alpha, self._capacity)

    def _known_costs(self, states: Any) -> np.ndarray:
        """A row of moves and a row of instability, with a column for each state."""
        if self._places:
            return np.array(known_costs(*states)) * self._potential
        overstowed = self._simulator.overstowed(self._simulator.pack(states.layouts))
        return np.outer([2.0 * self._potential, 0], overstowed)
