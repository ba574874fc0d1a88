"""Version 2's features: the room that a departing ship leaves at each of the next ports.

Nothing here plays a port call. The free slots are counted by zone (a bay, or a few on a long ship)
and by row, and the cargo to come is poured over those counts in three orders, like those of the
paper's rules. Where a slot is within its zone, and what the ports between would do, is not known.

Weights depend on the fields below and on their order: see `agents.checkpoints.FEATURES`.
"""

from typing import Any, NamedTuple

import numpy as np

from clpp_env.compiled.jit import inlined, inner

Array = np.ndarray
MAX_ZONES = 8
ORDERS = "stacks", "bays", "rows"  # what fills up first, from the bow
BY_STACKS, BY_BAYS, BY_ROWS = range(len(ORDERS))
BLOCKED = np.dtype([(f"blocked_{name}", float) for name in (*ORDERS, "least")])
# The least is also over a ship that is stowed afresh.
UNBALANCED = np.dtype([(f"unbalanced_{name}", float) for name in (*ORDERS, "least")])
COUNT, ALONG, ACROSS = range(3)


class Room(NamedTuple):
    """Working space, indexed first by coming port. *Earliest* is the destination beneath a slot."""

    load: Array  # the containers aboard at that departure
    farther: Array  # [earliest]: the share of the cargo to come, then aboard, that goes beyond it
    afresh: Array  # the least instability of that load on an empty ship
    slots: Array  # [zone, row, COUNT | ALONG | ACROSS]: the free ones, and their summed offsets
    low: Array  # [zone, earliest]: the free slots below the load's even level
    free: Array  # [zone, earliest]: all free slots
    rows: Array  # [row, earliest]: the same

    @classmethod
    def empty(cls, horizon: int, bays: int, rows: int, ports: int) -> "Room":
        zones, size = min(bays, MAX_ZONES), ports + 2
        shapes = (
            (),
            (size,),
            (),
            (zones, rows + 1, 3),
            (zones, size),
            (zones, size),
            (rows + 1, size),
        )
        return cls._make(np.zeros((horizon, *shape)) for shape in shapes)


@inner
def clear(room: Room) -> None:
    room.slots[:] = 0
    room.low[:] = 0
    room.free[:] = 0
    room.rows[:] = 0


@inner
def expect_cargo(
    room: Room, here: int, beyond: Array, loads: Array, bays: int, columns: int
) -> None:
    """Once for each state. `beyond` and `loads` are as in `Outlook`."""
    last, zones = len(loads) - 2, room.slots.shape[1]
    clear(room)
    for k in range(min(len(room.load), last - 1 - here)):
        port, room.load[k] = here + 1 + k, loads[here + 1 + k]
        for earliest in range(last, port - 1, -1):
            room.farther[k, earliest] = 0
            for origin in range(here + 1, port + 1):
                room.farther[k, earliest] += beyond[origin, earliest]
        for earliest in range(last, port - 1, -1):  # that of `port` is the total, so it goes last
            room.farther[k, earliest] /= max(room.farther[k, port], 1)
        slots = room.slots[k]
        for bay in range(bays):
            slots[bay * zones // bays, 0, COUNT] += columns
            slots[bay * zones // bays, 0, ALONG] += columns * (bay + (1 - bays) / 2)
        level = np.ceil(room.load[k] / (bays * columns))
        room.afresh[k] = min(_pour_all(slots, room.load[k], int(level), bays, columns)[1])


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
    for k in range(min(len(room.load), floor - 2 - here) - 1, -1, -1):
        port = here + 1 + k
        while height < len(stack) and stack[height] > port:
            earliest = min(earliest, stack[height])
            height += 1
        room.slots[k, zone, height, COUNT] += copies
        room.slots[k, zone, height, ALONG] += copies * along
        room.slots[k, zone, height, ACROSS] += copies * across
        room.low[k, zone, earliest] += copies * max(levels[port] - height, 0)
        room.free[k, zone, earliest] += copies * (len(stack) - height)
        room.rows[k, height, earliest] += copies


@inner
def summarise(
    room: Room, here: int, levels: Array, bays: int, columns: int, blocked: Any, unbalanced: Any
) -> None:
    """Once all the stacks are added."""
    for k in range(min(len(room.load), len(levels) - 3 - here)):
        port, rows, farther = here + 1 + k, room.rows[k], room.farther[k]
        cargo, leans = _pour_all(room.slots[k], room.load[k], levels[port], bays, columns)
        lean = unbalanced[k]
        lean.unbalanced_stacks, lean.unbalanced_bays, lean.unbalanced_rows = leans
        lean.unbalanced_least = min(min(leans), room.afresh[k])

        for row in range(1, len(rows)):  # from stacks of a height to the free slots of a row
            for earliest in range(port + 1, rows.shape[1]):
                rows[row, earliest] += rows[row - 1, earliest]
        counts = (
            _blocked(room.low[k], farther, port, cargo, True),
            _blocked(room.free[k], farther, port, cargo, False),
            _blocked(rows, farther, port, cargo, False),
        )
        block = blocked[k]
        block.blocked_stacks, block.blocked_bays, block.blocked_rows = counts
        block.blocked_least = min(counts)


@inner
def _blocked(groups: Array, farther: Array, port: int, cargo: float, nearest_first: bool) -> float:
    """How many containers land on an earlier one, if sorted cargo fills groups of slots in turn."""
    start = blocked = 0.0
    for group in range(len(groups)):
        size = 0.0
        for earliest in range(port + 1, groups.shape[1]):
            size += groups[group, earliest]
        if size and start < cargo:
            stop, inside = min(start + size, cargo), 0.0
            for earliest in range(port + 1, groups.shape[1] - 2):
                far = cargo * farther[earliest]
                overlap = (
                    stop - max(start, cargo - far) if nearest_first else min(stop, far) - start
                )
                inside += groups[group, earliest] * max(overlap, 0.0)
            blocked += inside / size
        start += size
    return blocked


@inner
def _pour_all(
    slots: Array, load: float, level: int, bays: int, columns: int
) -> tuple[float, tuple[float, float, float]]:
    """From stacks by height. Returns the cargo to place, and the instability in each order."""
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
    return cargo, (
        _pour(slots, BY_STACKS, level, cargo, staying, columns) / squared,
        _pour(slots, BY_BAYS, rows, cargo, staying, columns) / squared,
        _pour(slots, BY_ROWS, rows, cargo, staying, columns) / squared,
    )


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
