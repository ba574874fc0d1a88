"""Compiled summaries of how well a departing ship suits the cargo to come.

Nothing here plays a port call. Everything is a count over the ship as it stands, weighted by
the remaining rows of T, with ports taken relative to this one. Ports count from 1, as
destinations do, and N+1 stands for the floor of an empty stack.

A port's *level* is the height that the cargo aboard at its departure would have if it were spread
evenly. A *layer* of a stack is the containers that are lifted at one port. Cargo is *risky* for a
slot if it would overstow a container beneath that slot.

Weights depend on the fields below and on their order: see `features` in `agents.spec`.
"""

from typing import Any, NamedTuple

import numpy as np

from agents.rules import later_ports
from clpp_env.compiled.jit import inlined, inner
from clpp_env.compiled.lanes import LANES, clear, count, first_lane, holding, not_negative
from clpp_env.rules.kernel.paper_rules import Footprint
from clpp_env.rules.simulator import Simulator

Array = np.ndarray
HORIZON = 3  # how many coming ports get features of their own


def _record(*names: str) -> Any:
    return np.dtype([(name, float) for name in names])


STACKS = _record(
    "overstowed",  # containers above one that leaves earlier
    "overstowed_next",  # containers that must be shifted at the next port
    "overstowed_soon",  # containers that must be shifted within HORIZON ports
    "empty",  # empty stacks
    "partial",  # stacks that are neither empty nor full
    "mixed",  # stacks with more than one layer
    "layers",  # the layers of all stacks
    "above_level",  # containers above this port's level
    "roughness",  # the sum of the stacks' squared heights, over the number of rows
)
# These count slots, each weighted by the later cargo that is risky for it: by that cargo's share,
# or by its amount for each stack. Unless one port is named, the cargo is that of all ports from the
# time that the slot is free until the earliest container beneath it leaves.
AT_RISK = _record(
    "free_when_filled",  # free slots, by the risky share at the first port whose level reaches them
    "free_reached",  # free slots that the level of a later port reaches, by the risky amount
    "free_by_share",  # all free slots, by the risky share
    "free_by_amount",  # all free slots, by the risky amount
    "vacated_needed",  # slots that a later port frees below its level, by the risky share there
    "vacated_soon",  # `vacated_needed`, with each slot divided by the legs to that port
    "vacated_by_share",  # all slots that a later port frees, by the risky share
    "vacated_by_amount",  # all slots that a later port frees, by the risky amount
)
# These set one coming port's cargo against the free slots below its level.
COMING_PORT = _record(
    "likely_blocked",  # its containers that would overstow another if they were placed at random
    "surely_blocked",  # its containers that outnumber the slots in which they would block nothing
    "safe_slots",  # the slots in stacks that are empty after its discharge
    "excess_height",  # the containers that stay above its level
)
MOMENTS = _record("along", "up", "across")
LOOKS_AHEAD = 0, 1, HORIZON  # the moments are those of what stays in place for so many ports


_COMING = range(1, HORIZON + 1)
# The parts of a summary, each with the suffixes of its records.
_PARTS = (
    (STACKS, [""]),
    (AT_RISK, [""]),
    (COMING_PORT, [f"_{ahead}" for ahead in _COMING]),
    (MOMENTS, [f"_{ahead}" for ahead in LOOKS_AHEAD]),
    (later_ports.BLOCKED, [f"_{last}" for last in later_ports.SPANS]),
    (later_ports.UNBALANCED, [f"_{k + 1}" for k in range(later_ports.BALANCE_HORIZON)]),
)
NAMES = tuple(name + end for record, ends in _PARTS for end in ends for name in record.names or ())
_STARTS = np.cumsum([len(record.names or ()) * len(ends) for record, ends in _PARTS[:-1]]).tolist()
AT_RISK_AT, _COMING_AT, MOMENTS_AT, BLOCKED_AT, UNBALANCED_AT = _STARTS


class CargoTables(NamedTuple):
    """Working space that describes the cargo to come, from one state."""

    aboard_for: Array  # by destination: the containers aboard now
    loads: Array  # by port: the containers aboard at its departure
    levels: Array  # by port: its level, rounded up
    # By [port, the earliest destination beneath a slot].
    beyond: Array  # that port's risky cargo, which is its cargo for farther destinations
    share: Array  # that port's risky cargo, as a share of all its cargo
    share_until: Array  # the risky share of the cargo from that port until the earliest leaves
    amount_until: Array  # the risky containers of those ports for each stack, at most 1
    # By [coming port, earliest destination], for the ship that is being summarised.
    room: Array  # the free slots below that port's level

    @classmethod
    def empty(cls, ports: int) -> "CargoTables":
        size = ports + 2
        aboard_for, loads, levels = np.zeros((3, size), np.int64)
        beyond, share, share_until, amount_until = np.zeros((4, size, size))
        room = np.empty((HORIZON, size))
        return cls(aboard_for, loads, levels, beyond, share, share_until, amount_until, room)


class Work(NamedTuple):
    """The summary of one ship, and the working space that it takes."""

    footprint: Footprint
    tables: CargoTables
    later: later_ports.Room
    numbers: Array  # the summary, in the order of NAMES

    @classmethod
    def empty(cls, simulator: Simulator, ports: int, with_later_ports: bool) -> "Work":
        room = later_ports.Room.empty(with_later_ports, *simulator.shape[:2], ports)
        return cls(simulator.footprint, CargoTables.empty(ports), room, np.zeros(len(NAMES)))


@inner
def _tabulate_cargo(
    transport: Array, here: int, stacks: int, aboard: int, tables: CargoTables
) -> None:
    """Tabulate how much coming cargo would overstow each destination, and each port's level."""
    beyond = tables.beyond
    last = len(transport)
    # The tables need no clearing: each entry that is read is written here, or is never written.
    for port in range(here + 1, last):
        for earliest in range(last - 1, port - 1, -1):
            beyond[port, earliest] = beyond[port, earliest + 1] + transport[port - 1, earliest]
    for earliest in range(here + 2, last):
        risky = 0.0
        loaded = 0.0
        for port in range(earliest - 1, here, -1):
            risky += beyond[port, earliest]
            loaded += beyond[port, port]  # all of a port's cargo goes beyond it
            tables.share[port, earliest] = beyond[port, earliest] / max(beyond[port, port], 1)
            tables.share_until[port, earliest] = risky / max(loaded, 1)
            tables.amount_until[port, earliest] = min(risky / stacks, 1)
    tables.levels[here] = _level(aboard, stacks)
    for port in range(here + 1, last + 1):
        aboard -= tables.aboard_for[port]
        for origin in range(here, port - 1):
            aboard -= transport[origin, port - 1]
        aboard += int(beyond[port, port])
        tables.loads[port] = aboard
        tables.levels[port] = _level(aboard, stacks)


@inlined
def _level(containers: int, stacks: int) -> int:
    """Return the height that so many containers reach if they are spread evenly, rounded up."""
    return (containers + stacks - 1) // stacks


@inlined
def _add_stack(
    stack: Array, copies: int, here: int, tables: CargoTables, stacks: Any, risk: Any, coming: Array
) -> None:
    """Add `copies` equal stacks to a ship's STACKS, AT_RISK and COMING_PORT records."""
    _, _, levels, _, share, share_until, amount_until, room = tables
    rows = len(stack)
    floor = len(levels) - 1
    earliest = floor  # the earliest destination so far, at which the present layer is lifted
    beneath = floor  # the earliest destination beneath the present layer
    height = 0
    layers = 0
    for destination in stack:
        if not destination:
            break
        not_negative((destination, earliest, beneath))
        if destination < earliest:
            # A layer starts here: all from this slot up is lifted at `destination` or sooner.
            for k in range(HORIZON):
                port = here + 1 + k
                if destination <= port < earliest:
                    room[k, earliest] += copies * max(levels[port] - height, 0)
                    coming[k].excess_height += copies * max(height - levels[port], 0)
            beneath = earliest
            earliest = destination
            layers += 1
        elif destination > earliest:
            stacks.overstowed += copies
            if earliest == here + 1:
                stacks.overstowed_next += copies
            if earliest <= here + HORIZON:
                stacks.overstowed_soon += copies
        if beneath != floor:
            not_negative((earliest, beneath))
            if height < levels[earliest]:
                risk.vacated_needed += copies * share[earliest, beneath]
                risk.vacated_soon += copies * share[earliest, beneath] / (earliest - here)
            risk.vacated_by_share += copies * share_until[earliest, beneath]
            risk.vacated_by_amount += copies * amount_until[earliest, beneath]
        height += 1

    not_negative((earliest,))
    for k in range(HORIZON):  # the coming ports that lift nothing from this stack
        port = here + 1 + k
        if port < earliest:
            room[k, earliest] += copies * max(levels[port] - height, 0)
            coming[k].excess_height += copies * max(height - levels[port], 0)
    if height == 0:
        stacks.empty += copies
    elif height < rows:
        stacks.partial += copies
        reached = height
        when_filled = 0.0
        for port in range(here + 1, earliest):  # a slot fills when the cargo's level reaches it
            not_negative((port,))
            if levels[port] > reached:
                when_filled += copies * (levels[port] - reached) * share[port, earliest]
                reached = levels[port]
        free = copies * (rows - height)
        risk.free_when_filled += when_filled
        risk.free_reached += copies * (reached - height) * amount_until[here + 1, earliest]
        risk.free_by_share += free * share_until[here + 1, earliest]
        risk.free_by_amount += free * amount_until[here + 1, earliest]
    if layers > 1:
        stacks.mixed += copies
    stacks.layers += copies * layers
    stacks.above_level += copies * max(height - levels[here], 0)
    stacks.roughness += copies * height * height / rows


@inlined
def _add_moments(
    stack: Array, copies: int, here: int, along: float, across: float, moments: Array
) -> None:
    """Add `copies` equal stacks, whose mean position is given, to a ship's MOMENTS records."""
    for k, ahead in enumerate(LOOKS_AHEAD):
        height, stays = 0, True
        for destination in stack:  # to the top, since a branch here is often mispredicted
            stays &= destination > here + ahead
            height += stays
        moments[k].along += copies * height * along
        moments[k].up += copies * height * (height - len(stack)) / 2
        moments[k].across += copies * height * across


@inner
def _match_cargo(here: int, tables: CargoTables, coming: Array) -> None:
    """Set each coming port's cargo against the room that this ship would offer there."""
    beyond, room = tables.beyond, tables.room
    floor = room.shape[1] - 1
    for k in range(min(HORIZON, floor - here - 2)):
        port = here + 1 + k
        safe = room[k, floor]  # the slots that are safe for cargo beyond `earliest`
        likely = 0.0
        for earliest in range(floor - 1, port, -1):
            coming[k].surely_blocked = max(coming[k].surely_blocked, beyond[port, earliest] - safe)
            likely += room[k, earliest] * tables.share[port, earliest]
            safe += room[k, earliest]
        coming[k].likely_blocked = likely * min(beyond[port, port] / max(safe, 1), 1)
        coming[k].safe_slots = room[k, floor]


@inlined
def _ends_of_runs(ship: Array, block: int, columns: int) -> int:
    """Return the mask of the stacks that differ from the next, or end their bay or their block.

    A block is LANES stacks, as in `clpp_env.compiled.lanes`.
    """
    ends = -1 << (LANES - 1)  # the block's last stack
    for row in range(len(ship)):
        unseen = ~holding(ship, row, block, 0)
        while unseen:
            alike = holding(ship, row, block, ship[row, block * LANES + first_lane(unseen)])
            ends |= alike ^ (alike >> 1)
            unseen ^= alike
    for lane in range(columns - 1 - block * LANES % columns, LANES, columns):
        ends |= 1 << lane
    return ends


@inner
def summarise(ship: Array, here: int, work: Work) -> None:
    """Write a departing ship's summary, after `prepare`. That of an ended voyage is zero."""
    footprint, tables, later, numbers = work
    not_negative((here,))
    clear(numbers)
    if here == len(tables.levels) - 2:
        return
    stacks, at_risk = (
        numbers[:AT_RISK_AT].view(STACKS),
        numbers[AT_RISK_AT:_COMING_AT].view(AT_RISK),
    )
    coming = numbers[_COMING_AT:MOMENTS_AT].view(COMING_PORT)
    moments = numbers[MOMENTS_AT:BLOCKED_AT].view(MOMENTS)
    bays, columns = footprint
    clear(tables.room)
    start = bay = zone = 0
    for block in range(ship.shape[1] // LANES):
        ends = _ends_of_runs(ship, block, columns)
        while ends and start < bays * columns:  # neighbours are mostly equal, so take them in runs
            stop = block * LANES + first_lane(ends) + 1
            not_negative((start,))
            stack = ship[:, start]
            copies = stop - start
            if start >= (bay + 1) * columns:  # no run goes beyond its bay
                bay += 1
                zone = bay * later.slots.shape[1] // bays
            column = start - bay * columns
            along = bay + (1 - bays) / 2
            across = column + (copies - columns) / 2
            _add_stack(stack, copies, here, tables, stacks[0], at_risk[0], coming)
            _add_moments(stack, copies, here, along, across, moments)
            later_ports.add_stacks(later, stack, copies, here, tables.levels, (zone, along, across))
            start = stop
            ends ^= 1 << first_lane(ends)  # `ends - 1` would overflow, which is undefined
    _match_cargo(here, tables, coming)
    blocked = numbers[BLOCKED_AT:UNBALANCED_AT].view(later_ports.BLOCKED)
    unbalanced = numbers[UNBALANCED_AT:].view(later_ports.UNBALANCED)
    later_ports.summarise(later, here, tables, footprint, blocked, unbalanced)


@inner
def _count_aboard(ship: Array, aboard_for: Array) -> None:
    """Count a ship's containers by destination."""
    aboard_for[:] = 0
    for row in range(len(ship)):
        for block in range(ship.shape[1] // LANES):
            unseen = ~holding(ship, row, block, 0)
            while unseen:
                destination = ship[row, block * LANES + first_lane(unseen)]
                alike = holding(ship, row, block, destination)
                aboard_for[destination] += count(alike)
                unseen ^= alike


@inner
def prepare(ship: Array, transport: Array, here: int, work: Work) -> int:
    """Work out what all ships that leave from one state share, and return the containers aboard."""
    if here == len(transport):
        return 0
    (bays, columns), tables, later, _ = work
    _count_aboard(ship, tables.aboard_for)
    aboard = tables.aboard_for.sum()
    _tabulate_cargo(transport, here, bays * columns, aboard, tables)
    later_ports.balance_afresh(later, here, tables.loads, tables.levels, bays, columns)
    return aboard
