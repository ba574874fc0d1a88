"""The beam search of Azevedo et al. (2012), as a solver and as a policy."""

from typing import Any

import numpy as np

from baselines.games import RULE_GAME
from baselines.rules.search import RuleSearch
from baselines.settings import Width
from baselines.tree_search import beam_search
from clpp_env import Instance, RuleSet
from clpp_env.problem.actions import check_allowed
from clpp_env.problem.validation import MAX_WIDTH, check_alpha, whole
from clpp_env.rules.sets import Rules


def beam(search: RuleSearch, *, width: Width = 2) -> None:
    """The paper's beam search: a child scores its cost so far plus a greedy completion."""
    search.check_beam_memory(width)
    beam_search(search, width, lambda children: search.objective(search.greedy(children)))


class BeamPolicy:
    """Searches afresh from each observation and plays the first action.

    It keeps no state, so it can take over at any port. Because it plans again at every port,
    an episode may cost a little more or less than the plan of `solve(method="beam")`.
    """

    def __init__(self, alpha: float = 0.5, width: int = 2, rules: Rules = "paper") -> None:
        self.alpha, self.rules = check_alpha(alpha), RuleSet(rules)
        self.width = whole("width", width, 1, MAX_WIDTH)

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
        action_masks: Any = None,
    ) -> tuple[np.ndarray, Any]:
        """Stable-Baselines3's signature, for one CLPP-v0 observation or a batch."""
        states, actions = RULE_GAME.check_observation(observation), []
        for layout, transport, port in zip(*states, strict=True):
            bays, rows, columns = states.shape
            search = RuleSearch(Instance(bays, rows, columns, transport), self.alpha, self.rules)
            search.start_at(search.simulator.pack(layout[None]), int(port))
            if search.steps:
                beam(search, width=self.width)
            actions.append(search.best_actions[0] if search.steps else 0)  # any, at the end
        return check_allowed(np.array(actions), action_masks).reshape(
            np.shape(observation["B"])[:-3]
        ), state
