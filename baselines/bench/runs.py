"""Several training runs as one method. Each is run and saved under a label of its own."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from baselines.bench.jobs import ResultRow
from clpp_env import InputError


class Member(NamedTuple):
    """What a run's own label stands for."""

    method: str
    run: int  # from 1


def split(methods: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Member]]:
    """Return the methods with each list replaced by its runs, and what those labels stand for."""
    single, members = {}, {}
    for label, given in methods.items():
        if not isinstance(given, list | tuple):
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
