"""Plots of benchmarks and Pareto fronts. Importing this loads matplotlib."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, NullFormatter

from baselines.bench.curves import Curve
from baselines.bench.statistics import headline
from clpp_env import Plan
from clpp_env.pictures.style import COLOURS, plain

_MAX_LABEL_LENGTH = 30  # a longer name, such as a run folder's path, would squeeze the panels
_MIN_SECONDS = 1e-6  # a logarithmic axis cannot show 0
_DECADE_MARGIN = 0.05  # keeps a marker from sitting on the edge of the time axis
# An axis turns logarithmic when its largest value is this many times its smallest.
_LOG_EXCESS_RATIO = 10
_LOG_INSTABILITY_RATIO = 20
_CONSTRAINED_CURVES = {
    "reward": "reward",
    "cost": "cost: the overrun in tonnes",
    "within_limits": "share of departures within limits",
}


def quality_against_time(entries: Sequence[dict[str, Any]]) -> Figure:
    """Plot each method's excess and its interval against its time, with a panel for each α."""
    alphas = list(dict.fromkeys(entry["alpha"] for entry in entries))
    methods = list(dict.fromkeys(entry["method"] for entry in entries))
    colours = dict(zip(methods, itertools.cycle(COLOURS)))
    markers = dict(zip(methods, itertools.cycle("osD^vP*X")))
    figure = Figure(figsize=(2.2 + 4 * len(alphas), 4), layout="constrained")
    panels = figure.subplots(1, len(alphas), squeeze=False)[0]
    handles = {}
    for alpha, axes in zip(alphas, panels, strict=True):
        shown = [entry for entry in entries if entry["alpha"] == alpha and not entry["failed"]]
        for entry in shown:
            method = entry["method"]
            value, low, high = headline(entry)
            axes.vlines(entry["seconds"], low, high, colours[method])
            (handles[method],) = axes.plot(
                entry["seconds"],
                value,
                markers[method],
                color=colours[method],
                markeredgecolor="0.2",
                markersize=7,
            )
        if shown:
            _scale_axes(axes, shown)
        axes.set(title=f"α = {alpha:g}", xlabel="seconds per voyage")
        axes.grid(alpha=0.3)
    name = "penalised excess" if any("penalised_excess" in x for x in entries) else "excess"
    has_bars = any(np.isfinite(headline(x).low) for x in entries if not x["failed"])
    figure.axes[0].set_ylabel(f"{name} (mean, 95% interval)" if has_bars else f"mean {name}")
    labels = [plain(_shorten(name)) for name in handles]
    figure.legend(list(handles.values()), labels, loc="outside right upper", frameon=False)
    return figure


def _scale_axes(axes: Axes, entries: Sequence[dict[str, Any]]) -> None:
    """Make the time axis logarithmic, and the other too if the excesses lie far apart."""
    # Whole decades, since matplotlib labels every tick of a shorter axis, and they collide.
    powers = np.log10([max(entry["seconds"], _MIN_SECONDS) for entry in entries])
    left = 10 ** np.floor(powers.min() - _DECADE_MARGIN)
    right = 10 ** np.ceil(powers.max() + _DECADE_MARGIN)
    axes.set(xscale="log", xlim=(left, right))
    axes.xaxis.set_minor_formatter(NullFormatter())
    excesses = [headline(entry).value for entry in entries]
    if max(excesses) > _LOG_EXCESS_RATIO * min(excesses):
        axes.set_yscale("log" if min(excesses) > 0 else "symlog")


def _shorten(name: str) -> str:
    """Keep the end of a long name, which is the part that tells paths apart."""
    if len(name) <= _MAX_LABEL_LENGTH:
        return name
    return "…" + name[-(_MAX_LABEL_LENGTH - 1) :]


def learning_curves(curves: Mapping[str, Sequence[Curve]]) -> Figure:
    """Plot validation figures against steps, with a colour for each method and a line for a run."""
    names = dict.fromkeys(name for runs in curves.values() for run in runs for name in run)
    titles = {name: title for name in names if (title := _curve_title(name))} or {"score": "score"}
    figure = Figure(figsize=(2.2 + 3.6 * len(titles), 3.6), layout="constrained")
    handles = {}
    panels = figure.subplots(1, len(titles), squeeze=False)[0]
    for axes, (name, title) in zip(panels, titles.items(), strict=True):
        shown: list[float] = []
        for (method, runs), colour in zip(curves.items(), itertools.cycle(COLOURS)):
            for run in (one for one in runs if name in one):
                (handles[method],) = axes.plot(run["steps"], run[name], ".-", color=colour, lw=1)
                shown += run[name]
        is_wide = shown and min(shown) > 0 and max(shown) > _LOG_EXCESS_RATIO * min(shown)
        if is_wide and name != "within_limits":
            axes.set_yscale("log")
        axes.set(xlabel="training steps", ylabel=title)
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        axes.grid(alpha=0.3)
    figure.suptitle("On the validation voyages, with a line for each run", fontsize="medium")
    labels = [plain(_shorten(name)) for name in handles]
    figure.legend(list(handles.values()), labels, loc="outside right center", frameon=False)
    return figure


def _curve_title(column: str) -> str | None:
    if column.endswith("/agent"):
        return f"excess at α = {column.removeprefix('alpha=').removesuffix('/agent')}"
    return _CONSTRAINED_CURVES.get(column)


def front(plans: Sequence[Plan]) -> Figure:
    """Plot the instability of a Pareto front's plans against their moves."""
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    moves = [plan.moves for plan in plans]
    instability = [plan.instability for plan in plans]
    axes.step(moves, instability, "o-", where="post", color=COLOURS[0], markersize=4, linewidth=1)
    axes.axvline(plans[0].lower_bound, color="0.5", linestyle=":", label="lower bound on moves")
    if min(instability) > 0 and max(instability) > _LOG_INSTABILITY_RATIO * min(instability):
        axes.set_yscale("log")
    kind = "Exact front" if plans[0].details["exact_front"] else "Best front found"
    axes.set(xlabel="moves", ylabel="instability", title=plain(f"{kind}: {plans[0].instance.name}"))
    axes.locator_params("x", integer=True)
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    return figure
