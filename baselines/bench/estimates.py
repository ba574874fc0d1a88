"""Bootstrap intervals, over voyages and over training seeds."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

RESAMPLES = 2000
TIE = 1e-6  # excesses closer than this differ only by rounding
_RESAMPLES_AT_ONCE = 200  # bounds the memory that a large suite takes


class Estimate(NamedTuple):
    """A value with its 95% percentile-bootstrap interval."""

    value: float
    low: float
    high: float


class Sample(NamedTuple):
    """One figure of one method.

    Attributes:
        by_voyage: Its mean over the method's runs, on each voyage.
        offsets: If the method has several training runs, how far each is above those means.
    """

    by_voyage: np.ndarray | Sequence[float]
    offsets: Sequence[float] = ()

    @classmethod
    def of_runs(cls, table: np.ndarray) -> "Sample":
        """Take a row for each run and a column for each voyage, with NaN where a run failed."""
        means = np.nanmean(table, axis=0)
        succeeded = table[~np.isnan(table).all(axis=1)]
        return cls(means, np.nanmean(succeeded - means, axis=1).tolist())


def estimate_mean(sample: Sample) -> Estimate:
    return _estimate(lambda mean: mean, sample)


def estimate_difference(own: Sample, theirs: Sample) -> Estimate:
    """Estimate the mean difference of two samples of the same voyages."""
    return _estimate(np.subtract, own, theirs)


def estimate_ratio(own: Sample, theirs: Sample) -> Estimate:
    """Estimate the ratio of the means of two samples of the same voyages."""
    return _estimate(_ratio, own, theirs)


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """In a resample the divisor may be 0. The ratio is then 1 if both are, and else infinite."""
    at_bound = np.where(above > TIE, np.inf, 1.0)
    return np.where(below > TIE, above / np.maximum(below, TIE), at_bound)


def _estimate(of_means: Callable[..., Any], *samples: Sample) -> Estimate:
    """Compute a function of paired samples' means, with its interval.

    A single voyage gives no interval, and both ends are then NaN.
    """
    arrays = np.array([sample.by_voyage for sample in samples], float)
    value = float(of_means(*arrays.mean(axis=1)))
    if arrays.shape[1] < 2:
        return Estimate(value, np.nan, np.nan)
    from scipy import stats

    # SciPy's own interval has no place for ∞, so take the percentiles of its resamples.
    with np.errstate(invalid="ignore"), warnings.catch_warnings(action="ignore"):
        means = stats.bootstrap(
            arrays,
            lambda *resamples, axis: np.mean(resamples, axis=axis),
            n_resamples=RESAMPLES,
            batch=_RESAMPLES_AT_ONCE,
            paired=True,
            method="percentile",
            rng=0,
        ).bootstrap_distribution
        rng = np.random.default_rng(0)
        for row, sample in zip(means, samples, strict=True):
            if len(sample.offsets) > 1:  # no figure of ours can be negative
                row[:] = np.maximum(row + _resampled_offsets(sample.offsets, rng), 0)
        ends = np.quantile(of_means(*means), [0.025, 0.975])
    return Estimate(value, *np.where(np.isnan(ends), np.inf, ends).tolist())


def _resampled_offsets(offsets: Sequence[float], rng: np.random.Generator) -> np.ndarray:
    """Return the means of resampled training runs, stretched to the width of Student's interval.

    Unstretched, three runs could give no more than their own range, which misses the true mean in
    one case out of four.
    """
    from scipy import stats

    runs = len(offsets)
    means = rng.choice(np.subtract(offsets, np.mean(offsets)), (RESAMPLES, runs)).mean(axis=1)
    low, high = np.quantile(means, [0.025, 0.975])
    width = 2 * stats.t.ppf(0.975, runs - 1) * stats.sem(offsets)
    return means * width / (high - low) if high > low else means
