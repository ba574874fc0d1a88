"""One method in several parts: its training runs, and its policies for each α.

Each part is run and saved under a label of its own.
"""

import contextlib
import itertools
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from baselines.bench.curves import read_curve
from baselines.bench.jobs import ResultRow
from baselines.bench.run_record import RECORD, read_record
from baselines.registry import METHODS
from baselines.settings import recorded
from clpp_env import InputError
from clpp_env.problem.validation import check_alpha
from clpp_env.problem.values import is_list


class Member(NamedTuple):
    """What a part's own label stands for."""

    method: str
    run: int | None = None  # from 1
    alpha: float | None = None  # the only one at which it plays

    @property
    def label(self) -> str:
        run = f", run {self.run}" if self.run else ""
        return self.method + run + ("" if self.alpha is None else f", α = {self.alpha}")


def parts_of(given: Any, member: Member) -> Iterator[tuple[Member, Any]]:
    """Yield the single methods in a list of runs, a dict from α, or either within the other."""
    if (isinstance(given, Mapping) or is_list(given)) and not given:
        raise InputError(
            f"{member.method} is empty, where its training runs or policies are expected"
        )
    if isinstance(given, Mapping) and member.alpha is None:
        for alpha, part in given.items():
            yield from parts_of(part, member._replace(alpha=check_alpha(alpha)))
    elif is_list(given) and member.run is None:
        for run, part in enumerate(given, 1):
            yield from parts_of(part, member._replace(run=run))
    else:
        yield member, given


def split(
    methods: Mapping[str, Any], alphas: Sequence[float]
) -> tuple[dict[str, Any], dict[str, Member]]:
    """Return the single methods that play at these αs, and what each one's label stands for."""
    single = {}
    members: dict[str, Member] = {}
    for name, given in methods.items():
        parts = dict(parts_of(given, Member(name)))
        for run, alpha in itertools.product(dict.fromkeys(one.run for one in parts), alphas):
            member = next(
                (one for one in (Member(name, run), Member(name, run, alpha)) if one in parts), None
            )
            if member is None:
                raise InputError(f"{Member(name, run).label} has no policy for α = {alpha:g}")
            if members.setdefault(member.label, member) != member:
                raise InputError(
                    f"the label {member.label!r} is also that of a run: choose another"
                )
            single[member.label] = parts[member]
    return single, members


def check_alike(entries: Mapping[str, tuple[Any, Any]], members: Mapping[str, Member]) -> None:
    """Raise if the runs of one method differ in more than their seeds."""
    first: dict[Any, tuple[Any, dict[str, Any]]] = {}
    for label, (name, _, alpha) in members.items():
        method, settings = entries[label]
        facts = recorded(settings)
        run = settings.get("policy", method)  # a search may be over each run in turn
        if (
            not members[label].run
            or not isinstance(run, str | os.PathLike)
            or run in METHODS
            or not Path(run, RECORD).is_file()
        ):
            continue
        facts |= training_of(Path(run)) | {"policy": None}
        other, theirs = first.setdefault((name, alpha), (run, facts))
        if differing := sorted(k for k in facts.keys() | theirs if facts.get(k) != theirs.get(k)):
            key = "agent" if "agent" in differing else differing[0]
            raise InputError(
                f"the runs of {name} may differ only in their seeds, but {other} has "
                f"{key} = {theirs.get(key)} and {run} has {facts.get(key)}: give "
                "them as methods of their own"
            )


def training_of(folder: Path) -> dict[str, Any]:
    """Return a run's settings but for its seed, and how far it has trained."""
    facts = read_record(folder)["settings"] | {"seed": None}
    with contextlib.suppress(InputError, IndexError):  # its weights may be sound all the same
        steps = int(read_curve(folder)["steps"][-1])
        # Finished runs overshoot their target, each by its own last rollout or voyage.
        facts["steps trained"] = min(steps, facts.get("steps", steps))
    return facts


def join_rows(rows: Sequence[ResultRow], members: Mapping[str, Member]) -> list[ResultRow]:
    """Put the rows of each part under its method's label."""
    joined = []
    for row in rows:
        method, run, _ = members[row["method"]]
        joined.append(row | {"method": method} | ({"run": run} if run else {}))
    return joined


def join_settings(settings: Mapping[str, Any], members: Mapping[str, Member]) -> dict[str, Any]:
    """Return the settings by method. Those of its parts are under `runs` and `by_alpha`."""
    by_run: dict[Member, Any] = {}
    for label, own in settings.items():
        method, run, alpha = members[label]
        if alpha is None:
            by_run[Member(method, run)] = own
        else:
            whole_run = by_run.setdefault(Member(method, run), _with_error(own, by_alpha={}))
            whole_run["by_alpha"][str(alpha)] = own
    joined: dict[str, Any] = {}
    for (method, run, _), own in by_run.items():
        if not run:
            joined[method] = own
            continue
        runs = joined.setdefault(method, _with_error(own, runs=[]))["runs"]
        has_weights = any("weights" in one for one in (own, *own.get("by_alpha", {}).values()))
        if has_weights and own in runs:  # the interval would look narrower than it is
            raise InputError(
                f"runs {runs.index(own) + 1} and {len(runs) + 1} of {method} have the same "
                "weights: give each training seed once"
            )
        runs.append(own)
    return joined


def _with_error(own: Mapping[str, Any], **parts: Any) -> dict[str, Any]:
    """Return a whole method's settings: its parts, and their forecast error if they have one."""
    return {name: own[name] for name in own.keys() & {"forecast_error"}} | parts
