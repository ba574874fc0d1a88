"""Regenerates the frozen suites' stored results and tables: python -m benchmarks.suites

Finished runs are kept in `runs/suites`, and a best known objective is only ever improved.
"""

import argparse
import re
import shlex
from typing import Any, NamedTuple

from baselines import Comparison, compare
from baselines.bench import stored
from baselines.bench.jobs import FIGURES, ResultRow
from baselines.bench.tables import interval, markdown_table
from baselines.versions import versions
from benchmarks import pages
from benchmarks.study import Study
from clpp_env import frozen_suite
from clpp_env.files import documents
from clpp_env.files.storage import write_atomically
from clpp_env.voyages.frozen import FIRST_SEED, FROZEN_SUITES

BEAM = "slot-beam:policy=evolved:evaluations="
ANNEAL = "slot-anneal:evaluations="
_STORED_FIGURES = *FIGURES, "evaluations", "delay", "ashore", "departures", "within_limits"
_DECIMALS = 9  # far below what counts as a tie
_SECONDS_DECIMALS = 5


class Methods(NamedTuple):
    """What is run on a suite. Every budget counts evaluations, so that each run can be repeated."""

    reference: str
    baselines: list[str]
    longer: list[str]  # searches that only add to the best known


METHODS = {
    "rules-v0": Methods(
        "beam",
        [
            *("random", "constant", "greedy", "ppo-raw", "ppo-raw-v1", "ppo", "ppo-v1"),
            *("beam", "genetic", "annealing", "guided-beam", "rollout-beam"),
        ],
        ["rollout-beam:width=1500"],
    ),
    "box-v0": Methods(
        "slot-greedy",
        [
            *("slot-random", "slot-greedy", "ppo-stacks", "ppo-slots", "evolved"),
            *(f"{BEAM}1000", f"{ANNEAL}500000", "local-search:evaluations=300000"),
        ],
        ["local-search:evaluations=5000000"],
    ),
    "feeder-v0": Methods(
        "slot-greedy",
        [
            *("random", "slot-greedy", "ppo-stacks", "ppo-slots", "evolved"),
            *(f"{BEAM}500", f"{ANNEAL}2000000"),
        ],
        [f"{BEAM}4000"],
    ),
    "limits-v0": Methods(
        "slot-greedy",
        ["random", "slot-greedy", "ppo-stacks", "evolved", f"{BEAM}200", f"{ANNEAL}2000000"],
        [f"{BEAM}1000", f"{ANNEAL}10000000"],
    ),
}


def run(study: Study, suite: str, method: str) -> Comparison:
    """Run one method on a suite's voyages, or read its rows if it has been run."""
    folder = pages.ROOT / "runs" / "suites" / suite / re.sub(r"\W", "-", method)
    alpha = FROZEN_SUITES[suite].alpha
    return study.compare([method], frozen_suite(suite), alpha, stored.SEED, out=folder)


def store(study: Study, suite: str) -> None:
    methods = METHODS[suite]
    results = {one: run(study, suite, one) for one in (*methods.baselines, *methods.longer)}
    found = [
        [_record(suite, index, row) for index, row in enumerate(result.rows)]
        for result in results.values()
    ]
    if stored.path_of(suite).exists():
        found.insert(0, stored.read_document(suite)["best_known"])
    fields = {
        "suite": suite,
        "machine": pages.machine(),
        "versions": versions(),
        "reference": methods.reference,
        "methods": {one: _columns(results[one]) for one in methods.baselines},
        "best_known": [
            min(records, key=lambda record: record["objective"])
            for records in zip(*found, strict=True)
        ],
    }
    content = documents.document(stored.KIND, stored.VERSION, fields)
    write_atomically(stored.path_of(suite), documents.to_json(content))


def _columns(result: Comparison) -> dict[str, Any]:
    (settings,) = result.settings["methods"].values()
    figures = {
        name: [
            round(row[name], _SECONDS_DECIMALS if name == "seconds" else _DECIMALS)
            for row in result.rows
        ]
        for name in _STORED_FIGURES
        if name in result.rows[0]
    }
    return {"settings": settings, "figures": figures}


def _record(suite: str, index: int, row: ResultRow) -> dict[str, Any]:
    """Return a run's objective, with the commands that repeat it."""
    arguments = dict(FROZEN_SUITES[suite].arguments)
    del arguments["count"], arguments["ports"]
    kinds = arguments.pop("kinds")
    arguments |= {"ports": row["ports"], "kind": kinds[index % len(kinds)]}
    flags = (
        f"--{key}" if value is True else f"--{key} {value}" for key, value in arguments.items()
    )
    generate = f"clpp generate {' '.join(flags)} --seed {FIRST_SEED + index} --out voyage.json"
    solve = (
        f"clpp solve voyage.json --method {shlex.quote(row['method'])} "
        f"--alpha {row['alpha']:g} --seed {row['voyage_seed']}"
    )
    objective = round(row["objective"], _DECIMALS)
    return {"voyage": row["instance"], "objective": objective, "command": f"{generate} && {solve}"}


def table(suite: str) -> str:
    """Tabulate a suite's stored results for the docs."""
    result = compare([], suite)
    reference = result.reference.removesuffix(stored.MARK)
    costs = [
        name for name in ("shifts", "delay", "ashore", "instability") if name in result.summary[0]
    ]
    header = ["method", *costs, "excess", f"against {reference}", "gap to best known", "seconds"]
    body = [
        [
            entry["method"].removesuffix(stored.MARK),
            *(f"{entry[name]:.1f}" for name in costs),
            interval(entry["excess"], 1),
            f"{entry['ratio'].value:.3g}" if entry["ratio"].value > 0.001 else "under 0.001",
            f"{entry['best_known']['gap']:.2%}",
            f"{entry['seconds']:.3f}",
        ]
        for entry in result.summary
    ]
    if "ashore" in costs:
        header.insert(-4, "within limits")
        for row, entry in zip(body, result.summary, strict=True):
            row.insert(-4, f"{entry['within_limits']:.0%}")
    first = result.summary[0]
    best = first["excess"].value - first["best_known"]["difference"].value
    machine = stored.read_document(suite)["machine"]
    note = f"The best known plans have an excess of {best:.1f}. {machine}"
    return f"{markdown_table(header, body)}\n{note}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(METHODS), default=list(METHODS))
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    study = Study(arguments.jobs, pages.ROOT)
    for suite in arguments.only:
        store(study, suite)
        pages.fill(suite, table(suite))


if __name__ == "__main__":
    main()
