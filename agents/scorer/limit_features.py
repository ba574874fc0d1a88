"""The further features of a placement under limits, which make versions 2 to 4 of the features.

`agents.scorer.describe_limits` computes them, and `agents.scorer.features` has the other terms.

- A stack's *usable* cells are the free ones that its height leaves to containers of average
  height. Those in a hold whose cover carries cargo that has stayed count only when needed.
- The *projected* ship is the one that would sail if the rest of the quay were spread evenly over
  the usable cells. Nothing is played ahead.
- The rest of the quay loses a placement's cells. So its *gain* is its mean weight less what the
  projection had in each of them, in tenths of the heaviest class.
- Its *push* on a moment is its gain times its distance from the mean of the usable cells, in arms.
- A limit's *urgency* runs from -1 to 1, with the sign of the projected error. It comes on two
  scales: against what *chance* would undo, which grows with the root of the containers left, and
  against what *steering* all of them could undo, which grows with their number.
- A limit's *pressure* is 1 if the projected ship is just at it, and rises toward 2 beyond. It falls
  to 0 at a margin of one scale, times the *leverage* that loading has on that limit.
"""

from agents.scorer.features import FEATURES

LIMIT_FEATURES = (
    # --- The ship's limits. These apply at a port with cargo booked, and are 0 at α = 1. ---
    # Its push on the trim, times the urgency of reaching the middle of the window.
    "trim_by_chance",
    "trim_by_steering",
    # The same for the list, whose aim is the centre line.
    "list_by_chance",
    "list_by_steering",
    # Its push upward, times an urgency that rises from 0 as the projected GM comes near its limit.
    "stability",
    # Its gain times its bay's price, less the mean price of the usable cells.
    # The price is the rate at which weight there moves the shear forces toward
    # their bounds, each counted by how near to its bound it is.
    "shear",
    # The same for the bending moments.
    "bending",
    # Its gain times how much farther its bay is from amidships than the usable cells are,
    # times how near the bending amidships is to its bound, with that moment's sign.
    "hogging",
    # Its mean weight over the heaviest, times its distance in arms from where the ship's cargo must
    # be centred to be in trim, times squash(the moment of its destination's cargo about there).
    # A destination that is in trim by itself leaves the ship in trim when it is discharged.
    "trim_of_destination",
    # --- The stack rules. Counts are per container placed. ---
    # The cells of its stack that no container can have any more, for lack of height.
    "cells_lost",
    # The same, times `tightness`.
    "cells_lost_when_tight",
    # The height left in its stack beyond whole standard containers, in what a high cube adds, up to
    # the cells left. High cubes could have used it.
    "height_to_spare",
    # The share of its containers that are high cubes, times that spare height before it is placed.
    "high_cubes_fit",
    # The plugs that it takes and does not need, and the same times the reefers on the quay over the
    # usable plugs, up to 2.
    "plugs_wasted",
    "plugs_wasted_when_scarce",
    # The usable cells above it, times the share of the quay that could have stood on its base, but
    # cannot stand on its top container.
    "closes_stack",
    # The same, times `tightness`.
    "closes_stack_when_tight",
    # The usable cells above it, times the share of the quay that cannot stand on its top container.
    "closed_above",
    # The same for the share of the quay that is 20-foot cargo, if it is the stack's first 40.
    "closes_to_twenties",
    # The usable cells above it that its stack's weight limits leave empty, at the mean weight of
    # the cargo that could stand there.
    "weight_runs_out",
    # The weight that its stack could still take beyond filling up with such cargo, in containers of
    # the heaviest class per cell of the stack.
    "weight_to_spare",
    # How much lighter its first container is than the one beneath, against the heaviest class.
    "weight_gap",
    # Its mean weight as a share of the heaviest class, less 0.4, in a hold; and minus that on deck.
    "heavy_in_hold",
    # The containers on the quay over the usable cells, up to 1, to the fourth power. It is the same
    # for all placements of a state.
    "tightness",
)
# Version 3 adds these, which weigh each limit by the tonnes that are left to it. The prices above
# go by shares of a bound, and so overlook the ship's ends, where the bounds are small.
PRESSURE_FEATURES = (
    # Its gain times its bay's price, on each scale. The price is the rate at which weight there
    # presses on the trim and on every bay's shear and bending, less the mean of the usable cells.
    # All bays' prices are scaled together, so that their spread stays below 1.
    "price_by_chance",
    "price_by_steering",
    # Version 4 adds the same on the scale of four heavy containers. The others shrink with the
    # quay, and so let the ship end a call just at a limit, or a few tonnes over it.
    "price_nearby",
)
ALL_FEATURES = *FEATURES, *LIMIT_FEATURES, *PRESSURE_FEATURES
