"""The front of moves against instability, over rule sequences."""

import contextlib
import dataclasses

import moocore
import numpy as np

from baselines.rules.rollout_beam import widening_beam
from baselines.rules.search import RuleSearch
from baselines.rules.simple import constant_sequences
from baselines.search.core import BudgetSpent
from baselines.search.progress import progress_bar
from baselines.search.tree import Nodes, merge_equal
from clpp_env import Instance, Plan, check, evaluate
from clpp_env.problem.instance import check_variant
from clpp_env.problem.objective import INSTABILITY, MOVES
from clpp_env.problem.validation import MAX_WIDTH, whole
from clpp_env.problem.variants import PAPER
from clpp_env.rules.sets import Rules

_DIGITS = 9  # sums of the same instabilities in another order must count as equal
_ALPHAS = (0.0, 0.02, 0.5)  # moves outweigh instability, so the middle of the front has a small α
# The first beams only seed the front, so they are cheap.
_SEED_WIDTH = 10
_SEED_COMPLETIONS = 2
# The default width gives every voyage about the same work, which is width × ship bytes × steps².
_DEFAULT_WORK = 5e7
_MIN_DEFAULT_WIDTH = 8
_MAX_DEFAULT_WIDTH = 20_000


class _FrontSearch(RuleSearch):
    """Keeps every finished voyage that no other dominates."""

    front = np.zeros((0, 2))
    front_sequences: tuple[np.ndarray, ...] = ()

    def record(self, prefixes: np.ndarray, sequences: np.ndarray, totals: np.ndarray) -> None:
        super().record(prefixes, sequences, totals)
        prefixes = np.broadcast_to(prefixes, (len(sequences), prefixes.shape[1]))
        candidates = (*self.front_sequences, *np.hstack([prefixes, sequences]))
        points = np.vstack([self.front, totals.round(_DIGITS)])
        kept = np.flatnonzero(moocore.is_nondominated(points))
        kept = kept[np.argsort(points[kept, MOVES])]
        self.front = points[kept]
        self.front_sequences = tuple(candidates[i] for i in kept)

    def follow(self, sequences: np.ndarray, nodes: Nodes | None = None) -> np.ndarray:
        return self.objective(self.totals(sequences, nodes, with_instability=True))

    def aim_at(self, alpha: float) -> None:
        """Let a single-objective solver go on from the front's best plan for this α."""
        super().aim_at(alpha)
        objectives = self.objective(self.front)
        self.offer_actions(self.front_sequences[objectives.argmin()], objectives.min())

    def dominates(self, points: np.ndarray) -> np.ndarray:
        """Return for each point whether the front has one that is as good in both objectives."""
        nearest = np.searchsorted(self.front[:, MOVES], points[:, MOVES], side="right") - 1
        return (nearest >= 0) & (
            self.front[nearest, INSTABILITY] <= points[:, INSTABILITY].round(_DIGITS)
        )


def pareto_front(
    instance: Instance,
    *,
    width: int | None = None,
    rules: Rules = "paper",
    alpha: float = 0.5,
    seconds: float | None = None,
    evaluations: int | None = None,
    threads: int = 1,
    progress: bool = False,
) -> list[Plan]:
    """Return plans that trade moves against instability, in order of rising moves.

    A beam keeps the states that no state with the same layout, and no finished plan, dominates.
    If these never outnumber `width`, the front is exact, and each plan's `details["exact_front"]`
    says so. A budget or Ctrl-C ends the search with the front so far.

    Args:
        width: The width of the beam. By default it shrinks as the voyage grows.
        alpha: It only sets each plan's `objective`.
        instance, rules, seconds, evaluations, threads, progress: As in `solve`.

    Raises:
        InputError: For a bad argument, or a voyage that is not of the paper's problem.
    """
    check_variant(instance, [PAPER], "the Pareto front", "slot-beam at several values of alpha")
    search = _FrontSearch(instance, alpha, rules, 0, seconds, evaluations, threads)
    if width is None:
        affordable = _DEFAULT_WORK / (search.simulator.ship_bytes * search.steps**2)
        width = int(np.clip(affordable, _MIN_DEFAULT_WIDTH, _MAX_DEFAULT_WIDTH))
    width = whole("width", width, 1, MAX_WIDTH)
    search.check_beam_memory(width)
    exact = interrupted = False
    try:
        with progress_bar("pareto", progress) as search.report, contextlib.suppress(BudgetSpent):
            exact = _sweep(search, width)
    except KeyboardInterrupt:
        if not search.front_sequences:
            raise
        interrupted = True
    seconds = search.seconds
    return [
        dataclasses.replace(
            check(evaluate(instance, sequence, alpha, rules)),
            method="pareto",
            seconds=seconds,
            evaluations=search.evaluations,
            interrupted=interrupted,
            details={"exact_front": exact},
        )
        for sequence in search.front_sequences
    ]


def _sweep(search: _FrontSearch, width: int) -> bool:
    """Run the beam from port to port. Return whether it kept every state that it had to."""
    rule_of_fewest_moves = search.totals(constant_sequences(search), None, True)[:, MOVES].argmin()
    # Good plans for a few α anchor the front, and let the sweep rule out more states.
    for alpha in 1.0, *_ALPHAS:
        search.aim_at(alpha)
        widening_beam(
            search, width=min(width, _SEED_WIDTH), completions=_SEED_COMPLETIONS, repeat=False
        )
    nodes = search.root()
    exact = True
    for level in range(1, search.steps + 1):
        nodes = search.expand(nodes)
        nodes = nodes[~search.dominates(search.least_totals(nodes))]
        nodes = nodes[merge_equal(nodes.ships, nodes.totals.round(_DIGITS))]
        if not len(nodes):
            break
        rest = np.full((len(nodes), search.steps - level), rule_of_fewest_moves)
        estimates = [search.totals(rest, nodes, True)]
        if len(nodes) > width and level < search.steps:
            exact = False
            estimates += [search.greedy(nodes, alpha) for alpha in _ALPHAS]
            nodes = nodes[_most_promising(search, np.array(estimates), width)]
        search.stage = level / search.steps
    return exact


def _most_promising(search: RuleSearch, estimates: np.ndarray, width: int) -> np.ndarray:
    """Return the indices of the nodes whose completions have the best Pareto ranks."""
    ranks = moocore.pareto_rank(estimates.reshape(-1, 2)).reshape(len(estimates), -1).min(axis=0)
    # Ties fall at random, so that no end of the front crowds out the other.
    return np.lexsort([search.rng.random(len(ranks)), ranks])[:width]
