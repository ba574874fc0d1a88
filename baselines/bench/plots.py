"""Plots of benchmarks and Pareto fronts. Importing this loads matplotlib."""

import itertools
import math
import re
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

from baselines.bench.curves import OWN_COLUMNS, Curve
from baselines.bench.statistics import Entry, headline
from clpp_env import Plan
from clpp_env.pictures.style import COLOURS, plain

_MAX_LABEL_LENGTH = 30  # a longer name, such as a run folder's path, would squeeze the panels
Styles = dict[str, dict[str, Any]]  # matplotlib's arguments for each method's line
_PANELS_IN_A_ROW = 3
_WIDTH = re.compile(r":width=\d+")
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


def quality_against_time(entries: Sequence[Entry], styles: Styles) -> Figure:
    """Plot each method's excess and its interval against its time, with a panel for each α.

    A line joins the widths of one search.
    """
    alphas = list(dict.fromkeys(entry["alpha"] for entry in entries))
    searches = {_WIDTH.sub("", method): styles[method] for method in reversed(styles)}
    name = "penalised excess" if any("penalised_excess" in x for x in entries) else "excess"
    has_bars = any(np.isfinite(headline(x).low) for x in entries if not x["failed"])
    figure, panels = _panels(len(alphas))
    handles = {}
    for alpha, axes in zip(alphas, panels, strict=True):
        shown = [entry for entry in entries if entry["alpha"] == alpha and not entry["failed"]]
        for search, style in reversed(searches.items()):
            own = [one for one in shown if _WIDTH.sub("", one["method"]) == search]
            if own:
                seconds, values, lows, highs = np.array(
                    sorted((x["seconds"], *headline(x)) for x in own)
                ).T
                axes.vlines(seconds, lows, highs, style["color"], alpha=0.4)
                (handles[search],) = axes.plot(seconds, values, **style)
        if shown:
            _scale_axes(axes, shown)
        ylabel = f"{name} (mean, 95% interval)" if has_bars else f"mean {name}"
        axes.set(title=f"α = {alpha:g}", xlabel="seconds per voyage", ylabel=ylabel)
    return _with_legend(figure, handles)


def tradeoff(entries: Sequence[Entry], styles: Styles) -> Figure:
    """Plot mean instability against mean shifts, with a curve over α for each method."""
    figure, (axes,) = _panels(1, size=(5.5, 4.5))
    shown = sorted((entry for entry in entries if not entry["failed"]), key=lambda x: x["alpha"])
    handles = {}
    for method, style in styles.items():
        own = [(one["shifts"], one["instability"]) for one in shown if one["method"] == method]
        if own:
            (handles[method],) = axes.plot(*np.transpose(own), **style)
    for axis, cost in (axes.xaxis, "shifts"), (axes.yaxis, "instability"):
        costs = [entry[cost] for entry in shown]
        if costs and 0 < _LOG_EXCESS_RATIO * min(costs) < max(costs):
            _make_logarithmic(axis)
        axis.set_label_text(f"mean {cost}")
    alphas = dict.fromkeys(f"{entry['alpha']:g}" for entry in reversed(shown))
    axes.set_title(f"A point for each α: {', '.join(alphas)}", fontsize="medium")
    return _with_legend(figure, handles)


def _panels(count: int, size: tuple[float, float] = (4, 3.8)) -> tuple[Figure, list[Axes]]:
    """Return a figure with room for a legend, and so many panels in rows."""
    columns = min(count, _PANELS_IN_A_ROW)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(2.4 + size[0] * columns, size[1] * rows), layout="constrained")
    panels = [figure.add_subplot(rows, columns, k + 1) for k in range(count)]
    for axes in panels:
        axes.grid(alpha=0.3)
    return figure, panels


def styles_of(methods: Iterable[str], stored: Container[str] = ()) -> Styles:
    """Give each method one look for all plots. Those that are not stored come first, and on top."""
    ordered = sorted(dict.fromkeys(methods), key=lambda method: method in stored)
    looks = zip(ordered, itertools.cycle(COLOURS), itertools.cycle("osD^vP*X"))
    return {
        method: {"color": colour, "marker": marker, "markeredgecolor": "0.2"}
        | ({"linewidth": 1} if method in stored else {"linewidth": 1.8, "zorder": 3})
        for method, colour, marker in looks
    }


def _make_logarithmic(axis: Any) -> None:
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})
    axis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}")
    axis.set_minor_formatter(NullFormatter())


def _with_legend(figure: Figure, handles: Mapping[str, Any]) -> Figure:
    labels = [plain(_shorten(name)) for name in handles]
    figure.legend(list(handles.values()), labels, loc="outside right center", frameon=False)
    return figure


def _scale_axes(axes: Axes, entries: Sequence[Entry]) -> None:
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


def learning_curves(
    curves: Mapping[str, Sequence[Curve]], reference: Sequence[Entry], styles: Styles
) -> Figure:
    """Plot validation figures against steps, with a colour for each method and a line for a run.

    Dashes show the baseline that a run was validated against, or else the comparison's `reference`.
    """
    all_runs = [run for runs in curves.values() for run in runs]
    names = dict.fromkeys(name for run in all_runs for name in run)
    titles = {name: title for name in names if (title := _curve_title(name))} or {"score": "score"}
    figure, panels = _panels(len(titles))
    handles = {}
    dots: dict[str, Any] = {"marker": "."}
    for axes, (name, title) in zip(panels, titles.items(), strict=True):
        for method, runs in curves.items():
            for run in (one for one in runs if name in one):
                (handles[method],) = axes.plot(run["steps"], run[name], **styles[method] | dots)
        for baseline, level in _baselines(name, all_runs, reference):
            handles[baseline] = axes.axhline(level, color="0.3", linestyle="--", linewidth=1)
        lowest, highest = axes.dataLim.intervaly
        if 0 < _LOG_EXCESS_RATIO * lowest < highest and name != "within_limits":
            _make_logarithmic(axes.yaxis)
        axes.set(xlabel="training steps", ylabel=title)
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    figure.suptitle("On the validation voyages, with a line for each run", fontsize="medium")
    return _with_legend(figure, handles)


def _baselines(
    column: str, runs: Sequence[Curve], reference: Sequence[Entry]
) -> set[tuple[str, float]]:
    """Return the names and the levels of the lines that go with a column of the curves."""
    group, levels = column.removesuffix("agent"), set()
    for run in runs:
        baselines = (x for x in run if x.startswith(group) and x[len(group) :] not in OWN_COLUMNS)
        if group != column and (first := next(baselines, None)):
            levels.add((first[len(group) :], run[first][-1]))
    alphas = group.removeprefix("alpha=").removesuffix("/").split(", ")
    own = [entry for entry in reference if f"{entry['alpha']:g}" in alphas and not entry["failed"]]
    if own and not levels:
        levels.add((own[0]["method"], float(np.mean([headline(entry).value for entry in own]))))
    return levels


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
