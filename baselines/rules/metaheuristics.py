"""A genetic algorithm and simulated annealing over rule vectors."""

from typing import Annotated

import numpy as np

from baselines.rules.search import RuleSearch
from baselines.rules.simple import constant_sequences
from baselines.settings import Real, Whole
from clpp_env.problem.validation import MAX_BATCH

DEFAULT_EVALUATIONS = 20_000
_END_OF_RUN = 0.6  # the chance that a move stops after each port, so most change one or two
_FINAL_TEMPERATURE = 0.01  # as a share of the first, so that the search ends almost greedy


def genetic(
    search: RuleSearch,
    *,
    population: Annotated[int, Whole(2, MAX_BATCH)] = 150,
    mutations: Annotated[float, Real(0, 1000)] = 1.5,
) -> None:
    """A genetic algorithm: binary tournaments, two-point crossover, the best distinct survive.

    `mutations` is the mean number of ports at which a child gets a random rule.
    """
    size = population
    rate = mutations / search.steps
    rng = search.rng
    ports = np.arange(search.steps)
    vectors, costs = _first_population(search, size)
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
    rng = search.rng
    ports = np.arange(search.steps)
    vectors, costs = _first_population(search, chains)
    best = np.argsort(costs, kind="stable")[:chains]
    vectors, costs = vectors[best], costs[best]
    while search.can_improve:
        start = rng.integers(search.steps, size=(chains, 1))
        stop = start + rng.geometric(_END_OF_RUN, size=(chains, 1))
        changed = (start <= ports) & (ports < stop)
        trials = np.where(changed, rng.integers(search.num_actions, size=(chains, 1)), vectors)
        trial_costs = search.follow(trials)
        excess = search.best_objective - search.floor
        current_temperature = temperature * excess * _FINAL_TEMPERATURE**search.spent
        accepted = trial_costs - costs <= current_temperature * rng.standard_exponential(chains)
        vectors[accepted] = trials[accepted]
        costs[accepted] = trial_costs[accepted]


def _first_population(search: RuleSearch, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Return every constant vector and `size` random ones, with their costs.

    It also sets the default budget, if the search has none.
    """
    if not search.has_budget:
        search.max_evaluations = DEFAULT_EVALUATIONS
    random = search.rng.integers(search.num_actions, size=(size, search.steps))
    vectors = np.vstack([constant_sequences(search), random])
    return vectors, search.follow(vectors)
