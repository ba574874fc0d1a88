"""Regenerates the frozen suites' stored results and tables: python -m benchmarks.suites

Finished runs are kept in `runs/suites`, and a best known objective is only ever improved.
"""

import argparse
import dataclasses
import math
import re
import shlex
from pathlib import Path
from typing import Any, NamedTuple

from baselines import Comparison, compare, shift_bound
from baselines.bench import stored
from baselines.bench.jobs import FIGURES, ResultRow
from baselines.bench.notes import can_be_best_known, proven_bound
from baselines.bench.versions import versions
from baselines.defaults import EARLIER_AGENTS
from benchmarks import pages
from benchmarks.study import Study, tables_of, trained
from clpp_env import frozen_suite
from clpp_env.files import documents
from clpp_env.files.storage import write_atomically
from clpp_env.voyages.frozen import FIRST_SEED, FROZEN_SUITES

BEAM = "slot-beam:policy=evolved:evaluations="
BEAM_V1 = "slot-beam:policy=evolved-v1:"
ANNEAL = "slot-anneal:evaluations="
AGENTS = "ppo-stacks", "ppo-stacks-v1", "evolved", "evolved-v1"
TIMED = "slot-anneal:seconds=3", "slot-anneal:seconds=30"
# The flags of one learner, with its multipliers learned, fixed where they start, and at 0.
LAGRANGIAN_RUNS = {
    "PPO-Lagrangian": "",
    "PPO, fixed penalty": "--multiplier-rate 0",
    "PPO, no constraint": "--multiplier 0 --multiplier-rate 0",
}
TRAINING_SEEDS = 1, 2, 3
_STORED_FIGURES = *FIGURES, "evaluations", "delay", "ashore", "departures", "within_limits"
_DECIMALS = 9  # far below what counts as a tie
_SECONDS_DECIMALS = 5


class Methods(NamedTuple):
    """What is run on a suite. The baselines' budgets count evaluations, so that they repeat.

    They are set so that the searches take about equal time. The short runs of `slot-anneal` stay
    too, since results have been published against them.
    """

    reference: str
    baselines: list[str]
    longer: list[str]  # searches that only add to the best known
    trained: tuple[str, ...] = ()  # of LAGRANGIAN_RUNS


METHODS = {
    "rules-v0": Methods(
        "beam",
        [
            *("random", "constant", "greedy", "ppo-raw", "ppo-raw-v1", "ppo", "ppo-v1", "ppo-v2"),
            *("beam", "beam:width=50", "genetic", "annealing", "guided-beam", "rollout-beam"),
        ],
        ["rollout-beam:width=1500"],
    ),
    "tradeoff-v0": Methods(
        "beam",
        [
            "constant",
            "ppo-raw-v1",
            "ppo-v2",
            "beam",
            "beam:width=50",
            "guided-beam",
            "rollout-beam",
        ],
        ["genetic", "annealing", "rollout-beam:width=1500"],
    ),
    "box-v0": Methods(
        "slot-greedy",
        [
            *("slot-random", "slot-greedy", "ppo-slots", *AGENTS),
            *(f"{BEAM}1000", f"{ANNEAL}500000", f"{ANNEAL}9000000"),
            "local-search:evaluations=300000",
        ],
        ["local-search:evaluations=5000000"],
    ),
    "feeder-v0": Methods(
        "slot-greedy",
        [
            *("random", "slot-greedy", "ppo-slots", *AGENTS),
            *(f"{BEAM}500", f"{ANNEAL}2000000", f"{ANNEAL}8000000"),
        ],
        [f"{BEAM}4000"],
    ),
    "limits-v0": Methods(
        "slot-greedy",
        ["random", "slot-greedy", *AGENTS, f"{BEAM}200", f"{ANNEAL}2000000", f"{ANNEAL}6000000"],
        [f"{BEAM}1000", f"{ANNEAL}10000000"],
    ),
    "fleet-v0": Methods(
        "evolved-v1",
        [
            *("slot-random", "slot-greedy", *AGENTS),
            *(f"{BEAM_V1}samples=0:evaluations=840", f"{BEAM_V1}samples=2:evaluations=570"),
            *(f"slot-anneal:policy=evolved-v1:evaluations={most}000000" for most in (19, 30)),
            f"{BEAM_V1}forecast_error=0:evaluations=840{stored.HINDSIGHT}",
        ],
        [],
    ),
    "fleet-limits-v0": Methods(
        "evolved-v1",
        ["slot-random", "slot-greedy", *AGENTS, f"{BEAM_V1}evaluations=100", f"{ANNEAL}9000000"],
        list(TIMED),
    ),
    "safe-v0": Methods(
        "slot-anneal",
        ["slot-random", "slot-greedy", "ppo-stacks-v1", "evolved-v1", "slot-anneal"],
        [f"{ANNEAL}8000000"],
        tuple(LAGRANGIAN_RUNS),
    ),
}


def run(study: Study, suite: str, method: str) -> Comparison:
    """Run one method on a suite's voyages, or read its rows if it has been run."""
    folder = pages.ROOT / "runs" / "suites" / suite / re.sub(r"\W", "-", method)
    terms, name = FROZEN_SUITES[suite], method.removesuffix(stored.HINDSIGHT)
    settings = {"forecast_error": terms.forecast_error, "out": folder}
    return study.compare([name], frozen_suite(suite), terms.alphas, stored.SEED, **settings)


def lagrangian_runs(label: str) -> list[Path]:
    """Train or finish the runs of one of LAGRANGIAN_RUNS, and return their folders."""
    name, flags = re.sub(r"\W+", "-", label.lower()), LAGRANGIAN_RUNS[label]
    return [
        trained("lagrangian", f"{name}-{seed}", f"{flags} --seed {seed}") for seed in TRAINING_SEEDS
    ]


def store(study: Study, suite: str, quick: bool) -> None:
    methods = METHODS[suite]
    longer = [] if quick else methods.longer
    results = {one: run(study, suite, one) for one in (*methods.baselines, *longer)}
    fair = (one for method, one in results.items() if not method.endswith(stored.HINDSIGHT))
    found = [_records(suite, result.rows) for result in fair]
    columns = {method: _columns(results[method]) for method in methods.baselines}
    for label in methods.trained:
        if quick:
            columns[label] = stored.read_document(suite)["methods"][label]
            continue
        voyages, alpha = frozen_suite(suite), FROZEN_SUITES[suite].alpha
        results[label] = study.compare({label: lagrangian_runs(label)}, voyages, alpha)
        columns[label] = _columns(results[label])
        for run_number, seed in enumerate(TRAINING_SEEDS, 1):
            rows = [
                row | {"method": "run"} for row in results[label].rows if row["run"] == run_number
            ]
            flags = f"{LAGRANGIAN_RUNS[label]} --seed {seed}".strip()
            found.append(
                _records(suite, rows, f"clpp train --limits --lagrangian {flags} --out run")
            )
    if stored.path_of(suite).exists():
        found.append(stored.read_document(suite)["best_known"])
    best_known = [min(each, key=lambda one: one["objective"]) for each in zip(*found, strict=True)]
    if suite == "box-v0":
        for record, voyage in zip(best_known, frozen_suite(suite), strict=True):
            record["bound"] = voyage.lower_bound + 2 * shift_bound(voyage)
    fields = {
        "suite": suite,
        "machine": pages.machine(),
        "versions": versions(),
        "reference": methods.reference,
        "methods": columns,
        "best_known": best_known,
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


def _records(suite: str, rows: list[ResultRow], *before: str) -> list[dict[str, Any]]:
    """Return each voyage's candidate for the best known. `before` is a command that it needs."""
    return [
        _record(suite, index, row, *before) if can_be_best_known(row) else {"objective": math.inf}
        for index, row in enumerate(rows)
    ]


def _record(suite: str, index: int, row: ResultRow, *before: str) -> dict[str, Any]:
    """Return a run's costs, with the commands that repeat it."""
    arguments = dict(FROZEN_SUITES[suite].arguments)
    index %= arguments.pop("count")  # the rows are by α, and then by voyage
    kinds = arguments.pop("kinds")
    arguments |= {"ports": row["ports"], "kind": kinds[index % len(kinds)]}
    if "vessel" in arguments:  # a drawn ship has her own name, and cranes to suit her
        arguments |= {"vessel": row["vessel"], "cranes": row["cranes"]}
    flags = (
        f"--{key}" if value is True else f"--{key} {value}" for key, value in arguments.items()
    )
    generate = f"clpp generate {' '.join(flags)} --seed {FIRST_SEED + index} --out voyage.json"
    solve = (
        f"clpp solve voyage.json --method {shlex.quote(row['method'])} "
        f"--alpha {row['alpha']:g} --seed {row['voyage_seed']}"
    )
    if error := FROZEN_SUITES[suite].forecast_error:
        solve += f" --forecast-error {error:g}"
    costs = {name: round(row[name], _DECIMALS) for name in ("objective", "shifts", "instability")}
    return {"voyage": row["instance"], **costs, "command": " && ".join([*before, generate, solve])}


def table(suite: str) -> str:
    """Return the tables of a suite's stored results, and how good the best known plans are."""
    result = compare([], suite)
    current = [
        row for row in result.rows if row["method"].removesuffix(stored.MARK) not in EARLIER_AGENTS
    ]
    tables = tables_of(dataclasses.replace(result, rows=current))
    if result.tradeoff:
        rows = [row | {"method": row["method"].removesuffix(stored.MARK)} for row in result.rows]
        pages.write_image(
            dataclasses.replace(result, rows=rows).plots()["tradeoff"], "tradeoff.png"
        )
        return tables
    first = next(entry for entry in result.summary if "best_known" in entry)
    best = first["excess"].value - first["best_known"]["difference"].value
    notes = proven_bound(result.rows, result.best_known)
    notes = notes or [f"The best known plans have an excess of {best:.1f}."]
    return f"{tables}\n\n{notes[0]}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(METHODS), default=list(METHODS))
    parser.add_argument(
        "--quick", action="store_true", help="leave out trainings and long searches"
    )
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    study = Study(arguments.jobs, pages.ROOT)
    for suite in arguments.only:
        store(study, suite, arguments.quick)
        pages.fill(suite, table(suite))


if __name__ == "__main__":
    main()
