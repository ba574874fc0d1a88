"""The voyage of `slot-anneal`: one pass over its calls, and then more from earlier ports."""

import math
from typing import Annotated, Any

import numpy as np

from baselines.search.core import BudgetSpent
from baselines.settings import Flag
from baselines.slots.anneal.loads import Ship
from baselines.slots.anneal.planner import USABLE, CallPlanner, Played
from baselines.slots.forecasts import sail_by_forecast
from baselines.slots.players import FindPlayer
from baselines.slots.search import SlotSearch
from clpp_env import InputError, Instance, Plan
from clpp_env.problem.ships.vessel import place
from clpp_env.problem.stack_rules import Stacks
from clpp_env.problem.values import first_true

# The budget where none is given, which takes a few seconds on any but a tiny ship.
_EVALUATIONS_PER_CELL_AND_PORT, _MOST_EVALUATIONS = 2000, 20_000_000
_FOR_A_LIST = 0.6  # of that, since its real boxes make each move dearer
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
    search.take_player(find_player, policy)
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
    usual = min(_EVALUATIONS_PER_CELL_AND_PORT * voyage.capacity * voyage.ports, _MOST_EVALUATIONS)
    return int(usual * _FOR_A_LIST) if voyage.limits and voyage.manifest else usual


def _passes(search: SlotSearch) -> int:
    """Return how many passes with the usual budget fit into the search's own."""
    in_time = (search.max_seconds or math.inf) * _EVALUATIONS_PER_SECOND
    evaluations = min(search.max_evaluations or math.inf, in_time)
    return max(int(evaluations / _usual_evaluations(search.instance)), 1)


def _sail_by_forecast(search: SlotSearch, planner: CallPlanner) -> None:
    simulator, route = search.simulator, [planner.start()]

    def play_call(seen: np.ndarray, _: int, log: np.ndarray) -> None:
        start = route[-1]._replace(state=seen, log=log)
        route.append(planner.plan_call(start, planner.share_of_call(start, USABLE)))
        log[:] = route[-1].log

    plan = sail_by_forecast(simulator, search.instance, search.alpha, search.forecasts(), play_call)
    search.offer(planner.with_boxes(plan, route[-1]), plan.objective)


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
            other = min(tries, key=lambda one: _rank(planner, one[-1]))
        if _rank(planner, other[-1]) < _rank(planner, route[-1]):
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


def _rank(planner: CallPlanner, played: Played) -> tuple[int, float]:
    return played.outside, planner.score(played)


def _is_flawless(search: SlotSearch) -> bool:
    return not search.can_improve and not _failures(search.best.plan())


def _failures(plan: Plan) -> int:
    """Count the charged departures that fail, as modelled or by their real boxes."""
    if not plan.instance.limits:
        return 0
    is_faulty = np.array([bool(faults) for faults in plan.faults])
    return int(np.sum((is_faulty | ~plan.within_limits) & plan.instance.booked))


def _offer(search: SlotSearch, plan: Plan) -> None:
    """Offer a plan. Under limits, one with fewer departures that fail wins at any cost."""
    is_cheaper = plan.objective < search.best_objective
    if search.has_plan and (_failures(plan) or not is_cheaper):  # or else no audit need tell
        lead = _failures(search.best.plan()) - _failures(plan)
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
