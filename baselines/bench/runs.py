"""Several training runs as one method. Each is run and saved under a label of its own."""

import contextlib
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from baselines.bench.curves import read_curve
from baselines.bench.jobs import ResultRow
from baselines.bench.run_record import RECORD, read_record
from baselines.registry import METHODS
from baselines.settings import recorded
from clpp_env import InputError
from clpp_env.problem.values import is_list


class Member(NamedTuple):
    """What a run's own label stands for."""

    method: str
    run: int  # from 1


def split(methods: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Member]]:
    """Return the methods with each list replaced by its runs, and what those labels stand for."""
    single, members = {}, {}
    for label, given in methods.items():
        if not is_list(given):
            single[label] = given
            continue
        if not given:
            raise InputError(f"{label} is an empty list, where its training runs are expected")
        for number, run in enumerate(given, 1):
            own = f"{label}, run {number}"
            if own in methods:
                raise InputError(f"the label {own!r} is that of a run of {label}: choose another")
            single[own], members[own] = run, Member(label, number)
    return single, members


def check_alike(entries: Mapping[str, tuple[Any, Any]], members: Mapping[str, Member]) -> None:
    """Raise if the runs of one method differ in more than their seeds."""
    first: dict[str, tuple[Any, dict[str, Any]]] = {}
    for label, (name, _) in members.items():
        method, settings = entries[label]
        facts = recorded(settings)
        run = settings.get("policy", method)  # a search may be over each run in turn
        if (
            not isinstance(run, str | os.PathLike)
            or run in METHODS
            or not Path(run, RECORD).is_file()
        ):
            continue
        facts |= training_of(Path(run)) | {"policy": None}
        other, theirs = first.setdefault(name, (run, facts))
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
        facts["steps trained"] = int(read_curve(folder)["steps"][-1])
    return facts


def join_rows(rows: Sequence[ResultRow], members: Mapping[str, Member]) -> list[ResultRow]:
    """Put the rows of each run under its method's label."""
    return [
        row | members[row["method"]]._asdict() if row["method"] in members else row for row in rows
    ]


def join_settings(settings: Mapping[str, Any], members: Mapping[str, Member]) -> dict[str, Any]:
    """Return the settings by method. Those of several runs are listed as `runs`."""
    joined: dict[str, Any] = {}
    for label, own in settings.items():
        if label not in members:
            joined[label] = own
            continue
        method = members[label].method
        shared = {name: own[name] for name in own.keys() & {"forecast_error"}}
        runs = joined.setdefault(method, shared | {"runs": []})["runs"]
        if "weights" in own and own in runs:  # the interval would look narrower than it is
            raise InputError(
                f"runs {runs.index(own) + 1} and {len(runs) + 1} of {method} have the same "
                "weights: give each training seed once"
            )
        runs.append(own)
    return joined
