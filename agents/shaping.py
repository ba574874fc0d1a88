"""Rewards that charge each cost as soon as it is known."""

from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv

from agents.source import Source
from clpp_env.machinery.wrapping import check_no_other_reward
from clpp_env.problem.objective import in_moves, weigh

# They only set the scale of rewards, but stored runs resume on that scale, so they are fixed.
CELLS_PER_AVOIDABLE_MOVE = 40
USUAL_INSTABILITY = 0.5
_ALL = slice(None)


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
        self._is_revised = self._knows_all_moves and any(self._source.each("forecast_error"))
        # A single env's figures become plain numbers, with which arithmetic is far faster.
        self._own: Any = np.asarray if isinstance(env, VectorEnv) else np.ndarray.item

    def look(self, observations: Any) -> None:
        """Take note of the states from which the next step starts."""
        self._states = self._source.latest(observations)
        self._known = self._known_costs(self._states)

    def rewards(self, observations: Any, infos: dict[str, Any], played: Any = True) -> Any:
        """Return a step's rewards. `played` is false where the step only reset its env."""
        before, (moves_before, instability_before) = self._states, self._known
        self.look(observations)
        after, (moves_after, instability_after) = self._states, self._known
        ashore, left_one = _charged(infos, "ashore"), False
        if "ashore" in infos:
            left_one = self._own((ashore + after.left_ashore - before.left_ashore) * played > 0)
        more_moves = moves_after - moves_before - self._revision(before, _ALL, after, left_one)
        more_instability = instability_after - instability_before
        if "final_obs" in infos:  # the step led there, not to the next voyage's start
            ended, after = self._source.final_states(infos)
            moves_after, instability_after = self._known_costs(after)
            more_moves[ended] = moves_after - moves_before[ended]
            more_moves[ended] -= self._revision(before, ended, after, left_one)
            more_instability[ended] = instability_after - instability_before[ended]

        if self._knows_all_moves:  # then the unavoidable ones cancel out
            moves = _charged(infos, "moves")
        else:  # a container that is left ashore saves the two lifts that the lower bound has for it
            moves = 2 * _charged(infos, "shifts") - 2 * left_one
        moves = in_moves(moves, _charged(infos, "delay"), ashore) + more_moves * played
        instability = _charged(infos, "instability") + more_instability * played
        alpha = self._source.alpha()
        return -weigh(alpha, moves, instability) / cost_scale(alpha, after.capacity)

    def _revision(self, before: Any, envs: Any, after: Any, left_one: Any) -> Any:
        """Return the known moves that a corrected forecast adds through no act of the agent."""
        revised_cargo = self._source.game.revised_cargo
        if revised_cargo is None or not self._is_revised:
            return 0
        left_one = np.broadcast_to(left_one, len(before.rows))
        return 2 * self._own(revised_cargo(before, envs, after, left_one))

    def _known_costs(self, states: Any) -> tuple[Any, Any]:
        moves, instability = self._source.game.known_costs(states)
        if not self._potential:
            moves, instability = np.zeros_like(moves), np.zeros_like(instability)
        return self._own(moves), self._own(instability)


def _charged(infos: dict[str, Any], cost: str) -> Any:
    """An env reports a cost in its info or, as it resets, in its final info. The other has 0."""
    charged = infos.get(cost, 0)
    return charged + infos["final_info"].get(cost, 0) if "final_info" in infos else charged
