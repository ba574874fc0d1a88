"""Means, intervals and paired comparisons of a benchmark's rows.

The voyage is the unit: a method's seeds are averaged within each voyage first. If it has several
training runs, its intervals allow for those too.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from baselines.bench.estimates import (
    TIE,
    Estimate,
    Sample,
    estimate_difference,
    estimate_mean,
    estimate_ratio,
)
from baselines.bench.jobs import FIGURES, ResultRow, excess_of, penalised_excess_of
from clpp_env.problem.objective import ASHORE_MOVES, COSTS, gap_with_ashore

Entry = dict[str, Any]  # the figures of one method at one α
BestKnown = Mapping[tuple[float, str], Mapping[str, Any]]  # the figures of a plan, by α and voyage


def headline(entry: Entry) -> Estimate:
    """Return the figure that ranks a method that never failed."""
    return entry["penalised_excess" if "penalised_excess" in entry else "excess"]


def rank(entry: Entry) -> tuple[float, float]:
    return (entry["failed"], 0) if entry["failed"] else (0, headline(entry).value)


def has_free_overrun(row: ResultRow) -> bool:
    """At α = 1 the objective leaves out the overruns, so such a plan's says too little."""
    return row["alpha"] == 1 and row.get("within_limits") != row.get("departures")


class Results:
    """The rows of one method at one α, none of which failed."""

    def __init__(self, rows: Sequence[ResultRow], boxes: Mapping[str, int]) -> None:
        self._boxes = boxes
        self.voyages = list(dict.fromkeys(row["instance"] for row in rows))
        self._runs: dict[Any, dict[str, list[ResultRow]]] = defaultdict(lambda: defaultdict(list))
        for row in rows:
            own = {
                "excess": excess_of(row),
                "headline": penalised_excess_of(row, boxes.get(row["instance"], 0)),
                "gap": gap_with_ashore(row["moves"], row.get("ashore", 0), row["lower_bound"]),
            }
            self._runs[row.get("run")][row["instance"]].append(row | own)

    def sample(self, name: str) -> Sample:
        table = [
            [
                sum(row.get(name, 0) for row in run[voyage]) / len(run[voyage])
                for voyage in self.voyages
            ]
            for run in self._runs.values()
        ]
        return Sample.of_runs(np.array(table, float))

    def mean(self, name: str) -> float:
        return float(np.mean(self.sample(name).by_voyage))

    def headline(self) -> Sample:
        sample = self.sample("headline")
        if not self.mean("departures"):
            return sample
        boxes = np.mean([self._boxes.get(voyage, 0) for voyage in self.voyages])
        return allowing_for_an_overrun(sample, float(boxes), self.mean("departures"))


def allowing_for_an_overrun(penalised: Sample, boxes: float, departures: float) -> Sample:
    """One departure outside limits may outweigh all else, and be too rare to show in a sample."""
    penalty = ASHORE_MOVES * boxes / departures
    return penalised._replace(possible=[float(np.mean(penalised.by_voyage)) + penalty])


def share_within_limits(within: Sample, departures: Sample) -> Estimate:
    none_or_all = [0, float(np.mean(departures.by_voyage))]
    share = estimate_ratio(within._replace(possible=none_or_all), departures)
    return Estimate(*np.minimum(share, 1).tolist())


def summarise(
    rows: Sequence[ResultRow], reference: str, best_known: BestKnown, boxes: Mapping[str, int]
) -> list[Entry]:
    """Return one entry for each α and method, in the order of the rows.

    A method that failed anywhere gets no figures, since it may have failed on the hard voyages.
    """
    groups: dict[tuple[float, str], list[ResultRow]] = defaultdict(list)
    for row in rows:
        groups[row["alpha"], row["method"]].append(row)
    failed = {key: sum(row["status"] != "ok" for row in groups[key]) for key in groups}
    results = {key: Results(groups[key], boxes) for key in groups if not failed[key]}
    averaged = [*FIGURES, *(name for name in COSTS if any(name in row for row in rows))]

    entries = []
    for (alpha, method), group in groups.items():
        entry: Entry = {
            "alpha": alpha,
            "method": method,
            "voyages": len({row["instance"] for row in group if row["status"] == "ok"}),
            "runs": len({row.get("run") for row in group}),
            "failed": failed[alpha, method],
        }
        entries.append(entry)
        if entry["failed"]:
            continue
        own, theirs = results[alpha, method], results.get((alpha, reference))
        entry |= _own_figures(own, averaged)
        if own is theirs:  # its runs and its luck are the same on both sides
            alike = Sample(own.headline().by_voyage)
            entry |= paired_figures(alike, alike)
        elif theirs:
            entry |= paired_figures(own.headline(), theirs.headline())
        if best_known and not any(map(has_free_overrun, group)):
            objectives = [best_known[alpha, name]["objective"] for name in own.voyages]
            entry["best_known"] = _against(own, objectives)
    return entries


def _against(own: Results, best_known: Sequence[float]) -> Entry:
    reached = own.sample("objective")
    figures = _differences(reached, Sample(best_known))
    if own.mean("departures"):
        figures["difference"] = _without_interval(figures["difference"])
    return figures | {"regret": float(np.mean(np.divide(reached.by_voyage, best_known) - 1))}


def _without_interval(estimate: Estimate) -> Estimate:
    """Under limits a rare overrun may be of any size, so no interval for the objective holds."""
    return Estimate(estimate.value, np.nan, np.nan)


def _own_figures(own: Results, averaged: Sequence[str]) -> Entry:
    figures: Entry = {name: own.mean(name) for name in averaged}
    for name in "objective", "excess":
        figures[name] = estimate_mean(own.sample(name))
    figures["median_excess"] = float(np.median(own.sample("excess").by_voyage))
    if "ashore" in averaged:
        share = share_within_limits(own.sample("within_limits"), own.sample("departures"))
        figures |= {
            "within_limits": share.value,
            "within_limits_estimate": share,
            "penalised_excess": estimate_mean(own.headline()),
            "median_penalised_excess": float(np.median(own.headline().by_voyage)),
        }
        figures |= {name: _without_interval(figures[name]) for name in ("objective", "excess")}
    return figures


def paired_figures(own: Sample, theirs: Sample) -> dict[str, Any]:
    """Compare a method's headline figures with those of the reference on the same voyages."""
    ratio = estimate_ratio(own, theirs) if np.mean(theirs.by_voyage) > TIE else None
    return _differences(own, theirs) | {"ratio": ratio}


def _differences(own: Sample, theirs: Sample) -> dict[str, Any]:
    difference = np.subtract(own.by_voyage, theirs.by_voyage)
    return {
        "difference": estimate_difference(own, theirs),
        "wins": int((difference < -TIE).sum()),
        "ties": int((abs(difference) <= TIE).sum()),
        "losses": int((difference > TIE).sum()),
    }
