"""The sections of the results on the agents."""

import dataclasses
import itertools
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from agents.spec import WEIGHTS
from baselines.bench.curves import read_curve
from baselines.bench.tables import interval
from benchmarks import pages
from benchmarks.pages import markdown_table
from benchmarks.study import Study, trained
from clpp_env import generate_suite
from clpp_env.pictures.style import COLOURS, write_figure

PLOT_HEADROOM = 2.3  # times the worse baseline, so that untrained agents do not flatten the curves
SHORT = "--steps 600000 --validate-every 100000"  # a tenth of the shipped agent's steps
RUNS = {
    "seed-1": f"{SHORT} --seed 1",
    "seed-2": f"{SHORT} --seed 2",
    "seed-3": f"{SHORT} --seed 3",
    "no-shaping": f"{SHORT} --seed 1 --no-shaping",
    "no-coming-cargo": f"{SHORT} --seed 1 --no-coming-cargo",
    "untrained": "--steps 0 --seed 1",
}


def agents_against_others(study: Study) -> str:
    """Tabulate the ratio of each agent's excess to that of the other methods."""
    body = []
    pairs = [
        ("ppo-v1", "ppo"),
        *itertools.product(("ppo-v1", "ppo"), ("rollout-beam", "beam", "constant")),
    ]
    for agent, reference in pairs:
        summary = dataclasses.replace(study.on_voyages, reference=reference).summary
        ours = [entry for entry in summary if entry["method"] == agent]
        theirs = [entry for entry in summary if entry["method"] == reference]
        time = f"{ours[0]['seconds'] / theirs[0]['seconds']:.2f}×"
        tally = "{wins}/{ties}/{losses}".format(**ours[0])
        ratios = (interval(entry["ratio"], 3) for entry in ours)
        body.append([f"{agent} against {reference}", *ratios, tally, time])
    header = "ratio of excess", "α = 1", "α = 0.5", "α = 0", "wins/ties/losses, α = 1", "time"
    return markdown_table(header, body)


def raw_agents(study: Study) -> str:
    """Compare the agents that see only B and T with `beam`."""
    names = "ppo-raw", "ppo-raw-v1"
    summary = study.compare(["beam", *names], study.voyages, [1.0, 0.5, 0.0]).summary
    body = []
    for name in names:
        own = [entry for entry in summary if entry["method"] == name]
        tally = "{wins}/{ties}/{losses}".format(**own[0])
        body.append([name, *(interval(entry["ratio"], 3) for entry in own), tally])
    header = "excess against beam", "α = 1", "α = 0.5", "α = 0", "wins/ties/losses, α = 1"
    return markdown_table(header, body)


def seeds_and_ablation(study: Study) -> str:
    """Train the short runs, plot their learning curves, and compare them with `beam`."""
    folders = {name: trained("ppo", "ppo", name, flags) for name, flags in RUNS.items()}
    _plot_curves([folder for name, folder in folders.items() if name.startswith("seed")])
    summary = study.compare({"beam": "beam"} | folders, study.voyages, [1.0, 0.5, 0.0]).summary
    body = [
        [name, *(interval(entry["ratio"], 3) for entry in summary if entry["method"] == name)]
        for name in folders
    ]
    return markdown_table(["excess against beam", "α = 1", "α = 0.5", "α = 0"], body)


def large_ship(study: Study) -> str:
    """Compare the agents and searches on a ship sixteen times the size of the paper's."""
    voyages = generate_suite(30, bays=24, rows=20, columns=50)
    return study.compare(
        ["constant", "beam", "rollout-beam", "ppo-raw", "ppo-raw-v1", "ppo", "ppo-v1"], voyages, 1
    ).markdown(full=True)


def _plot_curves(seeds: list[Path]) -> None:
    """Plot the learning curves of the shipped agents and of the runs in `seeds`."""
    shipped = {name: read_curve(WEIGHTS / name) for name in ("ppo", "ppo-raw")}
    figure = Figure(figsize=(12, 3.8), layout="constrained")
    for axes, alpha in zip(figure.subplots(1, 3), ("1", "0.5", "0"), strict=True):
        for (name, run), colour in zip(shipped.items(), COLOURS, strict=False):
            axes.plot(
                np.divide(run["steps"], 1e6), run[f"alpha={alpha}/agent"], color=colour, label=name
            )
        for index, run in enumerate(map(read_curve, seeds)):
            label = None if index else "ppo, three short runs"
            axes.plot(
                np.divide(run["steps"], 1e6),
                run[f"alpha={alpha}/agent"],
                COLOURS[6],
                lw=1,
                label=label,
            )
        levels = {name: shipped["ppo"][f"alpha={alpha}/{name}"][0] for name in ("beam", "constant")}
        for (name, level), style in zip(levels.items(), ("--", ":"), strict=True):
            axes.axhline(level, color="0.3", linestyle=style, linewidth=1, label=name)
        axes.set(
            title=f"α = {alpha}",
            xlabel="million steps",
            ylim=(0, PLOT_HEADROOM * max(levels.values())),
        )
    figure.axes[0].set_ylabel("excess on the validation voyages")
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside right upper", frameon=False
    )
    write_figure(figure, pages.DOCS / "images" / "learning.png")
