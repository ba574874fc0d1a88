"""The features that version 2 adds: the room that a departing ship leaves at each later port.

Nothing here plays a port call. The free slots are counted by *zone* (a bay, or a few bays on a long
ship) and by row. Each later port's cargo is then imagined to fill those counts in three orders,
like those of the paper's rules. This ignores where a slot is within its zone, and how the ports in
between would stow their cargo.

A port's *level* is the height that the cargo aboard at its departure would have if it were spread
evenly. A slot's *earliest* is the earliest destination beneath it, or N+1 if there is none.

Weights depend on the fields below and on their order: see `features` in `agents.spec`.
"""

from typing import Any, NamedTuple

import numpy as np

from clpp_env.compiled.jit import inlined, inner
from clpp_env.compiled.lanes import clear, not_negative
from clpp_env.rules.kernel.paper_rules import Footprint

Array = np.ndarray
MAX_ZONES = 8  # bounds the work on a long ship
# Balance is estimated for only so many ports, since new cargo soon changes it. A shift, though, is
# caused long before it is made.
BALANCE_HORIZON = 3
# The features of shifts are sums over spans of coming ports. These are the last ports of the spans,
# counted from this one.
SPANS = 1, 2, 3, 5, 8, 12, 20
# The orders in which cargo fills the room, from the bow: each zone's stacks up to the level, each
# zone to the top, or each row of the whole ship.
ORDERS = "stacks", "bays", "rows"
BY_STACKS, BY_BAYS, BY_ROWS = range(len(ORDERS))
# The containers that would go over an earlier one in each order, and the least of the three.
BLOCKED = np.dtype([(f"blocked_{name}", float) for name in (*ORDERS, "least")])
# The instability in each order, and the least of the three and that of a ship stowed afresh.
UNBALANCED = np.dtype([(f"unbalanced_{name}", float) for name in (*ORDERS, "least")])
# What is summed over a set of slots: their number, and their offsets from the ship's centre.
_SUMS = 3
COUNT, ALONG, ACROSS = range(_SUMS)


class Room(NamedTuple):
    """Working space for the free slots of one ship. Each array is indexed first by coming port."""

    low: Array  # by [zone, earliest]: the free slots below that port's level
    free: Array  # by [zone, earliest]: all free slots
    # `add_stacks` counts each stack in these two at its height. They are later summed upward, to
    # give the free slots of each row.
    rows: Array  # by [row, earliest]
    slots: Array  # by [zone, row, COUNT | ALONG | ACROSS]
    occurs: Array  # by earliest: whether any stack has it. Few do, so the rest are skipped.
    afresh: Array  # the least instability of that port's load if it were stowed on an empty ship

    @classmethod
    def empty(cls, is_used: bool, bays: int, rows: int, ports: int) -> "Room":
        """Return zeroed working space. Unless `is_used`, it covers no ports and costs no work."""
        zones = min(bays, MAX_ZONES)
        size = ports + 2
        shift_ports = SPANS[-1] if is_used else 0
        balance_ports = BALANCE_HORIZON if is_used else 0
        return cls(
            low=np.zeros((shift_ports, zones, size)),
            free=np.zeros((shift_ports, zones, size)),
            rows=np.zeros((shift_ports, rows + 1, size)),
            slots=np.zeros((balance_ports, zones, rows + 1, _SUMS)),
            occurs=np.zeros((shift_ports, size), np.int64),
            afresh=np.zeros(balance_ports),
        )


@inner
def balance_afresh(
    room: Room, here: int, loads: Array, levels: Array, bays: int, columns: int
) -> None:
    """Fill in `room.afresh`, which all ships that leave from one state share.

    `loads` and `levels` are those of `ship_summary.CargoTables`.
    """
    zones = room.slots.shape[1]
    for k in range(min(len(room.slots), _departures_after(here, levels))):
        port = here + 1 + k
        slots = room.slots[k]
        for bay in range(bays):
            zone = bay * zones // bays
            slots[zone, 0, COUNT] += columns
            slots[zone, 0, ALONG] += columns * (bay + (1 - bays) / 2)
        room.afresh[k] = min(_instabilities(slots, loads[port], levels[port], bays, columns))


@inlined
def _departures_after(here: int, levels: Array) -> int:
    """Return the number of departures after this one. `levels` has an entry for each of 0..N+1."""
    last_port = len(levels) - 2
    return last_port - 1 - here


@inlined
def add_stacks(
    room: Room, stack: Array, copies: int, here: int, levels: Array, place: tuple[int, float, float]
) -> None:
    """Add the room that `copies` equal stacks leave at each coming port, after its discharge."""
    zone, along, across = place
    height = 0
    earliest = len(levels) - 1
    # Going back from the farthest port, the part of the stack that stays can only grow.
    for k in range(min(len(room.low), _departures_after(here, levels)) - 1, -1, -1):
        port = here + 1 + k
        while height < len(stack) and stack[np.uintp(height)] > port:
            earliest = min(earliest, stack[np.uintp(height)])
            height += 1
        not_negative((k, port, zone, height, earliest))
        room.low[k, zone, earliest] += copies * max(levels[port] - height, 0)
        room.free[k, zone, earliest] += copies * (len(stack) - height)
        room.rows[k, height, earliest] += copies
        room.occurs[k, earliest] = 1
        if k < BALANCE_HORIZON:
            room.slots[k, zone, height, COUNT] += copies
            room.slots[k, zone, height, ALONG] += copies * along
            room.slots[k, zone, height, ACROSS] += copies * across


@inner
def summarise(
    room: Room, here: int, tables: Any, footprint: Footprint, blocked: Array, unbalanced: Array
) -> None:
    """Write a ship's BLOCKED and UNBALANCED records, once all its stacks have been added.

    This leaves the room cleared for the next ship.
    """
    loads, levels, beyond = tables.loads, tables.levels, tables.beyond
    span = 0
    for k in range(min(len(room.low), _departures_after(here, levels))):
        port = here + 1 + k
        load = float(loads[port])
        if k < BALANCE_HORIZON:
            instabilities = _instabilities(room.slots[k], load, levels[port], *footprint)
            unbalanced[k].unbalanced_stacks = instabilities[BY_STACKS]
            unbalanced[k].unbalanced_bays = instabilities[BY_BAYS]
            unbalanced[k].unbalanced_rows = instabilities[BY_ROWS]
            unbalanced[k].unbalanced_least = min(min(instabilities), room.afresh[k])

        rows, occurs, found = room.rows[k], room.occurs[k], 0
        placed = load  # less what stays where it is now, this is all that is placed by then
        for earliest in range(port + 1, len(occurs)):
            not_negative((earliest, found))
            if occurs[earliest]:
                occurs[earliest] = 0
                occurs[found] = earliest  # the start of the array lists them
                found += 1
                free = 0.0
                for row in range(len(rows)):  # from the stacks of each height to rows' free slots
                    placed -= row * rows[row, earliest]
                    rows[row, earliest] = free = free + rows[row, earliest]
        cargo = beyond[port], placed, placed / max(beyond[port, port], 1)
        counts = (
            _count_blocked(room.low[k], occurs[:found], cargo, nearest_first=True),
            _count_blocked(room.free[k], occurs[:found], cargo, nearest_first=False),
            _count_blocked(rows, occurs[:found], cargo, nearest_first=False),
        )
        if k == SPANS[span]:
            span += 1
        blocked[span].blocked_stacks += counts[BY_STACKS]
        blocked[span].blocked_bays += counts[BY_BAYS]
        blocked[span].blocked_rows += counts[BY_ROWS]
        blocked[span].blocked_least += min(counts)
        occurs[:found] = 0


@inlined
def _count_blocked(
    groups: Array, earliests: Array, cargo: tuple[Array, float, float], nearest_first: bool
) -> float:
    """Estimate how much of a port's cargo lands on an earlier container, and clear `groups`.

    `groups` counts free slots by [group, earliest], and the groups are filled in turn. The port's
    cargo is taken to be spread evenly among all that is `placed` between now and its departure.
    """
    beyond, placed, placed_per_container = cargo
    start = 0.0
    blocked = 0.0
    for group in range(len(groups)):
        # In the order of loading, this group takes the containers from `start` to `stop`.
        size = 0.0
        for earliest in earliests:
            not_negative((earliest,))
            size += groups[group, earliest]
        if not size:
            continue
        stop = min(start + size, placed)
        blocking_pairs = 0.0  # of one of the group's slots and a container that would block there
        for earliest in earliests:
            not_negative((earliest,))
            farther = placed_per_container * beyond[earliest]
            if nearest_first:
                farther_in_group = stop - max(start, placed - farther)
            else:
                farther_in_group = min(stop, farther) - start
            blocking_pairs += groups[group, earliest] * max(farther_in_group, 0.0)
            groups[group, earliest] = 0
        blocked += blocking_pairs / size
        start += size
    return blocked / max(placed_per_container, 1)


@inner
def _instabilities(
    slots: Array, load: float, level: int, bays: int, columns: int
) -> tuple[float, float, float]:
    """Estimate the instability of a ship that is filled up to `load`, in each of the ORDERS.

    `slots` comes with each stack counted at its height, and is left cleared.
    """
    zones = slots.shape[0]
    rows = slots.shape[1] - 1
    free = 0.0
    along = up = across = 0.0
    for zone in range(zones):
        count = row_along = row_across = 0.0
        for row in range(rows):
            sums = slots[zone, row]
            sums[COUNT] = count = count + sums[COUNT]
            sums[ALONG] = row_along = row_along + sums[ALONG]
            sums[ACROSS] = row_across = row_across + sums[ACROSS]
            free += count
            # A full ship is balanced, so the moments are those of its free slots, negated.
            along -= row_along
            up -= count * (row + (1 - rows) / 2)
            across -= row_across
    cargo = load - (bays * rows * columns - free)
    moments = along, up, across
    load_squared = max(load, 1.0) ** 2
    instabilities = (
        _squared_moment(slots, BY_STACKS, level, cargo, moments, columns) / load_squared,
        _squared_moment(slots, BY_BAYS, rows, cargo, moments, columns) / load_squared,
        _squared_moment(slots, BY_ROWS, rows, cargo, moments, columns) / load_squared,
    )
    clear(slots)
    return instabilities


@inlined
def _squared_moment(
    slots: Array, order: int, level: int, cargo: float, moments: tuple[float, ...], columns: int
) -> float:
    """Return the ship's squared moment once `cargo` has filled free slots below `level` in order.

    `moments` are those of the containers that stay. Slots that are only partly needed are taken to
    be filled from the side that counters the ship's list.
    """
    along, up, across = moments
    one_sided = 0.0  # the moment across that comes from filling such slots from one side
    zones = slots.shape[0]
    rows = slots.shape[1] - 1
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
                share = 1.0
                if cargo < count:
                    if cargo <= 0:
                        break
                    share = cargo / max(count, 1.0)
            along += share * slots[zone, row, ALONG]
            up += share * count * (row + (1 - rows) / 2)
            across += share * slots[zone, row, ACROSS]
            one_sided += share * count * (1 - share) * columns / 2
            cargo -= share * count
    return along * along + up * up + (abs(across) - one_sided) ** 2
