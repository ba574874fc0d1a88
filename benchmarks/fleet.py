"""The sections of the results on drawn ships."""

import numpy as np
from matplotlib.figure import Figure

from baselines import Comparison
from baselines.bench.statistics import rank
from benchmarks import pages, seaworthy, suites
from benchmarks.pages import markdown_table
from benchmarks.study import Study
from clpp_env import Vessel, draw_vessel, frozen_suite, generate_suite
from clpp_env.pictures.style import COLOURS, write_figure
from clpp_env.voyages.frozen import FROZEN_SUITES

SECONDS = 0.25, 1, 4, 15, 60
PLOTTED_VOYAGES = 3
# The searches on each suite, with the longest time for which each is run.
SEARCHES = {
    "fleet-v0": {
        "slot-anneal:policy=evolved-v1": 60,
        "slot-beam:policy=evolved-v1:samples=2": 15,
        "slot-beam:policy=evolved-v1": 4,
    },
    "fleet-limits-v0": {"slot-anneal": 60, "slot-beam:policy=evolved-v1": 15},
}


def drawn_ships_can_sail(study: Study) -> str:
    """Play the default voyage under limits on 40 drawn ships, and picture the first dozen."""
    _draw_ships([draw_vessel(seed) for seed in range(12)])
    voyages = generate_suite(40, 10, "full", vessel="drawn", cranes=3, limits=True)
    result = study.compare(["evolved", "evolved-v1", "slot-anneal:seconds=10"], voyages)
    return _table(result, float(np.mean([voyage.boxes for voyage in voyages])))


def anneal_with_more_time(study: Study) -> str:
    """Run `slot-anneal` on all of fleet-limits-v0 for 3 s, and for 30 s."""
    suite = "fleet-limits-v0"
    runs = [suites.run(study, suite, method) for method in suites.TIMED]
    boxes = float(np.mean([voyage.boxes for voyage in frozen_suite(suite)]))
    short, long = (run.summary[0]["median_excess"] for run in runs)
    entries = [run.summary[0] for run in runs]
    return f"{_rows(entries, boxes)}\nThe ratio of the medians is {long / short:.2f}."


def fleet_against_time(study: Study) -> str:
    """Plot how the searches improve with time, on each fleet suite's first voyages."""
    figure = Figure(figsize=(10, 4), layout="constrained")
    body = []
    for axes, (suite, searches) in zip(figure.subplots(1, 2), SEARCHES.items(), strict=True):
        voyages, error = frozen_suite(suite)[:PLOTTED_VOYAGES], FROZEN_SUITES[suite].forecast_error
        for colour, (search, longest) in zip(COLOURS, searches.items(), strict=False):
            times = [seconds for seconds in SECONDS if seconds <= longest]
            methods = [f"{search}:seconds={seconds}" for seconds in times]
            summary = study.compare(methods, voyages, forecast_error=error).summary
            excesses = [entry["excess"].value for entry in summary]
            axes.plot(times, excesses, "o-", color=colour, label=search)
            cells = [f"{excess:.0f}" for excess in excesses] + [""] * (len(SECONDS) - len(times))
            body.append([f"{search} on {suite}", *cells])
        axes.set(title=suite, xscale="log", xlabel="seconds per voyage", ylim=(0, None))
        axes.set_xticks(SECONDS, [f"{seconds:g}" for seconds in SECONDS])
        axes.grid(alpha=0.3)
        axes.legend(frameon=False, loc="lower left")
    figure.axes[0].set_ylabel(f"mean excess on the first {PLOTTED_VOYAGES} voyages")
    write_figure(figure, pages.DOCS / "images" / "fleet-quality.png")
    return markdown_table(["mean excess", *(f"{seconds:g} s" for seconds in SECONDS)], body)


def one_pass_on_public_ships(study: Study) -> str:
    """Tabulate the agents under limits on each of the ships S, M and L, and on all three."""
    voyages = [one for name in "SML" for one in seaworthy.suite_on(study.ship(name), 20)]
    result = study.compare(["evolved", "evolved-v1", "ppo-stacks-v1"], voyages)
    body = [
        [
            ship,
            entry["method"],
            *(f"{entry[name]:,.0f}" for name in ("shifts", "delay", "ashore", "instability")),
            f"{entry['within_limits']:.0%}",
            f"{entry['excess'].value:,.0f}",
            f"{entry['median_excess']:,.0f}",
        ]
        for ship, part in (result.by_ship() | {"all three": result}).items()
        for entry in part.summary
    ]
    header = "ship", "agent", "shifts", "delay", "ashore", "instability", "within limits"
    return markdown_table([*header, "mean excess", "median"], body)


def _table(result: Comparison, boxes: float) -> str:
    return _rows(sorted(result.summary, key=rank), boxes)


def _rows(entries: list[dict], boxes: float) -> str:
    body = [
        [
            entry["method"],
            f"{entry['within_limits']:.1%}",
            f"{entry['ashore'] / boxes:.2%}",
            f"{entry['excess'].value:,.0f}",
            f"{entry['median_excess']:,.0f}",
        ]
        for entry in entries
    ]
    return markdown_table(
        ["method", "within limits", "boxes ashore", "mean excess", "median"], body
    )


def _draw_ships(vessels: list[Vessel]) -> None:
    """Draw each ship from the side, with the cells across her as the depth of the colour."""
    figure = Figure(figsize=(11, 7), layout="constrained")
    panels = figure.subplots(4, 3, sharex=True, sharey=True).ravel()
    for axes, vessel in zip(panels, vessels, strict=True):
        widths = vessel.cells.sum(axis=2)
        bay, row = np.nonzero(widths)
        length = 0.9 * abs(vessel.along[1] - vessel.along[0])
        for part, colour in (
            (row < vessel.deck_row, COLOURS[0]),
            (row >= vessel.deck_row, COLOURS[1]),
        ):
            bars = axes.bar(-vessel.along[bay[part]], 2.3, length, vessel.up[row[part]] - 1.15)
            for bar, width in zip(bars, widths[bay[part], row[part]], strict=True):
                bar.set(color=colour, alpha=width / widths.max(), linewidth=0)
        covers, across = vessel.hatches.max(), vessel.shape[2]
        title = f"{vessel.name}: {vessel.capacity:,} cells, {across} across, {covers} cover"
        axes.set_title(title + ("" if covers == 1 else "s"), fontsize=10)
        axes.set_aspect(1.5)
        axes.spines[["top", "right"]].set_visible(False)
    figure.supxlabel("metres from amidships, with the bow on the left", fontsize=10)
    figure.supylabel("metres above the keel", fontsize=10)
    write_figure(figure, pages.DOCS / "images" / "drawn-ships.png")
