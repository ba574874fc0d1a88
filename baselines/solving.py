"""One call shape for every solver."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any

from baselines.defaults import default_method
from baselines.games import game_of_env, games_for
from baselines.method import method_name, variants_of
from baselines.registry import METHODS, Foresight, Method, find_method, method_names
from baselines.search.core import TOLERANCE, BudgetSpent, Search, check_budget
from baselines.search.progress import progress_bar
from baselines.search.replanning import replan
from baselines.search.seeding import global_generators_seeded
from baselines.search.tree import TreeSearch
from baselines.settings import SHARED, recorded, resolve
from clpp_env import InputError, Instance, Plan, check
from clpp_env.problem.forecast import check_forecast_error
from clpp_env.problem.instance import check_instance, check_variant
from clpp_env.problem.objective import in_moves
from clpp_env.problem.validation import MAX_THREADS, check_seed, whole
from clpp_env.rules.sets import Rules


def solve(
    instance: Instance,
    method: Any = None,
    alpha: float = 0.5,
    *,
    seed: int = 0,
    seconds: float | None = None,
    evaluations: int | None = None,
    rules: Rules | None = None,
    threads: int = 1,
    progress: bool = False,
    forecast_error: float = 0.0,
    **settings: Any,
) -> Plan:
    """Plan a voyage. The plan has passed the checker.

    On Ctrl-C this returns the best plan so far, with `interrupted` set.

    Args:
        instance, alpha: The voyage, and the weight of moves against instability, from 0 to 1.
        method: A method's name, a run folder, a `Planner`, or a policy: a function from an
            observation to an action, or an object with Stable-Baselines3's `predict`. On anything
            but the paper's box a policy plays CLPPSlots-v0, or under limits CLPPSeaworthy-v0, and
            the methods that need the box are refused. By default it is `beam` on the paper's box,
            `evolved-v1` on a vessel and `slot-anneal` under limits; with a budget, `rollout-beam`
            and `slot-beam` take the place of the first two.
        seed: For the method's own random numbers and the forecasts. It also seeds the global
            generators of Python, NumPy and torch, which are put back afterwards.
        seconds: A time budget. Compilation does not count.
        evaluations: A budget of scored candidates. Unlike time, it gives the same plan each run.
        rules: The rule set. By default the paper's, or those that an agent was trained on.
        threads: Threads for the port calls. Results do not depend on it.
        progress: Whether long work reports on standard error.
        forecast_error: σ. Above 0 the method sees later ports' cargo only as a forecast, as in the
            envs after `reset(seed=seed)`, and plans again at each port.
        settings: The method's own, such as `width`.

    Raises:
        InputError: For a bad setting, or a method that cannot plan this voyage. It is a
            `RuleError` or a `PlanError` if your own rule or planner does something illegal.
        ImportError: If the method needs an extra that is not installed.
    """
    if method is None:
        method = default_method(check_instance(instance), seconds, evaluations)
    found, name = find_method(method, settings), method_name(method)
    settings = resolve(found.solver, settings)
    check_fit(name, found, instance)
    forecast_error = check_foresight(name, found, forecast_error)
    game = game_of_env(found.env) or games_for(instance)[0]
    with global_generators_seeded(check_seed(seed)):
        rules = found.rules() if rules is None else rules
        budget = {"seconds": seconds, "evaluations": evaluations}
        search = game.search(instance, alpha, rules=rules, seed=seed, threads=threads, **budget)
        search.forecast_error = forecast_error
        return _run(name, found, settings, search, progress)


def _run(
    name: str, method: Method, settings: dict[str, Any], search: TreeSearch, progress: bool
) -> Plan:
    """Run a solver until it ends, its budget does or Ctrl-C comes. Return its checked plan."""
    solver, alpha = functools.partial(method.solver, **settings), search.alpha
    budget = {"seconds": search.max_seconds, "evaluations": search.max_evaluations}
    if method.foresight is Foresight.ONE_CALL or (
        search.forecast_error and method.foresight is Foresight.REPLANS
    ):
        solver = functools.partial(replan, solver=solver, anytime=method.anytime)
    interrupted = False
    try:
        with progress_bar(name, progress) as search.report:
            solver(search)
    except BudgetSpent:
        if not method.anytime:
            search.details["cut_short"] = True
    except KeyboardInterrupt:
        if not search.has_plan:
            raise
        interrupted = True
        Search.interruptions += 1

    elapsed = search.seconds if search.claimed_seconds is None else search.claimed_seconds
    plan = dataclasses.replace(search.best.plan(), alpha=alpha)  # it may have searched at another
    proven = (search.proven or _is_at_the_bound(plan)) and plan.may_be_optimal
    if search.forecast_error:
        search.details["forecast_error"] = search.forecast_error
        if method.foresight is Foresight.HINDSIGHT:
            search.details["hindsight"] = True
    return dataclasses.replace(
        check(plan),
        method=name,
        seconds=elapsed,
        evaluations=search.evaluations,
        bound=plan.objective if proven else search.bound,
        proven=proven,
        interrupted=interrupted,
        details=search.details,
        settings=recorded(settings) | {name: most for name, most in budget.items() if most},
    )


def _is_at_the_bound(plan: Plan) -> bool:
    """Under limits, no α lets a plan be optimal that costs more moves than it must."""
    if plan.instance.limits and in_moves(plan.moves, plan.delay, plan.ashore) > plan.lower_bound:
        return False
    return plan.objective <= plan.alpha * plan.lower_bound + TOLERANCE


def check_method(method: Any, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return a method's settings, with its defaults, and those given that all methods take.

    This refuses what `solve` would refuse on any voyage, except for a mistake in `rules`.
    """
    shared = {name: settings[name] for name in SHARED if settings.get(name) is not None}
    budget = check_budget(shared.get("seconds"), shared.get("evaluations"))
    for name, amount in zip(("seconds", "evaluations"), budget, strict=True):
        if amount is not None:
            shared[name] = amount
    if "threads" in shared:
        shared["threads"] = whole("threads", shared["threads"], 1, MAX_THREADS)
    own = {name: value for name, value in settings.items() if name not in SHARED}
    found = find_method(method, own)
    if error := check_foresight(method_name(method), found, shared.pop("forecast_error", 0)):
        shared["forecast_error"] = error
    return shared | resolve(found.solver, own)


def check_foresight(name: str, method: Method, forecast_error: Any) -> float:
    """Return the forecast error as a float, if the method can plan under it."""
    error = check_forecast_error(forecast_error)
    if error and method.foresight is Foresight.NEEDED:
        able = (one for one in method_names() if METHODS[one].foresight is not Foresight.NEEDED)
        raise InputError(
            f"{name} cannot start in mid-voyage, so it cannot plan again as a forecast_error "
            f"needs; use {', '.join(able)} or a policy"
        )
    return error


def check_fit(name: str, method: Method, instance: Instance) -> None:
    """Raise if the method cannot plan this voyage, and name the methods that can."""
    variant = check_instance(instance).variant
    if variant not in variants_of(method):
        useful = (one for one in method_names() if not one.endswith("random"))
        takers = [one for one in useful if variant in variants_of(METHODS[one])]
        check_variant(instance, variants_of(method), name, f"{', '.join(takers)} or a slot policy")
