"""The methods that the commands use where none is named."""

from collections.abc import Sequence

from baselines.games import RULE_GAME, SLOT_GAME, games_for
from clpp_env import Instance

_TO_SOLVE = {RULE_GAME: "beam", SLOT_GAME: "evolved"}
TO_COMPARE = {
    RULE_GAME: ["random", "constant", "greedy", "beam"],
    SLOT_GAME: ["slot-greedy", "evolved"],
}


def method_to_solve(voyages: Sequence[Instance]) -> str:
    return _TO_SOLVE[games_for(*voyages)[0]]


def methods_to_compare(voyages: Sequence[Instance]) -> list[str]:
    return TO_COMPARE[games_for(*voyages)[0]]
