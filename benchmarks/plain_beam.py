"""The yardstick for `beam`: straightforward compiled code that plays all 12 children in full."""

import numpy as np
from numba import njit

from clpp_env import Instance

Array = np.ndarray


@njit
def _load(layout: Array, cargo: Array, loading: int, theta: int) -> None:
    """Put the cargo into the free slots, in the order of loading rule 1 to 6."""
    bays, rows, columns = layout.shape
    by_columns = loading > 4  # rules 5 and 6 stack up to the height `theta`
    if by_columns:
        sizes = (bays, columns, theta)
    elif loading in (1, 3):
        sizes = (bays, rows, columns)
    else:
        sizes = (rows, bays, columns)
    destination, step = (1, 1) if by_columns else (len(cargo) - 1, -1)
    waiting = cargo.sum()
    for i in range(sizes[0]):
        for j in range(sizes[1]):
            for k in range(sizes[2]):
                if not waiting:
                    return
                if by_columns:
                    d, r, c = i, k, j
                elif loading % 2:
                    d, r, c = i, j, k
                else:
                    d, r, c = j, i, k
                if loading in (3, 4, 6):
                    c = columns - 1 - c
                if layout[d, r, c] == 0:
                    while cargo[destination] == 0:
                        destination += step
                    layout[d, r, c] = destination
                    cargo[destination] -= 1
                    waiting -= 1


@njit
def _port_call(layout: Array, transport: Array, port: int, action: int, alpha: float) -> float:
    """Unload and load the ship in place by one of the twelve rules, and return the cost."""
    bays, rows, columns = layout.shape
    cargo = np.zeros(len(transport) + 1, np.int64)
    cargo[1:] = transport[port]
    moves = 0
    aboard = 0
    for d in range(bays):
        for c in range(columns):
            lifting = action % 2 == 1
            for r in range(rows):
                if layout[d, r, c] == 0:
                    break
                lifting |= layout[d, r, c] == port + 1
                if lifting:
                    cargo[layout[d, r, c]] += 1
                    layout[d, r, c] = 0
                    moves += 1
                else:
                    aboard += 1
    cargo[port + 1] = 0
    aboard += cargo.sum()
    moves += cargo.sum() + (aboard if port == len(transport) - 2 else 0)
    stacks = bays * columns
    theta = (aboard + stacks - 1) // stacks  # the mean height, rounded up
    _load(layout, cargo, action // 2 + 1, theta)
    x = y = z = 0  # twice the moments about the ship's centre
    for d in range(bays):
        for r in range(rows):
            for c in range(columns):
                if layout[d, r, c]:
                    x, y, z = x + 2 * d + 1 - bays, y + 2 * r + 1 - rows, z + 2 * c + 1 - columns
    instability = (x * x + y * y + z * z) / (4 * aboard * aboard) if aboard else 0.0
    return alpha * moves + (1 - alpha) * instability


@njit
def _completion(layout: Array, transport: Array, start: int, alpha: float) -> float:
    """Return the cost of finishing the voyage with the cheapest rule at each port."""
    total = 0.0
    for port in range(start, len(transport) - 1):
        lowest, best = np.inf, layout
        for action in range(12):
            child = layout.copy()
            cost = _port_call(child, transport, port, action, alpha)
            if cost < lowest:
                lowest, best = cost, child
        total += lowest
        layout = best
    return total


def plain_beam(instance: Instance, alpha: float, width: int = 2) -> float:
    """Run the paper's beam search, and return the objective of its best plan."""
    transport = instance.transport.copy()
    nodes = [(0.0, np.zeros(instance.shape, np.int8))]
    for port in range(instance.ports - 1):
        children = []
        for cost, layout in nodes:
            for action in range(12):
                child = layout.copy()
                so_far = cost + _port_call(child, transport, port, action, alpha)
                children.append(
                    (so_far + _completion(child, transport, port + 1, alpha), so_far, child)
                )
        distinct: dict[bytes, tuple[float, Array]] = {}
        for _, so_far, child in sorted(children, key=lambda scored: scored[0]):
            distinct.setdefault(child.tobytes(), (so_far, child))
        nodes = list(distinct.values())[:width]
    return nodes[0][0]
