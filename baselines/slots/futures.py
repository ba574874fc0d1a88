"""Choosing the present port call by how it does in several futures around a forecast."""

import functools
import itertools
from collections.abc import Callable

import numpy as np

from baselines.search.core import TOLERANCE
from baselines.slots.players import NO_VARIATION, draw_seeds
from baselines.slots.search import SlotSearch
from clpp_env.problem.forecast import Forecasts
from clpp_env.problem.objective import COSTS, in_moves, weigh
from clpp_env.problem.validation import check_memory
from clpp_env.slots.kernel import depart_as_logged


def race_calls(search: SlotSearch, samples: int, children: int | None) -> None:
    """Race variations of the player's call against the best so far, over the same futures.

    Each future is the forecast with new errors of the same σ. A variation drops out as soon as its
    total is not below the leader's on the futures so far, so most cost only one or two rollouts.
    Without a number of `children`, the race goes on until the budget is spent.
    """
    starts = _starts(search, samples)
    search.offer_actions(np.zeros(search.steps, np.uint64), np.finfo(float).max)
    leader = _totals(search, starts, NO_VARIATION)
    for _ in itertools.count() if children is None else range(children - 1):
        seed = draw_seeds(search.rng, 1)
        rival = _totals(search, starts, seed)
        if all(rival(count) < leader(count) - TOLERANCE for count in range(1, samples + 1)):
            leader = rival
            search.offer_actions(np.pad(seed, (0, search.steps - 1)), leader(samples) / samples)


def _starts(search: SlotSearch, samples: int) -> np.ndarray:
    """Return the ship as she is now, once with the later ports' cargo of each future."""
    simulator = search.simulator
    check_memory(f"{samples:,} futures", samples * simulator.states.bytes)
    seeds = draw_seeds(search.rng, samples).tolist()
    futures = Forecasts.of(search.instance, search.forecast_error, seeds)
    starts = search.start_ship.repeat(samples, axis=0)
    ports = [search.start_port] * samples
    simulator.states.view(starts)["T"] = futures.shown(np.arange(samples), ports, False)
    return starts


def _totals(search: SlotSearch, starts: np.ndarray, seed: np.ndarray) -> Callable[[int], float]:
    """Play a call. Returns a function for its total cost in the first so many futures."""
    simulator = search.simulator
    state, log = search.start_ship.copy(), simulator.new_log()
    search.player.play(simulator, state, seed, search.start_port + 1, log)
    (record,) = simulator.logs.view(log)
    costs = {name: record[f"port_{name}"][search.start_port] for name in COSTS}
    moves = in_moves(costs["moves"], costs["delay"], costs["ashore"])
    own_cost = float(weigh(search.alpha, moves, costs["instability"]))

    @functools.cache
    def total(count: int) -> float:
        if not count:
            return 0.0
        search.allow(1)
        future = starts[count - 1 : count].copy()
        depart_as_logged(simulator.hull, future, log)
        search.advance(future, NO_VARIATION, search.steps)
        return total(count - 1) + own_cost + search.objective(search.totals(future)).item()

    return total
