"""The sections of the results on forecasts."""

import dataclasses
from typing import Any

from matplotlib.figure import Figure

from baselines import Comparison
from baselines.bench.tables import interval
from benchmarks import pages
from benchmarks.pages import markdown_table
from benchmarks.study import Study
from clpp_env import Instance, generate_suite
from clpp_env.pictures.style import COLOURS, write_figure

ERRORS = 0.0, 0.2, 0.4, 0.6, 0.8, 1.0
DETAILED_ERROR = 0.6  # the one whose times and ratios are shown; `ppo-v1` was trained on it
RULE_METHODS = ["beam", "rollout-beam", "ppo", "ppo-v1", "scenarios"]


def rules_under_forecasts(study: Study) -> str:
    """Tabulate and plot the shifts of the methods that choose rules, at each forecast error."""
    voyages = generate_suite(120, 15, ["mixed", "long"])
    results = _sweep(study, RULE_METHODS, voyages, 1.0)
    _plot(results, "rollout-beam", "shifts", "rule-forecasts.png")
    references = "rollout-beam", "scenarios", "ppo"
    ratios = [
        dataclasses.replace(results[DETAILED_ERROR], reference=name).summary for name in references
    ]
    body = [
        [name, *(interval(one[k]["ratio"], 3) for one in ratios)]
        for k, name in enumerate(RULE_METHODS)
    ]
    paired = markdown_table(
        [f"σ = {DETAILED_ERROR}", *(f"against {name}" for name in references)], body
    )
    return f"{_table(results, 'shifts')}\n{paired}"


def slots_under_forecasts(study: Study) -> str:
    """Tabulate and plot the excess of the methods that place containers, at each forecast error."""
    voyages = generate_suite(60, 15, ["mixed", "long", "full"], vessel="feeder", cranes=3)
    search = "slot-beam:policy=evolved:evaluations=500"
    results = _sweep(study, ["slot-greedy", "ppo-slots", "evolved", search], voyages, 0.5)
    _plot(results, search, "excess", "slot-forecasts.png")
    return _table(results, "excess")


def _sweep(
    study: Study, methods: list[str], voyages: list[Instance], alpha: float
) -> dict[float, Comparison]:
    """Compare the methods once for each forecast error."""
    return {error: study.compare(methods, voyages, alpha, forecast_error=error) for error in ERRORS}


def _curves(results: dict[float, Comparison], figure: str) -> dict[str, list[float]]:
    """Return each method's means of a figure, one for each forecast error."""

    def mean(entry: dict[str, Any]) -> float:
        return entry["excess"].value if figure == "excess" else entry[figure]

    rows = zip(*(result.summary for result in results.values()), strict=True)
    return {entries[0]["method"]: list(map(mean, entries)) for entries in rows}


def _table(results: dict[float, Comparison], figure: str) -> str:
    curves = _curves(results, figure).items()
    body = [
        [name, *(f"{value:.1f}" for value in values), f"{entry['seconds']:.3f}"]
        for (name, values), entry in zip(curves, results[DETAILED_ERROR].summary, strict=True)
    ]
    return markdown_table(
        [f"mean {figure}", *(f"σ = {error:g}" for error in ERRORS), f"seconds at {DETAILED_ERROR}"],
        body,
    )


def _plot(results: dict[float, Comparison], hindsight: str, figure: str, name: str) -> None:
    """Plot the curves, with a level line for the method `hindsight` at no forecast error."""
    curves = _curves(results, figure)
    plot = Figure(figsize=(7.5, 4), layout="constrained")
    axes = plot.subplots()
    for (method, values), colour, marker in zip(curves.items(), COLOURS, "osD^v", strict=False):
        axes.plot(ERRORS, values, marker=marker, color=colour, label=method.partition(":")[0])
    label = f"{hindsight.partition(':')[0]}, in hindsight"
    axes.axhline(curves[hindsight][0], color="0.3", linestyle="--", linewidth=1, label=label)
    axes.set(xlabel="forecast error σ", ylabel=f"mean {figure}", ylim=(0, None))
    axes.grid(alpha=0.3)
    plot.legend(loc="outside right upper", frameon=False)
    write_figure(plot, pages.DOCS / "images" / name)
