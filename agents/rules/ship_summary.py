"""Compiled summaries of a departing ship against the cargo to come.

Nothing here plays a port call. Everything is a count over the ship as it stands, weighted by
the remaining rows of T, with ports taken relative to this one.
"""

import numpy as np

from clpp_env.compiled.jit import entry, inner
from clpp_env.rules.kernel.paper_rules import Hull

Array = np.ndarray
HORIZON = 3  # how many coming ports get features of their own

# The columns of a summary. Those before OFFSETS count slots, and so grow with the ship.
OVERSTOWED = 0  # containers above one that leaves earlier
OVERSTOWED_SOON = 1  # ... by the next port, or within HORIZON ports (2 columns)
EMPTY_STACKS, PARTIAL_STACKS, MIXED_STACKS, LAYERS, ABOVE_LEVEL, ROUGHNESS = range(3, 9)
CARGO_COLUMNS = 9  # from here to OFFSETS, a column depends on T
FREE_AT_RISK = 9  # free slots, by the chance that later cargo overstows them (4 columns)
VACATED_AT_RISK = 13  # the same for slots that later discharges will free (4 columns)
PER_PORT = 17  # for each coming port: likely blocked, surely blocked, safe slots, excess height
OFFSETS = PER_PORT + 4 * HORIZON  # centre of mass now, after one port, after HORIZON (9 columns)
COLUMNS = OFFSETS + 9

# The layers of the `risk` tables, each indexed [port, earliest destination beneath a slot].
_BEYOND, _SHARE, _SHARE_UNTIL, _CROSSING = range(4)


@inner
def _weigh_cargo(transport: Array, here: int, stacks: int, risk: Array, levels: Array) -> None:
    """Tabulate how much coming cargo would overstow each destination, and each leg's height.

    Ports count from 1, as destinations do; N+1 stands for the floor of an empty stack.
    """
    last = len(transport)
    risk[:] = 0
    for port in range(here + 1, last):
        for earliest in range(last - 1, port - 1, -1):
            risk[_BEYOND, port, earliest] = (
                risk[_BEYOND, port, earliest + 1] + transport[port - 1, earliest]
            )
    for earliest in range(here + 2, last):
        crossing = loaded = 0.0
        for port in range(earliest - 1, here, -1):
            beyond, total = risk[_BEYOND, port, earliest], risk[_BEYOND, port, port]
            crossing, loaded = crossing + beyond, loaded + total
            risk[_SHARE, port, earliest] = beyond / max(total, 1)
            risk[_SHARE_UNTIL, port, earliest] = crossing / max(loaded, 1)
            risk[_CROSSING, port, earliest] = min(crossing / stacks, 1)
    aboard = 0
    for port in range(here + 1, last + 1):
        aboard -= levels[port]  # it comes in holding the ship's containers for each port
        for origin in range(here, port - 1):
            aboard -= transport[origin, port - 1]
        aboard += int(risk[_BEYOND, port, port])
        levels[port] = -(-(aboard + levels[0]) // stacks)


@inner
def _add_stack(
    stack: Array, copies: int, here: int, levels: Array, risk: Array, room: Array, out: Array
) -> None:
    """Add `copies` equal stacks to a summary."""
    rows, floor = len(stack), len(levels) - 1
    earliest, base, height, layers = floor, floor, 0, 0
    while height < rows and stack[height]:
        destination = stack[height]
        if destination < earliest:
            # A layer starts here: all from this slot up is lifted at `destination` or sooner.
            for k in range(HORIZON):
                if destination <= here + 1 + k < earliest:
                    room[k, earliest] += copies * max(levels[here + 1 + k] - height, 0)
                    out[PER_PORT + 4 * k + 3] += copies * max(height - levels[here + 1 + k], 0)
            base, earliest, layers = earliest, destination, layers + 1
        elif destination > earliest:
            out[OVERSTOWED] += copies
            out[OVERSTOWED_SOON] += copies * (earliest == here + 1)
            out[OVERSTOWED_SOON + 1] += copies * (earliest <= here + HORIZON)
        if base != floor:
            needed = copies * (height < levels[earliest])
            out[VACATED_AT_RISK] += needed * risk[_SHARE, earliest, base]
            out[VACATED_AT_RISK + 1] += needed * risk[_SHARE, earliest, base] / (earliest - here)
            out[VACATED_AT_RISK + 2] += copies * risk[_SHARE_UNTIL, earliest, base]
            out[VACATED_AT_RISK + 3] += copies * risk[_CROSSING, earliest, base]
        height += 1

    for k in range(HORIZON):
        if here + 1 + k < earliest:
            room[k, earliest] += copies * max(levels[here + 1 + k] - height, 0)
            out[PER_PORT + 4 * k + 3] += copies * max(height - levels[here + 1 + k], 0)
    if 0 < height < rows:
        free, reached, first = copies * (rows - height), height, 0.0
        for port in range(here + 1, earliest):  # a slot fills when the cargo's level reaches it
            if levels[port] > reached:
                first += copies * (levels[port] - reached) * risk[_SHARE, port, earliest]
                reached = levels[port]
        out[FREE_AT_RISK] += first
        out[FREE_AT_RISK + 1] += copies * (reached - height) * risk[_CROSSING, here + 1, earliest]
        out[FREE_AT_RISK + 2] += free * risk[_SHARE_UNTIL, here + 1, earliest]
        out[FREE_AT_RISK + 3] += free * risk[_CROSSING, here + 1, earliest]
        out[PARTIAL_STACKS] += copies
    out[EMPTY_STACKS] += copies * (height == 0)
    out[MIXED_STACKS] += copies * (layers > 1)
    out[LAYERS] += copies * layers
    out[ABOVE_LEVEL] += copies * max(height - levels[here], 0)
    out[ROUGHNESS] += copies * height * height / rows


@inner
def _add_moments(
    stack: Array, copies: int, here: int, along: float, across: float, out: Array
) -> None:
    for k, leaving in enumerate((here, here + 1, here + HORIZON)):
        height = 0
        while height < len(stack) and stack[height] > leaving:
            height += 1
        out[OFFSETS + 3 * k] += copies * height * along
        out[OFFSETS + 3 * k + 1] += copies * height * (height - len(stack)) / 2
        out[OFFSETS + 3 * k + 2] += copies * height * across


@inner
def _match_cargo(here: int, risk: Array, room: Array, out: Array) -> None:
    """Set each coming port's cargo against the room that this ship would offer there."""
    floor = room.shape[1] - 1
    for k in range(min(HORIZON, floor - here - 2)):
        port, column = here + 1 + k, PER_PORT + 4 * k
        safe, likely = room[k, floor], 0.0
        for earliest in range(floor - 1, port, -1):
            out[column + 1] = max(out[column + 1], risk[_BEYOND, port, earliest] - safe)
            likely += room[k, earliest] * risk[_SHARE, port, earliest]
            safe += room[k, earliest]
        out[column] = likely * min(risk[_BEYOND, port, port] / max(safe, 1), 1)
        out[column + 2] = room[k, floor]


@inner
def _summarise(
    ship: Array, hull: Hull, here: int, levels: Array, risk: Array, room: Array, out: Array
) -> None:
    bays, columns = hull
    room[:] = 0
    for bay in range(bays):
        column = 0
        while column < columns:  # neighbours are mostly equal, so take them in runs
            start = stop = bay * columns + column
            equal = True
            while equal:
                stop += 1
                equal = stop < (bay + 1) * columns
                for row in range(len(ship) if equal else 0):
                    equal &= ship[row, stop] == ship[row, start]
            stack, copies = ship[:, start], stop - start
            _add_stack(stack, copies, here, levels, risk, room, out)
            along, across = bay + (1 - bays) / 2, column + (copies - columns) / 2
            _add_moments(stack, copies, here, along, across, out)
            column += copies
    _match_cargo(here, risk, room, out)


@inner
def _equal(one: Array, other: Array) -> bool:
    for row in range(len(one)):
        different = 0
        for stack in range(one.shape[1]):
            different |= one[row, stack] ^ other[row, stack]
        if different:
            return False
    return True


@entry
def summarise(
    children: Array,
    hull: Hull,
    transports: Array,
    ports: Array,
    summaries: Array,
    twins: Array,
    aboard: Array,
    levels: Array,
    risk: Array,
    room: Array,
) -> None:
    """Summarise `children[i, a]`, the ship of state i after action a.

    `twins[i, a]` becomes the lowest action with the same ship, and `aboard[i]` the containers
    aboard. The other three arrays are working space.
    """
    stacks = hull[0] * hull[1]
    for i in range(len(children)):
        here, ship = ports[i] + 1, children[i, 0]
        if here == transports.shape[1]:
            continue
        levels[:] = 0
        for row in range(len(ship)):
            for stack in range(stacks):
                levels[ship[row, stack]] += 1
        levels[0] = aboard[i] = len(ship) * stacks - levels[0]
        levels[here] = -(-aboard[i] // stacks)
        _weigh_cargo(transports[i], here, stacks, risk, levels)
        for action in range(children.shape[1]):
            twin = 0
            while not _equal(children[i, twin], children[i, action]):
                twin += 1
            twins[i, action] = twin
            if twin == action:
                _summarise(
                    children[i, action], hull, here, levels, risk, room, summaries[i, action]
                )
