"""Planning again at each port, from what can be seen there.

The solver gets a search of its own at each port, whose instance is the forecast. So it has no way
to the true future.
"""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from baselines.rules.search import RuleSearch
from baselines.search import BudgetSpent
from baselines.slots.greedy import SlotGreedy
from baselines.slots.players import Player
from baselines.slots.search import SlotSearch
from baselines.tree_search import TreeSearch
from clpp_env import Instance, Plan
from clpp_env.problem.forecast import Forecasts
from clpp_env.problem.objective import weigh
from clpp_env.slots.kernel import depart_as_logged
from clpp_env.slots.simulator import SlotSimulator
from clpp_env.slots.state import LOG_ARRAYS

T = TypeVar("T", bound=TreeSearch)
_OWN_CHOICES = np.zeros(1, np.uint64)


def replan(search: TreeSearch, solver: Callable[[TreeSearch], None], anytime: bool) -> None:
    """Play the first call of the solver's plan at each port. The budget is for the whole voyage."""
    forecasts = search.forecasts()

    def plan_at(kind: type[T], ship: np.ndarray, port: int, **settings: Any) -> T:
        true, (cargo,) = search.instance, forecasts.believed([0], [port])
        believed = Instance.on_vessel(true.vessel, cargo, true.weights, true.cranes)
        inner = kind(believed, search.alpha, seed=int(search.rng.integers(2**63)), **settings)
        inner.start_at(ship, port)
        inner.forecast_error = search.forecast_error
        with search.lending(inner, share=2 / (inner.steps + 1)):  # long plans take long
            inner.report = lambda _, __: search.report(port / search.steps, f"at port {port + 1}")
            try:
                solver(inner)
            except BudgetSpent:
                if not anytime:
                    search.details["cut_short"] = True
        return inner

    if isinstance(search, RuleSearch):
        simulator, ship = search.simulator, search.start_ship.copy()
        actions, objective = np.zeros(search.steps, np.int64), 0.0
        for port in range(search.steps):
            own = {"rules": simulator.rules, "threads": simulator.threads}
            inner = plan_at(RuleSearch, ship.copy(), port, **own)
            actions[port] = inner.best_actions[0]
            (moves, _, instability), _ = simulator.trace(
                ship[0], inner.transport, port, actions[port]
            )
            objective += weigh(search.alpha, moves, instability)
        search.offer_actions(actions, objective)
        return

    assert isinstance(search, SlotSearch)
    log = search.simulator.new_log()
    for seen, port, own_log in _calls(search.simulator, search.start_ship, forecasts, log):
        placing = plan_at(SlotSearch, seen.copy(), port, threads=search.threads)
        placing.player.play(search.simulator, seen, placing.best_actions[:1], port + 1, own_log)
    plan = search.simulator.plan(search.instance, search.alpha, log)
    search.offer(plan, plan.objective)


def play_by_forecast(
    simulator: SlotSimulator, instance: Instance, alpha: float, forecasts: Forecasts, player: Player
) -> Plan:
    """One pass of a slot policy, which has no need to plan beyond the present call."""
    log = simulator.new_log()
    for seen, port, own_log in _calls(simulator, simulator.start(instance), forecasts, log):
        player.play(simulator, seen, _OWN_CHOICES, port + 1, own_log)
    return simulator.plan(instance, alpha, log)


def _calls(
    simulator: SlotSimulator, start: np.ndarray, forecasts: Forecasts, log: np.ndarray
) -> Iterator[tuple[np.ndarray, int, np.ndarray]]:
    """For each call with anything to load: its state as it is seen, its port, and a log.

    The caller plays that call into that log. The true ship then sails as it was stowed there.
    """
    state = start.copy()
    (true,), (whole,) = simulator.states.view(state), simulator.logs.view(log)
    for port in range(true["call"]["port"], simulator.ports - 1):
        seen, own_log = state.copy(), simulator.new_log()
        simulator.states.view(seen)["T"] = forecasts.shown([0], [port], False)
        if true["call"]["serving"]:
            yield seen, port, own_log
        else:
            SlotGreedy().play(simulator, seen, _OWN_CHOICES, port + 1, own_log)
        for name in LOG_ARRAYS:
            whole[name][port] = simulator.logs.view(own_log)[name][0, port]
        depart_as_logged(simulator.hull, state, own_log)
