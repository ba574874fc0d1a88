"""Plots of benchmarks and Pareto fronts. Importing this loads matplotlib."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from clpp_env import Plan
from clpp_env.pictures.style import COLOURS, plain


def quality_against_time(entries: Sequence[dict[str, Any]]) -> Figure:
    alphas = list(dict.fromkeys(entry["alpha"] for entry in entries))
    methods = list(dict.fromkeys(entry["method"] for entry in entries))
    looks = zip(itertools.cycle(COLOURS), itertools.cycle("osD^vP*X"))
    look_of = dict(zip(methods, looks, strict=False))
    figure = Figure(figsize=(2.2 + 4 * len(alphas), 4), layout="constrained")
    handles = {}
    for alpha, axes in zip(alphas, figure.subplots(1, len(alphas), squeeze=False)[0], strict=True):
        shown = [entry for entry in entries if entry["alpha"] == alpha and entry["voyages"]]
        for entry in shown:
            (value, low, high), (colour, marker) = entry["excess"], look_of[entry["method"]]
            axes.vlines(entry["seconds"], low, high, colour)
            (handles[entry["method"]],) = axes.plot(
                entry["seconds"], value, marker, color=colour, markeredgecolor="0.2", markersize=7
            )
        values = [entry["excess"].value for entry in shown]
        if values:
            # Whole decades, since matplotlib labels every tick of a shorter axis, and they collide.
            powers = np.log10([max(entry["seconds"], 1e-6) for entry in shown])
            axes.set(
                xscale="log",
                xlim=(10 ** np.floor(powers.min() - 0.05), 10 ** np.ceil(powers.max() + 0.05)),
            )
            axes.xaxis.set_minor_formatter(NullFormatter())
            if max(values) > 10 * min(values):
                axes.set_yscale("log" if min(values) > 0 else "symlog")
        axes.set(title=f"α = {alpha:g}", xlabel="seconds per voyage")
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("objective above its lower bound (mean, 95%)")
    labels = [plain(name if len(name) <= 30 else f"…{name[-29:]}") for name in handles]
    figure.legend(list(handles.values()), labels, loc="outside right upper", frameon=False)
    return figure


def front(plans: Sequence[Plan]) -> Figure:
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    moves, instability = [plan.moves for plan in plans], [plan.instability for plan in plans]
    axes.step(moves, instability, "o-", where="post", color=COLOURS[0], markersize=4, linewidth=1)
    axes.axvline(plans[0].lower_bound, color="0.5", linestyle=":", label="lower bound on moves")
    if min(instability) > 0 and max(instability) > 20 * min(instability):
        axes.set_yscale("log")
    kind = "Exact front" if plans[0].details["exact_front"] else "Best front found"
    axes.set(xlabel="moves", ylabel="instability", title=plain(f"{kind}: {plans[0].instance.name}"))
    axes.locator_params("x", integer=True)
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    return figure
