"""The variants of the problem. A voyage's variant says what can play it and what is reported."""

from typing import NamedTuple

RULES_ENV = "CLPP-v0"
SLOTS_ENV = "CLPPSlots-v0"
SEAWORTHY_ENV = "CLPPSeaworthy-v0"


class Variant(NamedTuple):
    env_ids: tuple[str, ...]  # of the envs that take such voyages
    costs: tuple[str, ...]  # the figures that a plan has for each port call
    format_version: int  # the first version of the stored formats that holds such voyages


# A box, one weight class and one crane.
PAPER = Variant((RULES_ENV, SLOTS_ENV), ("moves", "shifts", "instability"), 1)
# Any vessel, weights and cranes.
ON_VESSEL = Variant((SLOTS_ENV,), ("moves", "shifts", "delay", "instability"), 2)
# Real containers, and the ship's own limits.
UNDER_LIMITS = Variant((SEAWORTHY_ENV,), ("moves", "shifts", "delay", "ashore", "instability"), 3)
