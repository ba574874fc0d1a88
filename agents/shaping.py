"""Rewards that charge each cost as soon as it is known."""

import math
from typing import Any

import numpy as np

from agents.source import Source
from clpp_env.machinery.setting import SLOTS_ENV
from clpp_env.problem.objective import weigh
from clpp_env.rules.simulator import Simulator
from clpp_env.slots.known import known_costs, revised_cargo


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
        self._counts_forecasts = (
            self._places and potential and self._source.attribute("forecast_error") > 0
        )

    def look(self, observations: Any) -> None:
        self._states = states = self._source.states(observations)
        self._known = self._known_costs(states)
        self._capacity = (
            states.simulator.vessel.capacity if self._places else math.prod(states.shape)
        )

    def rewards(self, observations: Any, infos: dict[str, Any], played: Any = True) -> np.ndarray:
        """`played` is false for the envs whose step only resets, and so costs nothing."""
        before, earlier = self._known, self._states
        self.look(observations)
        change = self._known - before - self._revision(earlier, slice(None), self._states)
        if "final_obs" in infos:  # the step led there, not to the next voyage's start
            ended, states = self._source.final_states(infos)
            change[:, ended] = self._known_costs(states) - before[:, ended]
            change[:, ended] -= self._revision(earlier, ended, states)

        def charged(key: str) -> Any:
            """An env reports in one of these two places, and has zero in the other."""
            return infos[key] + infos.get("final_info", {}).get(key, 0) if key in infos else 0

        more_moves, more_instability = change * played
        # A slot state's known moves count the unavoidable ones too, so there these cancel out.
        moves = charged("moves") if self._places and self._potential else 2 * charged("shifts")
        moves, instability = (
            moves + charged("delay") + more_moves,
            charged("instability") + more_instability,
        )
        alpha = self._source.alpha()
        return -weigh(alpha, moves, instability) / cost_scale(alpha, self._capacity)

    def _revision(self, before: Any, envs: Any, after: Any) -> Any:
        """The known costs that a corrected forecast adds. They are no doing of the agent's."""
        if not self._counts_forecasts:
            return 0
        more = revised_cargo(after.simulator, before.rows[envs], after.rows)
        return np.outer([2, 0], more)

    def _known_costs(self, states: Any) -> np.ndarray:
        """A row of moves and a row of instability, with a column for each state."""
        if self._places:
            return np.array(known_costs(*states)) * self._potential
        overstowed = self._simulator.overstowed(self._simulator.pack(states.layouts))
        return np.outer([2.0 * self._potential, 0], overstowed)
