"""Reporting a Pareto front."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from baselines.search.core import TOLERANCE
from clpp_env import Plan, write_plan
from clpp_env.files.spreadsheet import write_csv

_TABLE = "front.csv"
_PLOT = "front.png"
_PLANS = "plan-[0-9][0-9][0-9].json"


def supported(front: Sequence[Plan]) -> list[bool]:
    """Return whether each plan is the best for some α. The front is sorted by rising moves."""
    points = np.array([(plan.moves, plan.instability) for plan in front])

    def slopes(index: int, others: slice) -> np.ndarray:
        moves, instability = (points[others] - points[index]).T
        return instability / moves

    # A plan is on the convex hull if no slope to an earlier plan exceeds one to a later plan.
    on_hull = []
    for index in range(len(points)):
        before = slopes(index, slice(index)).max(initial=-np.inf)
        after = slopes(index, slice(index + 1, None)).min(initial=np.inf)
        on_hull.append(bool(before <= after + TOLERANCE))
    return on_hull


def front_files(folder: Path) -> list[Path]:
    """Return all the files that `write_front` may replace or delete."""
    return [folder / _TABLE, folder / _PLOT, *folder.glob(_PLANS)]


def write_front(front: Sequence[Plan], folder: Path, replace: bool) -> None:
    """Write `front.csv`, `front.png` and each plan as JSON. `replace` deletes any other plans."""
    from baselines.bench import plots
    from clpp_env.pictures.style import write_figure

    names = [f"plan-{number:03}.json" for number in range(1, len(front) + 1)]
    for name, plan in zip(names, front, strict=True):
        write_plan(plan, folder / name)
    for path in folder.glob(_PLANS):
        if replace and path.name not in names:  # left by a longer front that this one replaces
            path.unlink()
    rows = [
        (name, plan.moves, plan.shifts, plan.instability, reached)
        for name, plan, reached in zip(names, front, supported(front), strict=True)
    ]
    header = "plan", "moves", "shifts", "instability", "best_for_some_alpha"
    write_csv(folder / _TABLE, [header, *rows])
    write_figure(plots.front(front), folder / _PLOT)
