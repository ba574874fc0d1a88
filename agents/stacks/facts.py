"""The plain facts that `StackObservation` shows. Each is a count or a sum; nothing is played ahead.

The *served port* is the destination of the quay's first container. A stack's *first port* is the
earliest that it holds a container for, or the voyage's last if it is empty. A container is
*overstowed* if it lies over one for an earlier port. A count of containers is halved, and larger
amounts are shares or are compressed, so no fact grows with the ship.

Version 2 adds more. There, a stack's *base* is the first port of what would be left beneath the
served port's containers after lifting it, in the stack and in the hold under it. The *spare cells*
for some ports at a departure are those that would overstow nothing for them, were no more loaded,
less the cargo for them that needs a cell by then. The *last* departure is that before the served
port, and no later one is looked at. The ship's balance and limits are those with the quay spread
evenly over the free cells. A stack's facts of balance are 0 where that counts for nothing, at α = 1
and without limits, so that equal stacks have equal rows.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

BOUND = 8.0  # every fact is clipped to this size
# `StackNetwork` multiplies its direct layer by this, so that plain preferences are learned first.
DIRECT_GAIN = 15

# The ways to use a stack, in the order of their actions.
WAYS = "fill", "place_one", "lift"
FILL, PLACE_ONE, LIFT = range(len(WAYS))

STACK_FACTS = {
    "height": "its containers",
    "room": "its free cells",
    "fits": "the containers that filling it would place",
    "fills_up": "1 if those would leave it no free cell",
    "same_port": "1 if its first port is the served port",
    "overstows": "1 if a container here would be overstowed, in the stack or over its hold",
    "gap": "the ports between the served port and its first port",
    "to_lift": "the containers from its lowest for an earlier port up, which lifting takes off",
    "overstowed": "those of them that are overstowed already",
    "wanted_now": "the other cargo on the quay that it would not overstow, against the free cells",
    "wanted_later": "the cargo that is loaded before the served port, for the ports in its gap",
    # A stack's hold is the one that it is in or over. These are 0 on a ship with no hold.
    "on_deck": "1 if it stands on deck",
    "same_hold": "1 if its hold's first port is the served port",
    "hold_gap": "the ports between the served port and its hold's first port",
    "earlier_hold": "1 if its hold's first port is earlier than the served port",
    "hold_room": "the share of its hold's cells that are free",
    "covers_room": "1 if it stands on deck over a hold that has a free cell",
    "to_clear": "in a hold: the containers that have stayed on the cover, and must come off first",
    "later_on_cover": "in a hold: the containers on the cover that filling it would overstow",
    # These are for its bay and the busier neighbour, and are 0 with a single crane.
    "busy_now": "their lifts so far in this call, against one crane's share",
    "busy_then": "their cargo for the served port, against one crane's share there",
    # The next three are positive where weight here makes the balance worse.
    "trim": "its place along the ship, times how far the ship is out of trim",
    "list": "its place across the ship, times how far she lists",
    "port_trim": "its place along the ship, times that of the cargo aboard for the served port",
    "up": "the height of its next cell above the ship's middle",
    # These are 0 unless the voyage is under limits.
    "over_buoyancy": "its bay's weight above its buoyancy, with the quay spread evenly",
    "free_plugs": "the plugs in its free cells",
    "spare_height": "its height to spare, were it filled with standard containers",
    "spare_weight": "the weight that it may still take, for each free cell",
    "lighter": "how much lighter the quay's first container is than its top one",
}
CONTEXT_FACTS = {
    "alpha": "the weight of moves against instability",
    "size": "the logarithm of the ship's cells, for a critic",
    "ports_left": "the calls after this one",
    "trip": "the legs to the served port",
    "next_gap": "the ports from the next destination on the quay to the served port",
    "waiting": "the containers on the quay for the served port",
    "crowded": "those, against the free cells in which they would not be overstowed",
    "on_quay": "all the containers on the quay, against the free cells",
    "free": "the share of the ship's cells that are free",
    "passing": "the cargo that is loaded before the served port, for later ones, in shiploads",
    "cargo_left": "all that later ports will load, in shiploads",
    "covered_room": "the free cells in holds whose covers carry cargo, in shiploads",
    "mixed_holds": "the containers in holds that have an earlier first port, in shiploads",
    "bunched": "how unevenly each later port's cargo is spread over the bays, for the cranes",
    "crane_step": "eight containers, against one crane's share at the served port",
    "weight": "that of the quay's first container, against the heaviest class",
    "top_heavy": "how far the centre of gravity is above where it should be",
    "twenties": "1 if the quay's first container is of 20-foot boxes",
    "reefer": "1 if it needs a plug",
    "high_cube": "how much higher than a standard container it is",
}

# The further facts of version 2. Those of a stack are 0 if it has no legal action.
MORE_STACK_FACTS = {
    "fits_all": "1 if filling it would place all the containers for the served port",
    "heavier": "their mean weight above that of the quay",
    "at_first_port": "its containers for its first port",
    "wait": "the legs to its first port",
    "base_gap": "the ports from the served port to its base",
    # Spare cells for the ports from its base on, and from halfway between the served port and that.
    "base_now": "at this departure",
    "base_next": "at the next",
    "base_later": "at the one after",
    "base_last": "at the last",
    "halfway_now": "at this departure",
    "halfway_next": "at the next",
    "halfway_later": "at the one after",
    "halfway_last": "at the last",
    "refill": "the share of the served port's own cargo that goes no farther than its base",
    "refill_to": "the spare cells on leaving the served port, for the ports from its base on",
    "refill_beyond": "the same, for the ports beyond its base",
    "first_now": "the spare cells now, for the ports from its first port on",
    "when_lifted": "the spare cells on leaving its first port, for the served port and beyond",
    "hold_last": "the spare cells at the last departure, for its hold's first port and beyond",
    "fills_hold": "the containers for the served port, against its hold's free cells",
    "cover_load": "the share of the cells on its cover that are taken",
    "same_cover": "the share of the containers on its cover that are for the served port",
    # Lifts, against one crane's share at their port. These are 0 with a single crane.
    "bay_now": "its bay's so far in this call",
    "beside_now": "those of the less busy neighbour",
    "bay_then": "its bay's at the served port",
    "beside_then": "those of the less busy neighbour",
    "bay_next": "those of its bay and the busier neighbour at the next port",
    "bay_before": "the same, at the port before the served port",
    "bay_first": "the same, at its first port",
    "bay_room": "the free cells of its bay and the roomier neighbour, against this call's share",
    "over_now": "the lifts by which filling it would make its two bays this call's busiest",
    "over_then": "the same at the served port",
    "along": "its place along the ship",
    "across": "its place across her",
    # These are 0 unless the voyage is under limits.
    "shear": "the shear at its bay, against its bound",
    "bending": "the same for the bending",
    "shear_aft": "the shear that nears or passes its bounds from its bay aft, less the bays' mean",
    "bending_aft": "the same for the bending, each bay's times its distance",
    "idle_plugs": "the plugs that filling it would take and not need",
    "cells_left": "the standard containers that its height would then still take",
    "height_left": "the height that would be left beyond those",
    "weight_left": "the weight that it could then still take, for each of those",
    "lightest": "the weight of the last container that filling it would place",
    "on_twenties": "1 if 20-foot boxes may stand on it",
}
MORE_CONTEXT_FACTS = {
    # Spare cells for the served port and beyond, and for the ports beyond it.
    "served_now": "at this departure",
    "served_next": "at the next",
    "served_later": "at the one after",
    "served_last": "at the last",
    "beyond_now": "at this departure",
    "beyond_next": "at the next",
    "beyond_later": "at the one after",
    "beyond_last": "at the last",
    "spare_now": "the cells that stay free at this departure",
    "spare_then": "those on leaving the served port",
    "waiting_next": "the containers on the quay for its next destination",
    "loaded_then": "the cargo that is loaded at the served port, against its discharge",
    "more_to_come": "the cargo that later ports load for the served port, in shiploads",
    "crane_step_now": "eight containers, against one crane's share in this call",
    "busiest_now": "the lifts of the busiest two bays in this call, against one crane's share",
    "busiest_then": "the same at the served port",
    "length": "the ship's, in hundreds of metres",
    "off_trim": "the weight that would have to move to her ends to trim her, against the quay's",
    "off_centre": "the same across her",
    "port_trim": "where along her the cargo aboard for the served port lies",
    # These are 0 unless the voyage is under limits. A margin is negative if the limit is overrun.
    "booked": "1 if the limits apply on leaving this port",
    "displacement_margin": "against the weight on the quay",
    "trim_margin": "the same",
    "list_margin": "the same",
    "stability_margin": "the same",
    "shear_margin": "the same, at the bay where it is least",
    "bending_margin": "the same",
    "quay_weight": "the mean weight on the quay",
    "quay_twenties": "the share of the quay that is 20-foot cargo",
    "quay_reefers": "the reefers on the quay, against the plugs in free cells",
}


class Records(NamedTuple):
    """The facts of one version, as compiled code writes them."""

    stack: np.dtype
    context: np.dtype


def _record(facts: Iterable[str], version: int) -> np.dtype:
    # A title on the first field keeps numba from taking one version for a subtype of another.
    first, *others = facts
    return np.dtype([(name, np.float32) for name in ((f"version {version}", first), *others)])


FACTS = {
    1: (STACK_FACTS, CONTEXT_FACTS),
    2: (STACK_FACTS | MORE_STACK_FACTS, CONTEXT_FACTS | MORE_CONTEXT_FACTS),
}
RECORDS = {
    version: Records(*(_record(part, version) for part in facts))
    for version, facts in FACTS.items()
}
