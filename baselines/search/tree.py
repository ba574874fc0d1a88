"""A search that makes one choice at each port. The two games' searches share its beam."""

import abc
import functools
from collections.abc import Callable
from typing import Self

import numpy as np

from baselines.search.core import TOLERANCE, Candidate, Search
from clpp_env import Instance, Plan
from clpp_env.problem.objective import INSTABILITY, MOVES, weigh


class Nodes:
    """Ships part-way through a voyage: how each got there, and its totals so far."""

    def __init__(self, ships: np.ndarray, prefixes: np.ndarray, totals: np.ndarray) -> None:
        self.ships, self.prefixes, self.totals = ships, prefixes, totals

    def __len__(self) -> int:
        return len(self.ships)

    def __getitem__(self, index: slice | np.ndarray) -> "Nodes":
        return Nodes(self.ships[index], self.prefixes[index], self.totals[index])


class TreeSearch(Search, abc.ABC):
    """A search whose candidates are sequences of choices, one for each port.

    Its *totals* are arrays with a row for each node, and the columns MOVES and INSTABILITY. The
    moves include the delay.
    """

    start_ship: np.ndarray  # a batch of one
    start_port = 0

    def start_at(self, ship: np.ndarray, port: int) -> None:
        """Take over in mid-voyage. Costs then count from this call on."""
        self.start_ship, self.start_port = ship, port

    @property
    def steps(self) -> int:
        """The length of a whole sequence of choices."""
        return self.instance.ports - 1 - self.start_port

    @property
    def floor(self) -> float:
        return self.alpha * self._least_moves if self.start_port else super().floor

    @functools.cached_property
    def _least_moves(self) -> float:
        return float(self.least_totals(self.root())[0, MOVES])

    @property
    def best_actions(self) -> np.ndarray:
        return np.asarray(self.best.actions)

    @abc.abstractmethod
    def root(self) -> Nodes:
        """Return the one node from which the search starts."""

    @abc.abstractmethod
    def expand(self, nodes: Nodes) -> Nodes:
        """Return the children of some nodes, which are one port further."""

    @abc.abstractmethod
    def least_totals(self, nodes: Nodes) -> np.ndarray:
        """Return lower bounds on the totals of any whole voyage through each node."""

    @abc.abstractmethod
    def replay(self, actions: np.ndarray) -> Plan:
        """Build the plan of a whole sequence of choices."""

    @abc.abstractmethod
    def of_voyage(self, instance: Instance, seed: int) -> Self:
        """Return a search like this one, but of another voyage and with no budget yet."""

    @abc.abstractmethod
    def play_first_calls(self, plan_at: Callable[[np.ndarray, int], Self]) -> None:
        """Sail the voyage and offer its plan. Each call is the first of `plan_at(ship, port)`."""

    def objective(self, totals: np.ndarray) -> np.ndarray:
        return weigh(self.alpha, totals[:, MOVES], totals[:, INSTABILITY])

    def offer_actions(self, actions: np.ndarray, objective: float, wins_ties: bool = False) -> None:
        """Keep a whole sequence, if it is the best so far."""
        self.consider(Candidate(float(objective), lambda: self.replay(actions), actions), wins_ties)


def merge_equal(ships: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Drop each ship that an equal one matches or beats in every cost: they have the same future.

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


def beam_search(
    search: TreeSearch, width: int, score: Callable[[Nodes], np.ndarray], prune: bool = False
) -> bool:
    """Keep the `width` best-scored children at each port. Returns whether none had to be dropped.

    With `prune`, children that provably cannot beat the best plan so far go unscored.
    """
    nodes, exhaustive = search.root(), True
    for level in range(1, search.steps + 1):
        children = search.expand(nodes)
        if prune:
            bounds = search.objective(search.least_totals(children))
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
