"""The move: disturb two stacks at one port, then restow them until they rejoin the old plan.

At every departure the two stacks carry, between them, what they carried before, so the rest of
the ship is untouched. Containers go where the old plan had them, unless that overfills a stack
or blocks a container; the repairs form a chain of exchanges that follows the cargo's stay aboard.

Ports count from 1 here, as destinations do, and index 0 is the empty ship before port 1.
"""

from typing import NamedTuple

import numpy as np

from clpp_env.compiled.jit import inner
from clpp_env.compiled.random import below, chance
from clpp_env.rules.kernel.measures import NO_CARGO

Array = np.ndarray


class Stacks(NamedTuple):
    """Some stacks through a whole voyage. All are indexed [stack, port]."""

    slots: Array  # destinations at departure, with one spare row that stays 0
    heights: Array
    kept: Array
    shifts: Array


class Quay(NamedTuple):
    """One port call of the pair, while it is being decided. All are indexed by side, 0 or 1."""

    room: Array  # the rows; 0 for the stand-in partner of a ship's only stack
    base: Array  # how many containers stay aboard
    earliest: Array  # the earliest destination among those
    loads: Array  # the destinations that go on top
    number: Array  # how many these are
    matching: Array  # how many containers are where the old plan has them
    surplus: Array  # by destination too: those that stay above these; zeros between calls
    due: Array  # by destination alone: what the pair must still take; zeros between calls


@inner
def _push(quay: Quay, side: int, destination: int) -> None:
    quay.loads[side, quay.number[side]] = destination
    quay.number[side] += 1


@inner
def _hand_over(quay: Quay, side: int, index: int) -> None:
    """Give one of a side's loads to the other side."""
    _push(quay, 1 - side, quay.loads[side, index])
    quay.number[side] -= 1
    quay.loads[side, index] = quay.loads[side, quay.number[side]]


@inner
def _dig(quay: Quay, side: int, arrival: Array, level: int) -> None:
    """Lift a side down to `level`, to be loaded again."""
    for row in range(level, quay.base[side]):
        _push(quay, side, arrival[row])
    quay.base[side], earliest = level, NO_CARGO
    for row in range(level):
        earliest = min(earliest, arrival[row])
    quay.earliest[side] = earliest


@inner
def _unload(
    plan: Stacks, pair: tuple[int, int], trial: Stacks, port: int, quay: Quay, rejoin: bool
) -> None:
    """Keep all that can stay, and share out the rest as the old plan did.

    With `rejoin`, only what the old plan has in the same slots stays.
    """
    due, surplus = quay.due, quay.surplus
    for side in range(2):
        arrival, target = trial.slots[side, port - 1], plan.slots[pair[side], port]
        row = 0
        while target[row] and arrival[row] == target[row]:
            row += 1
        quay.matching[side] = quay.base[side] = row
        for above in range(row, plan.heights[pair[side], port]):
            due[target[above]] += 1
    for side in range(2):
        # Beyond what matches, a container stays while the pair is due to carry one like it.
        arrival, row = trial.slots[side, port - 1], quay.matching[side]
        while due[arrival[row]] and not rejoin:
            due[arrival[row]] -= 1
            surplus[side, arrival[row]] += 1
            row += 1
        quay.base[side] = row
    for side in range(2):
        arrival, target = trial.slots[side, port - 1], plan.slots[pair[side], port]
        quay.number[side] = 0
        for row in range(quay.matching[side], plan.heights[pair[side], port]):
            if surplus[side, target[row]]:
                surplus[side, target[row]] -= 1
            elif due[target[row]]:
                due[target[row]] -= 1
                _push(quay, side, target[row])
        for row in range(quay.matching[side], quay.base[side]):
            surplus[side, arrival[row]] = 0
        _dig(quay, side, arrival, quay.base[side])


@inner
def _least_missed(quay: Quay, side: int, spare: int, random: Array) -> int:
    """A load to hand over: at random among those that block least there and most here."""
    best, lowest = 0, 1 << 30
    for index in range(quay.number[side]):
        destination = quay.loads[side, index]
        harm = (destination > quay.earliest[1 - side]) - (destination > quay.earliest[side])
        rank = 1000 * (harm + 2 * (destination == spare)) + below(random, 1000)
        if rank < lowest:
            best, lowest = index, rank
    return best


@inner
def _make_fit(quay: Quay, spare: int, random: Array) -> None:
    for side in range(2):
        while quay.base[side] + quay.number[side] > quay.room[side]:
            _hand_over(quay, side, _least_missed(quay, side, spare, random))


@inner
def _unblock(quay: Quay, random: Array) -> None:
    """Send loads that would block on one side to the other, where they would not."""
    tight = 0 if quay.earliest[0] < quay.earliest[1] else 1
    for index in range(quay.number[tight] - 1, -1, -1):
        if quay.earliest[tight] < quay.loads[tight, index] <= quay.earliest[1 - tight]:
            _hand_over(quay, tight, index)
    _make_fit(quay, 0, random)


@inner
def _consider_digging(quay: Quay, side: int, arrival: Array, random: Array) -> bool:
    """Lift the top to stow beneath it, if that looks no dearer than blocking, give or take."""
    best, lowest = quay.base[side], 1 << 30
    farthest = 0
    for index in range(quay.number[side]):
        farthest = max(farthest, quay.loads[side, index])
    if farthest <= quay.earliest[side]:
        return False
    earliest, sound = NO_CARGO, 0
    for level in range(quay.base[side] + 1):
        if level == quay.base[side] or arrival[level] < min(earliest, farthest):
            blocked = 0
            for index in range(quay.number[side]):
                blocked += quay.loads[side, index] > earliest
            rank = 100 * (blocked - sound) + below(random, 160)
            if rank < lowest:
                best, lowest = level, rank
        if arrival[level] <= earliest:
            earliest, sound = arrival[level], sound + 1
    if best == quay.base[side]:
        return False
    _dig(quay, side, arrival, best)
    return True


@inner
def _disturb(
    plan: Stacks,
    pair: tuple[int, int],
    trial: Stacks,
    port: int,
    quay: Quay,
    lavish: bool,
    random: Array,
) -> None:
    rows = trial.slots.shape[2] - 1
    for side in range(2):
        level = plan.kept[pair[side], port] if chance(random, 70) else quay.base[side]
        if chance(random, 60 if lavish else 5):
            level = max(0, level - 1 - below(random, 3))
        _dig(quay, side, trial.slots[side, port - 1], min(level, quay.base[side]))
    side = below(random, 2)
    side = side if quay.number[side] else 1 - side
    if quay.number[side]:
        chosen = quay.loads[side, below(random, quay.number[side])]
        wanted = rows if chance(random, 50) else 1
        for index in range(quay.number[side] - 1, -1, -1):
            if wanted and quay.loads[side, index] == chosen:
                _hand_over(quay, side, index)
                wanted -= 1
        _make_fit(quay, chosen, random)


@inner
def _load(trial: Stacks, side: int, port: int, quay: Quay) -> int:
    """Stow a side's loads farthest first. Returns how many containers are then overstowed."""
    arrival, departure = trial.slots[side, port - 1], trial.slots[side, port]
    base = height = quay.base[side]
    for row in range(len(departure)):
        departure[row] = arrival[row] if row < base else 0
    for index in range(quay.number[side]):
        destination, row = quay.loads[side, index], height
        while row > base and departure[row - 1] < destination:
            departure[row] = departure[row - 1]
            row -= 1
        departure[row] = destination
        height += 1
    while base < height and arrival[base] == departure[base]:
        base += 1
    shifts = overstowed = 0
    for row in range(base, len(arrival)):
        shifts += arrival[row] > port
    earliest = NO_CARGO
    for row in range(height):
        overstowed += departure[row] > earliest
        earliest = min(earliest, departure[row])
    trial.heights[side, port], trial.kept[side, port] = height, base
    trial.shifts[side, port] = shifts
    return overstowed


@inner
def rebuild(
    plan: Stacks,
    pair: tuple[int, int],
    start: int,
    most_shifts: float,
    lavish: bool,
    trial: Stacks,
    quay: Quay,
    random: Array,
) -> int:
    """Write a new history of the pair into `trial`, from port `start`.

    Returns the port after the last one written, or 0 if it would take more than `most_shifts`.
    A `lavish` move lifts containers that could stay, as is worth it where balance outweighs shifts.
    """
    ports, rows = plan.slots.shape[1], plan.slots.shape[2] - 1
    for side in range(2):
        for row in range(rows):
            trial.slots[side, start - 1, row] = plan.slots[pair[side], start - 1, row]
    shifts = 0
    for port in range(start, ports):
        _unload(plan, pair, trial, port, quay, lavish and chance(random, 50))
        if port == start:
            _disturb(plan, pair, trial, port, quay, lavish, random)
        elif chance(random, 90):
            _unblock(quay, random)
        else:
            _make_fit(quay, 0, random)
        for side in range(2):
            dug = _consider_digging(quay, side, trial.slots[side, port - 1], random)
            if dug and chance(random, 50):
                _unblock(quay, random)

        overstowed = differences = 0
        for side in range(2):
            overstowed += _load(trial, side, port, quay)
            shifts += trial.shifts[side, port]
            for row in range(rows):
                differences += trial.slots[side, port, row] != plan.slots[pair[side], port, row]
        if shifts + overstowed > most_shifts:
            return 0
        if not differences:
            return port + 1 if port > start else 0
    return ports
