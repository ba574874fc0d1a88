"""What the commands use where no method or kind of voyage is named."""

from collections.abc import Sequence

from baselines.games import RULE_GAME, SLOT_GAME, games_for
from clpp_env import Instance
from clpp_env.voyages.generator import KIND_UNDER_LIMITS

_TO_SOLVE = {RULE_GAME: "beam", SLOT_GAME: "evolved"}
_TO_SOLVE_WITH_A_BUDGET = {RULE_GAME: "rollout-beam", SLOT_GAME: "slot-beam"}
TO_COMPARE = {
    RULE_GAME: ["random", "constant", "greedy", "beam"],
    SLOT_GAME: ["slot-greedy", "evolved"],
}
TO_COMPARE_UNDER_LIMITS = ["slot-greedy", "evolved", "slot-anneal"]


def method_to_solve(voyages: Sequence[Instance], has_budget: bool) -> str:
    if any(voyage.limits for voyage in voyages):
        return "slot-anneal"
    methods = _TO_SOLVE_WITH_A_BUDGET if has_budget else _TO_SOLVE
    return methods[games_for(*voyages)[0]]


def settings_to_solve(method: object) -> dict[str, str]:
    """Return where `clpp solve` departs from a method's defaults, which results depend on.

    A search over the plain rule would be worse than the default method's one pass.
    """
    return {"policy": "evolved"} if method == "slot-beam" else {}


def methods_to_compare(voyages: Sequence[Instance]) -> list[str]:
    if any(voyage.limits for voyage in voyages):
        return TO_COMPARE_UNDER_LIMITS
    return TO_COMPARE[games_for(*voyages)[0]]


def kind_of_voyage(limits: bool) -> str:
    return KIND_UNDER_LIMITS if limits else "mixed"
