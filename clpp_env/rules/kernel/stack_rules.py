"""Loading rules that look at what lies under a slot.

Cargo goes farthest destination first, a stack at a time. Stacks with room wait in one linked
list for each earliest destination, so finding the right kind of stack takes no scan of the ship.
"""

import math
from typing import NamedTuple

import numpy as np

from clpp_env.compiled.jit import inner
from clpp_env.rules.kernel.measures import NO_CARGO, moments, survey
from clpp_env.rules.kernel.paper_rules import Footprint

Array = np.ndarray

NONE = -1
CANDIDATES = 8  # how many stacks of a list compete for balance
DIG_CANDIDATES = 4 * CANDIDATES  # digging is rare, so it can afford to look at more
_GOLDEN_SECTION = 0.382  # steps of this share of the ship spread most evenly over it


class Lists(NamedTuple):
    """The rules' working state. Python passes it as the rows of one array, which is quicker."""

    kept: Array  # by stack: how many containers have not been lifted
    height: Array  # by stack
    earliest: Array  # by stack: the first port that it holds a container for
    following: Array  # by stack: the next stack of its list
    first: Array  # by earliest destination: the first stack of that list


@inner
def lists_in(scratch: Array) -> Lists:
    """View the rows of `scratch` as `Lists`."""
    return Lists(scratch[0], scratch[1], scratch[2], scratch[3], scratch[4])


@inner
def _link(lists: Lists, stack: int) -> None:
    """Put a stack at the front of the list for its earliest destination."""
    earliest = lists.earliest[stack]
    lists.following[stack] = lists.first[earliest]
    lists.first[earliest] = stack


@inner
def _unlink(lists: Lists, stack: int) -> None:
    """Take a stack out of its list."""
    earliest = lists.earliest[stack]
    before = lists.first[earliest]
    if before == stack:
        lists.first[earliest] = lists.following[stack]
        return
    while lists.following[before] != stack:
        before = lists.following[before]
    lists.following[before] = lists.following[stack]


@inner
def _link_stacks_with_room(ship: Array, stacks: int, lists: Lists) -> None:
    """Build the lists in a scattered order, so that any few neighbours in one span the ship."""
    survey(ship, lists.earliest[: ship.shape[1]], lists.height[: ship.shape[1]])
    lists.first[: NO_CARGO + 1] = NONE
    stride = int(_GOLDEN_SECTION * stacks) + 1
    while math.gcd(stride, stacks) > 1:  # or the steps would miss some stacks
        stride += 1
    stack = 0
    for _ in range(stacks):
        lists.kept[stack] = lists.height[stack]
        if lists.height[stack] < len(ship):
            _link(lists, stack)
        stack += stride - (stacks if stack + stride >= stacks else 0)


@inner
def _first_list(lists: Lists, start: int, stop: int) -> int:
    """Return the first destination in start..stop-1 whose list is not empty, or NONE."""
    for earliest in range(start, stop):
        if lists.first[earliest] != NONE:
            return earliest
    return NONE


@inner
def _offsets(stack: int, footprint: Footprint) -> tuple[int, int]:
    """Return a stack's offsets from the centre, along and across the ship, in half slots."""
    bays, columns = footprint
    bay = int(np.uint32(stack) // np.uint32(columns))  # unsigned division is faster
    return 2 * bay + 1 - bays, 2 * (stack - bay * columns) + 1 - columns


@inner
def _best_balanced(
    lists: Lists,
    earliest: int,
    rows: int,
    waiting: int,
    footprint: Footprint,
    along: int,
    across: int,
) -> int:
    """Return that of a list's first stacks whose filling leaves the ship best balanced."""
    best, lowest = NONE, np.inf
    stack = lists.first[earliest]
    for _ in range(CANDIDATES):
        added = min(waiting, rows - lists.height[stack])
        bay, column = _offsets(stack, footprint)
        tilt = float(along + added * bay) ** 2 + float(across + added * column) ** 2
        if tilt < lowest:
            best, lowest = stack, tilt
        stack = lists.following[stack]
        if stack == NONE:
            break
    return best


@inner
def _best_to_dig(ship: Array, lists: Lists, destination: int, waiting: int) -> tuple[int, int]:
    """Return the stack, and the height to lift it down to, that saves the most shifts.

    The stack is NONE if lifting would always shift more containers than blocking does.
    """
    best, most = (NONE, 0), -1
    for earliest in range(destination - 1, 0, -1):
        stack = lists.first[earliest]
        for _ in range(DIG_CANDIDATES):
            if stack == NONE:
                break
            height = lists.height[stack]
            level = 0
            while ship[level, stack] >= destination:
                level += 1
            saved = min(waiting, len(ship) - level) - (height - level)
            if saved > most and height == lists.kept[stack]:
                best, most = (stack, level), saved
            stack = lists.following[stack]
    return best


@inner
def load_stack_aware(
    ship: Array, footprint: Footprint, cargo: Array, lists: Lists, min_to_open: int
) -> int:
    """Put each destination where it blocks nothing. Returns how many containers it lifted.

    In order of preference, a destination takes:

    1. a stack whose earliest destination it is;
    2. an empty stack, if at least `min_to_open` of its containers wait;
    3. the stack with the tightest earliest destination that it does not block, or an empty one;
    4. the bottom of a stack, by lifting the top, if that shifts no more than blocking would;
    5. the stack whose earliest destination is nearest, where it is soon lifted again.
    """
    rows = len(ship)
    last = len(cargo) - 1
    _link_stacks_with_room(ship, footprint[0] * footprint[1], lists)
    _, along, _, across = moments(ship, footprint)
    lifted = 0
    destination = last
    while destination:
        waiting = cargo[destination]
        if not waiting:
            destination -= 1
            continue
        earliest = _first_list(lists, destination, last + 1)
        opens = earliest == NONE or (earliest != destination and waiting >= min_to_open)
        if opens and lists.first[NO_CARGO] != NONE:
            earliest = NO_CARGO
        stack, level = NONE, 0
        if earliest == NONE:
            stack, level = _best_to_dig(ship, lists, destination, waiting)
            earliest = _first_list(lists, 1, destination)
        if stack == NONE:
            stack = _best_balanced(lists, earliest, rows, waiting, footprint, along, across)
            level = lists.height[stack]

        _unlink(lists, stack)
        height = lists.height[stack]
        top = min(level + waiting, rows)
        for row in range(level, height):
            cargo[ship[row, stack]] += 1
            ship[row, stack] = 0
        for row in range(level, top):
            ship[row, stack] = destination
        cargo[destination] -= top - level
        lists.height[stack] = top
        lists.earliest[stack] = min(lists.earliest[stack], destination)
        if level < height:
            lifted += height - level
            lists.kept[stack] = level
            lists.earliest[stack] = destination
            destination = last  # what was lifted may be for farther ports
        if top < rows:
            _link(lists, stack)
        bay, column = _offsets(stack, footprint)
        along += (top - height) * bay
        across += (top - height) * column
    return lifted
