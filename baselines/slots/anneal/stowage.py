"""One port call's stowage as the annealer holds it, with its running cost.

A container is one number, its *code*, in which a later destination and then a higher class are
larger. So serving order is descending order. A stack's *home* is what stood in it after the
discharge, and it *keeps* as much of that as still stands there, from the bottom up.

The cost is in moves. It has what the checker will charge for this call: two for each container
that is lifted and did not have to be, the delay, the cargo ashore, and the instability at a price.
It also has what the call is known to cost later, a price for plugs where they are scarce, and a
small charge for leaving the *guide*, which is the policy's own stowage.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from clpp_env.compiled.jit import inlined, inner
from clpp_env.compiled.packing import Floats, Int16s, Int32s, Int64s, opener
from clpp_env.problem.objective import ASHORE_MOVES
from clpp_env.slots.kernel import busiest_pair, instability, neighbours, share
from clpp_env.slots.overruns import overrun
from clpp_env.slots.stacking import NO_LOADS, NOTHING, boxes, may_place, with_container
from clpp_env.slots.state import REEFERS, Hull, State, open_limits

CLASS_BITS = 7
CLASS_MASK = (1 << CLASS_BITS) - 1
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
        ("instability", np.float64),
    ]
)


class Stowage(NamedTuple):
    """Arrays by *place* have an entry for each stack, and then two for the drafts of a move."""

    terms: Annotated[Any, TERMS]
    totals: Annotated[Any, TOTALS]
    # By place. `codes` has `rows` entries for each.
    codes: Int16s
    height: Int64s
    kept: Int64s
    stack_cost: Floats  # its lifted and overstowed containers, and its distance from the guide
    weight: Floats
    up: Floats  # its moment
    # By stack. These never change, and 0 in the first two stands for a free cell.
    home: Int16s
    guide: Int16s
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
    leaving: Int32s  # [destination, bay]
    # These never change.
    was_opened: Int32s  # by block
    first_moves: Int32s  # by bay: the lifts that had been made when the homes were as they are
    pair_share: Floats  # by destination: the discharge from two bays that delays the call there
    plug_price: Floats  # [destination, is a reefer]: for taking a cell that has a plug
    row_up: Floats
    # The codes of the containers that are left ashore.
    ashore: Int16s


open_stowage = opener(Stowage)
_OPENED = 1 << 20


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
    if not hull.has_limits:
        return height
    limits = open_limits(hull.limits, 0)
    loads, beneath, cell = NO_LOADS, NOTHING, hull.bottom[stack]
    for level in range(height):
        kind = stowage.codes[place * hull.rows + level] & CLASS_MASK
        loads = with_container(state, loads, kind)
        if level >= kept and not may_place(limits, state, stack, cell, kind, beneath, loads):
            return level
        beneath, cell = kind, cell + hull.columns
    return height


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
        if code != guide:
            astray += _OTHER_CLASS if code >> CLASS_BITS == guide >> CLASS_BITS else 1.0
        if code:
            overstowed += code >> CLASS_BITS > earliest
            earliest = min(earliest, code >> CLASS_BITS)
            weight += state.weights[code & CLASS_MASK]
            up += state.weights[code & CLASS_MASK] * stowage.row_up[row + level]
    lifted = stowage.home_height[stack] - stowage.kept[place]
    stowage.stack_cost[place] = SHIFT * (lifted + overstowed) + stowage.terms.guide_weight * astray
    if stowage.terms.are_plugs_scarce:
        stowage.stack_cost[place] += _price_of_plugs(hull, state, stowage, place, stack)
    stowage.weight[place], stowage.up[place] = weight, up


@inner
def _price_of_plugs(hull: Hull, state: State, stowage: Stowage, place: int, stack: int) -> float:
    limits, price = open_limits(hull.limits, 0), 0.0
    for level in range(stowage.height[place]):
        if limits.plugs[hull.bottom[stack] + level * hull.columns]:
            code = stowage.codes[place * hull.rows + level]
            is_reefer = state.types[3 * (code & CLASS_MASK) + REEFERS] > 0
            price += stowage.plug_price[2 * (code >> CLASS_BITS) + is_reefer]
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
        destination, start = stowage.codes[first + level] >> CLASS_BITS, level
        while level < height and stowage.codes[first + level] >> CLASS_BITS == destination:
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
def instability_of(hull: Hull, state: State, stowage: Stowage, up: float, across: float) -> float:
    """Return this departure's, for the present `bay_weights` and these moments."""
    if hull.has_limits:
        if not state.call.booked:
            return 0.0
        limits = open_limits(hull.limits, 0)
        return overrun(hull.bays, limits, stowage.bay_weights, up, across, stowage.terms.margin)
    mass = along = 0.0
    for bay in range(hull.bays):
        mass += stowage.bay_weights[bay]
        along += stowage.bay_weights[bay] * hull.along[bay]
    return instability(hull, mass, along, up, across)


@inner
def recount(hull: Hull, state: State, stowage: Stowage) -> None:
    """Work out all that follows from the stacks' codes and the cargo ashore, afresh."""
    totals = stowage.totals
    totals.stacks = totals.blocks = totals.later_delay = totals.up = totals.across = 0.0
    for bay in range(hull.bays):
        stowage.bay_moves[bay] = stowage.first_moves[bay]
        stowage.bay_weights[bay] = 0
    if hull.has_limits:
        limits = open_limits(hull.limits, 0)
        totals.up = limits.lightship_moment
        for bay in range(hull.bays):
            stowage.bay_weights[bay] = limits.lightship[bay]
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
        price_block(hull, stowage, block)
    totals.boxes_ashore = 0
    for index in range(totals.ashore):
        totals.boxes_ashore += boxes(state, stowage.ashore[index] & CLASS_MASK)
    totals.delay = delay_of(hull, state, stowage)
    totals.instability = instability_of(hull, state, stowage, totals.up, totals.across)
