"""What the scorer knows of a ship, kept up to date placement by placement.

All of it follows from the observation, and all sums are of whole numbers. So a survey that has
followed a call equals one made afresh, and an agent plays the same through the env as compiled.

Ports count from 1 here, as destinations do. Tables with two ports have N+1 entries to a row. The
*limit* of a free cell is the farthest destination that could go there and block nothing.
"""

from typing import Any, NamedTuple

from clpp_env.compiled.jit import inlined, inner
from clpp_env.compiled.packing import Floats, Int32s, Int64s, opener
from clpp_env.slots.simulator import SlotSimulator
from clpp_env.slots.state import Hull, State

MASS_UNITS = 1024  # to the heaviest class
LENGTH_UNITS = 256  # to a metre
VACANT = -1


class Survey(NamedTuple):
    # The ship as it stands.
    earliest: Int32s  # by stack: the first port that it holds a container for, or N
    base: Int32s  # by stack: the first port of what will stay there at that one, or N
    latest: Int32s  # by stack: the last, or 0
    sound: Int32s  # by stack: the containers that need no shift
    signature: Int64s  # by stack: equal for stacks that differ only in their column
    hold_earliest: Int32s  # by block
    hold_load: Int32s
    hold_room: Int32s
    deck_latest: Int32s  # by block: the farthest destination on its deck, or 0
    deck_load: Int32s
    deck_room: Int32s
    deck_sound: Int32s  # by block: the containers on its deck that need no shift
    leaving: Int32s  # [port, bay]: containers that will be lifted off there
    staying: Int32s  # [port where it is next lifted, destination]: containers
    vacated: Int32s  # [port, limit]: cells whose containers are lifted there
    room: Int32s  # [port, limit]: the change in the cells that are free, if no more is loaded
    along: Int64s  # by destination: the moments of its containers
    up: Int64s
    across: Int64s
    # The distinct stacks of each bay that can take a placement, from its first stack's index on.
    distinct: Int32s  # by bay: how many
    leftmost: Int32s
    rightmost: Int32s
    places: Int32s  # working space: a hash table from signatures to these lists
    # The voyage, which stays the same during a call.
    due: Int32s  # [port, destination]: containers aboard at that departure
    units: Int64s  # by class: its mass
    row_units: Int64s  # by row: its height
    discharge: Int32s  # by port
    loading: Int32s
    bookings: Int32s  # [port, destination]: its new cargo, over all classes
    mass: Floats  # by port: aboard at departure
    # Working space, by stack.
    remaining: Int32s
    limit: Int32s


open_survey = opener(Survey)


def survey_shapes(simulator: SlotSimulator) -> dict[str, Any]:
    (bays, rows, _), stacks, blocks = simulator.vessel.shape, simulator.stacks, simulator.blocks
    size = simulator.ports + 1
    return (
        dict.fromkeys(
            (
                "earliest",
                "base",
                "latest",
                "sound",
                "signature",
                "leftmost",
                "rightmost",
                "remaining",
                "limit",
            ),
            stacks,
        )
        | {name: blocks for name in Survey._fields if name.startswith(("hold_", "deck_"))}
        | dict.fromkeys(("staying", "vacated", "room", "due", "bookings"), (size, size))
        | dict.fromkeys(("along", "up", "across", "discharge", "loading", "mass"), size)
        | {"leaving": (size, bays), "distinct": bays, "places": 4 * stacks}
        | {"units": simulator.classes, "row_units": rows}
    )


@inlined
def _count_stack(hull: Hull, state: State, survey: Survey, stack: int, sign: int) -> None:
    """Add a stack's containers to the tables, or take them out; and describe it."""
    size, block, bay = hull.ports + 1, hull.block[stack], hull.bay[stack]
    height, on_deck = state.height[stack], stack >= hull.first_on_deck[block]
    cover_limit = survey.hold_earliest[block] if on_deck else hull.ports
    along = sign * int(LENGTH_UNITS * hull.along[bay])
    across = sign * int(LENGTH_UNITS * hull.across[hull.column[stack]])
    has_hold = hull.first_on_deck[block] > hull.first_stack[block]
    signature = (2 * block + on_deck + 1) * has_hold
    for part in hull.bottom_row[stack], hull.size[stack], state.kept[stack]:
        signature = signature * 1024 + part

    earliest, latest, sound, level, cell = hull.ports, 0, 0, 0, hull.bottom[stack]
    base = hull.ports
    while level < height:  # a run of one destination at a time
        destination, start, mass, up = state.B[cell], level, 0, 0
        while level < height and state.B[cell] == destination:
            weight = survey.units[state.classes[cell]]
            mass, up = mass + weight, up + weight * survey.row_units[hull.bottom_row[stack] + level]
            level, cell = level + 1, cell + hull.columns
        if destination < earliest:
            base, earliest = earliest, destination
        latest = max(latest, destination)
        lifted_at = min(earliest, cover_limit)
        survey.leaving[lifted_at * hull.bays + bay] += sign * (level - start)
        survey.staying[lifted_at * size + destination] += sign * (level - start)
        limit = min(base, cover_limit) if lifted_at < cover_limit else hull.ports
        survey.vacated[lifted_at * size + limit] += sign * (level - start)
        survey.along[destination] += mass * along
        survey.up[destination] += sign * up
        survey.across[destination] += mass * across
        sound += (level - start) * (lifted_at == destination)
        signature = signature * 1_000_003 + destination * 1024 + level
    survey.earliest[stack], survey.base[stack], survey.latest[stack] = earliest, base, latest
    survey.sound[stack], survey.signature[stack] = sound, signature


@inlined
def _describe_hold(hull: Hull, state: State, survey: Survey, block: int) -> None:
    earliest, load, cells = hull.ports, 0, 0
    for stack in range(hull.first_stack[block], hull.first_on_deck[block]):
        earliest = min(earliest, survey.earliest[stack])
        load, cells = load + state.height[stack], cells + hull.size[stack]
    survey.hold_earliest[block] = earliest
    survey.hold_load[block], survey.hold_room[block] = load, cells - load


@inlined
def _describe_deck(hull: Hull, state: State, survey: Survey, block: int) -> None:
    latest = sound = load = cells = 0
    for stack in range(hull.first_on_deck[block], hull.first_stack[block + 1]):
        latest, sound = max(latest, survey.latest[stack]), sound + survey.sound[stack]
        load, cells = load + state.height[stack], cells + hull.size[stack]
    survey.deck_latest[block], survey.deck_sound[block] = latest, sound
    survey.deck_load[block], survey.deck_room[block] = load, cells - load


@inlined
def _count_room(hull: Hull, state: State, survey: Survey, block: int, sign: int) -> None:
    """Add the cells that a block will have free at each port, or take them out."""
    first, deck, stop = (
        hull.first_stack[block],
        hull.first_on_deck[block],
        hull.first_stack[block + 1],
    )
    size, port = hull.ports + 1, state.call.port + 1
    for stack in range(first, stop):
        survey.remaining[stack], survey.limit[stack] = state.height[stack], survey.earliest[stack]
    while port < hull.ports:  # from one port that lifts anything here to the next
        opened = survey.hold_earliest[block] <= port
        hold_limit, change, sealed = hull.ports, hull.ports, False
        for stack in range(first, stop):
            if opened and stack >= deck:
                survey.remaining[stack], survey.limit[stack] = 0, hull.ports
            elif survey.limit[stack] <= port:
                survey.remaining[stack], survey.limit[stack] = beneath(hull, state, stack, port + 1)
            change = min(change, survey.limit[stack])
            if stack < deck:
                hold_limit = change
            else:
                sealed |= survey.remaining[stack] > 0
        for stack in range(deck if sealed else first, stop):
            cells = sign * (hull.size[stack] - survey.remaining[stack])
            if cells:
                limit = min(survey.limit[stack], hold_limit if stack >= deck else hull.ports)
                survey.room[port * size + limit] += cells
                survey.room[change * size + limit] -= cells
        port = change


@inlined
def beneath(hull: Hull, state: State, stack: int, port: int) -> tuple[int, int]:
    """Of a stack with cargo for before `port`: the height and earliest port of what is under it."""
    level, earliest = 0, hull.ports
    while state.B[hull.bottom[stack] + level * hull.columns] >= port:
        earliest = min(earliest, state.B[hull.bottom[stack] + level * hull.columns])
        level += 1
    return level, earliest


@inner
def recount(hull: Hull, state: State, survey: Survey, stack: int, sign: int) -> None:
    """Take what an action on a stack may change out of the survey; or, after it, put that back."""
    block = hull.block[stack]
    _count_stack(hull, state, survey, stack, sign)
    if stack < hull.first_on_deck[block]:
        _describe_hold(hull, state, survey, block)
        for above in range(hull.first_on_deck[block], hull.first_stack[block + 1]):
            if survey.deck_load[block]:
                _count_stack(hull, state, survey, above, sign)
    _describe_deck(hull, state, survey, block)
    _count_room(hull, state, survey, block, sign)


@inlined
def _signature(hull: Hull, state: State, survey: Survey, stack: int) -> int:
    """Under a loaded cover all stacks are alike, since any action there only clears the cover."""
    block = hull.block[stack]
    covered = stack < hull.first_on_deck[block] and state.kept_on_deck[block] > 0
    return -1 - block if covered else survey.signature[stack]


@inner
def list_distinct(hull: Hull, state: State, survey: Survey, bay: int) -> None:
    first, stop, count = hull.first_in_bay[bay], hull.first_in_bay[bay + 1], 0
    buckets = 1
    while buckets < 2 * (stop - first):
        buckets *= 2
    for bucket in range(buckets):
        survey.places[bucket] = VACANT
    for stack in range(first, stop):
        # Only a ship with no hold lifts from a full stack, to put farther cargo beneath.
        if state.height[stack] < hull.size[stack] or (state.kept[stack] and not hull.deck_row):
            signature = _signature(hull, state, survey, stack)
            bucket = (signature * 0x2545F4914F6CDD1D >> 40) & (buckets - 1)
            while survey.places[bucket] != VACANT:
                if (
                    _signature(hull, state, survey, survey.leftmost[survey.places[bucket]])
                    == signature
                ):
                    break
                bucket = (bucket + 1) & (buckets - 1)
            if survey.places[bucket] == VACANT:
                survey.places[bucket], survey.leftmost[first + count] = first + count, stack
                count += 1
            survey.rightmost[survey.places[bucket]] = stack
    survey.distinct[bay] = count


@inner
def begin_survey(hull: Hull, state: State, survey: Survey) -> None:
    size, here = hull.ports + 1, state.call.port + 1
    for index in range(size * size):
        survey.staying[index] = survey.vacated[index] = survey.room[index] = survey.due[index] = 0
        survey.bookings[index] = 0
    for index in range(size * hull.bays):
        survey.leaving[index] = 0
    for port in range(size):
        survey.along[port] = survey.up[port] = survey.across[port] = 0
        survey.discharge[port] = survey.loading[port] = 0
        survey.mass[port] = 0
    for weight_class in range(hull.classes):
        relative = state.weights[weight_class] / state.weights[hull.classes - 1]
        survey.units[weight_class] = 1 + int((MASS_UNITS - 1) * relative)
    for row in range(hull.rows):
        survey.row_units[row] = int(LENGTH_UNITS * hull.up[row])
    for block in range(hull.blocks):
        for stack in range(hull.first_stack[block], hull.first_on_deck[block]):
            _count_stack(hull, state, survey, stack, 1)
        _describe_hold(hull, state, survey, block)
        for stack in range(hull.first_on_deck[block], hull.first_stack[block + 1]):
            _count_stack(hull, state, survey, stack, 1)
        _describe_deck(hull, state, survey, block)
        _count_room(hull, state, survey, block, 1)
    for bay in range(hull.bays):
        list_distinct(hull, state, survey, bay)

    # First each port's changes, then their running sums.
    for stack in range(hull.stacks):
        for level in range(state.height[stack]):
            cell = hull.bottom[stack] + level * hull.columns
            _book(survey, size, here, state.B[cell], 1, survey.units[state.classes[cell]])
    for weight_class in range(hull.classes):
        mass = survey.units[weight_class]
        for origin in range(here, hull.ports):
            row = (weight_class * hull.ports + origin - 1) * hull.ports
            for index in range(origin, hull.ports):
                count = (
                    state.quay[weight_class * hull.ports + index]
                    if origin == here
                    else state.T[row + index]
                )
                survey.loading[origin] += count
                survey.bookings[origin * size + index + 1] += count
                _book(survey, size, origin, index + 1, count, mass)
    for port in range(here + 1, hull.ports):
        survey.mass[port] += survey.mass[port - 1]
        for destination in range(port + 1, size):
            survey.due[port * size + destination] += survey.due[(port - 1) * size + destination]


@inlined
def _book(survey: Survey, size: int, origin: int, destination: int, count: int, mass: int) -> None:
    survey.due[origin * size + destination] += count
    survey.discharge[destination] += count
    survey.mass[origin] += count * mass
    survey.mass[destination] -= count * mass
