"""A plan's costs, and the objective, which weighs moves against instability."""

from typing import Any, NamedTuple

import numpy as np


class Cost(NamedTuple):
    """A figure that a plan has for each port call, as `port_NAME`, and in all, as `NAME`."""

    kind: type
    phrase: str


COSTS = {
    "moves": Cost(int, "{} moves"),
    "shifts": Cost(int, "{} shifts"),
    "delay": Cost(int, "delay {}"),
    "ashore": Cost(int, "{} ashore"),
    "instability": Cost(float, "instability {:.3f}"),
}
MOVES, INSTABILITY = range(2)  # the columns of an array of costs
ASHORE_MOVES = 20  # for each box left ashore: ten shifts, as in Larsen and Pacino's objective


def weigh(alpha: float | np.ndarray, moves: Any, instability: Any) -> Any:
    """Return the objective. On a vessel, `moves` are those of `in_moves`."""
    return alpha * moves + (1 - alpha) * instability


def gap_with_ashore(moves: float, ashore: float, lower_bound: float) -> float:
    """Return the gap as it is printed. Boxes ashore count at their price, since they save moves."""
    return in_moves(moves, 0, ashore) / lower_bound - 1 if lower_bound else 0.0


def penalised_excess(shifts: int, delay: int, ashore: int, boxes: int, outside: float) -> float:
    """Return the figure that ranks plans under limits, in moves and at any α.

    `outside` is the share of the charged departures that are outside limits. A ship that may not
    sail counts as if her cargo had stayed ashore, so neither that nor breaking limits can win.
    """
    return in_moves(2 * shifts, delay, ashore + (boxes - ashore) * outside)


def in_moves(moves: Any, delay: Any, ashore: Any) -> Any:
    """Add up the costs that α weighs, in moves."""
    return moves + delay + ASHORE_MOVES * ashore
