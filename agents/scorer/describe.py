"""Computes the features of one placement. `agents.scorer.features` defines them and their terms.

Trained weights depend on every constant here, so none of them may change.
"""

from typing import Any, NamedTuple

from agents.scorer.outlook import Outlook
from agents.scorer.survey import (
    LENGTH_UNITS,
    MASS_UNITS,
    Survey,
    earliest_beneath,
    is_in_hold,
    part_that_stays,
)
from clpp_env.compiled.jit import inlined
from clpp_env.slots.kernel import neighbours, pair_around
from clpp_env.slots.state import Hull, State

_TINY = 1e-9  # keeps a denominator above zero
_ALPHA_FLOOR = 0.05  # keeps the balance weight finite at α = 0
_FEW_CELLS = 0.05  # of the ship; added to the later cargo, so that a share of very little is small
_FULL_REFILL = 0.99  # above this `refill`, practically every freed cell is loaded again
_FIRST_SEAL_GAIN = 4  # shutting a hold loses more than adding to a cover that is loaded already
_MIDDLE_WEIGHT = 0.6  # of the heaviest class; above it, a container counts as heavy

# Caps, which keep a rare large value from outweighing all other features.
_MAX_LIFTS = 3.0  # per container placed
_MAX_DELAY_HERE = 3.0  # per container placed: its own move, and a container lifted and reloaded
_MAX_DELAY_THERE = 1.0  # per container placed: its discharge
_MAX_DELAY_REFILLED = 2.0  # per container placed: its discharge, and the refill of its cell
_MAX_BUSY = 2.0  # crane's shares

# Scales of the features that level off toward 1: each is the value at which its feature is 1/2.
_DIG_SCALE = 2  # containers lifted, less the shifts saved
_SUMMED_SHORTFALL_SCALE = 3  # containers, for each one placed
_WAITING_SCALE = 3  # tiers
_OVER_SHARE_SCALE = 2  # tiers
_LEAN_SHARPNESS = 30  # the scale of `lean` is the ship's reach divided by this
_DESTINATION_LEAN_SCALE = 30  # containers at the ship's reach


class Placement(NamedTuple):
    """Puts `amount` containers on a stack from `level` up. A level below the top makes it a dig."""

    stack: int
    level: int
    amount: int


class FeatureInputs(NamedTuple):
    """Everything that the features of a state's placements are computed from."""

    hull: Hull
    state: State
    survey: Survey
    outlook: Outlook


@inlined
def weight_of_balance(alpha: float) -> float:
    """Return roughly how many moves one unit of instability is worth at this α."""
    return (1 - alpha) / (alpha + _ALPHA_FLOOR)


@inlined
def describe(inputs: FeatureInputs, placement: Placement, balance_weight: float, out: Any) -> None:
    """Write a placement's features into the record `out`, which must start as zeros."""
    hull, state, survey, _ = inputs
    stack, level, _ = placement
    destination = state.call.serving
    is_dig = level < state.height[stack]
    limit = survey.earliest[stack]
    if is_dig:
        limit = earliest_beneath(hull, state, stack, level)
    if not is_in_hold(hull, stack):
        limit = min(limit, survey.hold_earliest[hull.block[stack]])

    if limit < destination:
        _describe_blocking(inputs, placement, limit, out)
    if is_dig:
        _describe_dig(inputs, placement, limit, out)
    _describe_cover(inputs, placement, out)
    _describe_fit(inputs, placement, limit, out)
    if limit >= destination:
        _describe_refill(inputs, placement, limit, out)
    _describe_stack(inputs, placement, out)
    if state.call.cranes > 1:
        _describe_cranes_here(inputs, placement, out)
        _describe_cranes_there(inputs, placement, out)
    if balance_weight:
        _describe_balance(inputs, placement, balance_weight, out)


@inlined
def squash(value: float) -> float:
    return value / (1 + abs(value))


@inlined
def _clip(value: float, most: float) -> float:
    return min(max(value, 0.0), most)


@inlined
def _tiers_per_cell(hull: Hull) -> float:
    return hull.stacks / hull.capacity


@inlined
def _need_over_supply(outlook: Outlook, index: int) -> float:
    """Return the ratio of need to supply at a flat [port, threshold] index. It is at most 1."""
    return outlook.need[index] / max(outlook.supply[index], outlook.need[index], 1)


@inlined
def _share_shut_out(hull: Hull, state: State, outlook: Outlook, limit: int) -> float:
    """Return the share of later cargo that a cell loses if `limit` falls to the destination."""
    destination = state.call.serving
    last_departure = (destination - 1) * (hull.ports + 1)
    beyond_destination = outlook.need[last_departure + destination]
    beyond_limit = outlook.need[last_departure + max(limit, destination)]
    return (beyond_destination - beyond_limit) / (beyond_destination + _FEW_CELLS * hull.capacity)


@inlined
def _describe_blocking(inputs: FeatureInputs, placement: Placement, limit: int, out: Any) -> None:
    """Describe a placement that goes over a container which leaves earlier."""
    hull, state, _, outlook = inputs
    amount = placement.amount
    size = hull.ports + 1
    here = state.call.port + 1
    destination = state.call.serving
    out.blocks = 1
    out.blocks_tiers = amount * _tiers_per_cell(hull)
    out.blocks_for = (limit - here) / (destination - here)
    out.blocks_scarce = _need_over_supply(outlook, limit * size + destination - 1)
    for threshold in range(here, limit):
        ratio = _need_over_supply(outlook, here * size + threshold)
        out.blocks_needed_room = max(out.blocks_needed_room, ratio)
    for index in range(here * size + limit, here * size + destination):
        lacking = min(outlook.need[index] - outlook.supply[index], amount)
        out.blocks_anyway = max(out.blocks_anyway, lacking / amount)


@inlined
def _describe_dig(inputs: FeatureInputs, placement: Placement, limit: int, out: Any) -> None:
    """Describe the containers that a dig lifts."""
    hull, state, _, _ = inputs
    stack, level, amount = placement
    not_overstowed = 0
    earliest = limit
    for above in range(level, state.height[stack]):
        destination = state.B[hull.bottom[stack] + above * hull.columns]
        if destination <= earliest:
            not_overstowed += 1
            earliest = destination
    out.digs = 1
    out.lifts = min(not_overstowed / amount, _MAX_LIFTS)
    out.lifts_tiers = not_overstowed * _tiers_per_cell(hull)
    out.lifts_doomed = (state.height[stack] - level - not_overstowed) * _tiers_per_cell(hull)
    if not hull.deck_row:
        _describe_room_dug(inputs, placement, not_overstowed, out)


@inlined
def _describe_room_dug(inputs: FeatureInputs, placement: Placement, lifted: int, out: Any) -> None:
    """Describe the room that a dig opens for the cargo that the stack's earliest port kept out."""
    hull, state, survey, outlook = inputs
    stack, level, _ = placement
    this_departure = (state.call.port + 1) * (hull.ports + 1)
    room = hull.size[stack] - level
    kept_out = 0
    lacking = 0
    for threshold in range(survey.earliest[stack], state.call.serving):
        index = this_departure + threshold
        kept_out += state.waiting[threshold + 1]
        lacking = max(lacking, outlook.need[index] - outlook.supply[index])
    saved = min(room, lacking)
    out.opens = 2 * lifted / (lifted + min(room, kept_out))
    out.opens_anyway = saved / (lifted + saved + _TINY)
    out.opens_tiers = squash((lifted - saved) / _DIG_SCALE)


@inlined
def _describe_cover(inputs: FeatureInputs, placement: Placement, out: Any) -> None:
    """Describe how a placement shuts a hold, clears a cover, or forces shifts on a cover."""
    hull, state, survey, outlook = inputs
    stack, _, amount = placement
    scalars = outlook.scalars
    block = hull.block[stack]
    hold_room = survey.hold_room[block]
    on_cover = survey.deck_not_overstowed[block]
    if not is_in_hold(hull, stack):
        if hold_room:
            free_share = hold_room / (hold_room + survey.hold_load[block])
            if survey.deck_load[block]:
                out.seals = free_share
            else:
                out.seals = squash(_FIRST_SEAL_GAIN * free_share)
            here = state.call.port + 1
            spare = outlook.supply[here * (hull.ports + 1) + here] - scalars.on_quay
            out.seals_needed = spare < hold_room and not state.kept_on_deck[block]
    elif state.kept_on_deck[block]:
        lifted_share = on_cover / (on_cover + min(hold_room, scalars.on_quay))
        out.opens = 2 * lifted_share
        out.opens_tiers = squash(on_cover * _tiers_per_cell(hull))
        if scalars.lacking > 0:
            out.opens_anyway = 1 - lifted_share
    elif survey.deck_latest[block] > state.call.serving:
        out.dooms = squash(on_cover / amount)


@inlined
def _describe_fit(inputs: FeatureInputs, placement: Placement, limit: int, out: Any) -> None:
    """Describe what later cargo loses when a placement lowers the limit of the cells above it."""
    hull, state, survey, outlook = inputs
    stack, level, amount = placement
    destination = state.call.serving
    block = hull.block[stack]
    room = hull.size[stack] - level
    tiers_per_cell = _tiers_per_cell(hull)
    out.exact_fit = limit == destination
    if limit > destination:
        out.gap = (limit - destination) / (hull.ports - state.call.port - 1)
        out.shuts_out = _share_shut_out(hull, state, outlook, limit)
        out.scarcest = outlook.scarcest[limit]
        out.scarcity = squash(outlook.scarcity[limit])
        out.scarcity_above = squash(outlook.scarcity[limit] * (room - amount) * tiers_per_cell)
        worst = 0
        total = 0
        for port in range(state.call.port + 2, destination):
            slack = outlook.least_slack[port * (hull.ports + 1) + limit]
            shortfall = min(max(room - slack, 0), room)
            worst = max(worst, shortfall)
            total += shortfall
        if worst:
            out.shortfall = worst / (worst + amount)
            out.shortfall_tiers = worst * tiers_per_cell
            out.shortfall_summed = total / (total + _SUMMED_SHORTFALL_SCALE * amount)
    if is_in_hold(hull, stack):
        cover_limit = survey.hold_earliest[block]
        out.lowers_deck = _share_shut_out(hull, state, outlook, cover_limit)
        out.lowers_deck_scarcity = squash(outlook.scarcity[cover_limit])
        out.joins_block = cover_limit == destination
    else:
        out.joins_block = survey.deck_latest[block] == destination


@inlined
def _limit_after_discharge(inputs: FeatureInputs, placement: Placement) -> int:
    """Return the limit that an exact fit's cells will have once its destination has discharged."""
    hull, state, survey, _ = inputs
    stack, level, _ = placement
    destination = state.call.serving
    cover_limit = hull.ports if is_in_hold(hull, stack) else survey.hold_earliest[hull.block[stack]]
    if cover_limit <= destination:  # the hold opens there, so its whole cover is cleared
        return hull.ports
    if level < state.height[stack]:
        _, limit = part_that_stays(hull, state, stack, destination + 1)
    elif survey.earliest[stack] == destination:
        limit = survey.next_earliest[stack]
    else:
        limit = hull.ports
    return min(limit, cover_limit)


@inlined
def _describe_refill(inputs: FeatureInputs, placement: Placement, limit: int, out: Any) -> None:
    """Describe how well the cargo at the destination suits the cells that are freed there."""
    hull, state, survey, outlook = inputs
    stack, level, amount = placement
    scalars = outlook.scalars
    destination = state.call.serving
    if destination < hull.ports and scalars.refill > _FULL_REFILL:
        above = hull.size[stack] - level - amount
        out.unwelcome_above = max(above - scalars.refillable_above, 0.0) * _tiers_per_cell(hull)
    if limit == destination:
        limit = _limit_after_discharge(inputs, placement)
    if destination < limit < hull.ports:
        fitting = outlook.refill_cargo[limit]
        slack = outlook.refill_slack[limit]
        shortfall = min(max(amount - slack, 0), amount)
        out.refill_misfit = max(1 - fitting / max(survey.loading[destination], 1), 0.0)
        out.refill_pressure = amount / max(slack, amount)
        out.refill_shortfall = shortfall / amount
        out.refill_shortfall_tiers = shortfall * _tiers_per_cell(hull)


@inlined
def _describe_stack(inputs: FeatureInputs, placement: Placement, out: Any) -> None:
    """Describe the stack and its section, and add the features that all placements share."""
    hull, state, survey, outlook = inputs
    stack, level, amount = placement
    here = state.call.port + 1
    destination = state.call.serving
    block = hull.block[stack]
    waiting = state.waiting[destination]
    room = hull.size[stack] - level
    tiers_per_cell = _tiers_per_cell(hull)
    trip = (destination - here) / (hull.ports - here)
    out.amount = amount * tiers_per_cell
    out.leaves_room = (room - amount) * tiers_per_cell
    out.fills_stack = amount == room
    out.holds_back = amount < min(waiting, room)
    out.empty_stack = level == 0
    if is_in_hold(hull, stack):
        out.in_hold = 1
        out.trip_in_hold = trip
        section_load = survey.hold_load[block]
        section_room = survey.hold_room[block]
    else:
        out.trip_in_hold = -trip if hull.deck_row else -0.0  # the sign is frozen too
        section_load = survey.deck_load[block]
        section_room = max(survey.deck_room[block], room)  # a dig can free more than was free
    out.empty_section = section_load == 0
    out.fills_section = min(waiting / section_room, 1.0)
    out.trip = trip
    out.waiting = squash(waiting * tiers_per_cell / _WAITING_SCALE)
    out.refill = outlook.scalars.refill


@inlined
def _over_share(hull: Hull, moves: float, share: float) -> float:
    """Return how far a pair of bays is above a crane's share, on a scale from 0 to 1."""
    over = max(moves - share, 0.0)
    return over / (over + _OVER_SHARE_SCALE * hull.capacity / hull.stacks)


@inlined
def _describe_cranes_here(inputs: FeatureInputs, placement: Placement, out: Any) -> None:
    """Describe how a placement adds to the cranes' work in this call."""
    hull, state, _, outlook = inputs
    stack, level, amount = placement
    scalars = outlook.scalars
    per_container = 1 / amount
    moves = amount + 2 * (state.height[stack] - level)
    if is_in_hold(hull, stack):
        moves += state.kept_on_deck[hull.block[stack]]
    pair = pair_around(state.bay_moves, 0, hull.bay[stack], hull.bays) + moves
    out.delay_here = _clip((pair - scalars.worst_here) * per_container, _MAX_DELAY_HERE)
    out.over_here = _over_share(hull, pair, scalars.share_here)
    out.busy_here = min(pair / scalars.share_here, _MAX_BUSY)


@inlined
def _describe_cranes_there(inputs: FeatureInputs, placement: Placement, out: Any) -> None:
    """Describe how a placement adds to the cranes' work at its destination."""
    hull, state, survey, outlook = inputs
    stack, _, amount = placement
    scalars = outlook.scalars
    bay = hull.bay[stack]
    per_container = 1 / amount
    per_share = 1 / scalars.share_there
    first = state.call.serving * hull.bays
    before, after = neighbours(survey.lifts_by_bay, first, bay, hull.bays)
    pair = survey.lifts_by_bay[first + bay] + max(before, after) + amount
    refilled = (1 + scalars.refill) * pair
    out.delay_there = _clip((pair - scalars.worst_there) * per_container, _MAX_DELAY_THERE)
    out.delay_refilled = _clip(
        (refilled - scalars.worst_refilled) * per_container, _MAX_DELAY_REFILLED
    )
    out.over_there = _over_share(hull, refilled, scalars.share_there)
    out.busy_there = min(refilled * per_share, _MAX_BUSY)
    out.neighbours_there = min((before + after) * per_share, _MAX_BUSY)


@inlined
def _describe_balance(
    inputs: FeatureInputs, placement: Placement, balance_weight: float, out: Any
) -> None:
    """Describe how a placement moves the centre of mass, now and at later departures.

    Moving a share s of the mass from the ship's centre to r moves the centre of mass from c to
    c + s·r. That adds 2·s·(c·r + s·|r|²/2) to its squared distance. The bracket is the *push*.
    """
    hull, state, survey, outlook = inputs
    stack, level, amount = placement
    scalars = outlook.scalars
    destination = state.call.serving
    row = hull.bottom_row[stack] + level
    along = hull.along[hull.bay[stack]]
    across = hull.across[hull.column[stack]]
    up = (hull.up[row] + hull.up[row + amount - 1]) / 2
    arm_squared = along**2 + across**2
    reach = hull.along[0] ** 2 + hull.across[0] ** 2 + _TINY
    mass = outlook.mass[amount]
    mass_share = mass / survey.mass[state.call.port + 1]
    per_container = 1 / amount

    up_before = scalars.up_now
    up_after = scalars.up_now + mass_share * up
    if hull.deck_row:  # with a hold, a low centre of mass costs nothing
        up_before = max(up_before, 0.0)
        up_after = max(up_after, 0.0)
    push = scalars.along_now * along + scalars.across_now * across + mass_share * arm_squared / 2
    added_now = 2 * mass_share * push + up_after**2 - up_before**2
    out.tilt_now = balance_weight * squash(added_now * per_container)
    out.lean = balance_weight * push / (abs(push) + reach / _LEAN_SHARPNESS)

    later = scalars.along_later * along + scalars.up_later * up + scalars.across_later * across
    added_later = mass * (2 * later + mass * arm_squared * scalars.inertia_later)
    out.tilt_later = balance_weight * squash(added_later * per_container)

    own_moment = survey.along[destination] * along + survey.across[destination] * across
    own_push = own_moment / LENGTH_UNITS + mass * arm_squared / 2
    own_scale = _DESTINATION_LEAN_SCALE * mass * per_container * reach
    out.lean_of_destination = balance_weight * own_push / (abs(own_push) + own_scale)

    heaviness = mass * per_container / MASS_UNITS - _MIDDLE_WEIGHT
    height = up / (hull.up[hull.rows - 1] - hull.up[0] + _TINY)
    out.heavy_high = balance_weight * heaviness * height
