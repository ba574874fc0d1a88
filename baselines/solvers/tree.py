"""The tree of rule sequences, which all beam searches walk level by level."""

from collections.abc import Callable

import numpy as np

from baselines.search import TOLERANCE, Nodes, Search
from clpp_env.problem.limits import MAX_WIDTH, check_memory, whole
from clpp_env.rules.simulator import INSTABILITY, MOVES


def check_width(search: Search, width: int) -> int:
    width = whole("width", width, 1, MAX_WIDTH)
    check_memory(f"a beam of width {width:,}", beam_bytes(search, width))
    return width


def beam_bytes(search: Search, width: int) -> int:
    children = min(width * search.num_actions, search.num_actions**search.steps)
    return 3 * children * (search.simulator.ship_bytes + 8 * search.steps)


def expand(search: Search, nodes: Nodes) -> Nodes:
    """All children: parents in their order, and actions ascending."""
    size, port = search.num_actions, search.start_port + nodes.prefixes.shape[1]
    ships, outcomes = search.simulator.expand(
        nodes.ships, search.transport[None], np.full(len(nodes), port)
    )
    prefixes = np.column_stack([nodes.prefixes.repeat(size, axis=0), np.arange(len(ships)) % size])
    totals = nodes.totals.repeat(size, axis=0) + outcomes[:, [MOVES, INSTABILITY]]
    return Nodes(ships, prefixes, totals)


def merge_equal(search: Search, nodes: Nodes) -> Nodes:
    """Of nodes with the same layout, which have the same future, keep the first cheapest."""
    kept: dict[bytes, int] = {}
    for index in np.argsort(search.objective(nodes.totals), kind="stable").tolist():
        kept.setdefault(nodes.ships[index].tobytes(), index)
    return nodes[np.array(sorted(kept.values()), np.int64)]


def least_totals(search: Search, nodes: Nodes) -> np.ndarray:
    """Lower bounds on the totals of any voyage from its first port through each node.

    All remaining cargo must still be moved, and each overstowed container shifted once.
    """
    port, transport = nodes.prefixes.shape[1], search.transport
    totals = nodes.totals.copy()
    if port < search.steps:
        totals[:, 0] += transport[port:].sum() + transport[:, port:].sum()
        totals[:, 0] += 2 * search.simulator.overstowed(nodes.ships)
    return totals


def beam_search(
    search: Search, width: int, score: Callable[[Nodes], np.ndarray], prune: bool = False
) -> bool:
    """Keep the `width` best-scored children at each port. Returns whether none had to be dropped.

    With `prune`, children that provably cannot beat the best plan so far go unscored.
    """
    nodes, exhaustive = search.root(), True
    for level in range(1, search.steps + 1):
        children = expand(search, nodes)
        if prune:
            bounds = search.objective(least_totals(search, children))
            children = children[bounds < search.best_objective - TOLERANCE]
            if not len(children):
                return exhaustive
        children = merge_equal(search, children)
        exhaustive &= len(children) <= width or level == search.steps
        nodes = children[np.argsort(score(children), kind="stable")[:width]]
        search.stage = 1 - (1 - level / search.steps) ** 2  # completions get shorter
    # A tie goes to the beam's own choice, not to a completion that got there earlier.
    objective = search.objective(nodes.totals)[0]
    if objective <= search.best_objective + TOLERANCE:
        search.best, search.best_objective = nodes.prefixes[0], objective
    return exhaustive
