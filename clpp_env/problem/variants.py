"""The variants of the problem. A voyage's variant says what can play it and what is reported."""

from typing import NamedTuple

RULES_ENV = "CLPP-v0"
SLOTS_ENV = "CLPPSlots-v0"
SEAWORTHY_ENV = "CLPPSeaworthy-v0"


class Variant(NamedTuple):
    env_ids: tuple[str, ...]  # of the envs that take such voyages
    costs: tuple[str, ...]  # the names of those that its plans have
    # What random voyages have by default.
    kind: str = "mixed"
    fill: float = 1.0


# A box, one weight class and one crane.
PAPER = Variant((RULES_ENV, SLOTS_ENV), ("moves", "shifts", "instability"))
# Any vessel, weights and cranes.
ON_VESSEL = Variant((SLOTS_ENV,), ("moves", "shifts", "delay", "instability"))
# Real containers and the ship's limits. Without ballast, a lightly loaded ship cannot be trimmed.
UNDER_LIMITS = Variant(
    (SEAWORTHY_ENV,), ("moves", "shifts", "delay", "ashore", "instability"), "full", 0.85
)


def default_cranes(on_vessel: bool) -> int:
    """Return the cranes of a voyage that is drawn, or read from a file that gives none."""
    return 3 if on_vessel else 1


def variant_for(limits: bool) -> Variant:
    return UNDER_LIMITS if limits else ON_VESSEL
