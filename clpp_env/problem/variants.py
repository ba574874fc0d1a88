"""The variants of the problem. A voyage's variant says what can play it and what is reported."""

from typing import NamedTuple

from clpp_env.problem.objective import COSTS

RULES_ENV = "CLPP-v0"
SLOTS_ENV = "CLPPSlots-v0"
SEAWORTHY_ENV = "CLPPSeaworthy-v0"


class Variant(NamedTuple):
    env_ids: tuple[str, ...]  # of the envs that take such voyages
    format_version: int  # the first version of the stored formats that holds such voyages
    # What random voyages have by default.
    kind: str = "mixed"
    fill: float = 1.0

    @property
    def costs(self) -> list[str]:
        """The names of the costs that its plans have."""
        return [name for name, cost in COSTS.items() if cost.since <= self.format_version]


PAPER = Variant((RULES_ENV, SLOTS_ENV), 1)  # a box, one weight class and one crane
ON_VESSEL = Variant((SLOTS_ENV,), 2)  # any vessel, weights and cranes
# Real containers and the ship's limits. Without ballast, a lightly loaded ship cannot be trimmed.
UNDER_LIMITS = Variant((SEAWORTHY_ENV,), 3, "full", 0.85)


def default_cranes(on_vessel: bool) -> int:
    """Return the cranes of a voyage that is drawn, or read from a file that gives none."""
    return 3 if on_vessel else 1


def variant_for(limits: bool) -> Variant:
    return UNDER_LIMITS if limits else ON_VESSEL
