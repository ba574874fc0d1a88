"""One port call's stowage as the annealer holds it, with its running cost.

A container is one number, its *code*, which joins its destination, its class and its *load*: a
place among the call's real boxes, which ascend by class and weight. So serving order is descending
order. A stack's *home* is what stood in it after the discharge, and it *keeps* as much of that as
still stands there, from the bottom up.

Under limits, the stack rules and the ship's limits must hold twice: as the checker models them, and
for the real boxes, as the audit judges those.

The cost is in moves. It has what the checker will charge for this call: two for each container
that is lifted and did not have to be, the delay, the cargo ashore, and the instability at a price.
It also has what the call is known to cost later, a price for plugs where they are scarce, and a
small charge for leaving the *guide*, which is the policy's own stowage.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from clpp_env.compiled.jit import inlined, inner
from clpp_env.compiled.packing import Floats, Int32s, Int64s, opener
from clpp_env.problem.cargo_types import FORTY
from clpp_env.problem.objective import ASHORE_MOVES
from clpp_env.problem.stack_rules import ROUNDING
from clpp_env.slots.kernel import busiest_pair, instability, neighbours, share
from clpp_env.slots.overruns import overrun
from clpp_env.slots.stacking import NO_LOADS, NOTHING, boxes, may_place, with_container
from clpp_env.slots.state import REEFERS, TWENTIES, Hull, State, open_limits

LOAD_BITS, _CLASS_BITS = 24, 7  # a leg may be booked with at most 2.5 million containers
LOAD_MASK = (1 << LOAD_BITS) - 1
DESTINATION_SHIFT = LOAD_BITS + _CLASS_BITS
SHIFT = 2  # moves
_OTHER_CLASS = 0.1  # of the charge for a cell whose destination is not the guide's

TERMS = np.dtype(
    [
        ("temperature", np.float64),
        ("price", np.float64),  # of one unit of instability
        ("margin", np.float64),  # the tonnes by which each of the ship's limits is drawn in
        ("softness", np.float64),  # the lifts in a hold over which its opening is charged
        ("guide_weight", np.float64),  # for each cell whose destination is not the guide's
        ("keeps_homes", np.int64),  # 1 if no container of a home may move
        ("keeps_order", np.int64),  # 1 if each stack's new cargo must be in serving order
        ("are_plugs_scarce", np.int64),  # 1 if `plug_price` counts
        ("is_rounded", np.int64),  # 1 if some box weighs less than its class
    ]
)
TOTALS = np.dtype(
    [
        ("stacks", np.float64),  # the sum of `stack_cost`
        ("blocks", np.float64),  # the sum of `block_cost`
        ("later_delay", np.float64),
        ("delay", np.int64),
        ("ashore", np.int64),  # containers
        ("boxes_ashore", np.int64),
        ("up", np.float64),  # the moments of all that is weighed
        ("across", np.float64),
        ("real_up", np.float64),
        ("real_across", np.float64),
        ("instability", np.float64),
    ]
)


class Stowage(NamedTuple):
    """Arrays by *place* have an entry for each stack, and then two for the drafts of a move."""

    terms: Annotated[Any, TERMS]
    totals: Annotated[Any, TOTALS]
    # By place. `codes` has `rows` entries for each.
    codes: Int64s
    height: Int64s
    kept: Int64s
    stack_cost: Floats  # its lifted and overstowed containers, and its distance from the guide
    weight: Floats
    up: Floats  # its moment
    real_weight: Floats
    real_up: Floats
    # By stack. These never change, and 0 in the first two stands for a free cell.
    home: Int64s
    guide: Int64s  # which names no loads
    home_height: Int32s
    lawful_height: Int32s  # how much of its home meets the stack rules, and so may be put back
    across: Floats
    # By block.
    hold_lifts: Int32s  # a hold that was opened to discharge counts very many
    deck_kept: Int32s
    deck_unlawful: Int32s  # the stacks on deck that keep more than may be put back
    block_cost: Floats  # what its cover carries, if the hold is worked now or before that leaves
    in_hold: Int32s  # [block, destination]
    on_deck: Int32s  # the same, but for those that are overstowed in their own stacks
    # By bay.
    bay_moves: Int32s
    bay_weights: Floats
    real_bay_weights: Floats
    leaving: Int32s  # [destination, bay]
    # These never change.
    was_opened: Int32s  # by block
    first_moves: Int32s  # by bay: the lifts that had been made when the homes were as they are
    pair_share: Floats  # by destination: the discharge from two bays that delays the call there
    plug_price: Floats  # [destination, is a reefer]: for taking a cell that has a plug
    row_up: Floats
    row_floor: Floats  # of a stack whose lowest cell is in this row
    halves: Floats  # [load, 4]: its real tonnes forward and aft, and then its heights
    # The codes of the containers that are left ashore.
    ashore: Int64s


class Moments(NamedTuple):
    """Moments about the keel and the centre line, as modelled and of the real boxes."""

    up: float
    across: float
    real_up: float
    real_across: float


open_stowage = opener(Stowage)
_OPENED = 1 << 20


@inlined
def destination_of(code: int) -> int:
    return code >> DESTINATION_SHIFT


@inlined
def class_of(code: int) -> int:
    return (code >> LOAD_BITS) & ((1 << _CLASS_BITS) - 1)


@inlined
def cost(stowage: Stowage) -> float:
    totals = stowage.totals
    counts = totals.delay + cost_ashore(totals.ashore, totals.boxes_ashore)
    known = totals.stacks + totals.blocks + totals.later_delay
    return known + counts + stowage.terms.price * totals.instability


@inlined
def cost_ashore(containers: int, box_count: int) -> int:
    """A container that is left ashore saves its own two lifts."""
    return ASHORE_MOVES * box_count - SHIFT * containers


@inlined
def lawful_height(
    hull: Hull, state: State, stowage: Stowage, place: int, stack: int, kept: int
) -> int:
    """Return the level of a place's first container, above `kept`, that breaks a stack rule.

    That is its height if none does.
    """
    height = stowage.height[place]
    if stowage.terms.keeps_order:
        height = _height_in_order(hull, stowage, place, stack, kept)
    if not hull.has_limits:
        return height
    limits = open_limits(hull.limits, 0)
    loads, beneath, cell = NO_LOADS, NOTHING, hull.bottom[stack]
    all_forward = all_aft = 0.0
    forward_beneath = aft_beneath = np.inf
    for level in range(height):
        code = stowage.codes[place * hull.rows + level]
        kind, first = class_of(code), 4 * (code & LOAD_MASK)
        forward, aft = stowage.halves[first], stowage.halves[first + 1]
        loads = with_container(state, loads, kind)
        all_forward += forward
        all_aft += aft
        if level >= kept:
            if not may_place(limits, state, stack, cell, kind, beneath, loads):
                return level
            if state.types[3 * kind + TWENTIES] == FORTY:  # which rests on both halves alike
                heavier_by = forward + aft - forward_beneath - aft_beneath
            else:
                heavier_by = max(forward - forward_beneath, aft - aft_beneath)
            if heavier_by > ROUNDING or max(all_forward, all_aft) > limits.max_20[stack]:
                return level
        beneath, cell = kind, cell + hull.columns
        forward_beneath, aft_beneath = forward, aft
    return height


@inner
def _height_in_order(hull: Hull, stowage: Stowage, place: int, stack: int, kept: int) -> int:
    """Return the level of the first new container that the quay serves before the one beneath.

    What stands on a cover is served anew whenever the hold is worked, so there it counts too.
    """
    block, first = hull.block[stack], place * hull.rows
    is_on_a_cover = hull.first_stack[block] < hull.first_on_deck[block] <= stack
    for level in range(max(kept, 1) if is_on_a_cover else kept + 1, stowage.height[place]):
        if (
            stowage.codes[first + level] >> LOAD_BITS
            > stowage.codes[first + level - 1] >> LOAD_BITS
        ):
            return level
    return stowage.height[place]


@inlined
def kept_of(hull: Hull, stowage: Stowage, place: int, stack: int) -> int:
    """Return how much of a stack's home a place has at its bottom."""
    most, kept = min(stowage.height[place], stowage.home_height[stack]), 0
    while (
        kept < most
        and stowage.codes[place * hull.rows + kept] == stowage.home[stack * hull.rows + kept]
    ):
        kept += 1
    return kept


@inlined
def assess(hull: Hull, state: State, stowage: Stowage, place: int, stack: int) -> None:
    """Work out a place's cost, weight and moment, were it this stack. Its `kept` must be set."""
    height, row = stowage.height[place], hull.bottom_row[stack]
    earliest, overstowed = hull.ports, 0
    weight = up = astray = 0.0
    for level in range(hull.size[stack]):
        code = stowage.codes[place * hull.rows + level] if level < height else 0
        guide = stowage.guide[stack * hull.rows + level]
        if code >> LOAD_BITS != guide >> LOAD_BITS:
            astray += _OTHER_CLASS if destination_of(code) == destination_of(guide) else 1.0
        if code:
            overstowed += destination_of(code) > earliest
            earliest = min(earliest, destination_of(code))
            weight += state.weights[class_of(code)]
            up += state.weights[class_of(code)] * stowage.row_up[row + level]
    lifted = stowage.home_height[stack] - stowage.kept[place]
    stowage.stack_cost[place] = SHIFT * (lifted + overstowed) + stowage.terms.guide_weight * astray
    if stowage.terms.are_plugs_scarce:
        stowage.stack_cost[place] += _price_of_plugs(hull, state, stowage, place, stack)
    stowage.weight[place], stowage.up[place] = weight, up
    if hull.has_limits:
        _weigh_real_boxes(hull, stowage, place, stack)


@inlined
def _weigh_real_boxes(hull: Hull, stowage: Stowage, place: int, stack: int) -> None:
    weight = up = 0.0
    forward_top = aft_top = stowage.row_floor[hull.bottom_row[stack]]
    for level in range(stowage.height[place]):
        first = 4 * (stowage.codes[place * hull.rows + level] & LOAD_MASK)
        forward, aft = stowage.halves[first], stowage.halves[first + 1]
        forward_height, aft_height = stowage.halves[first + 2], stowage.halves[first + 3]
        weight += forward + aft
        up += forward * (forward_top + forward_height / 2) + aft * (aft_top + aft_height / 2)
        forward_top += forward_height
        aft_top += aft_height
    stowage.real_weight[place], stowage.real_up[place] = weight, up


@inner
def _price_of_plugs(hull: Hull, state: State, stowage: Stowage, place: int, stack: int) -> float:
    limits, price = open_limits(hull.limits, 0), 0.0
    for level in range(stowage.height[place]):
        if limits.plugs[hull.bottom[stack] + level * hull.columns]:
            code = stowage.codes[place * hull.rows + level]
            is_reefer = state.types[3 * class_of(code) + REEFERS] > 0
            price += stowage.plug_price[2 * destination_of(code) + is_reefer]
    return price


@inlined
def count_lifts(hull: Hull, stowage: Stowage, stack: int, sign: int) -> None:
    """Add a stack's lifts in this call to its bay and block, or with a sign of -1 take them out."""
    block, kept = hull.block[stack], stowage.kept[stack]
    lifts = stowage.home_height[stack] + stowage.height[stack] - 2 * kept
    before = _hatch_lifts(stowage, block)
    if stack < hull.first_on_deck[block]:
        stowage.hold_lifts[block] += sign * lifts
    else:
        stowage.deck_kept[block] += sign * kept
        stowage.deck_unlawful[block] += sign * (kept > stowage.lawful_height[stack])
    stowage.bay_moves[hull.bay[stack]] += sign * lifts + _hatch_lifts(stowage, block) - before


@inlined
def _hatch_lifts(stowage: Stowage, block: int) -> int:
    """What a cover keeps comes off and goes back to its own cells, if the hold is worked."""
    return SHIFT * stowage.deck_kept[block] if stowage.hold_lifts[block] else 0


@inlined
def count_destinations(hull: Hull, stowage: Stowage, stack: int, sign: int) -> None:
    """Add a stack's containers to the tables by destination, or take them out."""
    block, bay, earliest = hull.block[stack], hull.bay[stack], hull.ports
    is_in_hold, row = stack < hull.first_on_deck[block], block * (hull.ports + 1)
    level, height, first = 0, stowage.height[stack], stack * hull.rows
    while level < height:  # a run of one destination at a time
        destination, start = destination_of(stowage.codes[first + level]), level
        while level < height and destination_of(stowage.codes[first + level]) == destination:
            level += 1
        change = sign * (level - start)
        if is_in_hold:
            stowage.in_hold[row + destination] += change
        elif destination <= earliest:
            stowage.on_deck[row + destination] += change
            earliest = destination
        _discharge_more(hull, stowage, destination, bay, change)


@inlined
def _discharge_more(hull: Hull, stowage: Stowage, destination: int, bay: int, change: int) -> None:
    """Each pair of bays is charged by itself, so that a move needs to look at only two pairs."""
    first = destination * hull.bays
    own = stowage.leaving[first + bay]
    stowage.leaving[first + bay] += change
    before, after = neighbours(stowage.leaving, first, bay, hull.bays)
    room = stowage.pair_share[destination] - own
    if bay:
        stowage.totals.later_delay += max(before + change - room, 0.0) - max(before - room, 0.0)
    if bay + 1 < hull.bays:
        stowage.totals.later_delay += max(after + change - room, 0.0) - max(after - room, 0.0)


@inlined
def price_block(hull: Hull, stowage: Stowage, block: int) -> None:
    """Bring a block's cost, and their total, up to date."""
    row, later_shifts, is_opened = block * (hull.ports + 1), 0, False
    for destination in range(1, hull.ports + 1):
        later_shifts += stowage.on_deck[row + destination] * is_opened
        is_opened |= stowage.in_hold[row + destination] > 0
    # No single move could pay for clearing a cover, so at first that cost comes in instalments.
    paid = min(stowage.hold_lifts[block] / stowage.terms.softness, 1.0)
    new = SHIFT * (later_shifts + paid * stowage.deck_kept[block])
    stowage.totals.blocks += new - stowage.block_cost[block]
    stowage.block_cost[block] = new


@inlined
def breaks_hatch_rule(stowage: Stowage, block: int) -> bool:
    """A worked hold needs its cover cleared, and what breaks a stack rule there cannot go back."""
    return stowage.hold_lifts[block] > 0 and stowage.deck_unlawful[block] > 0


@inlined
def delay_of(hull: Hull, state: State, stowage: Stowage) -> int:
    if state.call.cranes == 1:
        return 0
    moves = 0
    for bay in range(hull.bays):
        moves += stowage.bay_moves[bay]
    return max(busiest_pair(stowage.bay_moves, 0, hull.bays) - share(moves, state.call.cranes), 0)


@inlined
def instability_of(hull: Hull, state: State, stowage: Stowage, more: Moments) -> float:
    """Return this departure's, for the present weights of the bays and so much `more` moment."""
    totals = stowage.totals
    up, across = totals.up + more.up, totals.across + more.across
    if hull.has_limits:
        if not state.call.booked:
            return 0.0
        limits, margin = open_limits(hull.limits, 0), stowage.terms.margin
        real_up, real_across = totals.real_up + more.real_up, totals.real_across + more.real_across
        if not stowage.terms.is_rounded:  # then the two differ only in their heights
            return overrun(hull.bays, limits, stowage.bay_weights, max(up, real_up), across, margin)
        modelled = overrun(hull.bays, limits, stowage.bay_weights, up, across, margin)
        real = overrun(hull.bays, limits, stowage.real_bay_weights, real_up, real_across, margin)
        return (modelled + real) / 2
    mass = along = 0.0
    for bay in range(hull.bays):
        mass += stowage.bay_weights[bay]
        along += stowage.bay_weights[bay] * hull.along[bay]
    return instability(hull, mass, along, up, across)


@inner
def recount(hull: Hull, state: State, stowage: Stowage) -> None:
    """Work out all that follows from the stacks' codes and the cargo ashore, afresh."""
    totals = stowage.totals
    totals.stacks = totals.blocks = totals.later_delay = 0.0
    totals.up = totals.across = totals.real_up = totals.real_across = 0.0
    for bay in range(hull.bays):
        stowage.bay_moves[bay] = stowage.first_moves[bay]
        stowage.bay_weights[bay] = stowage.real_bay_weights[bay] = 0
    if hull.has_limits:
        limits = open_limits(hull.limits, 0)
        totals.up = totals.real_up = limits.lightship_moment
        for bay in range(hull.bays):
            stowage.bay_weights[bay] = stowage.real_bay_weights[bay] = limits.lightship[bay]
    for index in range((hull.ports + 1) * hull.bays):
        stowage.leaving[index] = 0
    for index in range((hull.ports + 1) * hull.blocks):
        stowage.in_hold[index] = stowage.on_deck[index] = 0
    for block in range(hull.blocks):
        stowage.hold_lifts[block] = _OPENED * stowage.was_opened[block]
        stowage.deck_kept[block] = stowage.deck_unlawful[block] = 0
        stowage.block_cost[block] = 0
        for stack in range(hull.first_stack[block], hull.first_stack[block + 1]):
            stowage.kept[stack] = kept_of(hull, stowage, stack, stack)
            assess(hull, state, stowage, stack, stack)
            count_lifts(hull, stowage, stack, 1)
            count_destinations(hull, stowage, stack, 1)
            totals.stacks += stowage.stack_cost[stack]
            totals.up += stowage.up[stack]
            totals.across += stowage.weight[stack] * stowage.across[stack]
            stowage.bay_weights[hull.bay[stack]] += stowage.weight[stack]
            totals.real_up += stowage.real_up[stack]
            totals.real_across += stowage.real_weight[stack] * stowage.across[stack]
            stowage.real_bay_weights[hull.bay[stack]] += stowage.real_weight[stack]
        price_block(hull, stowage, block)
    totals.boxes_ashore = 0
    for index in range(totals.ashore):
        totals.boxes_ashore += boxes(state, class_of(stowage.ashore[index]))
    totals.delay = delay_of(hull, state, stowage)
    totals.instability = instability_of(hull, state, stowage, Moments(0.0, 0.0, 0.0, 0.0))
