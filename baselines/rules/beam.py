"""The beam search of Azevedo et al. (2012), as a solver and as a policy."""

from typing import Any

import numpy as np

from baselines.games import RULE_GAME
from baselines.policies.base import Policy
from baselines.rules.search import RuleSearch
from baselines.search.tree import beam_search
from baselines.settings import Width
from clpp_env import Instance, RuleSet
from clpp_env.problem.validation import MAX_WIDTH, check_alpha, whole
from clpp_env.rules.sets import Rules


def beam(search: RuleSearch, *, width: Width = 2) -> None:
    """The paper's beam search: a child scores its cost so far plus a greedy completion."""
    search.check_beam_memory(width)
    beam_search(search, width, lambda children: search.objective(search.greedy(children)))


class BeamPolicy(Policy):
    """Searches afresh from each observation and plays the first action.

    It keeps no state, so it can take over at any port. Because it plans again at every port,
    an episode may cost a little more or less than the plan of `solve(method="beam")`.

    Args:
        alpha, rules: Those of the CLPP-v0 env that it plays.
        width: The width of the beam.

    Raises:
        InputError: For a bad argument.
    """

    def __init__(self, alpha: float = 0.5, width: int = 2, rules: Rules = "paper") -> None:
        self.alpha, self.rules = check_alpha(alpha), RuleSet(rules)
        self.width = whole("width", width, 1, MAX_WIDTH)

    def _actions(self, observation: Any, deterministic: bool) -> np.ndarray:
        states, actions = RULE_GAME.check_observation(observation), []
        for layout, transport, port in zip(*states, strict=True):
            bays, rows, columns = states.shape
            search = RuleSearch(Instance(bays, rows, columns, transport), self.alpha, self.rules)
            search.start_at(search.simulator.pack(layout[None]), int(port))
            if search.steps:
                beam(search, width=self.width)
            actions.append(search.best_actions[0] if search.steps else 0)  # any, at the end
        return np.array(actions)
