"""The sections of the results on voyages under limits."""

import csv
import dataclasses
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from baselines import Comparison, solve
from baselines.bench.tables import interval
from benchmarks.load_lists import WEIGHTS, read_load_list, their_score, their_terms
from benchmarks.pages import markdown_table
from benchmarks.study import Study, plot, with_notes
from clpp_env import Instance, Limits, Vessel, generate_suite, read_vessel
from clpp_env.problem.ships.vessel import limits_of

ONE_PASS = ["slot-greedy", "evolved"]
ANNEAL = "slot-anneal:seconds="
LOAD_LIST_SECONDS = 10
_FAR = 1e6  # a limit that nothing reaches


def seaworthy_suite(study: Study) -> str:
    """Compare the one-pass methods and `slot-anneal` on ship S."""
    return _table(study.compare([*ONE_PASS, f"{ANNEAL}20"], suite_on(study.ship("S"), 60)))


def anneal_against_time(study: Study) -> str:
    """Run `slot-anneal` for 0.1 to 60 s, and `slot-beam`, on the suite's first voyages."""
    searches = [f"{ANNEAL}{seconds}" for seconds in (0.1, 0.3, 1, 3, 10, 60)]
    searches.append("slot-beam:policy=evolved:seconds=20")
    result = study.compare(["evolved", *searches], suite_on(study.ship("S"), 6))
    plot(result, "seaworthy-quality.png")
    return _table(result)


def public_voyages_under_limits(study: Study) -> str:
    """Compare the methods on the public voyages, with their real types."""
    voyages = study.public_voyages(limits=True)
    result = study.compare([*ONE_PASS, f"{ANNEAL}20"], voyages)
    boxes = np.mean([voyage.boxes for voyage in voyages])
    containers = np.mean([voyage.cargo.sum() for voyage in voyages])
    body = [
        [
            entry["method"],
            _departures(result, entry["method"]),
            f"{entry['shifts'] / containers:.2%}",
            f"{entry['ashore'] / boxes:.2%}",
            f"{entry['delay']:.1f}",
            interval(entry["excess"], 1),
        ]
        for entry in result.summary
    ]
    header = "method", "within limits", "containers shifted", "boxes ashore", "delay", "excess"
    return with_notes(markdown_table(header, body), result)


def what_each_limit_costs(study: Study) -> str:
    """Tabulate the costs of `slot-anneal` with one kind of limit at a time."""
    vessel = read_vessel("panamax")
    own = limits_of(vessel)
    kinds = {
        "plugs": ["plugs"],
        "stack heights": ["max_height"],
        "stack weights": ["max_20", "max_40"],
        "trim and list": ["min_along", "max_along", "max_across"],
        "GM": ["min_gm"],
        "shear and bending": ["min_shear", "max_shear", "max_bending"],
    }
    loose = _never_binding(own)
    steps = {"none": loose}
    for name, fields in kinds.items():
        steps[name] = dataclasses.replace(loose, **{one: getattr(own, one) for one in fields})
    steps["all"] = own
    suite, body = suite_on(vessel, 30), []
    for name, limits in steps.items():
        ship = dataclasses.replace(vessel, limits=limits)
        voyages = [voyage.replace(vessel=ship) for voyage in suite]
        (entry,) = study.compare([f"{ANNEAL}1"], voyages).summary
        body.append([name, *_costs(entry)])
    return markdown_table(["limits", *_COST_HEADER], body)


class _Solved(NamedTuple):
    is_within: bool
    terms: dict[str, float]

    @property
    def score(self) -> float:
        return their_score(self.terms)


def load_lists(study: Study) -> str:
    """Score the first departure of each public load list, beside the published figures."""
    with (study.public / "dtu-load-lists-results.csv").open(newline="") as file:
        published = {row["name"]: float(row["objective_600s"]) for row in csv.DictReader(file)}
    paths = [study.public / "dtu-load-lists" / f"{name}.txt" for name in published]
    ships = [study.ship(name[1]) for name in published]
    runs = {}
    with ProcessPoolExecutor(study.jobs) as pool:
        for title, min_gm in ("no limit on GM", None), ("GM at least 0.15 m", 0.15):
            solved = pool.map(_solve_load_list, paths, ships, [min_gm] * len(paths))
            runs[title] = dict(zip(published, solved, strict=True))

    totals = []
    for title, run in runs.items():
        within = [name for name, one in run.items() if one.is_within]
        ours = np.array([run[name].score for name in within])
        theirs = np.array([published[name] for name in within])
        counts = f"{len(within)} of {len(run)}", f"{(ours < theirs).sum()} of {len(within)}"
        means = f"{ours.mean():,.0f}", f"{theirs.mean():,.0f}"
        ratios = f"{ours.sum() / theirs.sum():.2f}", f"{np.median(ours / theirs):.2f}"
        totals.append([title, *counts, *means, *ratios])
    header = "", "within limits", "better on", "our mean", "their mean", "ratio", "median ratio"

    plain, with_gm = runs.values()
    largest = list(WEIGHTS)[:3]
    by_list = [
        [
            name,
            *(plain[name].terms[term] for term in largest),
            f"{plain[name].score:,.0f}",
            f"{score:,.0f}",
            *(_ratio(run[name], score) for run in (plain, with_gm)),
        ]
        for name, score in published.items()
    ]
    list_header = "list", *largest, "our score", "theirs at 600 s", "ratio", "with GM 0.15"
    return f"{markdown_table(header, totals)}\n{markdown_table(list_header, by_list)}"


def _solve_load_list(path: Path, vessel: Vessel, min_gm: float | None) -> _Solved:
    load_list = read_load_list(path, vessel, min_gm)
    plan = solve(load_list.voyage, "slot-anneal", seconds=LOAD_LIST_SECONDS, keep_aboard=True)
    return _Solved(bool(plan.within_limits[0]) and not plan.faults[0], their_terms(load_list, plan))


def _ratio(ours: _Solved, theirs: float) -> str:
    """Format a ratio of scores, in bold where we lose."""
    if not ours.is_within:
        return "**outside limits**"
    ratio = f"{ours.score / theirs:.2f}"
    return f"**{ratio}**" if ours.score >= theirs else ratio


def suite_on(vessel: Vessel, count: int) -> list[Instance]:
    return generate_suite(count, 10, "full", vessel=vessel, cranes=5, fill=0.85, limits=True)


def _never_binding(limits: Limits) -> Limits:
    """Return limits that bind nothing, but for the displacement and the rules for 20-foot boxes."""
    far = "max_height", "max_20", "max_40", "max_along", "max_shear"
    values = dict.fromkeys(far, _FAR) | {"min_along": -_FAR, "min_shear": -_FAR}
    values |= {"plugs": 2, "max_bending": _FAR * 100}
    arrays = {name: np.full(getattr(limits, name).shape, value) for name, value in values.items()}
    return dataclasses.replace(limits, **arrays, max_across=None, min_gm=None)


def _departures(result: Comparison, method: str) -> str:
    rows = [row for row in result.rows if row["method"] == method]
    within, total = (sum(row[name] for row in rows) for name in ("within_limits", "departures"))
    return f"{within} of {total}"


_COST_HEADER = "shifts", "delay", "ashore", "instability", "within limits", "excess"


def _costs(entry: dict[str, Any]) -> list[str]:
    means = (f"{entry[name]:.1f}" for name in _COST_HEADER[:4])
    return [*means, f"{entry['within_limits']:.1%}", interval(entry["excess"], 0)]


def _table(result: Comparison) -> str:
    body = [[one["method"], *_costs(one), f"{one['seconds']:.2f}"] for one in result.summary]
    return with_notes(markdown_table(["method", *_COST_HEADER, "seconds"], body), result)
