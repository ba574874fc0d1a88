"""Compiled summaries of a departing ship against the cargo to come.

Nothing here plays a port call. Everything is a count over the ship as it stands, weighted by
the remaining rows of T, with ports taken relative to this one. Ports count from 1, as
destinations do, and N+1 stands for the floor of an empty stack.

Weights depend on the fields below and on their order: see `agents.checkpoints.FEATURES`.
"""

from typing import Any, NamedTuple

import numpy as np

from clpp_env.compiled.jit import entry, inner
from clpp_env.rules.kernel.paper_rules import Hull

Array = np.ndarray
HORIZON = 3  # how many coming ports get features of their own


def _record(*names: str) -> Any:
    return np.dtype([(name, float) for name in names])


STACKS = _record(
    "overstowed",  # containers above one that leaves earlier
    "overstowed_next",  # ... at the next port
    "overstowed_soon",  # ... within HORIZON ports
    "empty",
    "partial",
    "mixed",
    "layers",
    "above_level",
    "roughness",
)
# Slots, each weighed by a chance that later cargo will overstow what lies beneath it.
AT_RISK = _record(
    "free_when_filled",  # by the share of such cargo at the port whose cargo reaches the slot
    "free_reached",  # those that cargo reaches, by the amount of such cargo
    "free_by_share",  # all, by its share until the container beneath leaves
    "free_by_amount",
    "vacated_needed",  # slots that a later discharge frees, if the cargo there needs them
    "vacated_soon",  # the same, but nearer ports count more
    "vacated_by_share",
    "vacated_by_amount",
)
COMING_PORT = _record("likely_blocked", "surely_blocked", "safe_slots", "excess_height")
MOMENTS = _record("along", "up", "across")
LOOKS_AHEAD = 0, 1, HORIZON  # the moments are those of what stays aboard for so many ports


class Summaries(NamedTuple):
    """All are indexed [state, action]."""

    stacks: Array
    at_risk: Array
    coming: Array  # and then by coming port
    moments: Array  # and then as LOOKS_AHEAD

    @classmethod
    def zeros(cls, *shape: int) -> "Summaries":
        return cls(
            np.zeros(shape, STACKS),
            np.zeros(shape, AT_RISK),
            np.zeros((*shape, HORIZON), COMING_PORT),
            np.zeros((*shape, len(LOOKS_AHEAD)), MOMENTS),
        )


class Outlook(NamedTuple):
    """Working space. The tables are indexed [port, earliest destination beneath a slot]."""

    aboard_for: Array  # by destination
    levels: Array  # by port: the height of the cargo at departure, if it were spread evenly
    beyond: Array  # that port's cargo for farther destinations
    share: Array  # the same, as a share of that port's cargo
    share_until: Array  # the same over all ports from that one to the earliest destination
    crossing: Array  # the amount of that cargo per stack, up to 1
    room: Array  # [coming port, earliest destination]: free slots below the level

    @classmethod
    def empty(cls, ports: int) -> "Outlook":
        size = ports + 2
        return cls._make(
            [*np.empty((2, size), np.int64), *np.empty((4, size, size)), np.empty((HORIZON, size))]
        )


@inner
def _weigh_cargo(transport: Array, here: int, stacks: int, aboard: int, outlook: Outlook) -> None:
    """Tabulate how much coming cargo would overstow each destination, and each leg's height."""
    aboard_for, levels, beyond, share, share_until, crossing, _ = outlook
    last = len(transport)
    for table in beyond, share, share_until, crossing:
        table[:] = 0
    for port in range(here + 1, last):
        for earliest in range(last - 1, port - 1, -1):
            beyond[port, earliest] = beyond[port, earliest + 1] + transport[port - 1, earliest]
    for earliest in range(here + 2, last):
        farther = loaded = 0.0
        for port in range(earliest - 1, here, -1):
            farther, loaded = farther + beyond[port, earliest], loaded + beyond[port, port]
            share[port, earliest] = beyond[port, earliest] / max(beyond[port, port], 1)
            share_until[port, earliest] = farther / max(loaded, 1)
            crossing[port, earliest] = min(farther / stacks, 1)
    levels[here] = -(-aboard // stacks)
    for port in range(here + 1, last + 1):
        aboard -= aboard_for[port]
        for origin in range(here, port - 1):
            aboard -= transport[origin, port - 1]
        aboard += int(beyond[port, port])
        levels[port] = -(-aboard // stacks)


@inner
def _add_stack(
    stack: Array, copies: int, here: int, outlook: Outlook, stacks: Any, risk: Any, coming: Array
) -> None:
    """Add `copies` equal stacks to a summary."""
    _, levels, _, share, share_until, crossing, room = outlook
    rows, floor = len(stack), len(levels) - 1
    earliest, base, height, layers = floor, floor, 0, 0
    while height < rows and stack[height]:
        destination = stack[height]
        if destination < earliest:
            # A layer starts here: all from this slot up is lifted at `destination` or sooner.
            for k in range(HORIZON):
                if destination <= here + 1 + k < earliest:
                    room[k, earliest] += copies * max(levels[here + 1 + k] - height, 0)
                    coming[k].excess_height += copies * max(height - levels[here + 1 + k], 0)
            base, earliest, layers = earliest, destination, layers + 1
        elif destination > earliest:
            stacks.overstowed += copies
            stacks.overstowed_next += copies * (earliest == here + 1)
            stacks.overstowed_soon += copies * (earliest <= here + HORIZON)
        if base != floor:
            needed = copies * (height < levels[earliest])
            risk.vacated_needed += needed * share[earliest, base]
            risk.vacated_soon += needed * share[earliest, base] / (earliest - here)
            risk.vacated_by_share += copies * share_until[earliest, base]
            risk.vacated_by_amount += copies * crossing[earliest, base]
        height += 1

    for k in range(HORIZON):
        if here + 1 + k < earliest:
            room[k, earliest] += copies * max(levels[here + 1 + k] - height, 0)
            coming[k].excess_height += copies * max(height - levels[here + 1 + k], 0)
    if 0 < height < rows:
        free, reached, first = copies * (rows - height), height, 0.0
        for port in range(here + 1, earliest):  # a slot fills when the cargo's level reaches it
            if levels[port] > reached:
                first += copies * (levels[port] - reached) * share[port, earliest]
                reached = levels[port]
        risk.free_when_filled += first
        risk.free_reached += copies * (reached - height) * crossing[here + 1, earliest]
        risk.free_by_share += free * share_until[here + 1, earliest]
        risk.free_by_amount += free * crossing[here + 1, earliest]
        stacks.partial += copies
    stacks.empty += copies * (height == 0)
    stacks.mixed += copies * (layers > 1)
    stacks.layers += copies * layers
    stacks.above_level += copies * max(height - levels[here], 0)
    stacks.roughness += copies * height * height / rows


@inner
def _add_moments(
    stack: Array, copies: int, here: int, along: float, across: float, moments: Array
) -> None:
    for k, ahead in enumerate(LOOKS_AHEAD):
        height = 0
        while height < len(stack) and stack[height] > here + ahead:
            height += 1
        moments[k].along += copies * height * along
        moments[k].up += copies * height * (height - len(stack)) / 2
        moments[k].across += copies * height * across


@inner
def _match_cargo(here: int, outlook: Outlook, coming: Array) -> None:
    """Set each coming port's cargo against the room that this ship would offer there."""
    beyond, room = outlook.beyond, outlook.room
    floor = room.shape[1] - 1
    for k in range(min(HORIZON, floor - here - 2)):
        port, safe, likely = here + 1 + k, room[k, floor], 0.0
        for earliest in range(floor - 1, port, -1):
            coming[k].surely_blocked = max(coming[k].surely_blocked, beyond[port, earliest] - safe)
            likely += room[k, earliest] * outlook.share[port, earliest]
            safe += room[k, earliest]
        coming[k].likely_blocked = likely * min(beyond[port, port] / max(safe, 1), 1)
        coming[k].safe_slots = room[k, floor]


@inner
def _summarise(
    ship: Array, hull: Hull, here: int, outlook: Outlook, out: Summaries, at: tuple[int, int]
) -> None:
    bays, columns = hull
    outlook.room[:] = 0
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
            _add_stack(
                stack, copies, here, outlook, out.stacks[at], out.at_risk[at], out.coming[at]
            )
            along, across = bay + (1 - bays) / 2, column + (copies - columns) / 2
            _add_moments(stack, copies, here, along, across, out.moments[at])
            column += copies
    _match_cargo(here, outlook, out.coming[at])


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
    summaries: Summaries,
    twins: Array,
    aboard: Array,
    outlook: Outlook,
) -> None:
    """Summarise `children[i, a]`, the ship of state i after action a.

    `twins[i, a]` becomes the lowest action with the same ship, which alone gets a summary, and
    `aboard[i]` the containers aboard.
    """
    stacks = hull[0] * hull[1]
    for i in range(len(children)):
        here, ship = ports[i] + 1, children[i, 0]
        if here == transports.shape[1]:
            continue
        outlook.aboard_for[:] = 0
        for row in range(len(ship)):
            for stack in range(stacks):
                if ship[row, stack]:
                    outlook.aboard_for[ship[row, stack]] += 1
        aboard[i] = outlook.aboard_for.sum()
        _weigh_cargo(transports[i], here, stacks, aboard[i], outlook)
        for action in range(children.shape[1]):
            twin = 0
            while not _equal(children[i, twin], children[i, action]):
                twin += 1
            twins[i, action] = twin
            if twin == action:
                _summarise(children[i, action], hull, here, outlook, summaries, (i, action))
