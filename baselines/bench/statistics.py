"""Means, intervals and paired comparisons of a benchmark's rows.

The voyage is the unit: a method's seeds are averaged within each voyage first.
"""

import warnings
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from baselines.bench.jobs import FIGURES, ResultRow
from clpp_env.problem.objective import COSTS, gap_with_ashore

RESAMPLES = 2000
# The fewest voyages at which every 95% interval of benchmarks/intervals.py covers at least 90%.
ENOUGH_VOYAGES = 30
_RESAMPLES_AT_ONCE = 200  # bounds the memory that a large suite takes
_TIE = 1e-6  # excesses closer than this differ only by rounding
_OF_DEPARTURES = "within_limits", "departures"


class Estimate(NamedTuple):
    """A value with its 95% percentile-bootstrap interval over voyages."""

    value: float
    low: float
    high: float


def are_too_few(voyages: int) -> bool:
    """Return whether an interval over so many voyages is too narrow. One voyage has no interval."""
    return 1 < voyages < ENOUGH_VOYAGES


def paired_voyages(entry: dict[str, Any]) -> int:
    """Return the number of voyages on which both an entry's method and the reference succeeded."""
    return sum(entry.get(outcome, 0) for outcome in ("wins", "ties", "losses"))


def seaworthy_first(entry: dict[str, Any]) -> tuple[float, float]:
    """Return the key that ranks entries: most departures within limits, and then least excess."""
    return -entry.get("within_limits", 1.0), entry["excess"].value


def summarise(
    rows: Sequence[ResultRow], reference: str, best_known: Mapping[str, float] | None = None
) -> list[dict[str, Any]]:
    """Return one entry of figures for each α and method, in the order of the rows."""
    groups: dict[tuple[float, str], list[ResultRow]] = defaultdict(list)
    for row in rows:
        groups[row["alpha"], row["method"]].append(row)
    voyages = {key: _means_by_voyage(group) for key, group in groups.items()}
    averaged = [*FIGURES, *(name for name in COSTS if any(name in row for row in rows))]

    entries = []
    for (alpha, method), group in groups.items():
        own = voyages[alpha, method]
        theirs = voyages[alpha, reference]
        entry: dict[str, Any] = {
            "alpha": alpha,
            "method": method,
            "voyages": len(own),
            "failed": sum(row["status"] != "ok" for row in group),
        }
        if own:
            for name in averaged:
                entry[name] = float(np.mean([voyage[name] for voyage in own.values()]))
            for name in "objective", "excess":
                entry[name] = estimate_mean([voyage[name] for voyage in own.values()])
            entry["median_excess"] = float(np.median([one["excess"] for one in own.values()]))
            if "ashore" in averaged:
                within, departures = (sum(v[name] for v in own.values()) for name in _OF_DEPARTURES)
                entry["within_limits"] = within / departures if departures else 1.0
        shared = [name for name in own if name in theirs]
        if shared:
            entry |= paired_figures(
                [own[name]["excess"] for name in shared],
                [theirs[name]["excess"] for name in shared],
            )
        if own and best_known:
            reached = np.array([voyage["objective"] for voyage in own.values()])
            best = np.array([best_known[name] for name in own])
            gap = float(np.mean(reached / best - 1))
            entry["best_known"] = _differences(reached - best) | {"gap": gap}
        entries.append(entry)
    return entries


def _means_by_voyage(rows: Sequence[ResultRow]) -> dict[str, dict[str, float]]:
    """Average the figures of each voyage over its successful runs."""
    runs = defaultdict(list)
    for row in rows:
        if row["status"] == "ok":
            figures = {name: row.get(name, 0) for name in (*FIGURES, *COSTS, *_OF_DEPARTURES)}
            figures["excess"] = row["objective"] - row["alpha"] * row["lower_bound"]
            figures["gap"] = gap_with_ashore(row["moves"], figures["ashore"], row["lower_bound"])
            runs[row["instance"]].append(figures)
    return {
        voyage: {name: sum(run[name] for run in own) / len(own) for name in own[0]}
        for voyage, own in runs.items()
    }


def estimate_mean(values: ArrayLike) -> Estimate:
    """Return the mean of one value per voyage, with its interval."""
    return _estimate(np.mean, values)


def paired_figures(own: Sequence[float], theirs: Sequence[float]) -> dict[str, Any]:
    """Compare a method's excesses with those of the reference on the same voyages."""
    ratio = _estimate(_ratio, own, theirs) if sum(theirs) > _TIE else None
    return _differences(np.subtract(own, theirs)) | {"ratio": ratio}


def _differences(difference: np.ndarray) -> dict[str, Any]:
    return {
        "difference": estimate_mean(difference),
        "wins": int((difference < -_TIE).sum()),
        "ties": int((abs(difference) <= _TIE).sum()),
        "losses": int((difference > _TIE).sum()),
    }


def _ratio(own: np.ndarray, theirs: np.ndarray, axis: int) -> np.ndarray:
    """Divide a method's total excess by that of the reference.

    In a resample, the reference may have no excess at all. The ratio is then 1 if the method has
    none either, and infinite otherwise.
    """
    above = own.sum(axis)
    below = theirs.sum(axis)
    at_bound = np.where(above > _TIE, np.inf, 1.0)
    return np.where(below > _TIE, above / np.maximum(below, _TIE), at_bound)


def _estimate(statistic: Callable[..., Any], *samples: Any) -> Estimate:
    """Compute a statistic of paired samples, with its interval.

    A single voyage gives no interval, and both ends are then NaN.
    """
    arrays = np.array(samples, float)
    value = float(statistic(*arrays, axis=-1))
    if arrays.shape[1] < 2:
        return Estimate(value, np.nan, np.nan)
    from scipy import stats

    # SciPy's own interval has no place for ∞, so take the percentiles of its resamples.
    with np.errstate(invalid="ignore"), warnings.catch_warnings(action="ignore"):
        resamples = stats.bootstrap(
            arrays,
            statistic,
            n_resamples=RESAMPLES,
            batch=_RESAMPLES_AT_ONCE,
            paired=True,
            method="percentile",
            rng=0,
        ).bootstrap_distribution
        ends = np.quantile(resamples, [0.025, 0.975])
    return Estimate(value, *np.where(np.isnan(ends), np.inf, ends).tolist())
