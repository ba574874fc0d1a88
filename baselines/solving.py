"""One call shape for every solver."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from baselines.progress import progress_bar
from baselines.registry import Method, find_method, method_name, method_names
from baselines.rule_search import RuleSearch
from baselines.search import TOLERANCE, BudgetSpent, Search, check_budget
from baselines.settings import SHARED, check_values
from baselines.slot_search import SlotSearch
from clpp_env import Instance, Plan, RuleSet, check
from clpp_env.problem.instance import check_instance, check_paper
from clpp_env.problem.limits import MAX_THREADS, whole
from clpp_env.rules.sets import Rules
from clpp_env.setting import RULES_ENV, SLOTS_ENV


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
            an action, or an object with Stable-Baselines3's `predict`. On anything but the paper's
            box a policy plays CLPPSlots-v0, and the methods that need the box are refused.
        seconds: A time budget. Compilation does not count.
        evaluations: A budget of scored candidates. Unlike time, it gives the same plan each run.
        rules: The rule set. By default the paper's, or those that an agent was trained on.
        threads: Threads for the port calls. Results do not depend on it.
        progress: Whether long work reports on standard error.
        settings: The method's own, such as `width`.
    """
    found, name = find_method(method, settings), method_name(method)
    settings = check_values(found.solver, settings)
    check_fit(name, found, instance)
    search: Search
    if found.env == SLOTS_ENV or not instance.is_paper:
        RuleSet(rules or "paper")  # it plays no rules, but a mistake in them is still one
        search = SlotSearch(instance, alpha, seed, seconds, evaluations, threads)
    else:
        rules = found.rules() if rules is None else rules
        search = RuleSearch(instance, alpha, rules, seed, seconds, evaluations, threads)
    interrupted = False
    try:
        with progress_bar(name, progress) as search.report:
            found.solver(search, **settings)
    except BudgetSpent:
        if not found.anytime:
            search.details["cut_short"] = True
    except KeyboardInterrupt:
        if not search.has_plan:
            raise
        interrupted = True

    elapsed = search.seconds
    plan = search.best.plan()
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


def check_method(method: Any, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return a method's settings, those that all methods take among them, as plain values.

    This refuses all that `solve` would refuse whatever the voyage.
    """
    shared = {name: settings[name] for name in SHARED if settings.get(name) is not None}
    budget = check_budget(shared.get("seconds"), shared.get("evaluations"))
    shared |= {k: v for k, v in zip(("seconds", "evaluations"), budget, strict=True) if v}
    if "threads" in shared:
        shared["threads"] = whole("threads", shared["threads"], 1, MAX_THREADS)
    own = {name: value for name, value in settings.items() if name not in SHARED}
    return shared | check_values(find_method(method, own).solver, own)


def check_fit(name: str, method: Method, instance: Instance) -> None:
    if not check_instance(instance).is_paper and method.env == RULES_ENV:
        check_paper(instance, name, f"{', '.join(method_names(SLOTS_ENV))} or a slot policy")
