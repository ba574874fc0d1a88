"""The costs that a state of CLPP-v0 is already known to face, for shaped rewards."""

import numpy as np

from clpp_env.compiled.jit import entry
from clpp_env.rules.kernel.measures import NO_CARGO
from clpp_env.rules.observations import States


def known_costs(states: States) -> tuple[np.ndarray, np.ndarray]:
    """Return each state's moves, two for each overstowed container, and its instability, of 0."""
    count, _, _, columns = states.layouts.shape
    moves = np.zeros(count, np.int64)
    _count_shifts(states.layouts, moves, np.empty(columns, np.int8))
    return moves, np.zeros(count)


@entry
def _count_shifts(layouts: np.ndarray, moves: np.ndarray, earliest: np.ndarray) -> None:
    """As `measures.overstowed`, but on observed layouts, since packing them would take longer."""
    count, bays, rows, columns = layouts.shape
    for i in range(count):
        for bay in range(bays):
            earliest[:] = NO_CARGO
            for row in range(rows):
                in_row = np.int32(0)  # narrow, which suits vector instructions
                for column in range(columns):
                    destination, beneath = layouts[i, bay, row, column], earliest[column]
                    in_row = np.int32(in_row + (destination > beneath))
                    earliest[column] = min(destination, beneath)  # above a 0 there is nothing
                moves[i] += 2 * in_row
