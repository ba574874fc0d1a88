"""Compiled summaries of a departing ship against the cargo to come.

Nothing here plays a port call. Everything is a count over the ship as it stands, weighted by
the remaining rows of T, with ports taken relative to this one. Ports count from 1, as
destinations do, and N+1 stands for the floor of an empty stack.

Weights depend on the fields below and on their order: see `agents.checkpoints.FEATURES`.
"""

from typing import Any, NamedTuple

import numpy as np

from agents.rules import later_ports
from clpp_env.compiled.jit import entry, inlined, inner
from clpp_env.compiled.lanes import LANES, count, first_lane, holding
from clpp_env.rules.kernel.paper_rules import Footprint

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
    """All are indexed first by ship."""

    stacks: Array
    at_risk: Array
    coming: Array  # and then by coming port
    moments: Array  # and then as LOOKS_AHEAD
    blocked: Array  # and then by span of ports; version 1 has none of these two
    unbalanced: Array  # and then by coming port

    @classmethod
    def zeros(cls, ships: int, later: bool) -> "Summaries":
        return cls(
            np.zeros(ships, STACKS),
            np.zeros(ships, AT_RISK),
            np.zeros((ships, HORIZON), COMING_PORT),
            np.zeros((ships, len(LOOKS_AHEAD)), MOMENTS),
            np.zeros((ships, later * len(later_ports.SPANS)), later_ports.BLOCKED),
            np.zeros((ships, later * later_ports.BALANCE_HORIZON), later_ports.UNBALANCED),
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
    loads: Array  # by port: the containers aboard at departure

    @classmethod
    def empty(cls, ports: int) -> "Outlook":
        size = ports + 2
        aboard_for, levels, loads = np.zeros((3, size), np.int64)
        tables, room = np.zeros((4, size, size)), np.empty((HORIZON, size))
        return cls._make([aboard_for, levels, *tables, room, loads])


@inner
def _weigh_cargo(transport: Array, here: int, stacks: int, aboard: int, outlook: Outlook) -> None:
    """Tabulate how much coming cargo would overstow each destination, and each leg's height."""
    aboard_for, levels, beyond, share, share_until, crossing, _, loads = outlook
    last = len(transport)
    # Each entry that is read is written here, or is never written and so is still zero.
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
        levels[port], loads[port] = -(-aboard // stacks), aboard


@inlined
def _add_stack(
    stack: Array, copies: int, here: int, outlook: Outlook, stacks: Any, risk: Any, coming: Array
) -> None:
    """Add `copies` equal stacks to a summary."""
    _, levels, _, share, share_until, crossing, room, _ = outlook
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


@inlined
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


@inlined
def _ends_of_runs(ship: Array, block: int, columns: int) -> int:
    """The mask of the stacks that differ from the next, or are the last of their bay or block."""
    ends = -1 << (LANES - 1)
    for row in range(len(ship)):
        left = ~holding(ship, row, block, 0)
        while left:
            alike = holding(ship, row, block, ship[row, block * LANES + first_lane(left)])
            ends |= alike ^ (alike >> 1)
            left ^= alike
    for lane in range(columns - 1 - block * LANES % columns, LANES, columns):
        ends |= 1 << lane
    return ends


@inner
def _summarise(
    ship: Array,
    footprint: Footprint,
    here: int,
    outlook: Outlook,
    later: later_ports.Room,
    out: Summaries,
    at: int,
) -> None:
    bays, columns = footprint
    outlook.room[:] = 0
    start = 0
    for block in range(ship.shape[1] // LANES):
        ends = _ends_of_runs(ship, block, columns)
        while ends and start < bays * columns:  # neighbours are mostly equal, so take them in runs
            stop = block * LANES + first_lane(ends) + 1
            stack, copies, (bay, column) = ship[:, start], stop - start, divmod(start, columns)
            _add_stack(
                stack, copies, here, outlook, out.stacks[at], out.at_risk[at], out.coming[at]
            )
            along, across = bay + (1 - bays) / 2, column + (copies - columns) / 2
            _add_moments(stack, copies, here, along, across, out.moments[at])
            zone = bay * later.slots.shape[1] // bays
            later_ports.add_stacks(later, stack, copies, here, outlook.levels, zone, along, across)
            start, ends = stop, ends & (ends - 1)
    _match_cargo(here, outlook, out.coming[at])
    later_ports.summarise(
        later,
        here,
        outlook.loads,
        outlook.levels,
        outlook.beyond,
        footprint,
        out.blocked[at],
        out.unbalanced[at],
    )


@inner
def _count_aboard(ship: Array, aboard_for: Array) -> None:
    aboard_for[:] = 0
    for row in range(len(ship)):
        for block in range(ship.shape[1] // LANES):
            left = ~holding(ship, row, block, 0)
            while left:
                destination = ship[row, block * LANES + first_lane(left)]
                alike = holding(ship, row, block, destination)
                aboard_for[destination] += count(alike)
                left ^= alike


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
def find_twins(children: Array, instability: Array, shifts: Array, twins: Array) -> None:
    """`twins[i, a]` becomes the action that reaches `children[i, a]` with the fewest shifts.

    Ties go to the lowest action.
    """
    for i in range(len(children)):
        for action in range(children.shape[1]):
            twins[i, action] = action
            for other in range(children.shape[1]):
                twin = twins[i, action]
                if (
                    instability[i, other] == instability[i, action]  # which rules out most
                    and (shifts[i, other], other) < (shifts[i, twin], twin)
                    and _equal(children[i, other], children[i, action])
                ):
                    twins[i, action] = other


@entry
def summarise(
    children: Array,
    wanted: Array,
    footprint: Footprint,
    transports: Array,
    ports: Array,
    summaries: Summaries,
    aboard: Array,
    outlook: Outlook,
    later: later_ports.Room,
) -> None:
    """Summarise, in turn, each `wanted` one of `children[i, a]`: state i after action a.

    `aboard[i]` becomes the containers aboard.
    """
    at = 0
    for i in range(len(children)):
        here = ports[i] + 1
        if here < transports.shape[1]:
            _count_aboard(children[i, 0], outlook.aboard_for)
            aboard[i] = outlook.aboard_for.sum()
            _weigh_cargo(transports[i], here, footprint[0] * footprint[1], aboard[i], outlook)
            later_ports.expect_cargo(later, here, outlook.loads, outlook.levels, *footprint)
        for action in range(children.shape[1]):
            if wanted[i, action]:
                if here < transports.shape[1]:
                    _summarise(children[i, action], footprint, here, outlook, later, summaries, at)
                at += 1


@entry
def add_up_cargo(transports: Array, ports: Array, loads: Array, miles: Array) -> None:
    """For each port after the present one: its containers, and the legs that they travel."""
    for i in range(len(transports)):
        for origin in range(ports[i] + 1, transports.shape[1]):
            load = legs = 0
            for destination in range(origin + 1, transports.shape[1]):
                load += transports[i, origin, destination]
                legs += transports[i, origin, destination] * (destination - origin)
            loads[i, origin], miles[i, origin] = load, legs
