"""The section of the results on how often a 95% interval holds the true value."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from baselines.bench.estimates import Estimate, Sample, estimate_mean, estimate_ratio
from baselines.bench.jobs import penalised_excess_of
from baselines.bench.statistics import allowing_for_an_overrun, paired_figures, share_within_limits
from benchmarks.pages import markdown_table
from benchmarks.study import Study
from clpp_env import Instance, generate_suite

SIZES = 20, 30, 60  # voyages in a sample; fewer get no interval
POPULATION = 600  # voyages, whose figures stand for the true ones
FIRST_SEED = 10_000  # the intervals were designed on the seeds below 600
SAMPLES = 1000  # of each size, which measures a coverage of 95% to under one point
RUNS, VOYAGES = (2, 3, 5, 10), 60  # in a sample with several training runs
SPREADS = 0.0, 0.05, 0.3  # of the log of a run's excess, between training seeds
_NOISE = 0.2  # the same, between the voyages of one run


class Population(NamedTuple):
    """Two methods' headline figures on many voyages. Under limits the rest are set too."""

    own: np.ndarray
    theirs: np.ndarray
    within: Any = None  # how many of the first method's departures are within limits
    departures: Any = None
    boxes: float = 0  # of a voyage, on average


def interval_coverage(study: Study) -> str:
    """Tabulate the coverage against the number of voyages, for pairs of methods of each env."""
    anneal = "slot-anneal:evaluations=100000"
    cases: dict[str, tuple[list[str], dict[str, Any]]] = {
        "box": (["ppo-v2", "beam"], {}),
        "feeder": (["evolved-v1", "slot-greedy"], {"ports": 8, "vessel": "feeder"}),
        "limits": (["evolved-v1", "slot-greedy"], {"ports": 8, "limits": True}),
        "coaster": (["evolved-v1", anneal], {"ports": 5, "vessel": "coaster", "limits": True}),
    }
    body = []
    for case, (methods, voyages) in cases.items():
        population = _run(study, methods, generate_suite(POPULATION, seed=FIRST_SEED, **voyages))
        by_size = [coverage(population, size) for size in SIZES]
        for figure in by_size[0]:
            body.append([f"{case}, {figure}", *(f"{shares[figure]:.1%}" for shares in by_size)])
    return markdown_table(["voyages", *map(str, SIZES)], body)


def coverage(population: Population, size: int, samples: int = SAMPLES) -> dict[str, float]:
    """Return the share of random samples of `size` voyages whose interval holds the true figure."""
    own, theirs, within, departures, boxes = population
    truth = {
        "excess": own.mean(),
        "difference": (own - theirs).mean(),
        "ratio": own.sum() / theirs.sum(),
    }
    if boxes:
        truth["within limits"] = within.sum() / departures.sum()
    rng = np.random.default_rng(size)
    hits: Counter[str] = Counter()
    for _ in range(samples):
        chosen = rng.integers(len(own), size=size)
        pair, estimates = [Sample(own[chosen]), Sample(theirs[chosen])], {}
        if boxes:
            pair = [allowing_for_an_overrun(x, boxes, departures[chosen].mean()) for x in pair]
            share = share_within_limits(Sample(within[chosen]), Sample(departures[chosen]))
            estimates["within limits"] = share
        estimates |= paired_figures(*pair) | {"excess": estimate_mean(pair[0])}
        for figure, value in truth.items():
            hits[figure] += estimates[figure].low <= value <= estimates[figure].high
    return {figure: hits[figure] / samples for figure in truth}


def coverage_with_runs(study: Study) -> str:
    """Tabulate the coverage of the excess and the ratio, for simulated training runs."""
    own, theirs, *_ = _run(study, ["ppo-v2", "beam"], generate_suite(POPULATION, seed=FIRST_SEED))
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


def _run(study: Study, methods: list[str], voyages: list[Instance]) -> Population:
    result = study.compare(methods, voyages, 0.5)
    figures = [
        penalised_excess_of(row, result.boxes.get(row["instance"], 0)) for row in result.rows
    ]
    population = Population(*np.reshape(figures, (2, -1)))
    if not result.boxes:
        return population
    rows = result.rows[: len(voyages)]
    return population._replace(
        within=np.array([row["within_limits"] for row in rows]),
        departures=np.array([row["departures"] for row in rows]),
        boxes=float(np.mean(list(result.boxes.values()))),
    )
