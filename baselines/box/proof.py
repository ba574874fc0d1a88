"""When a search at α = 1 takes time for the bound on shifts, to prove its plan and stop."""

import importlib
import math

from baselines.box.bound import MAX_VARIABLES, Relaxation, count_variables
from baselines.search.core import Search

# The linear program takes about as long as this many moves of `local-search` for each variable.
_MOVES_PER_VARIABLE = 50
_MOVES_PER_SECOND = 1_000_000
# The share of the remaining budget that it may take. A plan with many shifts is seldom proven.
_FEW_SHIFTS = 12
_SHARE_WITH_FEW = 0.5
_SHARE_WITH_MANY = 0.1
# The integer program closes a gap of one shift quickly or not at all, and does not hear Ctrl-C.
_INTEGER_SHARE = 0.25
_INTEGER_SECONDS = 2.0


class Prover:
    """Sets a search's `bound` and `proven`. `rate` moves cost one of the search's evaluations.

    It spends the budget's seconds but none of its evaluations, so those give the same plan with the
    bound as without it.
    """

    def __init__(self, search: Search, rate: int = 1) -> None:
        variables = count_variables(search.instance)
        self.moves = _MOVES_PER_VARIABLE * variables  # the work that the bound is expected to take
        self._applies = search.alpha == 1 and variables <= MAX_VARIABLES
        self._search = search
        self._rate = rate
        self._relaxation: Relaxation | None = None
        self._least_shifts = 0
        # Only the clock can limit the integer program, and a budget of evaluations must repeat.
        self._may_branch = search.max_seconds is not None

    def update(self) -> None:
        """Work on the bound if that pays now, and hold the search's best plan against it."""
        search = self._search
        if not (self._applies and search.can_improve):
            return
        shifts = round((search.best_objective - search.floor) / 2)
        if self._relaxation is None:
            if not self._is_affordable(shifts):
                return
            with search.off_the_clock():
                importlib.import_module("scipy.optimize")
            self._relaxation = Relaxation(search.instance)
            search.stop_if_spent()  # HiGHS would take a limit of 0 s for none
            self._least_shifts = self._relaxation.solve(self._seconds_left())
        if self._may_branch and shifts == self._least_shifts + 1:
            self._may_branch = False
            seconds = min(_INTEGER_SHARE * self._seconds_left(), _INTEGER_SECONDS)
            if self._relaxation.rules_out(self._least_shifts, seconds):
                self._least_shifts += 1
        search.bound = search.floor + 2 * self._least_shifts
        search.proven = shifts == self._least_shifts

    def _is_affordable(self, shifts: int) -> bool:
        evaluations = (self._search.max_evaluations or math.inf) - self._search.evaluations
        moves_left = min(self._rate * evaluations, _MOVES_PER_SECOND * self._seconds_left())
        share = _SHARE_WITH_FEW if shifts <= _FEW_SHIFTS else _SHARE_WITH_MANY
        return self.moves <= share * moves_left

    def _seconds_left(self) -> float:
        return max((self._search.max_seconds or math.inf) - self._search.seconds, 0)
