"""Comparing methods on the same voyages."""

import contextlib
import itertools
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import cloudpickle

from baselines.bench import runs
from baselines.bench.comparison import Comparison
from baselines.bench.contents import content_digest, is_users_own
from baselines.bench.curves import Curve, curve_of
from baselines.bench.jobs import Job, fingerprint, row_key, weights_digest
from baselines.bench.journal import open_journal
from baselines.bench.stored import (
    HINDSIGHT,
    MARK,
    StoredResults,
    has_terms_of,
    in_env_of,
    other_terms,
    read_stored,
)
from baselines.bench.workers import run_jobs
from baselines.defaults import DEFAULT_SUITE
from baselines.games import game_of_env
from baselines.method import method_name
from baselines.policies.interface import portable
from baselines.policies.planners import PlanFolder, Planner
from baselines.registry import METHODS, find_method, parse_method
from baselines.search.progress import progress_bar
from baselines.settings import recorded
from baselines.solving import check_fit, check_method
from clpp_env import InputError, Instance, RuleSet
from clpp_env.files.storage import PathLike
from clpp_env.problem.validation import MAX_THREADS, check_alpha, check_seed, whole
from clpp_env.problem.values import is_list
from clpp_env.rules.sets import Rules
from clpp_env.voyages.frozen import DEFAULT_ALPHA, FROZEN_SUITES, is_frozen_suite
from clpp_env.voyages.suites import load_suite


def compare(
    methods: Sequence[Any] | Mapping[str, Any],
    instances: PathLike | Instance | Iterable[Instance | PathLike] | None = None,
    alphas: float | Sequence[float] | None = None,
    seeds: int | Sequence[int] = 0,
    *,
    reference: str | None = None,
    seconds: float | None = None,
    evaluations: int | None = None,
    rules: Rules | None = None,
    out: PathLike | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
    retry_failed: bool = False,
    forecast_error: float | None = None,
) -> Comparison:
    """Run every method on every instance, α and seed. Every plan passes the checker.

    A method that fails on any voyage gets no figures, and the rest go on.

    Args:
        methods: Whatever `solve` takes as a method. A name may carry settings, as in
            "beam:width=8:seconds=1". A dict gives the methods labels of your own. A list in
            the place of a method holds its training runs, which may differ only in their seeds,
            and a dict there gives a policy for each α.
        instances: "paper", a folder, or instances and files. Or the name of a frozen suite, such
            as "box-v0", which sets α and the forecast error, and adds the baselines' stored rows
            and the best known. The default is "rules-v0"; on other terms than its own, only its
            voyages.
        alphas: By default 0.5, or that of a frozen suite.
        seeds: From each, every voyage derives a seed of its own: its row's `voyage_seed`.
        reference: The label to pair with. By default "beam" if it runs, or else the first; on a
            frozen suite, that suite's own.
        seconds, evaluations, rules, forecast_error: As in `solve`, for each method that does not
            set its own. All methods face the same forecasts.
        out: A folder for the results. Rows are saved as they finish; the same call resumes.
            Rows of your own policy, rule or planner are reused only if its content is the same.
        jobs: How many local processes to use.
        scheduler: The address of a Dask scheduler to use instead.
        progress: Whether long work reports on standard error.
        retry_failed: Whether a resumed benchmark runs its failed rows again.

    Raises:
        InputError: Before any work, for a bad setting, a method that cannot plan these voyages, a
            frozen suite on other terms than its own, or a folder that holds anything else. Later,
            if the folder cannot be written or the scheduler is lost.
    """
    source = DEFAULT_SUITE if instances is None else instances
    frozen = str(source) if is_frozen_suite(source) else None
    if forecast_error is None:
        forecast_error = FROZEN_SUITES[frozen].forecast_error if frozen else 0.0
    if alphas is None:
        alphas = FROZEN_SUITES[frozen].alphas if frozen else DEFAULT_ALPHA
    alphas = _listed("alphas", alphas, check_alpha)
    shared = {"seconds": seconds, "evaluations": evaluations, "rules": rules}
    shared["forecast_error"] = forecast_error
    single, members = runs.split(_labelled(methods, forecast_error), alphas)
    entries = _entries(single, {k: v for k, v in shared.items() if v is not None})
    runs.check_alike(entries, members)
    errors = [own.get("forecast_error", 0) for _, own in entries.values()]
    if frozen and not has_terms_of(frozen, alphas, errors):
        if instances is not None:
            raise other_terms(frozen)
        frozen = None
    if frozen:
        entries = {label: (in_env_of(frozen, one), own) for label, (one, own) in entries.items()}
    elif not entries:
        raise InputError("there is no method to compare")
    suite = load_suite(source)
    for label, (method, _) in entries.items():
        found = find_method(method)
        for voyage in suite:
            check_fit(label, found, voyage)
    voyages = dict(
        zip(_distinct([voyage.name or "voyage" for voyage in suite]), suite, strict=True)
    )
    under_limits = any(voyage.limits for voyage in suite)
    settings: dict[str, Any] = {
        "methods": {label: _describe(*entry, under_limits) for label, entry in entries.items()},
        "instances": {name: fingerprint(voyage) for name, voyage in voyages.items()},
        "alphas": alphas,
        "seeds": _listed("seeds", seeds, check_seed),
    }
    joined = runs.join_settings(settings["methods"], members)
    curves = _curves(entries, members, alphas)
    stored = StoredResults([], {}, "beam" if "beam" in joined else next(iter(joined), ""), {})
    if frozen:
        stored = read_stored(frozen, voyages)
    reference = _find_reference(reference or stored.reference, [*joined, *stored.methods])
    if whole("jobs", jobs, 1, MAX_THREADS) > 1 and scheduler is not None:
        raise InputError("give jobs or a scheduler, not both")

    is_remote = jobs > 1 or scheduler is not None
    to_run = {label: _for_workers(label, *entry, is_remote) for label, entry in entries.items()}
    contents = {label: _content(*entry) for label, entry in entries.items() if out is not None}
    work = []
    cases = itertools.product(settings["alphas"], entries, voyages, settings["seeds"])
    for alpha, label, name, seed in cases:
        method, own = to_run[label]
        digests = settings["methods"][label].get("weights"), under_limits, contents.get(label)
        if members[label].alpha in (None, alpha):
            work.append(Job(voyages[name], name, method, label, alpha, seed, own, *digests))
    saving = None if out is None else open_journal(Path(out), settings, retry_failed)
    with saving or contextlib.nullcontext() as journal:
        saved = journal.rows if journal else {}
        rows = {job.key: saved[job.key] for job in work if job.key in saved}
        with progress_bar("bench", progress) as report:
            for row in run_jobs([job for job in work if job.key not in rows], jobs, scheduler):
                if journal:
                    journal.add(row)
                rows[row_key(row)] = row
                report(len(rows) / len(work), f"{len(rows)} of {len(work)} runs")
        comparison = Comparison(
            [*stored.rows, *runs.join_rows([rows[job.key] for job in work], members)],
            reference,
            settings | {"methods": stored.methods | joined} | ({"suite": frozen} if frozen else {}),
            stored.best_known,
            curves,
            {name: voyage.all_boxes for name, voyage in voyages.items() if voyage.limits},
            {name: str(voyage.vessel) for name, voyage in voyages.items()},
        )
        if out is not None:
            comparison.write(out)
    return comparison


def _labelled(methods: Any, forecast_error: Any) -> dict[str, Any]:
    """Return the methods by label. Under a forecast, that of a planner is marked."""
    if not isinstance(methods, Mapping):
        listed = methods if is_list(methods) else [methods]
        names = (method_name(_parts("a method", one)[0]) for one in listed)
        methods = dict(zip(_distinct(names), listed, strict=True))
    labelled = {}
    for label, given in methods.items():
        is_marked = forecast_error and any(isinstance(one, Planner) for one in _parts(label, given))
        labelled[f"{label}{HINDSIGHT}" if is_marked else str(label)] = given
    return labelled


def _parts(label: str, given: Any) -> list[Any]:
    return [part for _, part in runs.parts_of(given, runs.Member(label))]


def _curves(
    entries: Mapping[str, Any], members: Mapping[str, runs.Member], alphas: list[float]
) -> dict[str, list[Curve]]:
    """Return the learning curves of the methods that have any."""
    curves: dict[str, list[Curve]] = {}
    for label, (method, _) in entries.items():
        name, _, alpha = members[label]
        try:
            if curve := curve_of(method, alphas if alpha is None else [alpha]):
                curves.setdefault(name, []).append(curve)
        except InputError as error:  # the weights may still be sound
            warnings.warn(str(error), stacklevel=3)
    return curves


def _entries(methods: Any, shared: dict[str, Any]) -> dict[str, tuple[Any, dict[str, Any]]]:
    """Return each label's method and settings, checked before any work starts."""
    entries = {}
    for label, given in methods.items():
        method, own = parse_method(given)
        settings = check_method(method, shared | own)
        found, rules = find_method(method), settings.pop("rules", None)
        game = game_of_env(found.env)
        if game is None or game.plays_rules:
            settings["rules"] = RuleSet(rules or found.rules())
        entries[label] = method, settings
    return entries


def _find_reference(name: str, labels: list[str]) -> str:
    """Return the label that a name stands for. The name may lack a mark that we have added."""
    if repeated := [label for label, count in Counter(labels).items() if count > 1]:
        raise InputError(f"the label {repeated[0]!r} is that of a stored baseline: choose another")
    for label in name, f"{name}{MARK}", f"{name}{HINDSIGHT}":
        if label in labels:
            return label
    raise InputError(f"the reference {name!r} is not among {', '.join(labels)}")


def _describe(method: Any, settings: dict[str, Any], under_limits: bool) -> dict[str, Any]:
    """Return the facts about a method that must be the same for a benchmark to resume."""
    described, digest = recorded(settings), weights_digest(method, settings, under_limits)
    if not digest:
        return described | {"method": method_name(method)}
    # An agent is known by its weights alone, so that its folder may move.
    return described | {"weights": digest} | ({"method": method} if "policy" in settings else {})


def _content(method: Any, settings: dict[str, Any]) -> str | None:
    """Return a digest of the user's own code that a method runs, or None if it runs none."""
    own = [rule for rule in getattr(settings.get("rules"), "rules", ()) if not rule.compiled]
    if isinstance(method, str | os.PathLike):
        own += filter(is_users_own, [find_method(method).solver])
    elif not isinstance(method, PlanFolder):  # whose name is the digest of its files
        own.append(portable(method))
    return content_digest(own) if own else None


def _for_workers(
    label: str, method: Any, settings: dict[str, Any], is_remote: bool
) -> tuple[Any, dict[str, Any]]:
    """Return a method and its settings in a form that means the same in any process."""
    method = _with_absolute_path(method)
    if "policy" in settings:
        settings = settings | {"policy": _with_absolute_path(settings["policy"])}
    if is_remote:
        method = portable(method)
        try:
            cloudpickle.dumps((method, settings))
        except Exception as error:  # pickling fails in many ways
            raise InputError(
                f"{label} cannot be sent to another process ({error}): run it with one job"
            ) from None
    return method, settings


def _with_absolute_path(method: Any) -> Any:
    """Resolve a run's path, since workers may start in another folder. Other methods stay."""
    if isinstance(method, str | os.PathLike) and method not in METHODS and Path(method).exists():
        return str(Path(method).resolve())
    return method


def _distinct(names: Iterable[str]) -> list[str]:
    """Make the names differ, by numbering those that repeat."""
    taken: dict[str, None] = {}
    numbers: Counter[str] = Counter()
    for name in names:
        label = name
        while label in taken:
            numbers[name] += 1
            label = f"{name} #{numbers[name] + 1}"
        taken[label] = None
    return list(taken)


def _listed(name: str, values: Any, check: Any) -> list[Any]:
    """Return one value or several as a list, each checked and none twice."""
    listed = list(dict.fromkeys(map(check, values if isinstance(values, Iterable) else [values])))
    if not listed:
        raise InputError(f"{name} must not be empty")
    return listed
