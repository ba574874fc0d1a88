"""The stack rules of a voyage under limits, compiled."""

from clpp_env.compiled.jit import inlined, inner
from clpp_env.compiled.lanes import first_lane, per_lane
from clpp_env.problem.cargo_types import FORTY, LONE_TWENTY, PAIR
from clpp_env.problem.validation import MAX_TYPES
from clpp_env.slots.state import (
    HEIGHT,
    REEFERS,
    STACK_20,
    STACK_40,
    STACK_HEIGHT,
    TWENTIES,
    Hull,
    LimitTables,
    State,
    open_limits,
)

NOTHING = -1  # in place of a class, beneath the lowest cell of a stack
Loads = tuple[float, float, float]  # a stack's sums against `max_height`, `max_20` and `max_40`
NO_LOADS = 0.0, 0.0, 0.0
_AT_ONCE = 48  # stacks, as bits of a signed integer that cannot overflow
_HALF = MAX_TYPES // 2  # the same, of classes


@inlined
def boxes(state: State, kind: int) -> int:
    return 2 if state.types[3 * kind + TWENTIES] == PAIR else 1


@inlined
def may_stand_on(state: State, kind: int, beneath: int) -> bool:
    return beneath == NOTHING or _suits(state, kind, beneath)


@inlined
def _suits(state: State, kind: int, beneath: int) -> bool:
    base, is_forty = state.types[3 * beneath + TWENTIES], state.types[3 * kind + TWENTIES] == FORTY
    fits_base = (base == PAIR) | ((base != LONE_TWENTY) & is_forty)
    return fits_base & (state.weights[kind] <= state.weights[beneath])


@inlined
def with_container(state: State, loads: Loads, kind: int) -> Loads:
    """Return a stack's loads with one more container."""
    height, load_20, load_40 = loads
    weight = state.weights[kind]
    is_forty = state.types[3 * kind + TWENTIES] == FORTY
    height += state.types[3 * kind + HEIGHT]
    return height, load_20 + weight / 2, load_40 + (weight if is_forty else weight / 2)


@inlined
def may_place(
    limits: LimitTables, state: State, stack: int, cell: int, kind: int, beneath: int, loads: Loads
) -> bool:
    """Tell whether a container meets the stack rules in a cell. `loads` include the container."""
    has_plugs = state.types[3 * kind + REEFERS] <= limits.plugs[cell]
    return may_stand_on(state, kind, beneath) and has_plugs & _bears(limits, stack, loads)


@inlined
def _bears(limits: LimitTables, stack: int, loads: Loads) -> bool:
    height, load_20, load_40 = loads
    return (
        (height <= limits.max_height[stack])
        & (load_20 <= limits.max_20[stack])
        & (load_40 <= limits.max_40[stack])
    )


@inlined
def _add_up(hull: Hull, state: State, stack: int, level: int) -> Loads:
    loads = NO_LOADS
    for below in range(level):
        loads = with_container(
            state, loads, state.classes[hull.bottom[stack] + below * hull.columns]
        )
    return loads


@inner
def reweigh(hull: Hull, state: State, stack: int) -> None:
    """Add up a stack's loads afresh, so that rounding does not depend on how it came to be."""
    height, load_20, load_40 = _add_up(hull, state, stack, state.height[stack])
    state.loads[3 * stack + STACK_HEIGHT] = height
    state.loads[3 * stack + STACK_20] = load_20
    state.loads[3 * stack + STACK_40] = load_40


@inlined
def loads_beneath(hull: Hull, state: State, stack: int, level: int) -> Loads:
    """Return the loads of a stack's containers below a level, which may be its top."""
    if level < state.height[stack]:
        return _add_up(hull, state, stack, level)
    return _loads(state, stack)


@inlined
def _loads(state: State, stack: int) -> Loads:
    sums, first = state.loads, 3 * stack
    return sums[first + STACK_HEIGHT], sums[first + STACK_20], sums[first + STACK_40]


@inlined
def list_front(hull: Hull, state: State) -> int:
    """Fill `front` from the first destination, for at most a stack. Return how many it has."""
    count = 0
    for kind in range(hull.classes - 1, -1, -1):
        waiting = state.quay[kind * hull.ports + state.call.serving - 1]
        for _ in range(min(waiting, hull.rows - count)):
            state.front[count] = kind
            count += 1
    return count


@inlined
def fitting(
    hull: Hull, limits: LimitTables, state: State, stack: int, level: int, count: int
) -> int:
    """Return how many of the first `count` containers of `front` may go on a stack from a level."""
    cell = hull.bottom[stack] + level * hull.columns
    beneath = state.classes[cell - hull.columns] if level else NOTHING
    loads = loads_beneath(hull, state, stack, level)
    most = min(count, hull.size[stack] - level)
    for placed in range(most):
        kind = state.front[placed]
        loads = with_container(state, loads, kind)
        if not may_place(limits, state, stack, cell, kind, beneath, loads):
            return placed
        beneath, cell = kind, cell + hull.columns
    return most


@inner
def write_mask_under_limits(hull: Hull, state: State) -> None:
    """Write the mask of a state with something on the quay."""
    limits, count = open_limits(hull.limits, 0), list_front(hull, state)
    mask, stayed = state.mask, state.stayed
    for cell in range(hull.cells):
        mask[cell] = stayed[cell]
    mask[hull.ashore_action] = 1
    for placed in range(count - 1, 0, -1):  # no run goes past one that may not stand on the last
        if not _suits(state, state.front[placed], state.front[placed - 1]):
            count = placed
    bases = _bases(state, 0, min(hull.classes, _HALF)), _bases(state, _HALF, hull.classes)
    # Many stacks are tried at once, a container at a time. The loops over them have no branches,
    # which would be mispredicted, and so they become vector instructions.
    heights, loads_20, loads_40 = per_lane(0.0), per_lane(0.0), per_lane(0.0)
    cells, rooms = per_lane(0), per_lane(0)  # each stack's lowest free cell, and how many it has
    for first in range(0, hull.stacks, _AT_ONCE):
        lanes, lawful = min(_AT_ONCE, hull.stacks - first), 0
        for lane in range(lanes):
            stack = first + lane
            heights[lane], loads_20[lane], loads_40[lane] = _loads(state, stack)
            cells[lane] = hull.bottom[stack] + state.height[stack] * hull.columns
            rooms[lane] = hull.size[stack] - state.height[stack]
            lawful |= _suits_top(hull, state, stack, bases) << lane
        for placed in range(count):
            kind, fits, rise = state.front[placed], 0, placed * hull.columns
            height, load_20, load_40 = with_container(state, NO_LOADS, kind)
            for lane in range(lanes):
                loads = heights[lane] + height, loads_20[lane] + load_20, loads_40[lane] + load_40
                heights[lane], loads_20[lane], loads_40[lane] = loads
                fits |= int((placed < rooms[lane]) & _bears(limits, first + lane, loads)) << lane
            lawful &= fits
            reefers = state.types[3 * kind + REEFERS]
            left = lawful if reefers else 0
            while left:
                lane = first_lane(left)
                lawful ^= int(reefers > limits.plugs[cells[lane] + rise]) << lane
                left &= left - 1
            if not lawful:
                break
            left = lawful
            while left:
                mask[cells[first_lane(left)] + rise] = 1
                left &= left - 1


@inlined
def _bases(state: State, first: int, stop: int) -> int:
    """Return a bit for each of some classes, which is set if the first container suits it."""
    bits = 0
    for beneath in range(first, stop):
        bits |= int(_suits(state, state.front[0], beneath)) << (beneath - first)
    return bits


@inlined
def _suits_top(hull: Hull, state: State, stack: int, bases: tuple[int, int]) -> int:
    """Return 1 if the first container may stand on a stack's top."""
    height = state.height[stack]
    top = state.classes[hull.bottom[stack] + max(height - 1, 0) * hull.columns]
    bits = bases[0] >> top if top < _HALF else bases[1] >> (top - _HALF)
    return (bits & 1) | (height == 0)
