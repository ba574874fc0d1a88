"""Measures of a ship: its balance, its stacks and its overstowed containers."""

import numpy as np

from clpp_env.compiled.jit import inner
from clpp_env.compiled.lanes import (
    LANES,
    above_a_lower,
    between,
    copy_items,
    count,
    holding,
    sum_of_lanes,
)
from clpp_env.rules.kernel.paper_rules import Footprint

NO_CARGO = 127  # the earliest destination of an empty stack: beyond every port


@inner
def moments(ship: np.ndarray, footprint: Footprint) -> tuple[int, int, int, int]:
    """Return the containers aboard, and their moments along, up and across the ship.

    A moment is the sum of the containers' offsets from the centre, in half slots.
    """
    bays, columns = footprint
    aboard = bay_sum = row_sum = stack_sum = 0
    for block in range(ship.shape[1] // LANES):
        first_bay = block * LANES // columns
        last_bay = min(((block + 1) * LANES - 1) // columns, bays - 1)
        row = 0
        occupied = ~holding(ship, 0, block, 0)
        while occupied:
            # Rows with the same stacks occupied, as most are, count together.
            start = row
            above = occupied
            while above == occupied:
                row += 1
                above = ~holding(ship, row, block, 0) if row < len(ship) else 0
            depth = row - start
            number = depth * count(occupied)
            aboard += number
            row_sum += number * (start + row - 1) // 2
            stack_sum += number * block * LANES + depth * sum_of_lanes(occupied)
            bay_sum += number * first_bay
            bay = first_bay + 1
            while bay <= last_bay:  # each bay's start adds one to all the stacks beyond it
                bay_sum += depth * count(occupied & between(block, bay * columns, ship.shape[1]))
                bay += 1
            occupied = above
    column_sum = stack_sum - bay_sum * columns
    return (
        aboard,
        2 * bay_sum - aboard * (bays - 1),
        2 * row_sum - aboard * (len(ship) - 1),
        2 * column_sum - aboard * (columns - 1),
    )


@inner
def instability(ship: np.ndarray, footprint: Footprint) -> float:
    """Return the squared distance from the cargo's centre of mass to the ship's, in slots."""
    # The moments are whole numbers, so that mirrored layouts tie exactly.
    aboard, along, up, across = moments(ship, footprint)
    squares = float(along) ** 2 + float(up) ** 2 + float(across) ** 2
    return squares / (4.0 * aboard * aboard) if aboard else 0.0


@inner
def survey(ship: np.ndarray, earliest: np.ndarray, heights: np.ndarray) -> None:
    """Fill in each stack's earliest destination and height."""
    earliest[:] = NO_CARGO
    heights[:] = 0
    for row in range(len(ship)):
        for stack in range(ship.shape[1]):
            destination, beneath = ship[row, stack], earliest[stack]
            heights[stack] += destination != 0
            earliest[stack] = min(destination, beneath) if destination else beneath


@inner
def overstowed(ship: np.ndarray) -> int:
    """Count the containers above one that leaves earlier. Each will have to be shifted."""
    total = 0
    for block in range(ship.shape[1] // LANES):
        total += above_a_lower(ship, block)
    return total


@inner
def write_layout(ship: np.ndarray, layout: np.ndarray) -> None:
    """Write a ship out as (bays, rows, columns)."""
    bays, rows, columns = layout.shape
    for bay in range(bays):
        for row in range(rows):
            copy_items(layout[bay, row], ship[row, bay * columns :], columns)
