"""The annealer's moves, compiled. Nothing here checks its arguments.

A move exchanges a span of containers of one stack for a span of another, or of the cargo ashore.
Either span may be empty. Each stack is then put in order above what it keeps, so a move only has to
say which stack a container is in. A container is *loose* if it stands above what its stack keeps.
"""

import math
from typing import NamedTuple

import numpy as np

from baselines.slots.anneal.stowage import (
    LOAD_MASK,
    Moments,
    Stowage,
    assess,
    breaks_hatch_rule,
    class_of,
    cost,
    cost_ashore,
    count_destinations,
    count_lifts,
    delay_of,
    destination_of,
    instability_of,
    kept_of,
    lawful_height,
    open_stowage,
    price_block,
)
from clpp_env.compiled.jit import entry, inlined, inner
from clpp_env.compiled.packing import Int64s, opener
from clpp_env.compiled.random import below, chance, uniform
from clpp_env.slots.stacking import boxes
from clpp_env.slots.state import Hull, State, open_hull, open_state

Array = np.ndarray
ASHORE = -1  # in place of a stack
_MOVES_PER_LISTING = 4000  # the lists only aim the moves, so they may grow this stale
_MOST_DRAWN = 2**20 - 1  # the limit of `below`, which a heavily overbooked leg can exceed
_MOST_DELAY_SAVED = 3  # by moving one container: here, and at its destination's two pairs of bays

# Percentages of the moves.
_FROM_ASHORE = 12  # while there is cargo ashore
_TO_ASHORE = 3  # while a limit is overrun
_DIG = 3  # lifts a container that has stayed
_DIG_IN_NEED = 15  # the same, while a limit is overrun
_DEEPER = 40  # of those, goes one container deeper again
_SAME_DESTINATION = 45  # goes to a stack with cargo for the same port
_WITH_ROOM = 25  # goes to a stack with a free cell; the rest go to any loose container
_SWAP, _ONE_WAY, _TOPS = 45, 32, 15  # the rest exchange all that is loose in two stacks


class Targets(NamedTuple):
    """Stacks to draw from. Each list but `with_room` has a stack once for each such container."""

    sizes: Int64s  # of `loose` and `with_room`
    loose: Int64s
    with_room: Int64s
    by_destination: Int64s  # the containers that are loose, or on top with room above them
    starts: Int64s  # by destination, and one beyond the last: its place in `by_destination`


open_targets = opener(Targets)


class Span(NamedTuple):
    """The containers of a stack from the level `start` to before `stop`, or those ashore."""

    stack: int
    start: int
    stop: int
    keep: int  # the containers below this level stay as they are, and the others are put in order


@entry
def anneal(
    hulls: Array, states: Array, stowages: Array, packed_targets: Array, moves: int, random: Array
) -> float:
    """Try so many moves on a stowage whose totals are up to date, and return its cost."""
    hull, state = open_hull(hulls, 0), open_state(states, 0)
    stowage, targets = open_stowage(stowages, 0), open_targets(packed_targets, 0)
    for move in range(moves):
        if move % _MOVES_PER_LISTING == 0:
            _list_targets(hull, stowage, targets)
        one, other = _propose(hull, state, stowage, targets, random)
        if one.stack != other.stack and (one.stop > one.start or other.stop > other.start):
            _try(hull, state, stowage, one, other, random)
    return cost(stowage)


@inner
def _list_targets(hull: Hull, stowage: Stowage, targets: Targets) -> None:
    loose = with_room = 0
    for destination in range(hull.ports + 2):
        targets.starts[destination] = 0
    for stack in range(hull.stacks):
        for _ in range(stowage.kept[stack], stowage.height[stack]):
            targets.loose[loose] = stack
            loose += 1
        if stowage.height[stack] < hull.size[stack]:
            targets.with_room[with_room] = stack
            with_room += 1
    targets.sizes[0], targets.sizes[1] = loose, with_room
    # A counting sort: count, add up to each destination's end, and fill back to its start.
    for is_filling in False, True:
        for stack in range(hull.stacks):
            height = stowage.height[stack]
            lowest = min(stowage.kept[stack], max(height - (height < hull.size[stack]), 0))
            for level in range(lowest, height):
                destination = destination_of(stowage.codes[stack * hull.rows + level])
                targets.starts[destination] += -1 if is_filling else 1
                if is_filling:
                    targets.by_destination[targets.starts[destination]] = stack
        for destination in range(1, 0 if is_filling else hull.ports + 2):
            targets.starts[destination] += targets.starts[destination - 1]


@inlined
def _lowest_movable(stowage: Stowage, stack: int, digs: bool, random: Array) -> int:
    """Return the level from which a move may take containers: the lowest loose one, or deeper."""
    level = stowage.kept[stack]
    if digs and not stowage.terms.keeps_homes:
        level = max(level - 1, 0)
        while level and chance(random, _DEEPER):
            level -= 1
    return level


@inlined
def _propose(
    hull: Hull, state: State, stowage: Stowage, targets: Targets, random: Array
) -> tuple[Span, Span]:
    """Draw the two spans of a move. If they are of the same stack, there is no move."""
    totals = stowage.totals
    is_overrun = hull.has_limits == 1 and totals.instability > 0
    dig_percent = _DIG_IN_NEED if is_overrun else _DIG
    nothing = Span(ASHORE, 0, 0, 0)
    if totals.ashore and chance(random, _FROM_ASHORE):
        start = below(random, min(totals.ashore, _MOST_DRAWN))
        one, lowest = Span(ASHORE, start, start + 1, 0), start
        code, dig_percent = stowage.ashore[start], _DIG_IN_NEED
    else:
        digs = not targets.sizes[0] or chance(random, dig_percent)
        stack = (
            below(random, hull.stacks) if digs else targets.loose[below(random, targets.sizes[0])]
        )
        lowest = _lowest_movable(stowage, stack, digs, random)
        if lowest >= stowage.height[stack]:
            return nothing, nothing
        start = lowest + below(random, stowage.height[stack] - lowest)
        one = Span(stack, start, start + 1, min(start, stowage.kept[stack]))
        code = stowage.codes[stack * hull.rows + start]
        if is_overrun and chance(random, _TO_ASHORE):
            return one, nothing

    digs = chance(random, dig_percent)
    target = _draw_target(hull, targets, destination_of(code), digs, random)
    floor, top = _lowest_movable(stowage, target, digs, random), stowage.height[target]
    kind = below(random, _SWAP + _ONE_WAY if one.stack == ASHORE else 100)
    if kind < _SWAP + _ONE_WAY and (kind >= _SWAP or floor == top):
        return one, Span(target, top, top, floor)
    if kind < _SWAP:
        level = floor + below(random, top - floor)
        return one, Span(target, level, level + 1, floor)
    if kind < _SWAP + _ONE_WAY + _TOPS:
        upper_part = Span(one.stack, start, stowage.height[one.stack], one.keep)
        return upper_part, Span(target, floor + below(random, top - floor + 1), top, floor)
    return Span(one.stack, lowest, stowage.height[one.stack], lowest), Span(
        target, floor, top, floor
    )


@inlined
def _draw_target(hull: Hull, targets: Targets, destination: int, digs: bool, random: Array) -> int:
    aim = below(random, 100)
    first, stop = targets.starts[destination], targets.starts[destination + 1]
    if not digs:
        if aim < _SAME_DESTINATION and stop > first:
            return targets.by_destination[first + below(random, stop - first)]
        if aim < _SAME_DESTINATION + _WITH_ROOM and targets.sizes[1]:
            return targets.with_room[below(random, targets.sizes[1])]
        if targets.sizes[0]:
            return targets.loose[below(random, targets.sizes[0])]
    return below(random, hull.stacks)


@inlined
def _code_in(hull: Hull, stowage: Stowage, span: Span, level: int) -> int:
    if span.stack == ASHORE:
        return stowage.ashore[level]
    return stowage.codes[span.stack * hull.rows + level]


@inlined
def _sort(stowage: Stowage, start: int, stop: int, by_load: bool) -> None:
    """Put some codes in serving order, or in that of their loads, which is heaviest first."""
    codes, mask = stowage.codes, LOAD_MASK if by_load else -1
    for index in range(start + 1, stop):
        code = codes[index]
        while index > start and codes[index - 1] & mask < code & mask:
            codes[index] = codes[index - 1]
            index -= 1
        codes[index] = code


@inlined
def _draft(
    hull: Hull, state: State, stowage: Stowage, place: int, own: Span, incoming: Span
) -> bool:
    """Write to a place what a stack would be after a move. Return whether that is lawful."""
    stack, first = own.stack, place * hull.rows
    count = 0
    for level in range(stowage.height[stack]):
        stowage.codes[first + count] = stowage.codes[stack * hull.rows + level]
        count += not own.start <= level < own.stop
    for level in range(incoming.start, incoming.stop):
        stowage.codes[first + count] = _code_in(hull, stowage, incoming, level)
        count += 1
    stowage.height[place] = count
    # If serving order breaks a rule, a shift may still be better than leaving cargo ashore.
    for by_load in False, True:
        _sort(stowage, first + own.keep, first + count, by_load)
        kept = stowage.kept[place] = kept_of(hull, stowage, place, stack)
        if lawful_height(hull, state, stowage, place, stack, kept) == count:
            return True
        if count - own.keep < 2:
            break
        lowest, highest = stowage.codes[first + own.keep], stowage.codes[first + count - 1]
        if destination_of(lowest) == destination_of(highest):  # so both orders are the same
            break
    return False


@inlined
def _try(hull: Hull, state: State, stowage: Stowage, one: Span, other: Span, random: Array) -> None:
    """Make a move if it is lawful and cheap enough. The cheapest reasons to refuse come first."""
    spans, totals, drafts = (one, other), stowage.totals, hull.stacks
    gain = (other.stop - other.start) - (one.stop - one.start)  # containers, for `one`
    for side in range(2):
        stack = spans[side].stack
        if stack != ASHORE and stowage.height[stack] + (-gain if side else gain) > hull.size[stack]:
            return
    for side in range(1, -1, -1):  # the receiving stack is the likelier to break a rule
        own = spans[side]
        if own.stack != ASHORE and not _draft(
            hull, state, stowage, drafts + side, own, spans[1 - side]
        ):
            return

    stacks = up = across = real_up = real_across = slack = 0.0
    more_ashore = more_boxes = 0
    for side in range(2):
        own, incoming, place = spans[side], spans[1 - side], drafts + side
        if own.stack == ASHORE:
            more_ashore = -gain if side else gain
            more_boxes = _boxes_in(hull, state, stowage, incoming)
            more_boxes -= _boxes_in(hull, state, stowage, own)
            continue
        assess(hull, state, stowage, place, own.stack)
        stacks += stowage.stack_cost[place] - stowage.stack_cost[own.stack]
        up += stowage.up[place] - stowage.up[own.stack]
        real_up += stowage.real_up[place] - stowage.real_up[own.stack]
        arm = stowage.across[own.stack]
        across += (stowage.weight[place] - stowage.weight[own.stack]) * arm
        real_across += (stowage.real_weight[place] - stowage.real_weight[own.stack]) * arm
        slack += stowage.block_cost[hull.block[own.stack]]
    moved = (one.stop - one.start) + (other.stop - other.start)
    slack += min(totals.delay + totals.later_delay, _MOST_DELAY_SAVED * moved)

    # The move may cost up to `allowed`. The terms that are not yet counted may save `slack`.
    allowed = -stowage.terms.temperature * math.log(uniform(random))
    change, price = stacks + cost_ashore(more_ashore, more_boxes), stowage.terms.price
    if change - slack - price * totals.instability > allowed:
        return
    _reweigh_bays(hull, stowage, spans, 1)
    instability = instability_of(hull, state, stowage, Moments(up, across, real_up, real_across))
    change += price * (instability - totals.instability)
    if change - slack <= allowed and _exchange_if(hull, state, stowage, spans, allowed - change):
        totals.stacks += stacks
        totals.up += up
        totals.across += across
        totals.real_up += real_up
        totals.real_across += real_across
        totals.instability = instability
        totals.boxes_ashore += more_boxes
    else:
        _reweigh_bays(hull, stowage, spans, -1)


@inlined
def _boxes_in(hull: Hull, state: State, stowage: Stowage, span: Span) -> int:
    """Count the boxes of a span to or from the cargo ashore, which has at most one container."""
    if span.stop == span.start:
        return 0
    return boxes(state, class_of(_code_in(hull, stowage, span, span.start)))


@inlined
def _reweigh_bays(hull: Hull, stowage: Stowage, spans: tuple[Span, Span], sign: int) -> None:
    for side in range(2):
        stack = spans[side].stack
        if stack != ASHORE:
            more = stowage.weight[hull.stacks + side] - stowage.weight[stack]
            stowage.bay_weights[hull.bay[stack]] += sign * more
            more = stowage.real_weight[hull.stacks + side] - stowage.real_weight[stack]
            stowage.real_bay_weights[hull.bay[stack]] += sign * more


@inner
def _exchange_if(
    hull: Hull, state: State, stowage: Stowage, spans: tuple[Span, Span], allowed: float
) -> bool:
    """Put the drafts in place, unless the hatches and the cranes add more than `allowed`."""
    totals = stowage.totals
    before = totals.blocks + totals.later_delay + totals.delay
    one, other = spans
    stack_span, ashore_span = (other, one) if one.stack == ASHORE else (one, other)
    has_one = stack_span.stop > stack_span.start
    going_ashore = _code_in(hull, stowage, stack_span, stack_span.start) if has_one else 0

    is_lawful = _exchange(hull, stowage, spans)
    delay = delay_of(hull, state, stowage)
    if not is_lawful or totals.blocks + totals.later_delay + delay - before > allowed:
        _exchange(hull, stowage, spans)
        return False
    totals.delay = delay
    if ashore_span.stack == ASHORE:
        if ashore_span.stop > ashore_span.start:
            totals.ashore -= 1
            stowage.ashore[ashore_span.start] = stowage.ashore[totals.ashore]
        if going_ashore:
            stowage.ashore[totals.ashore] = going_ashore
            totals.ashore += 1
    return True


@inner
def _exchange(hull: Hull, stowage: Stowage, spans: tuple[Span, Span]) -> bool:
    """Swap the stacks with their drafts, so that a second call undoes it.

    Returns whether the hatch rule allows the result.
    """
    for side in range(2):
        stack, place = spans[side].stack, hull.stacks + side
        if stack == ASHORE:
            continue
        own, draft = stack * hull.rows, place * hull.rows
        differences = stowage.height[stack] ^ stowage.height[place]
        for level in range(stowage.height[stack]):
            differences |= destination_of(stowage.codes[own + level] ^ stowage.codes[draft + level])
        if differences:  # or else only the classes change
            count_destinations(hull, stowage, stack, -1)
        count_lifts(hull, stowage, stack, -1)
        for level in range(max(stowage.height[stack], stowage.height[place])):
            _swap(stowage.codes, own + level, draft + level)
        _swap(stowage.height, stack, place)
        _swap(stowage.kept, stack, place)
        _swap(stowage.stack_cost, stack, place)
        _swap(stowage.weight, stack, place)
        _swap(stowage.up, stack, place)
        _swap(stowage.real_weight, stack, place)
        _swap(stowage.real_up, stack, place)
        count_lifts(hull, stowage, stack, 1)
        if differences:
            count_destinations(hull, stowage, stack, 1)
        if differences or stowage.kept[stack] != stowage.kept[place]:
            price_block(hull, stowage, hull.block[stack])
    for span in spans:
        if span.stack != ASHORE and breaks_hatch_rule(stowage, hull.block[span.stack]):
            return False
    return True


@inlined
def _swap(values: Array, one: int, other: int) -> None:
    values[one], values[other] = values[other], values[one]
