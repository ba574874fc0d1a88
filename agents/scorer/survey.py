"""The scorer's tables about a ship, which are kept up to date placement by placement.

All of them follow from the observation, and all sums are of whole numbers. So a survey that was
updated through a call equals one made afresh, and an agent plays the same through the env as it
does in compiled code.

Ports count from 1 here, as destinations do, and N is the last. Tables with two ports have N+1
entries to a row. The *limit* of a free cell is the farthest destination that could go there and
block nothing. A *block* is a hatch cover with the stacks beneath and on it.
"""

from typing import Any, NamedTuple

from clpp_env.compiled.jit import inlined, inner
from clpp_env.compiled.packing import Floats, Int32s, Int64s, opener
from clpp_env.slots.simulator import SlotSimulator
from clpp_env.slots.state import Hull, State, open_limits

# Masses and lengths are rounded to whole units, so that sums do not depend on their order.
MASS_UNITS = 1024  # in a container of the heaviest class
LENGTH_UNITS = 256  # in a metre
# A stack's signature is a hash of small numbers, and then of its runs of one destination.
_SIGNATURE_BASE = 1024  # keeps the small numbers apart
_SIGNATURE_PRIME = 1_000_003  # mixes in each run
_HUGE_LIMIT = 1e9  # no stack comes near it, and it fits a whole number
_NO_GROUP = -1
# These turn a signature into a bucket: the high bits of a product with a large odd number are
# well mixed.
_HASH_MULTIPLIER = 0x2545F4914F6CDD1D
_HASH_SHIFT = 40


class Survey(NamedTuple):
    """Counts over the ship as it stands, and over the cargo that is still to come."""

    # By stack.
    earliest: Int32s  # the earliest destination in it, or N if it is empty
    next_earliest: Int32s  # the earliest destination left in it after that port, or N
    latest: Int32s  # the farthest destination in it, or 0 if it is empty
    not_overstowed: Int32s  # its containers that need no shift
    signature: Int64s  # a hash that is equal for stacks that differ only in their column
    # By block.
    hold_earliest: Int32s  # the earliest destination in the hold, or N if it is empty
    hold_load: Int32s  # the containers in the hold
    hold_room: Int32s  # the free cells in the hold
    deck_latest: Int32s  # the farthest destination on the cover, or 0 if it is empty
    deck_load: Int32s  # the containers on the cover
    deck_room: Int32s  # the free cells on the cover
    deck_not_overstowed: Int32s  # the containers on the cover that need no shift
    # The containers aboard, by the port at which they are next lifted, to leave or to be shifted.
    lifts_by_bay: Int32s  # by [port, bay]
    lifts_by_destination: Int32s  # by [port, destination]
    vacated: Int32s  # by [port, the limit that their cells are left with]
    # By [port, limit]: the change in the free cells at that port, if nothing more is loaded.
    room_change: Int32s
    # By destination: the mass and the moments of its containers aboard.
    mass_for: Int64s
    along: Int64s
    up: Int64s
    across: Int64s
    # The groups of equivalent stacks. A bay's are numbered from the index of its first stack.
    groups: Int32s  # by bay: the number of groups that can take a placement
    leftmost: Int32s  # by group: its first stack
    rightmost: Int32s  # by group: its last stack
    # The voyage, which stays the same during a call.
    aboard: Int32s  # by [port, destination]: the containers aboard at that departure
    class_mass: Int64s  # by weight class: a container's mass, in MASS_UNITS
    row_height: Int64s  # by row: its height above the ship's centre, in LENGTH_UNITS
    discharge: Int32s  # by port: the containers that are bound for it
    loading: Int32s  # by port: its new cargo; for this port, the quay when the survey began
    bookings: Int32s  # by [port, destination]: `loading`, split by destination
    mass: Floats  # by port: the mass aboard at departure
    # Working space.
    buckets: Int32s  # a hash table from signatures to groups
    later_height: Int32s  # by stack: its height at the port that `_count_room` has reached
    later_earliest: Int32s  # by stack: its earliest destination at that port


open_survey = opener(Survey)


def survey_shapes(simulator: SlotSimulator) -> dict[str, Any]:
    """Return the shape of each array of a `Survey`."""
    bays, rows, _ = simulator.vessel.shape
    size = simulator.ports + 1
    by_stack = "earliest", "next_earliest", "latest", "not_overstowed", "signature"
    by_group = "leftmost", "rightmost"
    by_block = [name for name in Survey._fields if name.startswith(("hold_", "deck_"))]
    by_port = "mass_for", "along", "up", "across", "discharge", "loading", "mass"
    by_two_ports = "lifts_by_destination", "vacated", "room_change", "aboard", "bookings"
    return {
        **dict.fromkeys((*by_stack, *by_group, "later_height", "later_earliest"), simulator.stacks),
        **dict.fromkeys(by_block, simulator.blocks),
        **dict.fromkeys(by_port, size),
        **dict.fromkeys(by_two_ports, (size, size)),
        "lifts_by_bay": (size, bays),
        "groups": bays,
        "buckets": 4 * simulator.stacks,  # enough for the first power of two from twice the stacks
        "class_mass": simulator.classes,
        "row_height": rows,
    }


@inlined
def is_in_hold(hull: Hull, stack: int) -> bool:
    """Return whether a stack is below deck."""
    return stack < hull.first_on_deck[hull.block[stack]]


@inlined
def is_covered(hull: Hull, state: State, stack: int) -> bool:
    """Return whether a stack is in a hold whose cover carries cargo that has stayed aboard."""
    return is_in_hold(hull, stack) and state.kept_on_deck[hull.block[stack]] > 0


@inlined
def part_that_stays(hull: Hull, state: State, stack: int, port: int) -> tuple[int, int]:
    """Return the height and earliest destination of the part of a stack untouched before `port`."""
    level = 0
    while (
        level < state.height[stack] and state.B[hull.bottom[stack] + level * hull.columns] >= port
    ):
        level += 1
    return level, earliest_beneath(hull, state, stack, level)


@inlined
def earliest_beneath(hull: Hull, state: State, stack: int, level: int) -> int:
    """Return the earliest destination below a level of a stack, or N if there is none."""
    earliest = hull.ports
    for below in range(level):
        earliest = min(earliest, state.B[hull.bottom[stack] + below * hull.columns])
    return earliest


@inner
def begin_survey(hull: Hull, state: State, survey: Survey) -> None:
    """Make the whole survey afresh from a state."""
    _clear_sums(hull, survey)
    for weight_class in range(hull.classes):
        relative = state.weights[weight_class] / state.weights[hull.classes - 1]
        survey.class_mass[weight_class] = 1 + int((MASS_UNITS - 1) * relative)
    for row in range(hull.rows):
        survey.row_height[row] = int(LENGTH_UNITS * hull.up[row])
    for block in range(hull.blocks):
        for stack in range(hull.first_stack[block], hull.first_on_deck[block]):
            _count_stack(hull, state, survey, stack, 1)
        _summarise_hold(hull, state, survey, block)
        for stack in range(hull.first_on_deck[block], hull.first_stack[block + 1]):
            _count_stack(hull, state, survey, stack, 1)
        _summarise_deck(hull, state, survey, block)
        _count_room(hull, state, survey, block, 1)
    for bay in range(hull.bays):
        group_stacks(hull, state, survey, bay)
    _count_voyage(hull, state, survey)


@inner
def recount(hull: Hull, state: State, survey: Survey, stack: int, sign: int) -> None:
    """Update the survey around an action on a stack.

    Call it with `sign` -1 before the action, to subtract all that the action may change, and with
    +1 afterwards, to add that back.
    """
    block = hull.block[stack]
    _count_stack(hull, state, survey, stack, sign)
    if is_in_hold(hull, stack):
        _summarise_hold(hull, state, survey, block)
        if survey.deck_load[block]:
            for above in range(hull.first_on_deck[block], hull.first_stack[block + 1]):
                _count_stack(hull, state, survey, above, sign)
    _summarise_deck(hull, state, survey, block)
    _count_room(hull, state, survey, block, sign)


@inner
def group_stacks(hull: Hull, state: State, survey: Survey, bay: int) -> None:
    """Sort the stacks of a bay that can take a placement into groups of equivalent ones."""
    first, stop = hull.first_in_bay[bay], hull.first_in_bay[bay + 1]
    size = 1
    while size < 2 * (stop - first):
        size *= 2
    for bucket in range(size):
        survey.buckets[bucket] = _NO_GROUP
    count = 0
    for stack in range(first, stop):
        # Only a ship with no hold digs into a full stack, to put farther cargo beneath.
        if state.height[stack] < hull.size[stack] or (state.kept[stack] and not hull.deck_row):
            signature = _signature(hull, state, survey, stack)
            bucket = (signature * _HASH_MULTIPLIER >> _HASH_SHIFT) & (size - 1)
            while survey.buckets[bucket] != _NO_GROUP:
                member = survey.leftmost[survey.buckets[bucket]]
                if _signature(hull, state, survey, member) == signature:
                    break
                bucket = (bucket + 1) & (size - 1)
            if survey.buckets[bucket] == _NO_GROUP:
                survey.buckets[bucket] = first + count
                survey.leftmost[first + count] = stack
                count += 1
            survey.rightmost[survey.buckets[bucket]] = stack
    survey.groups[bay] = count


@inlined
def _signature_under_limits(hull: Hull, state: State, survey: Survey, stack: int) -> int:
    """Return a hash that also tells apart stacks that would take different cargo types."""
    limits = open_limits(hull.limits, 0)
    signature = survey.signature[stack]
    for level in range(hull.size[stack]):
        cell = hull.bottom[stack] + level * hull.columns
        content = state.classes[cell] if level < state.height[stack] else limits.plugs[cell]
        signature = signature * _SIGNATURE_PRIME + content
    for limit in limits.max_height[stack], limits.max_20[stack], limits.max_40[stack]:
        signature = signature * _SIGNATURE_PRIME + int(min(limit, _HUGE_LIMIT) * LENGTH_UNITS)
    return signature


@inlined
def _signature(hull: Hull, state: State, survey: Survey, stack: int) -> int:
    """Return a number that equivalent stacks share.

    All stacks under one loaded cover are equivalent, since any action there only clears the cover.
    """
    if hull.has_limits:
        return _signature_under_limits(hull, state, survey, stack)
    if is_covered(hull, state, stack):
        return -1 - hull.block[stack]
    return survey.signature[stack]


@inlined
def _clear_sums(hull: Hull, survey: Survey) -> None:
    """Set to zero each table that is built up by adding."""
    size = hull.ports + 1
    for index in range(size * size):
        survey.lifts_by_destination[index] = 0
        survey.vacated[index] = 0
        survey.room_change[index] = 0
        survey.aboard[index] = 0
        survey.bookings[index] = 0
    for index in range(size * hull.bays):
        survey.lifts_by_bay[index] = 0
    for port in range(size):
        survey.mass_for[port] = survey.along[port] = survey.up[port] = survey.across[port] = 0
        survey.discharge[port] = 0
        survey.loading[port] = 0
        survey.mass[port] = 0


@inlined
def _count_stack(hull: Hull, state: State, survey: Survey, stack: int, sign: int) -> None:
    """Add a stack's containers to the sums, times `sign`, and rewrite the stack's own entries."""
    size = hull.ports + 1
    block = hull.block[stack]
    bay = hull.bay[stack]
    height = state.height[stack]
    on_deck = not is_in_hold(hull, stack)
    cover_limit = survey.hold_earliest[block] if on_deck else hull.ports
    along = sign * int(LENGTH_UNITS * hull.along[bay])
    across = sign * int(LENGTH_UNITS * hull.across[hull.column[stack]])
    # Stacks are equivalent only within one hold or on one cover, or if both are over no hold.
    has_hold = hull.first_on_deck[block] > hull.first_stack[block]
    signature = 2 * block + on_deck + 1 if has_hold else 0
    for part in hull.bottom_row[stack], hull.size[stack], state.kept[stack]:
        signature = signature * _SIGNATURE_BASE + part

    earliest = hull.ports
    next_earliest = hull.ports
    latest = 0
    not_overstowed = 0
    level = 0
    cell = hull.bottom[stack]
    while level < height:  # take one run of containers with the same destination at a time
        destination = state.B[cell]
        start = level
        run_mass = 0
        run_up = 0
        while level < height and state.B[cell] == destination:
            mass = survey.class_mass[state.classes[cell]]
            run_mass += mass
            run_up += mass * survey.row_height[hull.bottom_row[stack] + level]
            level += 1
            cell += hull.columns
        run = level - start
        if destination < earliest:
            next_earliest = earliest
            earliest = destination
        latest = max(latest, destination)
        lifted_at = min(earliest, cover_limit)
        # If the hold opens at that port, the whole cover is cleared and nothing limits its cells.
        limit = min(next_earliest, cover_limit) if lifted_at < cover_limit else hull.ports
        survey.lifts_by_bay[lifted_at * hull.bays + bay] += sign * run
        survey.lifts_by_destination[lifted_at * size + destination] += sign * run
        survey.vacated[lifted_at * size + limit] += sign * run
        survey.mass_for[destination] += sign * run_mass
        survey.along[destination] += run_mass * along
        survey.up[destination] += sign * run_up
        survey.across[destination] += run_mass * across
        if lifted_at == destination:
            not_overstowed += run
        signature = signature * _SIGNATURE_PRIME + destination * _SIGNATURE_BASE + level
    survey.earliest[stack] = earliest
    survey.next_earliest[stack] = next_earliest
    survey.latest[stack] = latest
    survey.not_overstowed[stack] = not_overstowed
    survey.signature[stack] = signature


@inlined
def _summarise_hold(hull: Hull, state: State, survey: Survey, block: int) -> None:
    """Rewrite a block's `hold_` entries from those of its stacks."""
    earliest = hull.ports
    load = 0
    cells = 0
    for stack in range(hull.first_stack[block], hull.first_on_deck[block]):
        earliest = min(earliest, survey.earliest[stack])
        load += state.height[stack]
        cells += hull.size[stack]
    survey.hold_earliest[block] = earliest
    survey.hold_load[block] = load
    survey.hold_room[block] = cells - load


@inlined
def _summarise_deck(hull: Hull, state: State, survey: Survey, block: int) -> None:
    """Rewrite a block's `deck_` entries from those of its stacks."""
    latest = 0
    not_overstowed = 0
    load = 0
    cells = 0
    for stack in range(hull.first_on_deck[block], hull.first_stack[block + 1]):
        latest = max(latest, survey.latest[stack])
        not_overstowed += survey.not_overstowed[stack]
        load += state.height[stack]
        cells += hull.size[stack]
    survey.deck_latest[block] = latest
    survey.deck_not_overstowed[block] = not_overstowed
    survey.deck_load[block] = load
    survey.deck_room[block] = cells - load


@inlined
def _count_room(hull: Hull, state: State, survey: Survey, block: int, sign: int) -> None:
    """Add the cells that a block will have free at each port to `room_change`, times `sign`.

    This follows the block through the voyage as if nothing more were loaded. The cells of a hold
    count only while its cover is empty.
    """
    first = hull.first_stack[block]
    first_on_deck = hull.first_on_deck[block]
    stop = hull.first_stack[block + 1]
    size = hull.ports + 1
    heights, earliest = survey.later_height, survey.later_earliest
    for stack in range(first, stop):
        heights[stack] = state.height[stack]
        earliest[stack] = survey.earliest[stack]
    port = state.call.port + 1
    while port < hull.ports:  # go from one port that lifts anything from this block to the next
        hold_was_opened = survey.hold_earliest[block] <= port
        hold_limit = hull.ports
        next_port = hull.ports
        sealed = False
        for stack in range(first, stop):
            if hold_was_opened and stack >= first_on_deck:
                heights[stack] = 0
                earliest[stack] = hull.ports
            elif earliest[stack] <= port:
                heights[stack], earliest[stack] = part_that_stays(hull, state, stack, port + 1)
            next_port = min(next_port, earliest[stack])
            if stack < first_on_deck:  # the hold's stacks come first
                hold_limit = next_port
            else:
                sealed |= heights[stack] > 0
        for stack in range(first_on_deck if sealed else first, stop):
            cells = sign * (hull.size[stack] - heights[stack])
            if cells:
                limit = min(earliest[stack], hold_limit if stack >= first_on_deck else hull.ports)
                survey.room_change[port * size + limit] += cells
                survey.room_change[next_port * size + limit] -= cells
        port = next_port


@inlined
def _count_voyage(hull: Hull, state: State, survey: Survey) -> None:
    """Fill in the voyage's tables from the ship, the quay and the cargo of later ports."""
    size = hull.ports + 1
    here = state.call.port + 1
    # At first `aboard` and `mass` hold only what changes at each port.
    for stack in range(hull.stacks):
        for level in range(state.height[stack]):
            cell = hull.bottom[stack] + level * hull.columns
            _add_trip(survey, size, here, state.B[cell], 1, survey.class_mass[state.classes[cell]])
    for weight_class in range(hull.classes):
        mass = survey.class_mass[weight_class]
        for origin in range(here, hull.ports):
            row = (weight_class * hull.ports + origin - 1) * hull.ports
            for destination in range(origin + 1, size):
                if origin == here:
                    count = state.quay[weight_class * hull.ports + destination - 1]
                else:
                    count = state.T[row + destination - 1]
                survey.loading[origin] += count
                survey.bookings[origin * size + destination] += count
                _add_trip(survey, size, origin, destination, count, mass)
    # Running sums turn the changes into totals.
    for port in range(here + 1, hull.ports):
        survey.mass[port] += survey.mass[port - 1]
        for index in range(port * size + port + 1, (port + 1) * size):
            survey.aboard[index] += survey.aboard[index - size]


@inlined
def _add_trip(
    survey: Survey, size: int, origin: int, destination: int, count: int, mass: int
) -> None:
    """Record that `count` containers, each of this mass, go from one port to another."""
    survey.aboard[origin * size + destination] += count
    survey.discharge[destination] += count
    survey.mass[origin] += count * mass
    survey.mass[destination] -= count * mass
