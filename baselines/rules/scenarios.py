"""The baseline that takes the forecast's error into account."""

from typing import Annotated

import numpy as np

from baselines.rules.search import RuleSearch
from baselines.rules.simple import constant_sequences
from baselines.settings import Whole
from baselines.tree_search import Nodes, merge_equal
from clpp_env.problem.forecast import Forecasts
from clpp_env.problem.validation import MAX_BATCH


def scenarios(
    search: RuleSearch,
    *,
    samples: Annotated[int, Whole(1, MAX_BATCH)] = 64,
    completions: Annotated[int, Whole(1)] = 2,
) -> None:
    """At each port, play the rule with the best mean completion over futures around the forecast.

    A future is the forecast with errors of the same σ. It is completed in the few ways that suit
    the forecast best, of the single rules and the greedy choice, and the cheapest of them counts.
    """
    greedy = search.num_actions  # as a completion
    costs = np.append(
        search.follow(constant_sequences(search)), search.objective(search.greedy(search.root()))
    )
    endings = np.argsort(costs, kind="stable")[:completions].tolist()
    children = search.expand(search.root())
    children = children[
        np.sort(merge_equal(children.ships, search.objective(children.totals)[:, None]))
    ]
    sums = np.zeros(len(children))
    for done in range(1, 1 + (samples if search.forecast_error else 1)):
        search.allow(len(children) * len(endings))
        seed = int(search.rng.integers(2**63))
        futures = Forecasts.of(search.instance, search.forecast_error, [seed])
        ((future,),) = futures.believed([0], [search.start_port])
        sums += np.min(
            [
                _complete(search, children, future, None if one == greedy else one)
                for one in endings
            ],
            axis=0,
        )
        search.aim_at(search.alpha)  # each mean replaces the last, be it higher or lower
        search.offer_actions(children.prefixes[sums.argmin()], sums.min() / done)


def _complete(search: RuleSearch, nodes: Nodes, future: np.ndarray, rule: int | None) -> np.ndarray:
    simulator, alpha = search.simulator, search.alpha
    if rule is None:
        _, rest = simulator.greedy(nodes.ships, future, search.start_port + 1, alpha)
    else:
        sequences = np.full((len(nodes), search.steps - 1), rule)
        rest = simulator.follow(nodes.ships, future, sequences, alpha < 1)
    return search.objective(nodes.totals + rest)
