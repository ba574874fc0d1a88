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

# How often each random choice is made, in percent. They let one pair be restowed in many ways.
OLD_LIFTS_PERCENT = 70  # at the first port, lift as deep as the old plan did
DEEPER_PERCENT = 5  # then lift a few more, which usually adds shifts
DEEPER_FREELY_PERCENT = 60  # the same, in a move that lifts freely
WHOLE_GROUP_PERCENT = 50  # hand over all the loads for a destination, rather than one
REJOIN_PERCENT = 50  # in a move that lifts freely, lift all that differs from the old plan
UNBLOCK_PERCENT = 90  # at a later port, hand over the loads that would block
UNBLOCK_AFTER_DIGGING_PERCENT = 50  # do so again once a stack has been dug into
MAX_DEEPER = 3  # how many more containers are lifted, at most

# A choice goes to the lowest rank, which is a cost times a scale, plus random noise.
NO_RANK = 1 << 30  # above every rank
HAND_OVER_SCALE = 1000  # the noise is below this, so it only breaks ties
PROTECTED_HARM = 2  # the whole spread of other harms, so that a disturbance is seldom undone
DIG_SCALE = 100
DIG_NOISE = 160  # above the scale, so that a level that costs one more shift sometimes wins


class History(NamedTuple):
    """Some stacks through a whole voyage. All are indexed [stack, port]."""

    slots: Array  # destinations at departure, with one spare row that stays 0
    heights: Array  # at departure
    kept: Array  # how many containers stay in place during the port call
    shifts: Array


class Quay(NamedTuple):
    """The pair's port call while it is being decided.

    A *side*, 0 or 1, is one of the two stacks, and its *loads* are the containers it is to take.
    The arrays are indexed by side, unless their comments say otherwise.
    """

    capacity: Array  # the rows; 0 for the dummy partner of a ship's only stack
    base: Array  # how many containers stay aboard
    earliest: Array  # the earliest destination among those
    loads: Array  # the destinations that go on top
    num_loads: Array
    matching: Array  # how many containers are where the old plan has them
    surplus: Array  # [side, destination]: what stays above the matching part; 0 between calls
    due: Array  # [destination]: what the pair must still take; 0 between calls


@inner
def _add_load(quay: Quay, side: int, destination: int) -> None:
    quay.loads[side, quay.num_loads[side]] = destination
    quay.num_loads[side] += 1


@inner
def _hand_over(quay: Quay, side: int, index: int) -> None:
    """Give one of a side's loads to the other side."""
    _add_load(quay, 1 - side, quay.loads[side, index])
    quay.num_loads[side] -= 1
    quay.loads[side, index] = quay.loads[side, quay.num_loads[side]]


@inner
def _dig(quay: Quay, side: int, arrival: Array, level: int) -> None:
    """Lift a side's containers down to `level`, and add them to its loads."""
    for row in range(level, quay.base[side]):
        _add_load(quay, side, arrival[row])
    quay.base[side] = level
    earliest = NO_CARGO
    for row in range(level):
        earliest = min(earliest, arrival[row])
    quay.earliest[side] = earliest


@inner
def _unload(
    plan: History, pair: tuple[int, int], trial: History, port: int, quay: Quay, rejoin: bool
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
        arrival = trial.slots[side, port - 1]
        row = quay.matching[side]
        while due[arrival[row]] and not rejoin:
            due[arrival[row]] -= 1
            surplus[side, arrival[row]] += 1
            row += 1
        quay.base[side] = row
    for side in range(2):
        arrival, target = trial.slots[side, port - 1], plan.slots[pair[side], port]
        quay.num_loads[side] = 0
        for row in range(quay.matching[side], plan.heights[pair[side], port]):
            if surplus[side, target[row]]:
                surplus[side, target[row]] -= 1
            elif due[target[row]]:
                due[target[row]] -= 1
                _add_load(quay, side, target[row])
        for row in range(quay.matching[side], quay.base[side]):
            surplus[side, arrival[row]] = 0
        _dig(quay, side, arrival, quay.base[side])


@inner
def _best_to_hand_over(quay: Quay, side: int, protected: int, random: Array) -> int:
    """Return the index of the load that blocks least on the other side and most on this one.

    Ties fall at random. Loads for the destination `protected` come last; 0 protects none.
    """
    best, lowest = 0, NO_RANK
    for index in range(quay.num_loads[side]):
        destination = quay.loads[side, index]
        harm = (destination > quay.earliest[1 - side]) - (destination > quay.earliest[side])
        if destination == protected:
            harm += PROTECTED_HARM
        rank = HAND_OVER_SCALE * harm + below(random, HAND_OVER_SCALE)
        if rank < lowest:
            best, lowest = index, rank
    return best


@inner
def _make_fit(quay: Quay, protected: int, random: Array) -> None:
    """Hand over loads until neither side is over its capacity."""
    for side in range(2):
        while quay.base[side] + quay.num_loads[side] > quay.capacity[side]:
            _hand_over(quay, side, _best_to_hand_over(quay, side, protected, random))


@inner
def _unblock(quay: Quay, random: Array) -> None:
    """Send loads that would block on one side to the other, where they would not."""
    earlier = 0 if quay.earliest[0] < quay.earliest[1] else 1
    for index in range(quay.num_loads[earlier] - 1, -1, -1):
        if quay.earliest[earlier] < quay.loads[earlier, index] <= quay.earliest[1 - earlier]:
            _hand_over(quay, earlier, index)
    _make_fit(quay, 0, random)


@inner
def _consider_digging(quay: Quay, side: int, arrival: Array, random: Array) -> bool:
    """Lift a side's top to stow its loads beneath, if that looks about as cheap as blocking.

    Returns whether it lifted anything.
    """
    best, lowest = quay.base[side], NO_RANK
    farthest = 0
    for index in range(quay.num_loads[side]):
        farthest = max(farthest, quay.loads[side, index])
    if farthest <= quay.earliest[side]:
        return False
    earliest = NO_CARGO
    not_overstowed = 0  # of the containers below `level`; each that stays saves a shift
    for level in range(quay.base[side] + 1):
        if level == quay.base[side] or arrival[level] < min(earliest, farthest):
            blocked = 0
            for index in range(quay.num_loads[side]):
                blocked += quay.loads[side, index] > earliest
            rank = DIG_SCALE * (blocked - not_overstowed) + below(random, DIG_NOISE)
            if rank < lowest:
                best, lowest = level, rank
        if arrival[level] <= earliest:
            earliest = arrival[level]
            not_overstowed += 1
    if best == quay.base[side]:
        return False
    _dig(quay, side, arrival, best)
    return True


@inner
def _disturb(
    plan: History,
    pair: tuple[int, int],
    trial: History,
    port: int,
    quay: Quay,
    lift_freely: bool,
    random: Array,
) -> None:
    """Start a move: lift each side to a random depth, and hand over loads for one destination."""
    rows = trial.slots.shape[2] - 1
    for side in range(2):
        level = (
            plan.kept[pair[side], port] if chance(random, OLD_LIFTS_PERCENT) else quay.base[side]
        )
        if chance(random, DEEPER_FREELY_PERCENT if lift_freely else DEEPER_PERCENT):
            level = max(0, level - 1 - below(random, MAX_DEEPER))
        _dig(quay, side, trial.slots[side, port - 1], min(level, quay.base[side]))
    side = below(random, 2)
    if not quay.num_loads[side]:
        side = 1 - side
    if quay.num_loads[side]:
        chosen = quay.loads[side, below(random, quay.num_loads[side])]
        wanted = rows if chance(random, WHOLE_GROUP_PERCENT) else 1
        for index in range(quay.num_loads[side] - 1, -1, -1):
            if wanted and quay.loads[side, index] == chosen:
                _hand_over(quay, side, index)
                wanted -= 1
        _make_fit(quay, chosen, random)


@inner
def _load(trial: History, side: int, port: int, quay: Quay) -> int:
    """Stow a side's loads farthest first. Returns how many containers are then overstowed."""
    arrival, departure = trial.slots[side, port - 1], trial.slots[side, port]
    base = height = quay.base[side]
    for row in range(len(departure)):
        departure[row] = arrival[row] if row < base else 0
    for index in range(quay.num_loads[side]):  # an insertion sort
        destination = quay.loads[side, index]
        row = height
        while row > base and departure[row - 1] < destination:
            departure[row] = departure[row - 1]
            row -= 1
        departure[row] = destination
        height += 1
    # A container that would go back into its own slot need not be lifted.
    while base < height and arrival[base] == departure[base]:
        base += 1
    shifts = overstowed = 0
    for row in range(base, len(arrival)):
        shifts += arrival[row] > port
    earliest = NO_CARGO
    for row in range(height):
        overstowed += departure[row] > earliest
        earliest = min(earliest, departure[row])
    trial.heights[side, port] = height
    trial.kept[side, port] = base
    trial.shifts[side, port] = shifts
    return overstowed


@inner
def rebuild(
    plan: History,
    pair: tuple[int, int],
    start: int,
    most_shifts: float,
    lift_freely: bool,
    trial: History,
    quay: Quay,
    random: Array,
) -> int:
    """Write a new history of the pair into `trial`, from port `start`.

    Returns the port after the last one written, or 0 if the move changes nothing or would take
    more than `most_shifts`. With `lift_freely` it also lifts containers that could stay, which
    pays where balance outweighs shifts.
    """
    ports, rows = plan.slots.shape[1], plan.slots.shape[2] - 1
    for side in range(2):
        for row in range(rows):
            trial.slots[side, start - 1, row] = plan.slots[pair[side], start - 1, row]
    shifts = 0
    for port in range(start, ports):
        rejoin = lift_freely and chance(random, REJOIN_PERCENT)
        _unload(plan, pair, trial, port, quay, rejoin)
        if port == start:
            _disturb(plan, pair, trial, port, quay, lift_freely, random)
        elif chance(random, UNBLOCK_PERCENT):
            _unblock(quay, random)
        else:
            _make_fit(quay, 0, random)
        for side in range(2):
            dug = _consider_digging(quay, side, trial.slots[side, port - 1], random)
            if dug and chance(random, UNBLOCK_AFTER_DIGGING_PERCENT):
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
