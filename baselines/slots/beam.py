"""The paper's beam search, carried over to placements."""

import math
from typing import Annotated, Any

import numpy as np

from baselines.search.core import BudgetSpent
from baselines.search.tree import Nodes, beam_search
from baselines.settings import Whole
from baselines.slots.futures import race_calls
from baselines.slots.players import FindPlayer
from baselines.slots.search import SlotSearch
from clpp_env.problem.validation import MAX_WIDTH, check_memory

DEFAULT_WIDTH = 2
DEFAULT_CHILDREN = 8
_FEWEST_CHILDREN = 2  # however small a budget is: the policy's own call, and one other
_COPIES = 3  # of a port's children, while they are pruned, merged and sorted
_MOST_BYTES = 2**28  # of one port's children, where a budget sets their number


def slot_beam(
    find_player: FindPlayer,
    search: SlotSearch,
    *,
    policy: Any = "evolved-v1",
    width: Annotated[int | None, Whole(1, MAX_WIDTH)] = None,
    children: Annotated[int | None, Whole(2, MAX_WIDTH)] = None,
    samples: Annotated[int, Whole(0, MAX_WIDTH)] = 2,
) -> None:
    """A node's children are port calls drawn from a policy, each scored by finishing with it.

    One child is always the policy's own call, so the result is never worse than the policy. With a
    budget, `children` is by default what that affords, and `width` grows with it. The registry
    supplies `find_player`, which turns `policy` into a player at an α.

    Under a forecast, the children are scored on so many `samples` of the future, and only the
    present call is searched. With none, the search trusts the forecast.
    """
    is_paced = children is None and search.has_budget
    count = _FEWEST_CHILDREN if is_paced else children or DEFAULT_CHILDREN
    nodes = width or DEFAULT_WIDTH
    check_memory(
        f"a beam of width {nodes:,}", _COPIES * nodes * count * search.simulator.states.bytes
    )
    player = search.take_player(find_player, policy)
    if samples and search.forecast_error:
        race_calls(search, samples, None if is_paced else count)
        return
    search.play_through(player)
    own = search.best_objective
    if not is_paced:
        search.children = lambda _: count
        try:
            beam_search(search, nodes, _Scores(search, nodes, own), prune=True)
        except BudgetSpent:
            search.details["cut_short"] = True  # this form of the search would end by itself
        return
    pace = _Pace(search)
    search.children = pace.children
    while search.can_improve:  # a further pass uses what pruning has saved
        # Most of a larger budget goes to more children, so the width grows slowly.
        kept = width or max(1, round(math.sqrt(pace.affordable(0)) / 4))
        beam_search(search, kept, _Scores(search, kept, own), prune=True)
        search.allow(1)


class _Pace:
    """Spreads a budget over the ports. A later port's voyages are shorter, so more fit in."""

    def __init__(self, search: SlotSearch) -> None:
        self._search = search
        loads = search.instance.transport.sum(axis=1)[search.start_port : -1] + 1
        self._lengths = loads[::-1].cumsum()[::-1] / loads.sum()  # of the voyage from each port
        self._loads = loads / loads.sum()
        self._planned = 1.0  # the lengths of all voyages so far, the policy's own pass among them

    def affordable(self, port: int) -> int:
        """Return how many children all the nodes at a port may have between them."""
        search, lengths = self._search, self._lengths[port:]
        count = _MOST_BYTES // search.simulator.states.bytes
        if search.max_evaluations is not None:
            count = min(count, (search.max_evaluations - search.evaluations) // len(lengths))
        if search.max_seconds is not None:
            # A port's share of the time grows with the cargo whose stowage it decides.
            claims = np.sqrt(lengths * self._loads[port:])
            seconds = (search.max_seconds - search.seconds) * claims[0] / claims.sum()
            count = min(count, int(seconds / (lengths[0] * search.seconds / self._planned + 1e-9)))
        return max(count, 1)

    def children(self, nodes: Nodes) -> int:
        """Return each node's number of children: the policy's own call, and any that fit in."""
        port = nodes.prefixes.shape[1]
        others = max(1, self.affordable(port) // len(nodes))
        self._planned += others * len(nodes) * self._lengths[port]
        return 1 + others


class _Scores:
    """Scores children by finishing the voyage with the policy.

    A rollout stops early, with a score of ∞, when its unavoidable cost is too high for the beam.
    """

    def __init__(self, search: SlotSearch, width: int, own: float) -> None:
        self._search, self._width = search, width
        self._known = {b"": own}  # of the last port's nodes, by their prefixes

    def __call__(self, children: Nodes) -> np.ndarray:
        search, scores = self._search, np.full(len(children), np.inf)
        own = children.prefixes[:, -1] == 0  # these end as their parents did
        scores[own] = [self._known[prefix[:-1].tobytes()] for prefix in children.prefixes[own]]
        waiting = np.flatnonzero(~own)
        while len(waiting):
            part, waiting = np.split(waiting, [search.allow(min(search.at_once, len(waiting)))])
            worst_kept = np.sort(scores)[: self._width][-1]
            scores[part] = self._finish(children[part], worst_kept)
        self._known = dict(zip(map(np.ndarray.tobytes, children.prefixes), scores, strict=True))
        return scores

    def _finish(self, nodes: Nodes, cutoff: float) -> np.ndarray:
        search, scores = self._search, np.full(len(nodes), np.inf)
        alive, level = np.arange(len(nodes)), nodes.prefixes.shape[1]
        for stop in range(level + 1, search.steps + 1):
            hopeful = search.objective(search.least_totals(nodes)) <= cutoff
            nodes, alive = nodes[hopeful], alive[hopeful]
            if not len(alive):
                return scores
            search.advance(nodes.ships, np.zeros(len(nodes), np.uint64), stop)
            nodes = search.nodes(nodes.ships, nodes.prefixes)
        scores[alive] = search.objective(nodes.totals)
        best = scores[alive].argmin()
        search.offer_actions(np.pad(nodes.prefixes[best], (0, search.steps - level)), scores.min())
        return scores
