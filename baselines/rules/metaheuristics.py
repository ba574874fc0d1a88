"""A genetic algorithm and simulated annealing over rule vectors."""

from typing import Annotated

import numpy as np

from baselines.rules.search import RuleSearch
from baselines.rules.simple import constant_sequences
from baselines.settings import Real, Whole
from clpp_env.problem.validation import MAX_BATCH

DEFAULT_EVALUATIONS = 20_000


def genetic(
    search: RuleSearch,
    *,
    population: Annotated[int, Whole(2, MAX_BATCH)] = 150,
    mutations: Annotated[float, Real(0, 1000)] = 1.5,
) -> None:
    """A genetic algorithm: binary tournaments, two-point crossover, the best distinct survive.

    `mutations` is the mean number of ports at which a child gets a random rule.
    """
    size, rate = population, mutations / search.steps
    rng, ports = search.rng, np.arange(search.steps)
    vectors, costs = _start(search, size)
    while search.can_improve:
        vectors, distinct = np.unique(vectors, axis=0, return_index=True)
        order = np.argsort(costs[distinct], kind="stable")[:size]
        vectors, costs = vectors[order], costs[distinct][order]
        # The population is sorted, so the lower of two indices wins its tournament.
        mothers, fathers = vectors[rng.integers(len(vectors), size=(2, 2, size)).min(axis=0)]
        start, stop = np.sort(rng.integers(search.steps + 1, size=(2, size, 1)), axis=0)
        children = np.where((start <= ports) & (ports < stop), fathers, mothers)
        mutated = rng.random(children.shape) < rate
        children[mutated] = rng.integers(search.num_actions, size=mutated.sum())
        costs = np.append(costs, search.follow(children))
        vectors = np.vstack([vectors, children])


def annealing(
    search: RuleSearch,
    *,
    chains: Annotated[int, Whole(1, MAX_BATCH)] = 8,
    temperature: Annotated[float, Real(0, 1000)] = 0.03,
) -> None:
    """Simulated annealing: a move gives a random rule to one port, or to a few in a row.

    The temperature is a share of the best plan's cost above the lower bound, and falls a
    hundredfold over the budget. The chains run side by side, to fill the simulator's batches.
    """
    rng, ports = search.rng, np.arange(search.steps)
    vectors, costs = _start(search, chains)
    best = np.argsort(costs, kind="stable")[:chains]
    vectors, costs = vectors[best], costs[best]
    while search.can_improve:
        start = rng.integers(search.steps, size=(chains, 1))
        changed = (start <= ports) & (ports < start + rng.geometric(0.6, size=(chains, 1)))
        trials = np.where(changed, rng.integers(search.num_actions, size=(chains, 1)), vectors)
        trial_costs = search.follow(trials)
        heat = temperature * (search.best_objective - search.floor) * 0.01**search.spent
        accepted = trial_costs - costs <= heat * rng.standard_exponential(chains)
        vectors[accepted], costs[accepted] = trials[accepted], trial_costs[accepted]


def _start(search: RuleSearch, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Every constant vector, and `size` random ones."""
    if not search.has_budget:
        search.max_evaluations = DEFAULT_EVALUATIONS
    random = search.rng.integers(search.num_actions, size=(size, search.steps))
    vectors = np.vstack([constant_sequences(search), random])
    return vectors, search.follow(vectors)
