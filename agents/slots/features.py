"""What the scorer sees of one placement: named features that are free of the ship's size.

Weights depend on the features and on their order: see `agents.checkpoints.FEATURES`.
"""

from typing import Any, NamedTuple

from agents.slots.outlook import Outlook
from agents.slots.survey import LENGTH_UNITS, MASS_UNITS, Survey, beneath
from clpp_env.compiled.jit import inlined
from clpp_env.slots.kernel import neighbours, pair_around
from clpp_env.slots.state import Hull, State

# Counts are per container placed, or in *tiers*: the ship's mean height of a stack.
FEATURES = (
    # Shifts.
    "blocks",  # it goes over a container that leaves earlier, in its stack or the hold below
    "blocks_for",  # ... for this share of its trip
    "blocks_tiers",  # ... with so many containers
    "blocks_scarce",  # ... and room for them is scarce where they will be lifted
    "blocks_needed_room",  # ... in cells that the rest of the quay needs
    "blocks_anyway",  # ... but so many on the quay must block something
    "digs",
    "lifts",  # containers that the dig lifts, which needed no shift
    "lifts_tiers",
    "lifts_doomed",  # those that needed one anyway
    # Opening room: by clearing a hold's cover or, on a ship with no hold, by a dig.
    "opens",  # the containers lifted, against the room that this opens for the quay
    "opens_tiers",  # the same in tiers; for a dig, less the shifts that it saves
    "opens_anyway",  # how far the quay lacks that room
    "dooms",  # containers on the hold's cover that would then have to be shifted
    "seals",  # free cells of the hold that it shuts, as a share of the hold
    "seals_needed",  # ... if the quay needs them
    # Fit.
    "exact_fit",  # the earliest port beneath is its own
    "gap",  # the ports from its own to that one, as a share of those left
    "shuts_out",  # the share of later cargo that could have gone above, and now cannot
    "scarcest",  # need over supply of the cells whose limit it lowers, at the worst port
    "scarcity",  # ... summed over the ports of its trip
    "scarcity_above",  # ... times the cells left above it
    "shortfall",  # later cargo that it leaves with no safe cell, at the worst port
    "shortfall_summed",
    "shortfall_tiers",
    "lowers_deck",  # it lowers the limit of the deck over its hold: by `shuts_out`
    "lowers_deck_scarcity",  # ... by `scarcity`
    "joins_block",  # its hold, or on deck its cover, is already led by its destination
    # The cells that it will leave behind at its destination, against the cargo there.
    "refill_misfit",  # the share of that cargo which would block what lies beneath them
    "refill_pressure",  # how nearly such cells use up the rest
    "refill_shortfall",  # the cells for which none is left
    "refill_shortfall_tiers",
    "unwelcome_above",  # the cells above it that would later have such a shortfall
    # The stack.
    "amount",
    "leaves_room",  # the cells left above it
    "fills_stack",
    "holds_back",  # it places fewer than it could
    "empty_stack",
    "in_hold",
    "empty_section",  # the hold, or the cover's deck
    "fills_section",  # the share of that room which its destination's containers would fill
    "trip_in_hold",  # `trip`, signed by `in_hold`
    # Cranes, by the moves of its bay and the busier neighbour.
    "delay_here",  # what it adds to this call's delay
    "over_here",  # how far that pair is above a crane's share
    "busy_here",  # the pair's moves, against that share
    "delay_there",  # the same at its destination, from the discharge alone
    "delay_refilled",  # ... with the loading that will follow it
    "over_there",
    "busy_there",
    "neighbours_there",  # the part of `busy_there` that is in the two neighbours
    # Balance, all scaled by its weight against moves.
    "tilt_now",  # what it adds to this departure's instability
    "tilt_later",  # ... to the later departures of its trip
    "lean",  # the direction of that, whatever its size
    "lean_of_destination",  # the same against its destination's containers alone
    "heavy_high",  # its weight against the mean, times its height
    # The same for all placements, so only hidden units can use them.
    "trip",  # its length, as a share of the ports left
    "waiting",
    "refill",  # how full the ship will leave its destination
)
COUNT = len(FEATURES)


@inlined
def _squash(value: float) -> float:
    return value / (1 + abs(value))


@inlined
def _clip(value: float, most: float) -> float:
    return min(max(value, 0.0), most)


@inlined
def _need_over_supply(outlook: Outlook, index: int) -> float:
    return outlook.need[index] / max(outlook.supply[index], outlook.need[index], 1)


@inlined
def _shut_out(hull: Hull, state: State, outlook: Outlook, limit: int) -> float:
    destination = state.call.serving
    row = (destination - 1) * (hull.ports + 1)
    later = outlook.need[row + destination]
    return (later - outlook.need[row + max(limit, destination)]) / (later + 0.05 * hull.capacity)


class Placement(NamedTuple):
    """So many containers on a stack, from a level up. If that is below its top, this is a dig."""

    stack: int
    level: int
    amount: int


class Scene(NamedTuple):
    hull: Hull
    state: State
    survey: Survey
    outlook: Outlook


@inlined
def _describe_opening(scene: Scene, placement: Placement, lifted: int, out: Any) -> None:
    """A dig makes room for all the quay's cargo that the stack's earliest container kept out."""
    (hull, state, survey, outlook), (stack, level, _) = scene, placement
    row, room = (state.call.port + 1) * (hull.ports + 1), hull.size[stack] - level
    kept_out = lacking = 0
    for threshold in range(survey.earliest[stack], state.call.serving):
        kept_out += state.waiting[threshold + 1]
        lacking = max(lacking, outlook.need[row + threshold] - outlook.supply[row + threshold])
    out.opens = 2 * lifted / (lifted + min(room, kept_out))
    out.opens_anyway = min(room, lacking) / (lifted + min(room, lacking) + 1e-9)
    out.opens_tiers = _squash((lifted - min(room, lacking)) / 2)


@inlined
def _describe_shifts(scene: Scene, placement: Placement, limit: int, out: Any) -> None:
    (hull, state, survey, outlook), (stack, level, amount) = scene, placement
    size, here, destination = hull.ports + 1, state.call.port + 1, state.call.serving
    block, per_tier = hull.block[stack], hull.stacks / hull.capacity
    if limit < destination:
        out.blocks, out.blocks_tiers = 1, amount * per_tier
        out.blocks_for = (limit - here) / (destination - here)
        out.blocks_scarce = _need_over_supply(outlook, limit * size + destination - 1)
        for threshold in range(here, limit):
            needed = _need_over_supply(outlook, here * size + threshold)
            out.blocks_needed_room = max(out.blocks_needed_room, needed)
        for index in range(here * size + limit, here * size + destination):
            lacking = min(outlook.need[index] - outlook.supply[index], amount)
            out.blocks_anyway = max(out.blocks_anyway, lacking / amount)
    if level < state.height[stack]:
        sound, earliest = 0, limit
        for above in range(level, state.height[stack]):
            lifted = state.B[hull.bottom[stack] + above * hull.columns]
            sound, earliest = sound + (lifted <= earliest), min(earliest, lifted)
        out.digs, out.lifts, out.lifts_tiers = 1, min(sound / amount, 3.0), sound * per_tier
        out.lifts_doomed = (state.height[stack] - level - sound) * per_tier
        if not hull.deck_row:
            _describe_opening(scene, placement, sound, out)

    hold_room, on_cover = survey.hold_room[block], survey.deck_sound[block]
    if stack >= hull.first_on_deck[block]:
        if hold_room:
            seals = hold_room / (hold_room + survey.hold_load[block])
            spare = outlook.supply[here * size + here] - outlook.step.on_quay
            out.seals = seals if survey.deck_load[block] else _squash(4 * seals)
            out.seals_needed = spare < hold_room and not state.kept_on_deck[block]
    elif state.kept_on_deck[block]:
        clears = on_cover / (on_cover + min(hold_room, outlook.step.on_quay))
        out.opens, out.opens_tiers = 2 * clears, _squash(on_cover * per_tier)
        out.opens_anyway = (outlook.step.lacking > 0) * (1 - clears)
    elif survey.deck_latest[block] > destination:
        out.dooms = _squash(on_cover / amount)


@inlined
def _describe_fit(scene: Scene, placement: Placement, limit: int, out: Any) -> None:
    (hull, state, survey, outlook), (stack, level, amount) = scene, placement
    destination, block = state.call.serving, hull.block[stack]
    room, per_tier = hull.size[stack] - level, hull.stacks / hull.capacity
    out.exact_fit = limit == destination
    if limit > destination:
        out.gap = (limit - destination) / (hull.ports - state.call.port - 1)
        out.shuts_out = _shut_out(hull, state, outlook, limit)
        out.scarcest, out.scarcity = outlook.scarcest[limit], _squash(outlook.scarcity[limit])
        out.scarcity_above = _squash(outlook.scarcity[limit] * (room - amount) * per_tier)
        most = total = 0
        for port in range(state.call.port + 2, destination):
            added = min(max(room - outlook.least_slack[port * (hull.ports + 1) + limit], 0), room)
            most, total = max(most, added), total + added
        if most:
            out.shortfall, out.shortfall_tiers = most / (most + amount), most * per_tier
            out.shortfall_summed = total / (total + 3 * amount)
    if stack < hull.first_on_deck[block]:
        out.lowers_deck = _shut_out(hull, state, outlook, survey.hold_earliest[block])
        out.lowers_deck_scarcity = _squash(outlook.scarcity[survey.hold_earliest[block]])
        out.joins_block = survey.hold_earliest[block] == destination
    else:
        out.joins_block = survey.deck_latest[block] == destination


@inlined
def _describe_refill(scene: Scene, placement: Placement, limit: int, out: Any) -> None:
    (hull, state, survey, outlook), (stack, level, amount) = scene, placement
    destination, block, step = state.call.serving, hull.block[stack], outlook.step
    per_tier, above = hull.stacks / hull.capacity, hull.size[stack] - level - amount
    if destination < hull.ports and step.refill > 0.99:
        out.unwelcome_above = max(above - step.welcome_above, 0.0) * per_tier
    if limit == destination:  # what lies beneath leaves with it, down to the next layer
        cover = survey.hold_earliest[block] if stack >= hull.first_on_deck[block] else hull.ports
        limit = survey.base[stack] if survey.earliest[stack] == destination else hull.ports
        if level < state.height[stack]:
            _, limit = beneath(hull, state, stack, destination + 1)
        limit = min(limit, cover) if cover > destination else hull.ports
    if destination < limit < hull.ports:
        cargo, slack = outlook.refill_cargo[limit], outlook.refill_slack[limit]
        short = min(max(amount - slack, 0), amount)
        out.refill_misfit = max(1 - cargo / max(survey.loading[destination], 1), 0.0)
        out.refill_pressure = amount / max(slack, amount)
        out.refill_shortfall, out.refill_shortfall_tiers = short / amount, short * per_tier


@inlined
def _describe_stack(scene: Scene, placement: Placement, out: Any) -> None:
    (hull, state, survey, outlook), (stack, level, amount) = scene, placement
    here, destination, block = state.call.port + 1, state.call.serving, hull.block[stack]
    waiting, room = state.waiting[destination], hull.size[stack] - level
    per_tier, trip = hull.stacks / hull.capacity, (destination - here) / (hull.ports - here)
    out.amount, out.leaves_room = amount * per_tier, (room - amount) * per_tier
    out.fills_stack, out.holds_back = amount == room, amount < min(waiting, room)
    out.empty_stack = level == 0
    if stack < hull.first_on_deck[block]:
        out.in_hold, out.trip_in_hold = 1, trip
        load, section_room = survey.hold_load[block], survey.hold_room[block]
    else:
        out.trip_in_hold = -trip * (hull.deck_row > 0)
        load, section_room = survey.deck_load[block], max(survey.deck_room[block], room)
    out.empty_section, out.fills_section = load == 0, min(waiting / section_room, 1.0)
    out.trip, out.waiting, out.refill = trip, _squash(waiting * per_tier / 3), outlook.step.refill


@inlined
def _describe_cranes(scene: Scene, placement: Placement, out: Any) -> None:
    (hull, state, survey, outlook), (stack, level, amount) = scene, placement
    step, bay, block = outlook.step, hull.bay[stack], hull.block[stack]
    each, two_tiers = 1 / amount, 2 * hull.capacity / hull.stacks
    work = amount + 2 * (state.height[stack] - level)
    work += state.kept_on_deck[block] * (stack < hull.first_on_deck[block])
    pair = pair_around(state.bay_moves, 0, bay, hull.bays) + work
    over = max(pair - step.share_here, 0.0)
    out.delay_here = _clip((pair - step.worst_here) * each, 3.0)
    out.over_here, out.busy_here = over / (over + two_tiers), min(pair / step.share_here, 2.0)

    first = state.call.serving * hull.bays
    before, after = neighbours(survey.leaving, first, bay, hull.bays)
    pair = survey.leaving[first + bay] + max(before, after) + amount
    refilled, per_share = (1 + step.refill) * pair, 1 / step.share_there
    over = max(refilled - step.share_there, 0.0)
    out.delay_there = _clip((pair - step.worst_there) * each, 1.0)
    out.delay_refilled = _clip((refilled - step.worst_refilled) * each, 2.0)
    out.over_there, out.busy_there = over / (over + two_tiers), min(refilled * per_share, 2.0)
    out.neighbours_there = min((before + after) * per_share, 2.0)


@inlined
def _describe_balance(scene: Scene, placement: Placement, care: float, out: Any) -> None:
    (hull, state, survey, outlook), (stack, level, amount) = scene, placement
    step, destination, row = outlook.step, state.call.serving, hull.bottom_row[stack] + level
    along, across = hull.along[hull.bay[stack]], hull.across[hull.column[stack]]
    up, mass = (hull.up[row] + hull.up[row + amount - 1]) / 2, outlook.mass[amount]
    part, each = mass / survey.mass[state.call.port + 1], 1 / amount
    low, risen = step.up_now, step.up_now + part * up
    if hull.deck_row:
        low, risen = max(low, 0.0), max(risen, 0.0)
    arm, reach = along**2 + across**2, hull.along[0] ** 2 + hull.across[0] ** 2 + 1e-9
    push = step.along_now * along + step.across_now * across + part * arm / 2
    later = step.along_later * along + step.up_later * up + step.across_later * across
    own = (survey.along[destination] * along + survey.across[destination] * across) / LENGTH_UNITS
    own += mass * arm / 2
    out.tilt_now = care * _squash((2 * part * push + risen**2 - low**2) * each)
    out.tilt_later = care * _squash(mass * (2 * later + mass * arm * step.inertia_later) * each)
    out.lean = care * push / (abs(push) + reach / 30)
    out.lean_of_destination = care * own / (abs(own) + 30 * mass * each * reach)
    height = up / (hull.up[hull.rows - 1] - hull.up[0] + 1e-9)
    out.heavy_high = care * (mass * each / MASS_UNITS - 0.6) * height


@inlined
def describe(scene: Scene, placement: Placement, care: float, out: Any) -> None:
    """Fill in the features that are not zero."""
    (hull, state, survey, _), (stack, level, _) = scene, placement
    limit, block = survey.earliest[stack], hull.block[stack]
    if level < state.height[stack]:
        _, limit = beneath(hull, state, stack, state.call.serving)
    if stack >= hull.first_on_deck[block]:
        limit = min(limit, survey.hold_earliest[block])
    _describe_shifts(scene, placement, limit, out)
    _describe_fit(scene, placement, limit, out)
    if limit >= state.call.serving:
        _describe_refill(scene, placement, limit, out)
    _describe_stack(scene, placement, out)
    if state.call.cranes > 1:
        _describe_cranes(scene, placement, out)
    if care:
        _describe_balance(scene, placement, care, out)
