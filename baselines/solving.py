"""One call shape for every solver."""

import dataclasses
from typing import Any

from baselines.progress import progress_bar
from baselines.registry import find_method, method_name
from baselines.search import TOLERANCE, BudgetSpent, Search
from clpp_env import Instance, Plan, check, evaluate
from clpp_env.problem.instance import check_instance
from clpp_env.rules.sets import Rules


def solve(
    instance: Instance,
    method: Any = "beam",
    alpha: float = 0.5,
    *,
    seed: int = 0,
    seconds: float | None = None,
    evaluations: int | None = None,
    rules: Rules | None = None,
    threads: int = 1,
    progress: bool = False,
    **settings: Any,
) -> Plan:
    """Plan a voyage. The plan has passed the checker.

    On Ctrl-C this returns the best plan so far, with `interrupted` set.

    Args:
        method: A method's name, a run folder, or a policy: a function from an observation to
            an action, or an object with Stable-Baselines3's `predict`.
        seconds: A time budget. Compilation does not count.
        evaluations: A budget of scored candidates. Unlike time, it gives the same plan each run.
        rules: The rule set. By default the paper's, or those that an agent was trained on.
        threads: Threads for the port calls. Results do not depend on it.
        progress: Whether long work reports on standard error.
        settings: The method's own, such as `width`.
    """
    found, name = find_method(method, settings), method_name(method)
    rules = found.rules() if rules is None else rules
    search = Search(check_instance(instance), alpha, rules, seed, seconds, evaluations, threads)
    interrupted = False
    try:
        with progress_bar(name, progress) as search.report:
            found.solver(search, **settings)
    except BudgetSpent:
        if not found.anytime:
            search.details["cut_short"] = True
    except KeyboardInterrupt:
        if search.best is None:
            raise
        interrupted = True

    elapsed, best = search.seconds, search.best
    assert best is not None, "every solver offers a plan before it can run out of budget"
    plan = best if isinstance(best, Plan) else evaluate(instance, best, alpha, rules)
    proven = search.proven or plan.objective <= search.floor + TOLERANCE
    return dataclasses.replace(
        check(plan),
        method=name,
        seconds=elapsed,
        evaluations=search.evaluations,
        bound=plan.objective if proven else search.bound,
        proven=proven,
        interrupted=interrupted,
        details=search.details,
    )
