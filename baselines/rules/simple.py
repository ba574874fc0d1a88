"""The baselines that do not search."""

import numpy as np

from baselines.rules.search import RuleSearch


def random(search: RuleSearch) -> None:
    """One uniformly random rule at each port."""
    search.follow(search.rng.integers(search.num_actions, size=(1, search.steps)))


def constant(search: RuleSearch) -> None:
    """The best single rule for the instance, played at every port."""
    search.follow(constant_sequences(search))


def greedy(search: RuleSearch) -> None:
    """The cheapest rule at each port, ties to the lowest."""
    search.greedy(search.root())


def constant_sequences(search: RuleSearch) -> np.ndarray:
    """Return one sequence for each rule, which plays that rule at every port."""
    return np.arange(search.num_actions)[:, None].repeat(search.steps, axis=1)
