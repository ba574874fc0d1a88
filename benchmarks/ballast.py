"""The section of the results on the ballast that the public load lists' plans need."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from baselines import solve
from benchmarks.pages import markdown_table
from benchmarks.study import Study
from clpp_env import Vessel, least_ballast, read_instance
from clpp_env.problem.plan import condition_at


def ballast_at_later_ports(study: Study) -> str:
    """Tabulate each list's later departures: how many are outside limits, and what cures them."""
    paths = sorted((study.public / "dtu-load-lists").glob("V*.txt"))
    with ProcessPoolExecutor(study.jobs) as pool:
        found = list(pool.map(_later_ports, paths, [study.ship(path.name[1]) for path in paths]))
    lists = dict(zip((path.stem for path in paths), found, strict=True))
    body = []
    for name, figures in (lists | {"all": np.concatenate(found)}).items():
        outside = figures[figures[:, 1] != 0]
        overruns, water = outside[~np.isnan(outside[:, 1])].T
        tonnes = [np.median(overruns), np.median(water), water.max()] if len(water) else []
        cells = [f"{one:,.0f}" for one in tonnes] or ["-"] * 3
        body.append([name, len(figures), len(outside), len(water), *cells])
    counts = "later departures", "outside limits", "cured"
    return markdown_table(["list", *counts, "median overrun, t", "median water, t", "most"], body)


def _later_ports(path: Path, vessel: Vessel) -> np.ndarray:
    """Return each later departure's overrun and its water, which is NaN if no cure is found."""
    with warnings.catch_warnings(action="ignore"):  # each says that its boxes were paired
        plan = solve(read_instance(path, vessel=vessel, limits=True), "slot-anneal")
    figures = [
        (sum(condition_at(plan, port).overruns), np.nan if water is None else water.sum())
        for port, water in enumerate(least_ballast(plan))
    ]
    return np.array(figures[1:]).reshape(-1, 2)
