"""The plain facts that `StackObservation` shows. Each is a count or a sum; nothing is played ahead.

The *served port* is the destination of the quay's first container. A stack's *first port* is the
earliest that it holds a container for, or the voyage's last if it is empty. A container is
*overstowed* if it lies over one for an earlier port. A count of containers is halved, and larger
amounts are shares or are compressed by arcsinh, so no fact grows with the ship.
"""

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
STACK = np.dtype([(name, np.float32) for name in STACK_FACTS])
CONTEXT = np.dtype([(name, np.float32) for name in CONTEXT_FACTS])
