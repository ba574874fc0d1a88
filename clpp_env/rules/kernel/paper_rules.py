"""The unloading and loading rules of Azevedo et al. (2012)."""

import numpy as np

from clpp_env.compiled.jit import inner
from clpp_env.compiled.lanes import LANES, between, count, first_lane, holding, put, take

Footprint = tuple[int, int]  # the ship seen from above: its bays and columns


@inner
def lift(ship: np.ndarray, here: int, everything: bool, cargo: np.ndarray) -> tuple[int, int, int]:
    """Unload by Ur1, or by Ur2 with `everything`. Shifted containers join `cargo`.

    Returns how many containers were discharged, shifted and left aboard.
    """
    discharged = shifts = left = 0
    for block in range(ship.shape[1] // LANES):
        opened = -1 if everything else 0  # the stacks that are lifted from this row up
        for row in range(len(ship)):
            occupied = ~holding(ship, row, block, 0)
            if not occupied:
                break
            arrived = holding(ship, row, block, here)
            opened |= arrived
            shifted = occupied & opened & ~arrived
            discharged += count(arrived)
            shifts += count(shifted)
            left += count(occupied & ~opened)
            while shifted:
                destination = ship[row, block * LANES + first_lane(shifted)]
                alike = holding(ship, row, block, destination) & shifted
                cargo[destination] += count(alike)
                shifted ^= alike
            put(ship, row, block, opened, 0)
    return discharged, shifts, left


@inner
def load_by_rows(
    ship: np.ndarray, footprint: Footprint, cargo: np.ndarray, bay_by_bay: bool, from_right: bool
) -> None:
    """Load by Lr1 to Lr4, which fill rows from the bottom, farthest destination first."""
    bays, columns = footprint
    if not bay_by_bay and not from_right:
        bays, columns = 1, bays * columns  # Lr2 runs straight through the bays
    rows = len(ship)
    destination = len(cargo) - 1
    for major in range(bays if bay_by_bay else rows):
        for minor in range(rows if bay_by_bay else bays):
            bay, row = (major, minor) if bay_by_bay else (minor, major)
            start, stop = bay * columns, (bay + 1) * columns
            first, last = start // LANES, (stop - 1) // LANES
            for step in range(last - first + 1):
                block = last - step if from_right else first + step
                free = holding(ship, row, block, 0) & between(block, start, stop)
                while free:
                    while cargo[destination] == 0:
                        destination -= 1
                        if destination == 0:
                            return
                    slots = take(free, cargo[destination], from_right)
                    put(ship, row, block, slots, destination)
                    cargo[destination] -= count(slots)
                    free ^= slots


@inner
def load_by_stacks(
    ship: np.ndarray, footprint: Footprint, cargo: np.ndarray, aboard: int, from_right: bool
) -> None:
    """Load by Lr5 or Lr6, which fill stack after stack up to θ, nearest destination first.

    θ is the mean height of the stacks at departure, rounded up.
    """
    bays, columns = footprint
    theta = max(1, -(-aboard // (bays * columns)))
    if not from_right:
        bays, columns = 1, bays * columns
    destination = 1
    for bay in range(bays):
        start, stop = bay * columns, (bay + 1) * columns
        first, last = start // LANES, (stop - 1) // LANES
        for step in range(last - first + 1):
            block = last - step if from_right else first + step
            below_theta = holding(ship, theta - 1, block, 0) & between(block, start, stop)
            while below_theta:
                while cargo[destination] == 0:
                    destination += 1
                    if destination == len(cargo):
                        return
                # No stack takes more than θ, so this many fill up with one destination.
                waiting = cargo[destination]
                stacks = take(below_theta, max(1, waiting // theta), from_right)
                for row in range(theta):
                    slots = holding(ship, row, block, 0) & (stacks if waiting else 0)
                    put(ship, row, block, slots, destination)
                    waiting -= count(slots)
                cargo[destination] = waiting
                below_theta &= holding(ship, theta - 1, block, 0)
