"""The results on placing containers, with and without limits."""

from typing import Any

import gymnasium as gym
import numpy as np
from sb3_contrib import MaskablePPO

from benchmarks import suites
from benchmarks.pages import markdown_table, write_image
from benchmarks.study import Study, tables_of, trained
from clpp_env import Instance, Vessel, frozen_suite, generate_suite
from train.sampling import FIRST_TRAINING_SEED

ONE_PASS = ["slot-greedy", "ppo-stacks-v1", "evolved-v1"]
_BOX: dict[str, Any] = {"bays": 1, "rows": 8, "columns": 8, "ports": 12, "kind": "full"}


def on_public_ships(study: Study) -> str:
    """Tabulate one pass of the slot policies on the three public ships."""
    body = []
    for name in "SML":
        summary = study.compare(ONE_PASS, _plain_voyages(study.ship(name))).summary
        body.append([f"Ship {name}: excess", *(f"{one['excess'].value:,.0f}" for one in summary)])
    for name in "SML":
        voyages = generate_suite(20, 10, "full", vessel=study.ship(name), cranes=5, limits=True)
        summary = study.compare(ONE_PASS, voyages).summary
        cells = (f"{one['excess'].value:,.0f} ({one['within_limits']:.0%})" for one in summary)
        body.append([f"Ship {name} under limits: excess (departures within them)", *cells])
    return markdown_table(["One pass", *(f"`{name}`" for name in ONE_PASS)], body)


def searches_on_ship_s(study: Study) -> str:
    searches = [
        f"{one}:seconds={time}" for one in ("slot-beam", "slot-anneal") for time in (0.5, 2)
    ]
    result = study.compare([*ONE_PASS, *searches], _plain_voyages(study.ship("S"))[:30])
    write_image(result.plots()["quality"], "vessel-quality.png")
    return tables_of(result)


def _plain_voyages(vessel: Vessel) -> list[Instance]:
    return generate_suite(120, 15, ["mixed", "long", "full"], vessel=vessel, cranes=5)


def learning_on_a_box(study: Study) -> str:
    """Train the tutorial's two recipes with three seeds each, and stock `MaskablePPO`."""
    runs = {
        label: [trained(recipe, f"{recipe}-{seed}", f"--seed {seed}") for seed in (1, 2, 3)]
        for label, recipe in {"PPO": "tutorial", "imitation": "tutorial-search"}.items()
    }
    stock = MaskablePPO("MultiInputPolicy", gym.make("CLPPSlots-v0", **_BOX, alpha=1.0), seed=0)
    assert stock.env is not None
    stock.env.seed(FIRST_TRAINING_SEED)
    result = study.compare(runs | {"stock MaskablePPO": stock.learn(100_000)}, "box-v0")
    write_image(result.plots()["curves"], "stacks-learning.png")
    return tables_of(result)


def lagrangian_by_seed(study: Study) -> str:
    """Tabulate each training seed on safe-v0, and plot the learning curves."""
    voyages = frozen_suite("safe-v0")
    runs = {label: suites.lagrangian_runs(label) for label in suites.LAGRANGIAN_RUNS}
    result = study.compare(runs, voyages, 1)
    write_image(result.plots()["curves"], "lagrangian.png")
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
