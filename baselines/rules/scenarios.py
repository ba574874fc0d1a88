"""The baseline that takes the forecast's error into account."""

from typing import Annotated

import numpy as np

from baselines.rules.search import RuleSearch
from baselines.rules.simple import constant_sequences
from baselines.search.tree import Nodes, merge_equal
from baselines.settings import Whole
from clpp_env.problem.forecast import Forecasts
from clpp_env.problem.validation import MAX_BATCH


def scenarios(
    search: RuleSearch,
    *,
    samples: Annotated[int, Whole(1, MAX_BATCH)] = 64,
    completions: Annotated[int, Whole(1)] = 2,
) -> None:
    """At each port, play the rule with the best mean completion over futures around the forecast.

    Each of the `samples` futures is the forecast with new errors of the same σ. A completion plays
    the later ports by a single rule or by the greedy choice. The few completions that do best on
    the forecast are tried on each future, and the cheapest of them counts.
    """
    greedy = search.num_actions  # the number of the greedy completion, after those of the rules
    costs = np.append(
        search.follow(constant_sequences(search)), search.objective(search.greedy(search.root()))
    )
    endings = np.argsort(costs, kind="stable")[:completions].tolist()
    children = search.expand(search.root())
    distinct = merge_equal(children.ships, search.objective(children.totals)[:, None])
    children = children[np.sort(distinct)]
    sums = np.zeros(len(children))
    if not search.forecast_error:
        samples = 1  # all futures would be the same
    for done in range(1, samples + 1):
        search.allow(len(children) * len(endings))
        seed = int(search.rng.integers(2**63))
        futures = Forecasts.of(search.instance, search.forecast_error, [seed])
        future = futures.believed([0], [search.start_port])[0, 0]
        sums += np.min(
            [
                _complete(search, children, future, None if one == greedy else one)
                for one in endings
            ],
            axis=0,
        )
        search.aim_at(search.alpha)  # forget the last mean, since this one may be higher
        search.offer_actions(children.prefixes[sums.argmin()], sums.min() / done)


def _complete(search: RuleSearch, nodes: Nodes, future: np.ndarray, rule: int | None) -> np.ndarray:
    """Return each node's cost in this future, if it goes on by `rule`, or greedily for None."""
    simulator = search.simulator
    alpha = search.alpha
    if rule is None:
        _, rest = simulator.greedy(nodes.ships, future, search.start_port + 1, alpha)
    else:
        sequences = np.full((len(nodes), search.steps - 1), rule)
        rest = simulator.follow(nodes.ships, future, sequences, alpha < 1)
    return search.objective(nodes.totals + rest)
