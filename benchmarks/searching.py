"""The sections of the results on searches and rules."""

import csv
from typing import Any

import numpy as np

from baselines import Comparison
from baselines.bench.plots import quality_against_time
from baselines.bench.published import beside_the_paper
from benchmarks import pages
from benchmarks.pages import markdown_table
from benchmarks.study import Study
from clpp_env import Rule, generate_suite
from clpp_env.pictures.style import write_figure
from clpp_env.rules.sets import STACK_AWARE
from clpp_env.voyages.suites import load_suite

# Azevedo, Ribeiro and de Deus (2010), Table 3: moves of their GA on four rules, mean of ten runs.
AUTHORS_GA = 1438, 1236, 2288, 2308, 1194.4, 3028, 2810.2, 1059.2, 4880


def paper_tables(study: Study) -> str:
    """Tabulate `beam` on the stand-ins beside the paper's own tables."""
    return beside_the_paper(study.compare(["beam"], "paper", [1.0, 0.0]))


def paper_suite_methods(study: Study) -> str:
    """Compare all the searches on the paper suite."""
    methods = "random constant greedy beam rollout-beam genetic:seconds=1 annealing:seconds=1"
    beyond = "rollout-beam:rules=extended local-search:seconds=2"
    return study.compare(f"{methods} {beyond}".split(), "paper", [1.0, 0.5]).markdown(full=True)


def generated_voyages(study: Study) -> str:
    """Tabulate and plot the main methods on the test set."""
    write_figure(quality_against_time(study.on_voyages.summary), pages.DOCS / "images/quality.png")
    return study.on_voyages.markdown(full=True)


def extended_rules(study: Study) -> str:
    """Compare the methods on the test set with the extended rules."""
    methods = ["constant", "greedy", "beam", "rollout-beam", "ppo-extended"]
    return study.compare(methods, study.voyages, [1.0, 0.5], rules="extended").markdown(full=True)


def rule_ablation(study: Study) -> str:
    """Tabulate the shifts of `rollout-beam` with each stack-aware rule left out in turn."""
    voyages = generate_suite(120, [10, 15, 20], ["mixed", "long"], bays=1)
    sets: dict[str, Any] = {"the twelve": "paper", "extended": "extended"}
    for left_out in STACK_AWARE:
        others = [rule for rule in STACK_AWARE if rule != left_out]
        sets[f"extended without {left_out.load}"] = ["paper", others]
    sets["extended with Fresh+Ur2 too"] = ["extended", Rule("Fresh", "Ur2")]
    body = [
        [name, _total_shifts(study.compare(["rollout-beam"], voyages, 1.0, rules=rules))]
        for name, rules in sets.items()
    ]
    return markdown_table(["rules", "shifts in all"], body)


def authors_instances(study: Study) -> str:
    """Tabulate the moves on the authors' nine instances, beside their published results."""
    voyages = load_suite(study.public / "azevedo-2010")
    methods = (
        "constant beam rollout-beam ppo-raw ppo ppo-v1 guided-beam ppo-extended "
        "rollout-beam:rules=extended local-search:seconds=2"
    )
    rows = study.compare(methods.split(), voyages, 1.0).rows
    bounds = [voyage.lower_bound for voyage in voyages]
    moves: dict[str, Any] = {"lower bound": bounds, "the authors' GA, published": AUTHORS_GA}
    for method in methods.split():
        moves[method] = [row["moves"] for row in rows if row["method"] == method]
    body = [[name, *line, f"{(sum(line) - sum(bounds)) / 2:.0f}"] for name, line in moves.items()]
    sizes = (f"{voyage.ports}, {voyage.name[-1]}" for voyage in voyages)
    return markdown_table(["moves, by ports and type", *sizes, "shifts in all"], body)


def set_one(study: Study) -> str:
    """Tabulate the mean shifts on Set I."""
    files = study.public / "parreno-set1"
    methods = ["rollout-beam:rules=extended:width=10", "evolved", "local-search:seconds=10"]
    body = [
        [entry["method"], entry["voyages"], f"{entry['shifts']:.2f}", f"{entry['seconds']:.2f}"]
        for entry in study.compare(methods, files, 1.0).summary
    ]
    return markdown_table(["method", "instances", "mean shifts", "seconds"], body)


def exact_optima(study: Study) -> str:
    """Say how many of the quickly proven optima of Set II `exact` reaches and proves."""
    optima = proven_optima(study, within=1)
    files = [study.public / "parreno-set2" / f"{name}.txt" for name in optima]
    rows = study.compare(["exact"], files, 1.0, seconds=10).rows
    return (
        f"`exact` reaches the published optimum on {at_optimum(rows, optima)} and proves it on "
        f"{sum(row['proven'] for row in rows)}, in {np.mean([r['seconds'] for r in rows]):.2f} s "
        "on average."
    )


def _total_shifts(result: Comparison) -> int:
    return sum(row["shifts"] for row in result.rows)


def proven_optima(study: Study, within: float = np.inf) -> dict[str, int]:
    """Return the shifts of the Set II optima that were proven in under `within` seconds."""
    with (study.public / "parreno-set2-results.csv").open() as file:
        return {
            row["file"].removesuffix(".txt"): int(row["shifts"])
            for row in csv.DictReader(file)
            if row["proven_optimal"] == "1" and float(row["seconds"]) < within
        }


def at_optimum(rows: list[dict[str, Any]], optima: dict[str, int]) -> str:
    """Say how many rows reach their proven optimum, and raise if any lies below it."""
    above = [row["shifts"] - optima[row["instance"]] for row in rows if row["instance"] in optima]
    if min(above) < 0:
        raise AssertionError(f"{rows[0]['method']} came in below a proven optimum")
    return f"{above.count(0)} of {len(above)}"
