"""The section of the results on how often a 95% interval holds the true value."""

from collections import Counter

import numpy as np

from baselines.bench.statistics import estimate_mean, paired_figures
from baselines.bench.tables import markdown_table
from benchmarks.study import Study
from clpp_env import Instance, generate_suite

SIZES = 4, 8, 15, 20, 30, 60  # voyages in a sample
POPULATION = 600  # voyages, whose figures stand for the true ones
SAMPLES = 1000  # of each size, which measures a coverage of 90% to about one point
FIGURES = "excess", "difference", "ratio"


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
        estimates = paired_figures(own[chosen].tolist(), theirs[chosen].tolist())
        estimates["excess"] = estimate_mean(own[chosen])
        for figure in FIGURES:
            estimate = estimates[figure]
            if estimate is not None and estimate.low <= truth[figure] <= estimate.high:
                hits[figure] += 1
    return {figure: hits[figure] / samples for figure in FIGURES}


def _excesses(study: Study, methods: list[str], voyages: list[Instance]) -> np.ndarray:
    """Return the excesses at α = 0.5, with a row for each method and a column for each voyage."""
    rows = study.compare(methods, voyages, 0.5).rows
    excesses = [row["objective"] - row["alpha"] * row["lower_bound"] for row in rows]
    return np.reshape(excesses, (len(methods), len(voyages)))
