"""Intervals for means, over voyages and over training seeds.

They come from the Bayesian bootstrap, which gives each voyage a random weight. A sample seldom
holds the rare voyages that make a long tail, so each end of an interval allows for one voyage more:
the one that would pull it furthest. `benchmarks/intervals.py` measures how often they hold.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

TIE = 1e-6  # excesses closer than this differ only by rounding
FEWEST_VOYAGES = 20  # on fewer, no interval that we tried held often enough
_RESAMPLES = 2000
_RESAMPLES_AT_ONCE = 200  # bounds the memory that a large suite takes
_BEYOND = 1.25  # the further voyage lies so many times as far from the mean as one that was seen


class Estimate(NamedTuple):
    """A value with its 95% interval, whose ends are NaN if there are too few voyages."""

    value: float
    low: float
    high: float


class Sample(NamedTuple):
    """One figure of one method.

    Attributes:
        by_voyage: Its mean over the method's runs, on each voyage.
        offsets: If the method has several training runs, how far each is above those means.
        possible: Values that a further voyage could have, however alike those seen are.
    """

    by_voyage: np.ndarray | Sequence[float]
    offsets: Sequence[float] = ()
    possible: Sequence[float] = ()

    @classmethod
    def of_runs(cls, table: np.ndarray, possible: Sequence[float] = ()) -> "Sample":
        """Take a row for each run and a column for each voyage."""
        return cls(table.mean(axis=0), (table.mean(axis=1) - table.mean()).tolist(), possible)


def estimate_mean(sample: Sample) -> Estimate:
    return _estimate(lambda mean: mean, sample)


def estimate_difference(own: Sample, theirs: Sample) -> Estimate:
    """Estimate the mean difference of two samples of the same voyages."""
    return _estimate(np.subtract, own, theirs)


def estimate_ratio(own: Sample, theirs: Sample) -> Estimate:
    """Estimate the ratio of the means of two samples of the same voyages."""
    return _estimate(_ratio, own, theirs)


def estimate_mean_ratio(own: Sequence[Sample], theirs: Sequence[Sample]) -> Estimate:
    """Estimate the geometric mean of several such ratios, as of a method's excess at each α."""

    def mean_ratio(*means: np.ndarray) -> np.ndarray:
        ratios = _ratio(*np.split(np.array(means), 2))
        return ratios.prod(axis=0) ** (1 / len(own))

    return _estimate(mean_ratio, *own, *theirs, of_a_method=len(own))


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """In a resample the divisor may be 0. The ratio is then 1 if both are, and else infinite."""
    at_bound = np.where(above > TIE, np.inf, 1.0)
    return np.where(below > TIE, above / np.maximum(below, TIE), at_bound)


def _estimate(of_means: Callable[..., Any], *samples: Sample, of_a_method: int = 1) -> Estimate:
    """Compute a function of paired samples' means, with its interval.

    So many samples in a row are `of_a_method`. A lucky training seed is taken to help in them all.
    """
    seen = np.array([sample.by_voyage for sample in samples], float)
    value, count = float(of_means(*seen.mean(axis=1))), seen.shape[1]
    if count < FEWEST_VOYAGES:
        return Estimate(value, np.nan, np.nan)
    further = _further_voyages(seen, samples)
    pulls = of_means(*(seen.sum(axis=1, keepdims=True) + further) / (count + 1))

    rng = np.random.default_rng(0)
    means, weight_of_further = np.empty((len(seen), _RESAMPLES)), np.empty(_RESAMPLES)
    for part in np.split(np.arange(_RESAMPLES), _RESAMPLES // _RESAMPLES_AT_ONCE):
        weights = rng.dirichlet(np.ones(count + 1), len(part))
        means[:, part], weight_of_further[part] = seen @ weights[:, 1:].T, weights[:, 0]
    for first in range(0, len(samples), of_a_method):
        own = slice(first, first + of_a_method)
        offsets = np.array([sample.offsets for sample in samples[own]])
        if (runs := offsets.shape[1]) > 1:  # a bootstrap over three runs would be too narrow
            errors = offsets.std(axis=1, ddof=1, keepdims=True) / np.sqrt(runs)
            means[own] += errors * rng.standard_t(runs - 1, _RESAMPLES)

    def end(voyage: np.intp, share: float) -> float:
        with_further = np.maximum(means + further[:, [voyage]] * weight_of_further, 0)
        return float(np.quantile(of_means(*with_further), share, method="nearest"))

    return Estimate(value, end(pulls.argmin(), 0.025), end(pulls.argmax(), 0.975))


def _further_voyages(seen: np.ndarray, samples: Sequence[Sample]) -> np.ndarray:
    """Return the figures that one more voyage might have, with a column for each candidate."""
    means = seen.mean(axis=1, keepdims=True)
    candidates = [np.maximum(means + _BEYOND * (seen - means), 0)]  # no figure can be negative
    for row, sample in enumerate(samples):
        for value in sample.possible:
            candidates.append(means.copy())
            candidates[-1][row] = value
    return np.hstack(candidates)
