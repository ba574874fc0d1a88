"""The section of the results on constrained RL."""

import numpy as np

from baselines.bench.plots import learning_curves
from benchmarks import pages, suites
from benchmarks.pages import markdown_table
from benchmarks.study import Study
from clpp_env import frozen_suite
from clpp_env.pictures.style import write_figure


def lagrangian_by_seed(study: Study) -> str:
    """Tabulate each training seed on safe-v0, and plot the learning curves."""
    voyages = frozen_suite("safe-v0")
    runs = {label: suites.lagrangian_runs(label) for label in suites.LAGRANGIAN_RUNS}
    result = study.compare(runs, voyages, 1)
    write_figure(learning_curves(result.curves), pages.DOCS / "images" / "lagrangian.png")
    boxes, body = sum(voyage.boxes for voyage in voyages), []
    for label in runs:
        shares = []
        for run in range(1, len(suites.TRAINING_SEEDS) + 1):
            rows = [row for row in result.rows if (row["method"], row["run"]) == (label, run)]
            within, departures, ashore = (
                sum(row[name] for row in rows) for name in ("within_limits", "departures", "ashore")
            )
            shares.append((within / departures, ashore / boxes))
        cells = (f"{within:.1%} ({ashore:.2%})" for within, ashore in [*shares, np.mean(shares, 0)])
        body.append([label, *cells])
    seeds = (f"seed {seed}" for seed in suites.TRAINING_SEEDS)
    return markdown_table(["within limits (boxes ashore)", *seeds, "mean"], body)
