"""Rewards that charge each cost as soon as it is known."""

from typing import Any

import numpy as np

from agents.source import Source
from clpp_env.machinery.wrapping import check_no_other_reward
from clpp_env.problem.objective import in_moves, weigh

# They only set the scale of rewards, but stored runs resume on that scale, so they are fixed.
CELLS_PER_AVOIDABLE_MOVE = 40
USUAL_INSTABILITY = 0.5


def cost_scale(alpha: Any, capacity: int) -> Any:
    """Return the rough size of a port call's avoidable cost, by which training divides costs."""
    return alpha * capacity / CELLS_PER_AVOIDABLE_MOVE + (1 - alpha) * USUAL_INSTABILITY


class Shaping:
    """Adds to each step's cost the change in the cost that the state is known to face.

    That is 0 at the end, so a voyage's total changes only by what its first state faces: the moves
    that no plan avoids. Under limits that state may face more, which is the same for every plan.
    """

    REWARD = "ShapedReward"

    def __init__(self, env: Any, potential: bool) -> None:
        check_no_other_reward(env, self.REWARD)
        self._source = Source(env)
        self._potential = potential
        self._knows_all_moves = potential and self._source.game.revised_cargo is not None
        self._has_forecasts = any(self._source.each("forecast_error"))

    def look(self, observations: Any) -> None:
        """Take note of the states from which the next step starts."""
        self._states = self._source.states(observations)
        self._known = self._known_costs(self._states)

    def rewards(self, observations: Any, infos: dict[str, Any], played: Any = True) -> np.ndarray:
        """Return a step's rewards. `played` is false where the step only reset its env."""
        known_before, states_before = self._known, self._states
        self.look(observations)
        ashore = _charged(infos, "ashore")
        boxes_left = (ashore + self._states.left_ashore - states_before.left_ashore) * played
        left_one = np.broadcast_to(boxes_left > 0, known_before.shape[1])
        change = self._known - known_before
        change -= self._revision(states_before, slice(None), self._states, left_one)
        if "final_obs" in infos:  # the step led there, not to the next voyage's start
            ended, final_states = self._source.final_states(infos)
            change[:, ended] = self._known_costs(final_states) - known_before[:, ended]
            change[:, ended] -= self._revision(states_before, ended, final_states, left_one)
        more_moves, more_instability = change * played

        if self._knows_all_moves:  # then the unavoidable ones cancel out
            moves = _charged(infos, "moves")
        else:  # a container that is left ashore saves the two lifts that the lower bound has for it
            moves = 2 * _charged(infos, "shifts") - 2 * left_one
        moves = in_moves(moves, _charged(infos, "delay"), ashore) + more_moves
        instability = _charged(infos, "instability") + more_instability
        alpha = self._source.alpha()
        return -weigh(alpha, moves, instability) / cost_scale(alpha, self._states.capacity)

    def _revision(self, before: Any, envs: Any, after: Any, left_one: np.ndarray) -> Any:
        """Return the known costs that a corrected forecast adds through no act of the agent."""
        revised_cargo = self._source.game.revised_cargo
        if revised_cargo is None or not (self._potential and self._has_forecasts):
            return 0
        more = revised_cargo(before, envs, after, left_one)
        return np.array([2 * more, np.zeros(len(more))])

    def _known_costs(self, states: Any) -> np.ndarray:
        """Return a row of moves and a row of instability, with a column for each state."""
        costs = np.array(self._source.game.known_costs(states), float)
        return costs if self._potential else np.zeros_like(costs)


def _charged(infos: dict[str, Any], cost: str) -> Any:
    """An env reports a cost in its info or, as it resets, in its final info. The other has 0."""
    if cost not in infos:
        return 0
    return infos[cost] + infos.get("final_info", {}).get(cost, 0)
