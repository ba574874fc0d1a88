"""Version 2's features: the room that a departing ship leaves at each of the next ports.

Nothing here plays a port call. The free slots are counted by zone (a bay, or a few on a long ship)
and by row, and the cargo to come is poured over those counts in three orders, like those of the
paper's rules. Where a slot is within its zone, and what the ports between would do, is not known.

Weights depend on the fields below and on their order: see `agents.checkpoints.FEATURES`.
"""

from typing import Any, NamedTuple

import numpy as np

from clpp_env.compiled.jit import inlined, inner
from clpp_env.rules.kernel.paper_rules import Footprint

Array = np.ndarray
MAX_ZONES = 8
BALANCE_HORIZON = 3  # ports; a fresh stow soon undoes the balance, but a shift is laid long before
# The features of shifts add up spans of coming ports. These are the last ports of the spans.
SPANS = 1, 2, 3, 5, 8, 12, 20
ORDERS = "stacks", "bays", "rows"  # what fills up first, from the bow
BY_STACKS, BY_BAYS, BY_ROWS = range(len(ORDERS))
BLOCKED = np.dtype([(f"blocked_{name}", float) for name in (*ORDERS, "least")])
# The least is also over a ship that is stowed afresh.
UNBALANCED = np.dtype([(f"unbalanced_{name}", float) for name in (*ORDERS, "least")])
COUNT, ALONG, ACROSS = range(3)


class Room(NamedTuple):
    """Working space, indexed first by coming port. *Earliest* is the destination beneath a slot."""

    low: Array  # [zone, earliest]: the free slots below the load's even level
    free: Array  # [zone, earliest]: all free slots
    rows: Array  # [row, earliest]: the same
    slots: Array  # [zone, row, COUNT | ALONG | ACROSS]: the free ones, and their summed offsets
    afresh: Array  # the least instability of that port's load on an empty ship

    @classmethod
    def empty(cls, is_used: bool, bays: int, rows: int, ports: int) -> "Room":
        zones, size = min(bays, MAX_ZONES), ports + 2
        far, near = SPANS[-1] * is_used, BALANCE_HORIZON * is_used
        by_zone = far, zones, size
        shapes = by_zone, by_zone, (far, rows + 1, size), (near, zones, rows + 1, 3), near
        return cls._make(map(np.zeros, shapes))


@inner
def expect_cargo(
    room: Room, here: int, loads: Array, levels: Array, bays: int, columns: int
) -> None:
    """Once for each state. `loads` and `levels` are as in `Outlook`."""
    zones = room.slots.shape[1]
    for k in range(min(len(room.slots), len(loads) - 3 - here)):
        port, slots = here + 1 + k, room.slots[k]
        for bay in range(bays):
            slots[bay * zones // bays, 0, COUNT] += columns
            slots[bay * zones // bays, 0, ALONG] += columns * (bay + (1 - bays) / 2)
        room.afresh[k] = min(_pour_all(slots, loads[port], levels[port], bays, columns))


@inlined
def add_stacks(
    room: Room,
    stack: Array,
    copies: int,
    here: int,
    levels: Array,
    zone: int,
    along: float,
    across: float,
) -> None:
    """Count the room above what stays of `copies` equal stacks."""
    floor, height = len(levels) - 1, 0
    earliest = floor
    for k in range(min(len(room.low), floor - 2 - here) - 1, -1, -1):
        port = here + 1 + k
        while height < len(stack) and stack[height] > port:
            earliest = min(earliest, stack[height])
            height += 1
        room.low[k, zone, earliest] += copies * max(levels[port] - height, 0)
        room.free[k, zone, earliest] += copies * (len(stack) - height)
        room.rows[k, height, earliest] += copies
        if k < BALANCE_HORIZON:
            room.slots[k, zone, height, COUNT] += copies
            room.slots[k, zone, height, ALONG] += copies * along
            room.slots[k, zone, height, ACROSS] += copies * across


@inner
def summarise(
    room: Room,
    here: int,
    loads: Array,
    levels: Array,
    beyond: Array,
    footprint: Footprint,
    blocked: Any,
    unbalanced: Any,
) -> None:
    """Once all the stacks are added. This leaves the room cleared for the next ship."""
    span = 0
    for k in range(min(len(room.low), len(levels) - 3 - here)):
        port, rows, placed = here + 1 + k, room.rows[k], float(loads[here + 1 + k])
        if k < BALANCE_HORIZON:
            lean, leans = unbalanced[k], _pour_all(room.slots[k], placed, levels[port], *footprint)
            lean.unbalanced_stacks, lean.unbalanced_bays, lean.unbalanced_rows = leans
            lean.unbalanced_least = min(min(leans), room.afresh[k])

        for row in range(1, len(rows)):
            for earliest in range(port + 1, rows.shape[1]):
                placed -= row * rows[row, earliest]
        for row in range(1, len(rows)):  # from stacks of a height to the free slots of a row
            for earliest in range(port + 1, rows.shape[1]):
                rows[row, earliest] += rows[row - 1, earliest]
        counts = (
            _blocked(room.low[k], beyond[port], port, placed, True),
            _blocked(room.free[k], beyond[port], port, placed, False),
            _blocked(rows, beyond[port], port, placed, False),
        )
        span += k == SPANS[span]
        blocked[span].blocked_stacks += counts[BY_STACKS]
        blocked[span].blocked_bays += counts[BY_BAYS]
        blocked[span].blocked_rows += counts[BY_ROWS]
        blocked[span].blocked_least += min(counts)


@inner
def _blocked(groups: Array, beyond: Array, port: int, placed: float, nearest_first: bool) -> float:
    """How much of a port's cargo lands on an earlier container, if it fills the groups in turn.

    That cargo is spread evenly among all that is `placed` on today's ship by then. This clears the
    groups.
    """
    start = blocked = 0.0
    spread = placed / max(beyond[port], 1)
    for group in range(len(groups)):
        size = inside = 0.0
        for earliest in range(port + 1, groups.shape[1]):
            size += groups[group, earliest]
        stop = min(start + size, placed)
        for earliest in range(port + 1, groups.shape[1]):
            far = spread * beyond[earliest]
            overlap = stop - max(start, placed - far) if nearest_first else min(stop, far) - start
            inside += groups[group, earliest] * max(overlap, 0.0)
            groups[group, earliest] = 0
        blocked += inside / max(size, 1)
        start += size
    return blocked / max(spread, 1)


@inner
def _pour_all(
    slots: Array, load: float, level: int, bays: int, columns: int
) -> tuple[float, float, float]:
    """The instability in each order, from the stacks of each height. This clears `slots`."""
    zones, rows = slots.shape[0], slots.shape[1] - 1
    free = along = up = across = 0.0
    for zone in range(zones):
        for row in range(rows):
            for part in range(3):
                slots[zone, row + 1, part] += slots[zone, row, part]
            free += slots[zone, row, COUNT]
            # A full ship is balanced, so the moments are those of its free slots, negated.
            along -= slots[zone, row, ALONG]
            up -= slots[zone, row, COUNT] * (row + (1 - rows) / 2)
            across -= slots[zone, row, ACROSS]
    cargo, staying = load - (bays * rows * columns - free), (along, up, across)
    squared = max(load, 1.0) ** 2
    leans = (
        _pour(slots, BY_STACKS, level, cargo, staying, columns) / squared,
        _pour(slots, BY_BAYS, rows, cargo, staying, columns) / squared,
        _pour(slots, BY_ROWS, rows, cargo, staying, columns) / squared,
    )
    slots[:] = 0
    return leans


@inner
def _pour(
    slots: Array,
    order: int,
    level: int,
    cargo: float,
    staying: tuple[float, float, float],
    columns: int,
) -> float:
    """The squared moment, with the last slots filled from the side that suits it best."""
    (along, up, across), aside = staying, 0.0
    zones, rows = slots.shape[0], slots.shape[1] - 1
    for outer in range(level if order == BY_ROWS else zones):
        if cargo <= 0:
            break
        share = 1.0
        if order == BY_STACKS:  # all of a zone's rows fill together
            size = 0.0
            for row in range(level):
                size += slots[outer, row, COUNT]
            share = min(1.0, cargo / max(size, 1.0))
        for step in range(zones if order == BY_ROWS else level):
            zone, row = (step, outer) if order == BY_ROWS else (outer, step)
            count = slots[zone, row, COUNT]
            if order != BY_STACKS:
                share = 1.0 if cargo >= count else max(cargo, 0.0) / max(count, 1.0)
            along += share * slots[zone, row, ALONG]
            up += share * count * (row + (1 - rows) / 2)
            across += share * slots[zone, row, ACROSS]
            aside += share * count * (1 - share) * columns / 2
            cargo -= share * count
    return along * along + up * up + (abs(across) - aside) ** 2
