"""The voyage of `slot-anneal`: one pass over its calls, and then more from earlier ports."""

import math
from typing import Annotated, Any

import numpy as np

from baselines.search import BudgetSpent
from baselines.settings import Flag
from baselines.slots.anneal.call import Ship
from baselines.slots.anneal.planner import USABLE, CallPlanner, Played
from baselines.slots.forecasts import sail_by_forecast
from baselines.slots.players import FindPlayer
from baselines.slots.search import SlotSearch
from clpp_env import InputError, Instance, Plan
from clpp_env.problem.condition import TOLERANCE
from clpp_env.problem.stack_rules import Stacks
from clpp_env.problem.values import first_true
from clpp_env.problem.vessel import place

# The budget where none is given, which takes a few seconds on any but a tiny ship.
_EVALUATIONS_PER_CELL_AND_PORT, _MOST_EVALUATIONS = 2000, 20_000_000
_EVALUATIONS_PER_SECOND = 5e6  # roughly; it decides only how a budget of seconds is divided
_STRETCH = 4  # calls that are planned again together: fewer say too little of what they lead to
_MOST_TRIES = 64  # of one stretch, which are all held in memory
_LEAST_SHARE = 0.01  # of the budget, for which it is worth going back
Route = list[Played]  # a voyage at its start, and after each call that had a quay to serve


def slot_anneal(
    find_player: FindPlayer,
    search: SlotSearch,
    *,
    policy: Any = "evolved",
    keep_aboard: Annotated[bool, Flag()] = False,
    playable: Annotated[bool, Flag()] = False,
) -> None:
    """Anneal each port call in turn, starting from the policy's. The ship's limits are hard.

    An evaluation is one move tried. With `keep_aboard`, whatever is lifted at the first port, and
    is not for it, goes back to its own cell. The registry supplies `find_player`.

    Under limits it may put a light container for a far port on a heavy one for a near port. The
    env's quay does not allow that, and `playable` rules it out.

    What is left of a given budget goes to planning again from earlier ports. That is not done under
    a forecast, since a ship cannot go back once she has learnt the truth.
    """
    instance, may_go_back = search.instance, search.has_budget
    homes = _homes(instance) if keep_aboard else None
    with search.off_the_clock():
        search.player = find_player(policy, search.alpha)
    if not search.has_budget:
        search.max_evaluations = _usual_evaluations(instance)
    if not search.forecast_error and homes is None:
        search.play_through(search.player)
        if _is_flawless(search):
            return
    planner = CallPlanner(search, homes, playable)
    if search.forecast_error:
        _sail_by_forecast(search, planner)
        return
    try:
        route, until = (
            [planner.start()],
            USABLE / (1 if planner.looks_to_the_end else _passes(search)),
        )
        while planner.port(route[-1]) < instance.ports - 1:
            route.append(planner.plan_call(route[-1], planner.share_of_call(route[-1], until)))
        _offer(search, planner.finish_with_policy(route[-1]))
        if may_go_back:
            _go_back(search, planner, route)
    except (BudgetSpent, KeyboardInterrupt):
        if planner.latest is not None:
            _offer(search, planner.finish_with_policy(planner.latest))
        raise


def _usual_evaluations(voyage: Instance) -> int:
    return min(_EVALUATIONS_PER_CELL_AND_PORT * voyage.capacity * voyage.ports, _MOST_EVALUATIONS)


def _passes(search: SlotSearch) -> int:
    """Return how many passes with the usual budget fit into the search's own."""
    in_time = (search.max_seconds or math.inf) * _EVALUATIONS_PER_SECOND
    evaluations = min(search.max_evaluations or math.inf, in_time)
    return max(int(evaluations / _usual_evaluations(search.instance)), 1)


def _sail_by_forecast(search: SlotSearch, planner: CallPlanner) -> None:
    simulator = search.simulator

    def play_call(seen: np.ndarray, _: int, log: np.ndarray) -> None:
        start = Played(seen, log)
        log[:] = planner.plan_call(start, planner.share_of_call(start, USABLE)).log

    plan = sail_by_forecast(simulator, search.instance, search.alpha, search.forecasts(), play_call)
    search.offer(plan, plan.objective)


def _go_back(search: SlotSearch, planner: CallPlanner, route: Route) -> None:
    """Plan again from as early a port as the budget affords, with the first pass's effort.

    If it affords several passes, each stretch is tried that often before the best of them goes on.
    """
    effort = search.spent / planner.claims(route[0]).sum()  # the share of the budget for a claim
    while (left := USABLE - search.spent) > _LEAST_SHARE and not _is_flawless(search):
        first = 0
        while first < len(route) - 2 and effort * planner.claims(route[first]).sum() > left:
            first += 1
        other = route[: first + 1]
        while planner.port(other[-1]) < search.instance.ports - 1:
            affordable = max(USABLE - search.spent, 0) / planner.claims(other[-1]).sum()
            count = min(max(int(affordable / effort), 1), _MOST_TRIES)
            tries = [_stretch(search, planner, other, affordable / count) for _ in range(count)]
            if len(other) < len(route) and other[-1] is route[len(other) - 1]:
                tries.append(route[: len(tries[0])])
            other = min(tries, key=lambda one: _rank(search, planner, one[-1]))
        if _rank(search, planner, other[-1]) < _rank(search, planner, route[-1]):
            route = other
        _offer(search, planner.finish_with_policy(other[-1]))


def _stretch(search: SlotSearch, planner: CallPlanner, route: Route, effort: float) -> Route:
    """Return the route with a few more calls."""
    longer = list(route)
    while (
        len(longer) < len(route) + _STRETCH and planner.port(longer[-1]) < search.instance.ports - 1
    ):
        longer.append(planner.plan_call(longer[-1], effort * planner.claims(longer[-1])[0]))
    return longer


def _rank(search: SlotSearch, planner: CallPlanner, played: Played) -> tuple[int, float]:
    overruns = search.simulator.logs.view(played.log)["port_instability"] >= TOLERANCE
    return int(overruns.sum()) if search.instance.limits else 0, planner.score(played)


def _is_flawless(search: SlotSearch) -> bool:
    return not search.can_improve and search.best.plan().seaworthy is not False


def _offer(search: SlotSearch, plan: Plan) -> None:
    """Offer a plan. Under limits, one with more departures within them wins at any cost."""
    if search.has_plan and search.instance.limits:
        ours, best = (one.port_instability < TOLERANCE for one in (plan, search.best.plan()))
        lead = ours.sum() - best.sum()
        if lead < 0:
            return
        if lead > 0:
            search.aim_at(search.alpha)  # which forgets the plan so far
    search.offer(plan, plan.objective)


def _homes(instance: Instance) -> Ship:
    """Return the cargo that `keep_aboard` holds in its cells, or raise if some cannot go back."""
    layout = np.where(instance.arrival > 1, instance.arrival, 0)
    classes = instance.arrival_classes * (layout > 0)
    vessel = instance.vessel
    stranded = (layout > 0) & ~vessel.supported(layout > 0)
    cause = "stands on cargo for that port"
    if not stranded.any() and instance.limits:
        opened = vessel.covers[(instance.arrival[:, : vessel.deck_row] == 1).any(axis=1)]
        stranded = Stacks(vessel, instance.types, layout, classes).broken
        stranded &= np.isin(vessel.covers, opened)[:, None]
        stranded[:, : vessel.deck_row] = False
        cause = "is on a cover that must be cleared there, and breaks a stack rule"
    if slot := first_true(stranded):
        raise InputError(
            f"keep_aboard cannot be met at the first port: the container at {place(*slot)} {cause}"
        )
    return layout, classes
