"""A wide beam that scores children by fixed-rule completions."""

import contextlib
from typing import Annotated

import numpy as np

from baselines.rules.beam import beam
from baselines.rules.search import RuleSearch
from baselines.rules.simple import constant_sequences
from baselines.search.core import BudgetSpent
from baselines.search.tree import Nodes, beam_search
from baselines.settings import Whole, Width
from clpp_env.problem.validation import MAX_WIDTH, MAX_WORKING_BYTES


def rollout_beam(
    search: RuleSearch, *, width: Width = 100, completions: Annotated[int, Whole(1)] = 2
) -> None:
    """A wide beam that scores a child by the best of a few completions.

    The completions are the single rules that suit this instance and α best, and the rest of the
    best plan so far. With a budget, the search repeats at twice the width until that is spent.
    """
    search.check_beam_memory(width)
    widening_beam(search, width, completions, repeat=search.has_budget)


def widening_beam(search: RuleSearch, width: int, completions: int, repeat: bool) -> None:
    """Run the rollout beam. With `repeat`, double its width until the budget or memory ends."""
    # Trying each single rule and the paper's beam first makes the result no worse than those.
    fixed_rules = np.argsort(search.follow(constant_sequences(search)), kind="stable")[:completions]
    beam(search)

    def score(children: Nodes) -> np.ndarray:
        best_rest = search.best_actions[children.prefixes.shape[1] :]
        endings = [best_rest, *(np.full_like(best_rest, rule) for rule in fixed_rules)]
        costs = [
            search.follow(np.tile(ending, (len(children), 1)), children)
            for ending in np.unique(endings, axis=0)
        ]
        return np.min(costs, axis=0)

    search.details["best_rule_sequence"] = False
    exhaustive = beam_search(search, width, score, prune=True)
    with contextlib.suppress(BudgetSpent):  # from here on, running out is the normal end
        while repeat and not exhaustive:
            width *= 2
            if width > MAX_WIDTH or search.beam_bytes(width) > MAX_WORKING_BYTES:
                break
            exhaustive = beam_search(search, width, score, prune=True)
    search.details["best_rule_sequence"] = exhaustive
