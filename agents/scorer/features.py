"""The names and meanings of the features that describe one placement to the scorer.

`agents.scorer.describe` computes them. None of them grows with the size of the ship. Trained
weights depend on their values and on their order: see `features` in `agents.spec`.

The comments below use these terms.

- The *destination* is the first one on the quay, and the *amount* is the number of its containers
  that the placement loads. Its *trip* runs from this port to the destination.
- A *dig* lifts the top of a stack to the quay. It is described as if the stack were then filled.
- The *limit* of a cell is the farthest destination that could go there and block nothing: the
  earliest port of the containers beneath it, in its stack or in the hold under its hatch cover.
  With nothing beneath, it is the last port. A placement's limit is that of its lowest cell.
- A container is *overstowed* if its destination is beyond its cell's limit, so it must be shifted.
- At a departure, the *need* beyond a port is the cargo for farther ports that must be aboard and
  has no cell yet. The *supply* is the free cells with a limit beyond that port, outside holds whose
  cover is loaded. Both are counted before the placement. Their *ratio* is need / supply, at most 1.
- A count *in tiers* is divided by the mean number of cells in a stack.
- squash(x) is x / (1 + |x|), which lies between -1 and 1.

A feature that states a condition is 1 if it holds. A feature that does not apply is 0.
"""

FEATURES = (
    # --- Blocking. These apply if the placement's limit is before its destination. ---
    # The placement goes over a container that leaves earlier, so it will have to be shifted.
    "blocks",
    # The share of its trip that passes before it is shifted.
    "blocks_for",
    # The containers that will have to be shifted (its amount), in tiers.
    "blocks_tiers",
    # The ratio of need to supply for its destination and beyond, at the port where it is shifted.
    "blocks_scarce",
    # How much the quay needs the cells that it takes: the highest ratio of need to supply at this
    # departure, beyond any port before its limit. The need includes its own containers.
    "blocks_needed_room",
    # The share of its amount that must block something wherever it goes: the most by which need
    # exceeds supply at this departure, beyond any port from its limit to before its destination.
    "blocks_anyway",
    # --- Digging. ---
    # The placement is a dig.
    "digs",
    # The containers that the dig lifts and that were not overstowed, per container placed, up to 3.
    "lifts",
    # The containers that the dig lifts and that were not overstowed, in tiers.
    "lifts_tiers",
    # The containers that the dig lifts and that were overstowed already, in tiers.
    "lifts_doomed",
    # --- Opening room, by clearing a hold's cover or, on a ship with no hold, by a dig. ---
    # Here `lifted` counts the containers that come off and were not overstowed. `usable` counts the
    # cells opened, up to the quay's containers; for a dig, up to those that the stack kept out.
    #
    # The price of the room: 2 * lifted / (lifted + usable).
    "opens",
    # For a cover, squash(lifted in tiers). For a dig it is in containers and not in tiers:
    # squash((lifted - saved) / 2), where `saved` is the opened cells that the quay's supply lacks.
    "opens_tiers",
    # How necessary the room is. For a cover, usable / (lifted + usable) if the quay has more
    # containers than there are open cells. For a dig, saved / (lifted + saved).
    "opens_anyway",
    # --- Hatch covers. ---
    # It goes into a hold whose cover was loaded during this call with cargo for a farther port:
    # squash(n / amount). n is all on the cover that is not overstowed, even for its own port.
    "dooms",
    # It goes on a cover, and this share of the hold beneath is free. If the cover was empty, so
    # that this placement is the one to shut the hold, the value is squash(4 * share) instead.
    "seals",
    # It goes on the cover of a hold with free cells, nothing on that cover has stayed aboard since
    # arrival, and the open cells less the hold's free ones are too few for the quay.
    "seals_needed",
    # --- Fit. From `gap` to `shortfall_tiers`, these apply if the limit is beyond the destination.
    # The placement then lowers the limit of the cells above it to its destination. ---
    # Its limit is its destination.
    "exact_fit",
    # The ports from its destination to its limit, as a share of the ports left.
    "gap",
    # The need that could have gone above it and now cannot, at the last departure of its trip.
    # This is divided by all the need beyond its destination there, plus 5% of the ship's cells.
    "shuts_out",
    # The highest ratio of need to supply at any later departure of its trip, beyond any port from
    # its destination to before its limit.
    "scarcest",
    # squash(s), where s sums the fourth power of each later departure's `scarcest` ratio.
    "scarcity",
    # squash(s * the cells left above it in tiers), with the s of `scarcity`.
    "scarcity_above",
    # n / (n + amount), where n is the later cargo that has no safe cell once this stack's free
    # cells are lost to it, at the worst later departure of its trip. n is at most those cells.
    "shortfall",
    # n / (n + 3 * amount), where n is the count of `shortfall` summed over those departures.
    "shortfall_summed",
    # The n of `shortfall`, in tiers.
    "shortfall_tiers",
    # It goes into a hold, and so lowers the limit of the whole cover: `shuts_out`, with the hold's
    # earliest port as the limit.
    "lowers_deck",
    # It goes into a hold: `scarcity`, with the hold's earliest port as the limit.
    "lowers_deck_scarcity",
    # Its destination is the earliest port in its hold (the last port, if the hold is empty) or, on
    # deck, the farthest port on its cover. A stack over no hold counts as a cover of its own.
    "joins_block",
    # --- Refill. These apply if it blocks nothing. At its destination it frees cells, whose limit
    # is set by what stays beneath them, and on a full ship that port's cargo has to take them. ---
    # The *slack* is that port's cargo within the limit, plus the cells that may stay free there,
    # less the cells that other containers free there with that limit or a lower one. If a higher
    # limit has less slack, that counts instead.
    #
    # The cargo loaded at its destination that goes beyond the freed cells' limit, less the cells
    # that may stay free there, as a share of all the cargo loaded there.
    "refill_misfit",
    # How much of the slack its cells use up: amount / slack, at most 1.
    "refill_pressure",
    # The share of its cells that are beyond the slack, and so will be refilled with blocking cargo.
    "refill_shortfall",
    # The cells that are beyond the slack, in tiers.
    "refill_shortfall_tiers",
    # The cells left above it, less the quay's containers for nearer ports that could take them and
    # be within the slack at their own ports, in tiers. It applies if `refill` is above 0.99.
    "unwelcome_above",
    # --- The stack. ---
    # The containers placed, in tiers.
    "amount",
    # The free cells left above it in its stack, in tiers.
    "leaves_room",
    # It fills its stack to the top.
    "fills_stack",
    # It places fewer containers than it could.
    "holds_back",
    # It starts at the bottom of its stack.
    "empty_stack",
    # It goes into a hold.
    "in_hold",
    # Its section is empty. That is its hold, or all the stacks on its cover, or else its own stack.
    "empty_section",
    # The share of its section's free cells that the containers waiting for its destination would
    # fill, at most 1.
    "fills_section",
    # `trip` in a hold, and minus `trip` on deck. It is 0 on a ship with no hold.
    "trip_in_hold",
    # --- Cranes. These apply with two cranes or more. ---
    # The *pair* is its bay and the busier neighbour, with the placement's own moves included. A
    # crane's *share* is the call's expected moves over the cranes, rounded up.
    #
    # What it adds to this call's delay, per container placed, up to 3.
    "delay_here",
    # n / (n + 2 tiers), where n is the pair's moves above a crane's share in this call.
    "over_here",
    # The pair's moves over a crane's share in this call, up to 2.
    "busy_here",
    # What it adds to the delay at its destination, per container placed, up to 1. The bays' moves
    # count only what is lifted off there.
    "delay_there",
    # What it adds to the delay at its destination, per container placed, up to 2, if each lift
    # there is followed by `refill` loading moves in the same bay.
    "delay_refilled",
    # n / (n + 2 tiers), where n is the pair's lifts and refills above the share at its destination.
    "over_there",
    # The pair's lifts and refills over a crane's share at its destination, up to 2.
    "busy_there",
    # The lifts in both neighbouring bays over a crane's share at its destination, up to 2.
    "neighbours_there",
    # --- Balance. Each is multiplied by the balance weight, (1 - α) / (α + 0.05). ---
    # Cargo that is not aboard yet counts as lying at the ship's centre, and the placement's mass as
    # lying at the middle of its cells. The *reach* is the squared horizontal distance from the
    # ship's centre to the first column of the first bay.
    #
    # squash(what it adds to this departure's instability, per container placed).
    "tilt_now",
    # squash(what it adds to the instability of the later departures of its trip, per container
    # placed). The part that is due to height is taken to first order only.
    "tilt_later",
    # Whether it moves this departure's centre of mass outward (positive) or inward, horizontally:
    # p / (|p| + reach / 30), where p is the rise in the squared distance over twice the placement's
    # share of the mass.
    "lean",
    # Whether it raises the horizontal moment of the containers aboard for its destination:
    # p / (|p| + 30 * its mean mass * reach), where p is the rise in the squared moment over twice
    # its mass.
    "lean_of_destination",
    # Its mean weight as a share of the heaviest class, less 0.6, times its height above the ship's
    # centre as a share of the distance from the lowest row to the highest.
    "heavy_high",
    # --- These are the same for all placements of a state, so only hidden units can use them. ---
    # The legs of its trip, as a share of the legs left in the voyage.
    "trip",
    # squash(the containers waiting for its destination, in tiers, / 3).
    "waiting",
    # The share of the cells free after the discharge at its destination that are loaded there.
    "refill",
)
COUNT = len(FEATURES)
