"""A method's figures over all the α of a suite, and their tables."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import moocore
import numpy as np

from baselines.bench.estimates import Sample, estimate_mean, estimate_mean_ratio
from baselines.bench.jobs import ResultRow
from baselines.bench.statistics import BestKnown, Entry, Results
from baselines.bench.tables import Cells, interval, seconds_of, with_runs

_COSTS = "shifts", "instability"
_MARGIN = 1.1  # puts the reference point beyond the extreme plans, so that they count too


def summarise(rows: Sequence[ResultRow], reference: str, best_known: BestKnown) -> list[Entry]:
    """Return an entry for each method, with the best first and those that failed last."""
    by_method: dict[str, list[ResultRow]] = defaultdict(list)
    for row in rows:
        by_method[row["method"]].append(row)
    failed = {name: sum(row["status"] != "ok" for row in own) for name, own in by_method.items()}
    alphas = sorted({row["alpha"] for row in rows})

    def excesses(own: Sequence[ResultRow]) -> list[Sample]:
        at_each = ([row for row in own if row["alpha"] == alpha] for alpha in alphas)
        return [Results(part, {}).headline() for part in at_each]

    theirs = None if failed[reference] else excesses(by_method[reference])
    entries = []
    for method, own in by_method.items():
        runs = len({row.get("run") for row in own})
        entry: Entry = {"method": method, "runs": runs, "failed": failed[method]}
        if not failed[method]:
            entry["hypervolume"] = estimate_mean(_hypervolume_shares(own, best_known))
            entry["seconds"] = float(np.mean([row["seconds"] for row in own]))
            if theirs:
                entry["ratio"] = estimate_mean_ratio(excesses(own), theirs)
        entries.append(entry)
    return sorted(entries, key=lambda entry: (entry["failed"], entry.get("ratio", ())))


def _hypervolume_shares(rows: Sequence[ResultRow], best_known: BestKnown) -> Sample:
    """Return the hypervolume of a method's plans for each voyage, over that of the best known."""
    plans, best = defaultdict(list), defaultdict(list)
    for row in rows:
        plans[row.get("run"), row["seed"], row["instance"]].append([row[cost] for cost in _COSTS])
    for (_, voyage), plan in best_known.items():
        best[voyage].append([plan[cost] for cost in _COSTS])
    shares: dict[Any, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for (run, _, voyage), own in plans.items():
        corner = _MARGIN * np.max(best[voyage], axis=0) + [1, 0]
        share = moocore.hypervolume(own, corner) / moocore.hypervolume(best[voyage], corner)
        shares[run][voyage].append(share)
    return Sample.of_runs(np.mean([list(run.values()) for run in shares.values()], axis=2))


def headline_cells(
    entries: Sequence[Entry], summary: Sequence[Entry], reference: str, digits: int = 3
) -> Cells:
    """Return the table that ranks the methods. `summary` has their entries at each α."""
    alphas = sorted({entry["alpha"] for entry in summary})
    ratios = {(one["method"], one["alpha"]): one.get("ratio") for one in summary}
    body = []
    for entry in entries:
        method = entry["method"]
        mean = "reference" if method == reference else interval(entry.get("ratio"), digits)
        each = [ratios[method, alpha] for alpha in alphas]
        body.append(
            [
                with_runs(entry),
                "failed" if entry["failed"] else mean,
                interval(entry.get("hypervolume"), digits),
                *(f"{ratio.value:.2f}" if ratio and not entry["failed"] else "-" for ratio in each),
                seconds_of(entry),
            ]
        )
    return ["method", "mean ratio", "hypervolume", *_headings(alphas), "seconds"], body


def cost_cells(entries: Sequence[Entry], summary: Sequence[Entry]) -> Cells:
    """Return the table of each method's shifts and instability at each α."""
    alphas = sorted({entry["alpha"] for entry in summary})
    costs = {
        (one["method"], one["alpha"]): f"{one['shifts']:.0f}; {one['instability']:.2f}"
        for one in summary
        if not one["failed"]
    }
    body = [
        [with_runs(entry), *(costs[entry["method"], alpha] for alpha in alphas)]
        for entry in entries
        if not entry["failed"]
    ]
    return ["shifts; instability", *_headings(alphas)], body


def _headings(alphas: Sequence[float]) -> list[str]:
    return [f"α = {alphas[0]:g}", *(f"{alpha:g}" for alpha in alphas[1:])]
