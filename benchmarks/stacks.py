"""The sections of the results on `ppo-stacks`, and on the stock algorithm beside it."""

import time
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np
from matplotlib.figure import Figure
from sb3_contrib import MaskablePPO

from baselines.bench.curves import read_curve
from baselines.bench.tables import interval
from benchmarks import pages, placing
from benchmarks.pages import markdown_table
from benchmarks.study import Study, trained
from clpp_env import frozen_suite
from clpp_env.pictures.style import COLOURS, write_figure
from train.sampling import FIRST_TRAINING_SEED

BOX: dict[str, Any] = {"bays": 1, "rows": 8, "columns": 8, "ports": 12, "kind": "full"}
STOCK_STEPS = 100_000


def stock_model() -> MaskablePPO:
    """Return `MaskablePPO` with all its defaults, on the plain env of the suite box-v0."""
    model = MaskablePPO("MultiInputPolicy", gym.make("CLPPSlots-v0", **BOX, alpha=1.0), seed=0)
    assert model.env is not None
    model.env.seed(FIRST_TRAINING_SEED)
    return model


def stacks_from_scratch(study: Study) -> str:
    """Train three seeds for a million steps, and stock `MaskablePPO` for about as long."""
    runs = {
        f"ppo-stacks, seed {seed}": trained("ppo", "tutorial", f"stacks-{seed}", f"--seed {seed}")
        for seed in (1, 2, 3)
    }
    _plot_curves(list(runs.values()))
    started = time.perf_counter()
    stock = stock_model().learn(STOCK_STEPS)
    title = f"stock MaskablePPO, {STOCK_STEPS:,} steps in {time.perf_counter() - started:.0f} s"
    methods = {"slot-greedy": "slot-greedy", "slot-random": "slot-random", title: stock}
    summary = study.compare(methods | runs, frozen_suite("box-v0"), 1.0).summary
    body = [[one["method"], f"{one['shifts']:.1f}", interval(one["ratio"], 3)] for one in summary]
    return markdown_table(["on box-v0", "shifts", "against slot-greedy"], body)


def learning_from_a_search(study: Study) -> str:
    """Train the tutorial's second recipe with three seeds, and one of them further by PPO."""
    runs = {
        f"imitation, seed {seed}": trained(
            "ppo", "tutorial-search", f"search-{seed}", f"--seed {seed}"
        )
        for seed in (1, 2, 3)
    }
    flags = f"--agent ppo-stacks-v1 --start {runs['imitation, seed 1']} --learning-rate 0.0005"
    further = trained("ppo", "tutorial", "search-and-ppo", f"{flags} --steps 500000 --seed 1")
    runs["seed 1, and then 500,000 steps of PPO"] = further
    methods = {"slot-greedy": "slot-greedy", "evolved": "evolved"}
    summary = study.compare(methods | runs, frozen_suite("box-v0"), 1.0).summary
    body = [[one["method"], f"{one['shifts']:.1f}", interval(one["ratio"], 3)] for one in summary]
    return markdown_table(["on box-v0", "shifts", "against slot-greedy"], body)


def stacks_on_public_ships(study: Study) -> str:
    """Compare the shipped networks with the scorers, without limits."""
    methods = ["ppo-stacks", "ppo-stacks-v1", "evolved", "evolved-v1"]
    boxes = study.compare(methods, study.public / "parreno-set2", 1.0).summary
    vessels = study.compare(methods, placing.suite_on(study.ship("S"))).summary
    body = [
        [
            on_box["method"],
            f"{on_box['shifts']:.2f}",
            interval(on_s["excess"], 1),
            f"{on_s['median_excess']:.1f}",
        ]
        for on_box, on_s in zip(boxes, vessels, strict=True)
    ]
    return markdown_table(
        ["one pass", "Set II: shifts", "the vessel suite: excess", "median"], body
    )


def _plot_curves(folders: list[Path]) -> None:
    figure = Figure(figsize=(6.4, 3.4), layout="constrained")
    axes = figure.subplots()
    runs = list(map(read_curve, folders))
    for seed, (run, colour) in enumerate(zip(runs, COLOURS, strict=False), 1):
        axes.plot(
            np.divide(run["steps"], 1e6), run["alpha=1/agent"], color=colour, label=f"seed {seed}"
        )
    greedy = runs[0]["alpha=1/slot-greedy"][0]
    axes.axhline(greedy, color="0.3", linestyle="--", linewidth=1, label="slot-greedy")
    axes.set(xlabel="million steps", ylabel="excess on the validation voyages")
    axes.set_ylim(0, 1.5 * greedy)
    axes.legend(frameon=False, ncols=4, loc="lower center")
    write_figure(figure, pages.DOCS / "images" / "stacks-learning.png")
