"""The objective, which weighs moves against instability."""

from typing import Any

import numpy as np

MOVES, INSTABILITY = range(2)  # the columns of an array of costs


def weigh(alpha: float | np.ndarray, moves: Any, instability: Any) -> Any:
    """Return the objective. On a vessel the moves include the delay."""
    return alpha * moves + (1 - alpha) * instability
