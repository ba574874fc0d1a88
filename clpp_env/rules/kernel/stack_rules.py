"""Loading rules that look at what lies under a slot.

Cargo goes farthest destination first, a stack at a time. Stacks with room wait in one linked
list for each earliest destination, so finding the right kind of stack takes no scan of the ship.
"""

import math

import numpy as np

from clpp_env.compiled.jit import inner
from clpp_env.rules.kernel.measures import NO_CARGO, moments, survey
from clpp_env.rules.kernel.paper_rules import Hull

Array = np.ndarray

# The rows of `scratch`: four indexed by stack, and the lists' first stacks by destination.
SCRATCH_ROWS = 5
KEPT, HEIGHT, EARLIEST, NEXT, FIRST = range(SCRATCH_ROWS)
NONE = -1
CANDIDATES = 8  # how many stacks of a list compete for balance


@inner
def _list(scratch: Array, stack: int) -> None:
    earliest = scratch[EARLIEST, stack]
    scratch[NEXT, stack], scratch[FIRST, earliest] = scratch[FIRST, earliest], stack


@inner
def _unlist(scratch: Array, stack: int) -> None:
    earliest = scratch[EARLIEST, stack]
    before = scratch[FIRST, earliest]
    if before == stack:
        scratch[FIRST, earliest] = scratch[NEXT, stack]
        return
    while scratch[NEXT, before] != stack:
        before = scratch[NEXT, before]
    scratch[NEXT, before] = scratch[NEXT, stack]


@inner
def _list_stacks_with_room(ship: Array, stacks: int, scratch: Array) -> None:
    """In a scattered order, so that any few neighbours in a list span the ship."""
    survey(ship, scratch[EARLIEST, : ship.shape[1]], scratch[HEIGHT, : ship.shape[1]])
    scratch[FIRST, : NO_CARGO + 1] = NONE
    stride = int(0.382 * stacks) + 1
    while math.gcd(stride, stacks) > 1:
        stride += 1
    stack = 0
    for _ in range(stacks):
        scratch[KEPT, stack] = scratch[HEIGHT, stack]
        if scratch[HEIGHT, stack] < len(ship):
            _list(scratch, stack)
        stack += stride - (stacks if stack + stride >= stacks else 0)


@inner
def _first_list(scratch: Array, start: int, stop: int) -> int:
    for earliest in range(start, stop):
        if scratch[FIRST, earliest] != NONE:
            return earliest
    return NONE


@inner
def _offsets(stack: int, hull: Hull) -> tuple[int, int]:
    bay = np.uint32(stack) // np.uint32(hull[1])
    return 2 * int(bay) + 1 - hull[0], 2 * (stack - int(bay) * hull[1]) + 1 - hull[1]


@inner
def _steadiest(
    scratch: Array, earliest: int, rows: int, waiting: int, hull: Hull, along: int, across: int
) -> int:
    """Of a list's first stacks, the one whose filling leaves the ship best balanced."""
    best, lowest, stack = NONE, np.inf, scratch[FIRST, earliest]
    for _ in range(CANDIDATES):
        added, (bay, column) = min(waiting, rows - scratch[HEIGHT, stack]), _offsets(stack, hull)
        tilt = float(along + added * bay) ** 2 + float(across + added * column) ** 2
        if tilt < lowest:
            best, lowest = stack, tilt
        stack = scratch[NEXT, stack]
        if stack == NONE:
            break
    return best


@inner
def _best_to_dig(ship: Array, scratch: Array, destination: int, waiting: int) -> tuple[int, int]:
    """The stack, and the height to lift it down to, that saves the most shifts; or NONE."""
    best, most = (NONE, 0), -1
    for earliest in range(destination - 1, 0, -1):
        stack = scratch[FIRST, earliest]
        for _ in range(4 * CANDIDATES):
            if stack == NONE:
                break
            height, level = scratch[HEIGHT, stack], 0
            while ship[level, stack] >= destination:
                level += 1
            saved = min(waiting, len(ship) - level) - (height - level)
            if saved > most and height == scratch[KEPT, stack]:
                best, most = (stack, level), saved
            stack = scratch[NEXT, stack]
    return best


@inner
def load_aware(ship: Array, hull: Hull, cargo: Array, scratch: Array, opening: int) -> int:
    """Put each destination where it blocks nothing. Returns how many containers it lifted.

    In order of preference, a destination takes:

    1. a stack whose earliest destination it is;
    2. an empty stack, if at least `opening` of its containers wait;
    3. the stack with the tightest earliest destination that it does not block, or an empty one;
    4. the bottom of a stack, by lifting the top, if that shifts no more than blocking would;
    5. the stack whose earliest destination is nearest, where it is soon lifted again.
    """
    rows, last = len(ship), len(cargo) - 1
    _list_stacks_with_room(ship, hull[0] * hull[1], scratch)
    _, along, _, across = moments(ship, hull)
    lifted, destination = 0, last
    while destination:
        waiting = cargo[destination]
        if not waiting:
            destination -= 1
            continue
        earliest = _first_list(scratch, destination, last + 1)
        opens = earliest == NONE or (earliest != destination and waiting >= opening)
        if opens and scratch[FIRST, NO_CARGO] != NONE:
            earliest = NO_CARGO
        stack, level = NONE, 0
        if earliest == NONE:
            stack, level = _best_to_dig(ship, scratch, destination, waiting)
            earliest = _first_list(scratch, 1, destination)
        if stack == NONE:
            stack = _steadiest(scratch, earliest, rows, waiting, hull, along, across)
            level = scratch[HEIGHT, stack]

        _unlist(scratch, stack)
        height, top = scratch[HEIGHT, stack], min(level + waiting, rows)
        for row in range(level, height):
            cargo[ship[row, stack]] += 1
            ship[row, stack] = 0
        for row in range(level, top):
            ship[row, stack] = destination
        cargo[destination] -= top - level
        scratch[HEIGHT, stack] = top
        scratch[EARLIEST, stack] = min(scratch[EARLIEST, stack], destination)
        if level < height:
            lifted += height - level
            scratch[KEPT, stack], scratch[EARLIEST, stack] = level, destination
            destination = last  # what was lifted may be for farther ports
        if top < rows:
            _list(scratch, stack)
        bay, column = _offsets(stack, hull)
        along, across = along + (top - height) * bay, across + (top - height) * column
    return lifted
