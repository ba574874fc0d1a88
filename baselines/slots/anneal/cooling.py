"""The schedule by which one call is annealed."""

import math
from typing import NamedTuple

import numpy as np

from baselines.search import Search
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


class _Rank(NamedTuple):
    """Any stowage within the limits comes before any outside them."""

    is_overrun: bool
    cost: float


_FLAWLESS = _Rank(is_overrun=False, cost=1e-9)


def anneal_call(search: Search, call: Call, until: float, foresight: float, retry: int = 0) -> bool:
    """Anneal a call until the search has spent this share of its budget, and keep the best stowage.

    `foresight`, from 0 to 1, says how much the guide knows that the annealer's cost does not.
    `retry` counts the earlier runs on this call, none of which met the limits.
    Returns whether the departure is within its limits, as it is if it has none.
    """
    has_limits = search.instance.limits is not None
    true_price = (1 - search.alpha) / max(search.alpha, _LEAST_ALPHA)
    first_temperature = _between(_FIRST_TEMPERATURE_FREE, _FIRST_TEMPERATURE_GUIDED, foresight)
    first_softness = _FIRST_SOFTNESS if foresight < 1 else 1
    first_price = _FIRST_PRICE * _DEARER_PER_RETRY**retry
    terms, totals = call.terms, call.totals
    terms["guide_weight"] = _GUIDE_WEIGHT * foresight
    batch = min(max(_BATCH_PER_CONTAINER * call.waiting, _LEAST_BATCH), _MOST_BATCH)
    random = search.rng.bit_generator.random_raw(1)

    def rank() -> _Rank:
        terms["price"], terms["softness"], terms["margin"] = true_price, 1, 0
        cost = call.recount()
        return _Rank(has_limits and bool(totals["instability"] > TOLERANCE / 100), cost)

    best_rank, best = rank(), call.rows.copy()

    def keep_if_best() -> _Rank:
        nonlocal best_rank, best
        if (now := rank()) < best_rank:
            best_rank, best = now, call.rows.copy()
        return now

    started, progress, price = search.spent, 0.0, first_price
    try:
        if retry:
            call.lighten(_LIGHTENED[retry - 1], search.rng)
        now = keep_if_best()
        while progress < 1 and search.spent < until and best_rank > _FLAWLESS:
            terms["temperature"] = _between(first_temperature, _LAST_TEMPERATURE, progress)
            terms["softness"] = _between(first_softness, 1, progress / _HARD_FROM)
            terms["price"] = price if has_limits else true_price
            terms["margin"] = _MOST_MARGIN * price / _MOST_PRICE if now.is_overrun else 0
            call.recount()
            call.anneal(search.allow(batch), random)
            now = keep_if_best()
            if not search.has_plan:  # or else `allow` reports
                search.report(search.spent, "annealing a port call")

            step = (search.spent - started) / (until - started) - progress
            progress += step
            price *= math.exp(min(step, 1) * (_PRICE_RISE if now.is_overrun else -_PRICE_FALL))
            least = _between(first_price, _LAST_LEAST_PRICE, progress**2)
            price = float(np.clip(price, least, _MOST_PRICE))
    finally:  # also at Ctrl-C, or when the budget is spent
        call.rows[:] = best
    return not best_rank.is_overrun


def _between(first: float, last: float, progress: float) -> float:
    """Go from one value to another by equal factors, and stay there."""
    return first * (last / first) ** min(progress, 1)
