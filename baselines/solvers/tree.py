"""The tree of rule sequences, which all beam searches walk level by level."""

from collections.abc import Callable

import numpy as np

from baselines.rule_search import Nodes, RuleSearch
from baselines.search import TOLERANCE
from clpp_env.problem.limits import check_memory
from clpp_env.rules.kernel.batch import MOVES


def check_beam_memory(search: RuleSearch, width: int) -> None:
    check_memory(f"a beam of width {width:,}", beam_bytes(search, width))


def beam_bytes(search: RuleSearch, width: int) -> int:
    children = min(width * search.num_actions, search.num_actions**search.steps)
    return 3 * children * (search.simulator.ship_bytes + 8 * search.steps)


def expand(search: RuleSearch, nodes: Nodes) -> Nodes:
    """All children: parents in their order, and actions ascending."""
    size, port = search.num_actions, search.start_port + nodes.prefixes.shape[1]
    ships, outcomes = search.simulator.expand(
        nodes.ships, search.transport[None], np.full(len(nodes), port)
    )
    prefixes = np.column_stack([nodes.prefixes.repeat(size, axis=0), np.arange(len(ships)) % size])
    totals = nodes.totals.repeat(size, axis=0) + outcomes.totals
    return Nodes(ships, prefixes, totals)


def merge_equal(ships: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Equal ships have the same future, so of each kind keep those that no other dominates.

    `costs` has a row for each ship, of one cost or two. Returns the indices kept, cheapest first.
    """
    lowest: dict[bytes, float] = {}
    kept, last = [], costs[:, -1].tolist()
    for index in np.lexsort(costs.T[::-1]).tolist():
        layout = ships[index].tobytes()
        if last[index] < lowest.get(layout, np.inf):
            lowest[layout] = last[index]
            kept.append(index)
    return np.array(kept, np.int64)


def least_totals(search: RuleSearch, nodes: Nodes) -> np.ndarray:
    """Lower bounds on the totals of any voyage from its first port through each node.

    All remaining cargo must still be moved, and each overstowed container shifted once.
    """
    port, transport = nodes.prefixes.shape[1], search.transport
    totals = nodes.totals.copy()
    if port < search.steps:
        totals[:, MOVES] += transport[port:].sum() + transport[:, port:].sum()
        totals[:, MOVES] += 2 * search.simulator.overstowed(nodes.ships)
    return totals


def beam_search(
    search: RuleSearch, width: int, score: Callable[[Nodes], np.ndarray], prune: bool = False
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
        distinct = merge_equal(children.ships, search.objective(children.totals)[:, None])
        children = children[np.sort(distinct)]
        exhaustive &= len(children) <= width or level == search.steps
        nodes = children[np.argsort(score(children), kind="stable")[:width]]
        search.stage = 1 - (1 - level / search.steps) ** 2  # completions get shorter
    # A tie goes to the beam's own choice, not to a completion that got there earlier.
    search.offer_actions(nodes.prefixes[0], search.objective(nodes.totals)[0], wins_ties=True)
    return exhaustive
