"""Means, intervals and paired comparisons of a benchmark's rows.

The voyage is the unit: a method's seeds are averaged within each voyage first. If it has several
training runs, its intervals resample those too.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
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
from baselines.bench.jobs import FIGURES, ResultRow, excess_of
from clpp_env.problem.objective import COSTS, gap_with_ashore

# The fewest voyages at which every 95% interval of benchmarks/intervals.py covers at least 90%.
ENOUGH_VOYAGES = 30
Entry = dict[str, Any]  # the figures of one method at one α


def are_too_few(voyages: int) -> bool:
    """Return whether an interval over so many voyages is too narrow. One voyage has no interval."""
    return 1 < voyages < ENOUGH_VOYAGES


def paired_voyages(entry: Entry) -> int:
    """Return the number of voyages on which both an entry's method and the reference succeeded."""
    return sum(entry.get(outcome, 0) for outcome in ("wins", "ties", "losses"))


def rank(entry: Entry) -> tuple[float, ...]:
    """Return the key that ranks entries: by failures, then by seaworthiness, then by excess."""
    if not entry["voyages"]:
        return (np.inf,)
    return entry["failed"], -entry.get("within_limits", 1.0), entry["excess"].value


class _Results:
    """The successful rows of one method at one α."""

    def __init__(self, rows: Sequence[ResultRow]) -> None:
        self._figures = defaultdict(list)  # by training run and voyage, a dict for each seed
        for row in rows:
            if row["status"] == "ok":
                self._figures[row.get("run"), row["instance"]].append(_figures_of(row))
        self.runs = list(dict.fromkeys(run for run, _ in self._figures))
        self.voyages = list(dict.fromkeys(voyage for _, voyage in self._figures))

    def sample(self, name: str, voyages: Iterable[str] | None = None) -> Sample:
        """Return a figure on some voyages, by default on all."""
        columns = {voyage: column for column, voyage in enumerate(voyages or self.voyages)}
        table = np.full((len(self.runs), len(columns)), np.nan)
        for (run, voyage), seeds in self._figures.items():
            if voyage in columns:
                mean = sum(figures.get(name, 0) for figures in seeds) / len(seeds)
                table[self.runs.index(run), columns[voyage]] = mean
        return Sample.of_runs(table)


def _figures_of(row: ResultRow) -> ResultRow:
    gap = gap_with_ashore(row["moves"], row.get("ashore", 0), row["lower_bound"])
    return row | {"excess": excess_of(row), "gap": gap}


def summarise(
    rows: Sequence[ResultRow], reference: str, best_known: Mapping[str, float] | None = None
) -> list[Entry]:
    """Return one entry of figures for each α and method, in the order of the rows."""
    groups: dict[tuple[float, str], list[ResultRow]] = defaultdict(list)
    for row in rows:
        groups[row["alpha"], row["method"]].append(row)
    results = {key: _Results(group) for key, group in groups.items()}
    averaged = [*FIGURES, *(name for name in COSTS if any(name in row for row in rows))]

    entries = []
    for (alpha, method), group in groups.items():
        own, theirs = results[alpha, method], results[alpha, reference]
        entry: Entry = {
            "alpha": alpha,
            "method": method,
            "voyages": len(own.voyages),
            "runs": len({row.get("run") for row in group}),
            "failed": sum(row["status"] != "ok" for row in group),
        }
        if own.voyages:
            entry |= _own_figures(own, averaged)
        if shared := [name for name in own.voyages if name in theirs.voyages]:
            samples = own.sample("excess", shared), theirs.sample("excess", shared)
            if own is theirs:  # its runs are the same on both sides
                samples = Sample(samples[0].by_voyage), Sample(samples[1].by_voyage)
            entry |= paired_figures(*samples)
        if own.voyages and best_known:
            reached, best = own.sample("objective"), [best_known[name] for name in own.voyages]
            regret = float(np.mean(np.divide(reached.by_voyage, best) - 1))
            names = {"regret": regret, "gap": regret}  # the second is that of release 0.3.0
            entry["best_known"] = _differences(reached, Sample(best)) | names
        entries.append(entry)
    return entries


def _own_figures(own: _Results, averaged: Sequence[str]) -> Entry:
    figures: Entry = {name: float(np.mean(own.sample(name).by_voyage)) for name in averaged}
    for name in "objective", "excess":
        figures[name] = estimate_mean(own.sample(name))
    figures["median_excess"] = float(np.median(own.sample("excess").by_voyage))
    if "ashore" in averaged:
        share = estimate_ratio(own.sample("within_limits"), own.sample("departures"))
        figures["within_limits"] = share.value
        figures["within_limits_estimate"] = Estimate(*np.minimum(share, 1).tolist())
    return figures


def paired_figures(own: Sample, theirs: Sample) -> dict[str, Any]:
    """Compare a method's excesses with those of the reference on the same voyages."""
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
