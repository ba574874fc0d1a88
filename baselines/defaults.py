"""The methods that Python and the commands use where none is named."""

from collections.abc import Sequence
from typing import NamedTuple

from clpp_env import Instance
from clpp_env.problem.variants import ON_VESSEL, PAPER, UNDER_LIMITS

DEFAULT_SUITE = "rules-v0"
# These have successors. They still play and train, but no short table or advice names them.
EARLIER_AGENTS = "ppo", "ppo-v1", "ppo-raw", "evolved", "ppo-slots", "ppo-stacks"


class Defaults(NamedTuple):
    to_solve: str
    with_a_budget: str
    to_compare: tuple[str, ...]


DEFAULTS = {
    PAPER: Defaults("beam", "rollout-beam", ("random", "constant", "greedy", "beam")),
    ON_VESSEL: Defaults("evolved-v1", "slot-beam", ("slot-greedy", "evolved-v1")),
    UNDER_LIMITS: Defaults(
        "slot-anneal", "slot-anneal", ("slot-greedy", "evolved-v1", "slot-anneal")
    ),
}


def default_method(voyage: Instance, seconds: float | None, evaluations: int | None) -> str:
    usual = DEFAULTS[voyage.variant]
    return usual.to_solve if seconds is None and evaluations is None else usual.with_a_budget


def methods_to_compare(voyages: Sequence[Instance]) -> list[str]:
    """Return the usual baselines that can plan all of these voyages."""
    variants = {voyage.variant for voyage in voyages}
    return list(next(DEFAULTS[one] for one in reversed(DEFAULTS) if one in variants).to_compare)
