"""The figures of a validation, which the curve, the log and the closing summary all use.

Each α has the columns `alpha=…/agent` for the excess, `/ratio`, `/shifts` and `/instability`, and
one for the excess of each baseline. `score` picks the best checkpoint, and less is better.
"""

from collections.abc import Mapping

import numpy as np

from baselines.bench.curves import OWN_COLUMNS

Figures = dict[str, float]
_TINY = 1e-6  # keeps the ratio finite where the reference has no excess


def figures_of(
    alphas: np.ndarray, costs: np.ndarray, baselines: Mapping[str, np.ndarray]
) -> Figures:
    """Return the means over all voyages, and then over those of each α.

    Args:
        alphas: Each voyage's α.
        costs: Its excess, shifts and instability, in a row.
        baselines: The excess of some methods on each voyage. The first is the reference.
    """
    by_alpha: Figures = {}
    ratios = []
    for alpha in dict.fromkeys(alphas.tolist()):
        excess, shifts, instability = costs[alphas == alpha].mean(axis=0)
        theirs = {name: each[alphas == alpha].mean() for name, each in baselines.items()}
        ratios.append((excess + _TINY) / (next(iter(theirs.values())) + _TINY))
        own = dict(zip(OWN_COLUMNS, (excess, ratios[-1], shifts, instability), strict=True))
        by_alpha |= {f"alpha={alpha:g}/{name}": value for name, value in (own | theirs).items()}
    excess, shifts, instability = costs.mean(axis=0)
    ratio = np.exp(np.log(ratios).mean())
    overall = {"excess": excess, "ratio": ratio, "shifts": shifts, "instability": instability}
    return {name: float(value) for name, value in (overall | by_alpha).items()}


def in_words(figures: Figures, group: str = "") -> str:
    """Say the excess and its ratio to the reference's, in all or for a group such as "alpha=1/"."""
    names = (name.partition("/")[2] for name in figures if name.startswith("alpha="))
    reference = next(name for name in names if name not in OWN_COLUMNS)
    if reference == "beam":
        reference = "beam (width 2)"
    alphas = sum(name.endswith("/agent") for name in figures)
    if alphas > 1 and not group:  # the mean excess would be that of the largest α alone
        return f"mean ratio to {reference} over {alphas} α: {figures['ratio']:.2f}"
    excess = figures[f"{group}agent" if group else "excess"]
    return f"excess {excess:,.2f}, {figures[f'{group}ratio']:.2f} times that of {reference}"


def summary(figures: Figures) -> list[str]:
    lines = []
    for group in (name.removesuffix("agent") for name in figures if name.endswith("/agent")):
        shifts, instability = figures[f"{group}shifts"], figures[f"{group}instability"]
        alpha = group.removeprefix("alpha=").removesuffix("/")
        lines.append(
            f"In validation at α = {alpha}: {in_words(figures, group)}; "
            f"{shifts:,.1f} shifts, instability {instability:,.2f}."
        )
    if "within_limits" in figures:
        lines.append(
            f"{figures['within_limits']:.1%} of departures were within limits, and "
            f"{figures['ashore']:.2%} of boxes were left ashore."
        )
    return lines
