"""The results on other people's instances, beside theirs."""

import csv
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from baselines import shift_bound, solve
from baselines.bench.published import NMIN, TABLES
from benchmarks.load_lists import read_load_list, their_score, their_terms
from benchmarks.pages import markdown_table
from benchmarks.study import Study
from clpp_env import Instance, Vessel, least_ballast, read_instance
from clpp_env.voyages.suites import load_suite

# Azevedo, Ribeiro and de Deus (2010), Table 3: moves of their GA on four rules, mean of ten runs.
AUTHORS_GA = 1438, 1236, 2288, 2308, 1194.4, 3028, 2810.2, 1059.2, 4880
LOAD_LIST_SECONDS = 10


def paper_tables(study: Study) -> str:
    """Tabulate the mean gap of `beam` on the stand-ins of each kind, beside the paper's."""
    kinds, body = study.compare(["beam"], "paper", list(TABLES)).by("kind"), []
    for index, (alpha, (number, published)) in enumerate(TABLES.items()):
        theirs = np.array(published)[:, 0] / NMIN - 1
        gaps = (
            f"{own.summary[index]['gap']:.1%} ({theirs[k :: len(kinds)].mean():.1%})"
            for k, own in enumerate(kinds.values())
        )
        body.append([f"Table {number}, α = {alpha:g}", *gaps])
    return markdown_table(["Our mean gap (the paper's)", *kinds], body)


def authors_instances(study: Study) -> str:
    """Tabulate the moves on the authors' nine instances, beside their published results."""
    voyages = load_suite(study.public / "azevedo-2010")
    methods = (
        "constant beam ppo-v2 guided-beam rollout-beam rollout-beam:rules=extended local-search"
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
    methods = ["rollout-beam:rules=extended:width=10", "evolved-v1", "local-search:seconds=10"]
    body = [
        [entry["method"], entry["voyages"], f"{entry['shifts']:.2f}", f"{entry['seconds']:.2f}"]
        for entry in study.compare(methods, study.public / "parreno-set1", 1.0).summary
    ]
    return markdown_table(["method", "instances", "mean shifts", "seconds"], body)


def set_two(study: Study) -> str:
    """Compare the methods on Set II, and count the optima that they reach and that they prove."""
    held_out = _published(study, "parreno-set2-rest", "file")
    published = _published(study, "parreno-set2", "file") | held_out
    optima = {name: int(x["shifts"]) for name, x in published.items() if x["proven_optimal"] == "1"}
    left_open = published.keys() - optima.keys()
    voyages = load_suite([study.public / "parreno-set2", study.public / "parreno-set2-rest"])
    searches = "local-search:seconds=0.1", "local-search:seconds=2"
    result = study.compare(["slot-greedy", "ppo-stacks-v1", "evolved-v1", *searches], voyages, 1.0)
    body = []
    for entry in result.summary:
        rows = {row["instance"]: row for row in result.rows if row["method"] == entry["method"]}
        above = [rows[name]["shifts"] - shifts for name, shifts in optima.items()]
        if min(above) < 0:
            raise AssertionError(f"{entry['method']} came in below a proven optimum")
        for name, row in rows.items():
            if (row["bound"] or 0) > row["lower_bound"] + 2 * int(published[name]["shifts"]):
                raise AssertionError(f"{entry['method']}'s bound is above a published plan: {name}")
        proven = {name for name in left_open if rows[name]["proven"]}
        counts = (
            f"{above.count(0)} of {len(above)}",
            f"{len(proven)} of {len(left_open)}",
            f"{len(proven & held_out.keys())} of {len(left_open & held_out.keys())}",
        )
        body.append([entry["method"], f"{entry['shifts']:.2f}", *counts, f"{entry['seconds']:.3f}"])
    counted = "at a published optimum", "open, now proven", "open and held out, now proven"
    table = markdown_table(["method", "mean shifts", *counted, "seconds"], body)
    return f"{table}\n{_bound_beside_optima(voyages, optima)}"


def _bound_beside_optima(voyages: list[Instance], optima: dict[str, int]) -> str:
    """Say how near `shift_bound` comes to the published optima, and raise if it exceeds one."""
    bounds = {voyage.name: shift_bound(voyage) for voyage in voyages if voyage.name in optima}
    if exceeded := [name for name, shifts in optima.items() if bounds[name] > shifts]:
        raise AssertionError(f"shift_bound is above the proven optimum of {', '.join(exceeded)}")
    met = [bounds[name] == shifts for name, shifts in optima.items() if shifts]
    return (
        f"`shift_bound` exceeds none of the {len(optima)} published optima. It equals {sum(met)} "
        f"of the {len(met)} that are above 0, and accounts for {sum(bounds.values())} of their "
        f"{sum(optima.values())} shifts."
    )


def load_lists(study: Study) -> str:
    """Score the first departure of each public load list, beside the published figures."""
    published = _published(study, "dtu-load-lists", "name")
    theirs = np.array([float(row["objective_600s"]) for row in published.values()])
    paths = [study.public / "dtu-load-lists" / f"{name}.txt" for name in published]
    ships, body = [study.ship(name[1]) for name in published], []
    for title, min_gm in ("no limit on GM", None), ("GM at least 0.15 m", 0.15):
        with ProcessPoolExecutor(study.jobs) as pool:
            solved = pool.map(_solve_load_list, paths, ships, [min_gm] * len(paths))
            within, ours = np.transpose(list(solved))
        counts = (f"{count:.0f} of {len(ours)}" for count in (within.sum(), (ours < theirs).sum()))
        ratios = ours.sum() / theirs.sum(), *np.quantile(ours / theirs, [0.5, 0, 1])
        body.append([title, *counts, *(f"{ratio:.2f}" for ratio in ratios)])
    header = "within limits", "better on", "ratio of the means", "median ratio", "best", "worst"
    return markdown_table(["", *header], body)


def _solve_load_list(path: Path, vessel: Vessel, min_gm: float | None) -> tuple[bool, float]:
    """Return whether our first departure is within limits, and its score by their terms."""
    load_list = read_load_list(path, vessel, min_gm)
    plan = solve(load_list.voyage, "slot-anneal", seconds=LOAD_LIST_SECONDS, keep_aboard=True)
    return plan.within_limits[0] and not plan.faults[0], their_score(their_terms(load_list, plan))


def ballast_at_later_ports(study: Study) -> str:
    """Say how many of the load lists' later departures need water, and how much."""
    paths = sorted((study.public / "dtu-load-lists").glob("V*.txt"))
    with ProcessPoolExecutor(study.jobs) as pool:
        ships = [study.ship(path.name[1]) for path in paths]
        water = np.concatenate(list(pool.map(_water_at_later_ports, paths, ships)))
    cures = water[water > 0]
    return (
        f"Of {len(water)} later departures, {np.count_nonzero(water)} are outside limits. Water "
        f"cures {len(cures)}, with {np.median(cures):,.0f} t in the median and at most "
        f"{cures.max():,.0f} t."
    )


def _water_at_later_ports(path: Path, vessel: Vessel) -> list[float]:
    """Return the tonnes that each later departure needs, or NaN if no cure is found."""
    with warnings.catch_warnings(action="ignore"):  # each says that its boxes were paired
        plan = solve(read_instance(path, vessel=vessel))
    return [np.nan if water is None else water.sum() for water in least_ballast(plan)[1:]]


def public_voyages(study: Study) -> str:
    """Compare the methods on the master-planning voyages, with their real types."""
    with warnings.catch_warnings(action="ignore"):  # each says that its boxes were paired
        voyages = [
            read_instance(path, vessel=study.ship(path.name[0]), cranes=5, limits=True)
            for path in sorted(study.public.glob("dtu-voyages/?_*.txt"))
        ]
    return study.table(["slot-greedy", "evolved-v1", "slot-anneal:seconds=20"], voyages)


def _published(study: Study, instances: str, key: str) -> dict[str, dict[str, str]]:
    """Return the published results for some instances, by their names."""
    with (study.public / f"{instances}-results.csv").open(newline="") as file:
        return {row[key].removesuffix(".txt"): row for row in csv.DictReader(file)}
