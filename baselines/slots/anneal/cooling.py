"""The schedule by which one call is annealed."""

import math
from typing import NamedTuple

import numpy as np

from baselines.search.core import Search
from baselines.slots.anneal.call import Call
from clpp_env.problem.condition import TOLERANCE

# In moves. A call that later cargo depends on starts cool, so that the guide's pattern survives.
_FIRST_TEMPERATURE_GUIDED = 0.15
_FIRST_TEMPERATURE_FREE = 0.8
_LAST_TEMPERATURE = 0.03
_GUIDE_WEIGHT = 0.5  # moves, for a cell whose destination is not the guide's
_FIRST_SOFTNESS = 12  # lifts
_HARD_FROM = 0.5  # of the run: from here on, opening a hold has its whole cost
# The price of a tonne of overrun, in moves, rises while there is any and falls while there is none.
# The rates are for its logarithm, over a whole run. Its floor rises too.
_FIRST_PRICE, _LAST_LEAST_PRICE, _MOST_PRICE = 0.05, 3, 1000
_PRICE_RISE, _PRICE_FALL = 12, 6
# Between two limits that pull against each other, a last few kilograms of overrun can outlast any
# price. So as the price rises the search also aims further inside the limits, by up to this much.
_MOST_MARGIN = 5  # tonnes
# The trim window jumps from one row of the hydrostatic table to the next, and single moves cannot
# cross such a step. So each retry starts from a lighter ship, and is slower to overrun a limit.
_LIGHTENED = 0.25, 0.5, 1.0  # of the stacks; the last resort is a ship that has loaded nothing
RETRIES = len(_LIGHTENED)
_DEARER_PER_RETRY = 5
_LEAST_ALPHA = 0.01  # so that instability has a finite price in moves
# The clock is read between batches of moves, whose size grows with the cargo.
_BATCH_PER_CONTAINER, _LEAST_BATCH, _MOST_BATCH = 5, 500, 20_000
# Under limits the guide seldom holds for the real boxes. Heat would melt its whole pattern of
# weights, which later cargo needs to stand on, so it is first mended almost without any.
_MENDING_SHARE = 0.5  # of the call's budget, at most
_MENDING_TEMPERATURE, _MENDING_PRICE = 0.001, 1
_PATIENCE, _LEAST_GAIN = 10, 0.1  # mending ends after so many batches that save fewer moves


class _Rank(NamedTuple):
    """Any stowage within the limits comes before any outside them."""

    is_overrun: bool
    cost: float


_FLAWLESS = _Rank(is_overrun=False, cost=1e-9)


class _Run:
    """One call's annealing, which remembers the best stowage that it has seen."""

    def __init__(self, search: Search, call: Call, foresight: float) -> None:
        self._search, self._call, self._foresight = search, call, foresight
        self._has_limits = search.instance.limits is not None
        self._true_price = (1 - search.alpha) / max(search.alpha, _LEAST_ALPHA)
        self._batch = min(max(_BATCH_PER_CONTAINER * call.waiting, _LEAST_BATCH), _MOST_BATCH)
        self._random = search.rng.bit_generator.random_raw(1)
        self.best_rank, self.best = self._rank(foresight), call.rows.copy()

    def mend(self, until: float) -> bool:
        """Descend for as long as that pays. Return whether the call is left with no cost at all."""
        search, terms = self._search, self._call.terms
        stop, idle = search.spent + _MENDING_SHARE * (until - search.spent), 0
        while search.spent < stop and idle < _PATIENCE and self.best_rank > _FLAWLESS:
            to_beat = self.best_rank._replace(cost=self.best_rank.cost - _LEAST_GAIN)
            terms["temperature"], terms["price"] = _MENDING_TEMPERATURE, _MENDING_PRICE
            idle = 0 if self._anneal_batch() < to_beat else idle + 1
        self._call.rows[:] = self.best
        return self._rank(foresight=0) <= _FLAWLESS

    def cool(self, until: float, first_price: float) -> None:
        search, terms, foresight = self._search, self._call.terms, self._foresight
        first_temperature = _between(_FIRST_TEMPERATURE_FREE, _FIRST_TEMPERATURE_GUIDED, foresight)
        first_softness = _FIRST_SOFTNESS if foresight < 1 else 1
        started, progress, price = search.spent, 0.0, first_price
        now = self._keep_if_best()
        while progress < 1 and search.spent < until and self.best_rank > _FLAWLESS:
            terms["temperature"] = _between(first_temperature, _LAST_TEMPERATURE, progress)
            terms["softness"] = _between(first_softness, 1, progress / _HARD_FROM)
            terms["price"] = price if self._has_limits else self._true_price
            terms["margin"] = _MOST_MARGIN * price / _MOST_PRICE if now.is_overrun else 0
            now = self._anneal_batch()

            step = (search.spent - started) / (until - started) - progress
            progress += step
            price *= math.exp(min(step, 1) * (_PRICE_RISE if now.is_overrun else -_PRICE_FALL))
            least = _between(first_price, _LAST_LEAST_PRICE, progress**2)
            price = float(np.clip(price, least, _MOST_PRICE))

    def _anneal_batch(self) -> _Rank:
        search = self._search
        self._call.recount()
        self._call.anneal(search.allow(self._batch), self._random)
        if not search.has_plan:  # or else `allow` reports
            search.report(search.spent, "annealing a port call")
        return self._keep_if_best()

    def _keep_if_best(self) -> _Rank:
        now = self._rank(self._foresight)
        if now < self.best_rank:
            self.best_rank, self.best = now, self._call.rows.copy()
        return now

    def _rank(self, foresight: float) -> _Rank:
        terms = self._call.terms
        terms["price"], terms["softness"], terms["margin"] = self._true_price, 1, 0
        terms["guide_weight"] = _GUIDE_WEIGHT * foresight
        cost = self._call.recount()
        is_overrun = self._has_limits and self._call.totals["instability"] > TOLERANCE / 100
        return _Rank(bool(is_overrun), cost)


def anneal_call(search: Search, call: Call, until: float, foresight: float, retry: int = 0) -> bool:
    """Anneal a call until the search has spent this share of its budget, and keep the best stowage.

    `foresight`, from 0 to 1, says how much the guide knows that the annealer's cost does not.
    `retry` counts the earlier runs on this call, none of which met the limits.
    Returns whether the departure is within its limits, as it is if it has none.
    """
    run = _Run(search, call, foresight)
    try:
        if retry:
            call.lighten(_LIGHTENED[retry - 1], search.rng)
        if retry or not search.instance.limits or not run.mend(until):
            run.cool(until, _FIRST_PRICE * _DEARER_PER_RETRY**retry)
    finally:  # also at Ctrl-C, or when the budget is spent
        call.rows[:] = run.best
    return not run.best_rank.is_overrun


def _between(first: float, last: float, progress: float) -> float:
    """Go from one value to another by equal factors, and stay there."""
    return first * (last / first) ** min(progress, 1)
