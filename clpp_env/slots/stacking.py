"""The stack rules of a voyage under limits, compiled."""

from clpp_env.compiled.jit import inlined, inner
from clpp_env.compiled.lanes import first_lane
from clpp_env.problem.cargo_types import FORTY, LONE_TWENTY, PAIR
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
_AT_ONCE = 62  # stacks, as bits of a signed integer that cannot overflow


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
    return may_stand_on(state, kind, beneath) and _is_within(
        limits, state, stack, cell, kind, loads
    )


@inlined
def _is_within(
    limits: LimitTables, state: State, stack: int, cell: int, kind: int, loads: Loads
) -> bool:
    height, load_20, load_40 = loads
    return (
        (state.types[3 * kind + REEFERS] <= limits.plugs[cell])
        & (height <= limits.max_height[stack])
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
    # Most stacks take nothing. They are sorted out without branches, which would be mispredicted.
    for first in range(0, hull.stacks, _AT_ONCE):
        hopeful = 0
        for stack in range(first, min(first + _AT_ONCE, hull.stacks)):
            hopeful |= _is_hopeful(hull, state, stack) << (stack - first)
        while hopeful:
            stack = first + first_lane(hopeful)
            hopeful &= hopeful - 1
            height, is_lawful = state.height[stack], True
            cell = hull.bottom[stack] + height * hull.columns
            loads = loads_beneath(hull, state, stack, height)
            for placed in range(min(count, hull.size[stack] - height)):
                loads = with_container(state, loads, state.front[placed])
                is_lawful &= _is_within(limits, state, stack, cell, state.front[placed], loads)
                mask[cell] = is_lawful
                cell += hull.columns


@inlined
def _is_hopeful(hull: Hull, state: State, stack: int) -> int:
    """Return 1 if a stack has a free cell, and the first container may stand on its top."""
    height, kind = state.height[stack], state.front[0]
    top = state.classes[hull.bottom[stack] + max(height - 1, 0) * hull.columns]
    return int((height < hull.size[stack]) & ((height == 0) | _suits(state, kind, top)))
