"""The section of the results on how often a 95% interval holds the true value."""

from collections import Counter

import numpy as np

from baselines.bench.estimates import Estimate, Sample, estimate_mean, estimate_ratio
from baselines.bench.jobs import excess_of
from baselines.bench.statistics import paired_figures
from baselines.bench.tables import markdown_table
from benchmarks.study import Study
from clpp_env import Instance, generate_suite

SIZES = 4, 8, 15, 20, 30, 60  # voyages in a sample
POPULATION = 600  # voyages, whose figures stand for the true ones
SAMPLES = 1000  # of each size, which measures a coverage of 90% to about one point
FIGURES = "excess", "difference", "ratio"
RUNS, VOYAGES = (2, 3, 5, 10), 60  # in a sample with several training runs
SPREADS = 0.0, 0.05, 0.3  # of the log of a run's excess, between training seeds
_NOISE = 0.2  # the same, between the voyages of one run


def interval_coverage(study: Study) -> str:
    """Tabulate the coverage against the number of voyages, for a pair of methods of each game."""
    feeder = generate_suite(POPULATION, 8, vessel="feeder", cranes=3)
    cases = {
        "feeder": _excesses(study, ["evolved", "slot-greedy"], feeder),
        "box": _excesses(study, ["ppo", "beam"], generate_suite(POPULATION)),
    }
    body = []
    for case, (own, theirs) in cases.items():
        by_size = [coverage(own, theirs, size) for size in SIZES]
        for figure in FIGURES:
            body.append([f"{case}, {figure}", *(f"{shares[figure]:.1%}" for shares in by_size)])
    return markdown_table(["voyages", *map(str, SIZES)], body)


def coverage(
    own: np.ndarray, theirs: np.ndarray, size: int, samples: int = SAMPLES
) -> dict[str, float]:
    """Return the share of random samples of `size` voyages whose interval holds the true figure.

    `own` and `theirs` are the excesses of two methods on all the voyages.
    """
    truth = {
        "excess": own.mean(),
        "difference": (own - theirs).mean(),
        "ratio": own.sum() / theirs.sum(),
    }
    rng = np.random.default_rng(size)
    hits: Counter[str] = Counter()
    for _ in range(samples):
        chosen = rng.integers(len(own), size=size)
        estimates = paired_figures(Sample(own[chosen]), Sample(theirs[chosen]))
        estimates["excess"] = estimate_mean(Sample(own[chosen]))
        for figure in FIGURES:
            estimate = estimates[figure]
            if estimate is not None and estimate.low <= truth[figure] <= estimate.high:
                hits[figure] += 1
    return {figure: hits[figure] / samples for figure in FIGURES}


def coverage_with_runs(study: Study) -> str:
    """Tabulate the coverage of the excess and the ratio, for simulated training runs."""
    own, theirs = _excesses(study, ["ppo", "beam"], generate_suite(POPULATION))
    body = []
    for spread in SPREADS:
        shares = [runs_coverage(own, theirs, runs, spread) for runs in RUNS]
        cells = (f"{excess:.0%}, {ratio:.0%} ({naive:.0%})" for excess, ratio, naive in shares)
        body.append([f"{spread:.0%}", *cells])
    return markdown_table(["spread between seeds", *(f"{runs} runs" for runs in RUNS)], body)


def runs_coverage(
    own: np.ndarray, theirs: np.ndarray, runs: int, spread: float, samples: int = SAMPLES
) -> np.ndarray:
    """Return the coverage of the excess and the ratio; and of an excess over voyages alone.

    A run's excesses are `own` times a log-normal factor for the run, and another for each voyage.
    """
    rng = np.random.default_rng(runs)

    def factors(sigma: float, *shape: int) -> np.ndarray:
        return rng.lognormal(-(sigma**2) / 2, sigma, shape)  # whose mean is 1

    def holds(estimate: Estimate, truth: float) -> bool:
        return estimate.low <= truth <= estimate.high

    hits = []
    for _ in range(samples):
        chosen = rng.integers(len(own), size=VOYAGES)
        table = own[chosen] * factors(spread, runs, 1) * factors(_NOISE, runs, VOYAGES)
        sample = Sample.of_runs(table)
        hits.append(
            [
                holds(estimate_mean(sample), own.mean()),
                holds(estimate_ratio(sample, Sample(theirs[chosen])), own.sum() / theirs.sum()),
                holds(estimate_mean(Sample(sample.by_voyage)), own.mean()),
            ]
        )
    return np.mean(hits, axis=0)


def _excesses(study: Study, methods: list[str], voyages: list[Instance]) -> np.ndarray:
    """Return the excesses at α = 0.5, with a row for each method and a column for each voyage."""
    rows = study.compare(methods, voyages, 0.5).rows
    excesses = list(map(excess_of, rows))
    return np.reshape(excesses, (len(methods), len(voyages)))
