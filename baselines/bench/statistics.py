"""Means, intervals and paired comparisons of a benchmark's rows.

The voyage is the unit: a method's seeds are averaged within each voyage first.
"""

import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from baselines.bench.jobs import FIGURES, ResultRow

RESAMPLES = 2000
_TIE = 1e-6


class Estimate(NamedTuple):
    """A value with its 95% percentile-bootstrap interval over voyages."""

    value: float
    low: float
    high: float


def summarise(rows: Sequence[ResultRow], reference: str) -> list[dict[str, Any]]:
    """One entry per α and method, in the order of the rows."""
    groups: dict[tuple[float, str], list[ResultRow]] = defaultdict(list)
    for row in rows:
        groups[row["alpha"], row["method"]].append(row)
    voyages = {key: _by_voyage(group) for key, group in groups.items()}
    entries, on_vessels = [], any("vessel" in row for row in rows)
    for (alpha, method), group in groups.items():
        own, theirs = voyages[alpha, method], voyages[alpha, reference]
        entry: dict[str, Any] = {
            "alpha": alpha,
            "method": method,
            "voyages": len(own),
            "failed": sum(row["status"] != "ok" for row in group),
        }
        if own:
            entry |= {name: float(np.mean([v[name] for v in own.values()])) for name in FIGURES}
            if on_vessels:
                entry["delay"] = float(np.mean([v["delay"] for v in own.values()]))
            entry["objective"] = _estimate(np.mean, [v["objective"] for v in own.values()])
            entry["excess"] = _estimate(np.mean, [v["excess"] for v in own.values()])
        if shared := [name for name in own if name in theirs]:
            entry |= _paired(*([side[n]["excess"] for n in shared] for side in (own, theirs)))
        entries.append(entry)
    return entries


def _by_voyage(rows: Sequence[ResultRow]) -> dict[str, dict[str, float]]:
    runs = defaultdict(list)
    for row in rows:
        if row["status"] == "ok":
            excess = row["objective"] - row["alpha"] * row["lower_bound"]
            runs[row["instance"]].append(
                [*(row[name] for name in FIGURES), row.get("delay", 0), excess]
            )
    names = *FIGURES, "delay", "excess"
    return {key: dict(zip(names, np.mean(run, axis=0), strict=True)) for key, run in runs.items()}


def _paired(own: Sequence[float], theirs: Sequence[float]) -> dict[str, Any]:
    difference = np.subtract(own, theirs)
    return {
        "difference": _estimate(np.mean, difference),
        "ratio": _estimate(_ratio, own, theirs) if sum(theirs) > _TIE else None,
        "wins": int((difference < -_TIE).sum()),
        "ties": int((abs(difference) <= _TIE).sum()),
        "losses": int((difference > _TIE).sum()),
    }


def _ratio(own: np.ndarray, theirs: np.ndarray, axis: int) -> np.ndarray:
    """In a resample the reference may be at the bound throughout. Then a tie is 1, a loss ∞."""
    above, below = own.sum(axis), theirs.sum(axis)
    at_bound = np.where(above > _TIE, np.inf, 1.0)
    return np.where(below > _TIE, above / np.maximum(below, _TIE), at_bound)


def _estimate(statistic: Callable[..., Any], *samples: Any) -> Estimate:
    arrays = np.array(samples, float)
    value, count = float(statistic(*arrays, axis=-1)), arrays.shape[1]
    if count < 2:
        return Estimate(value, np.nan, np.nan)
    from scipy import stats

    # SciPy's own interval has no place for ∞, so take the percentiles of its resamples.
    with np.errstate(invalid="ignore"), warnings.catch_warnings(action="ignore"):
        resamples = stats.bootstrap(
            arrays,
            statistic,
            n_resamples=RESAMPLES,
            batch=200,
            paired=True,
            method="percentile",
            rng=0,
        ).bootstrap_distribution
        ends = np.quantile(resamples, [0.025, 0.975])
    return Estimate(value, *np.where(np.isnan(ends), np.inf, ends).tolist())
