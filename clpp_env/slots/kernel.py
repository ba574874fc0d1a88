"""The rules of the slot game, compiled. Nothing here checks its arguments: its callers do."""

from typing import Any

import numpy as np

from clpp_env.compiled.jit import entry, inlined, inner
from clpp_env.slots.overruns import departure_overrun
from clpp_env.slots.stacking import boxes, reweigh, write_mask_under_limits
from clpp_env.slots.state import Hull, Log, State, open_hull, open_log, open_state

Array = np.ndarray
_NOWHERE = -1
_AT_ONCE = 32  # cells


@inlined
def _lift(hull: Hull, state: State, stack: int, level: int) -> None:
    """Take a stack down to `level`. What is not for this port goes to the quay."""
    call, block = state.call, hull.block[stack]
    for above in range(level, state.height[stack]):
        cell = hull.bottom[stack] + above * hull.columns
        destination, stayed = state.B[cell], state.stayed[cell]
        # A container that was placed in this call was never loaded after all.
        state.bay_moves[hull.bay[stack]] += 1 if stayed else -1
        if destination != call.port + 1:
            state.quay[state.classes[cell] * hull.ports + destination - 1] += 1
            state.waiting[destination] += 1
            call.serving = max(call.serving, destination)
            call.shifts += stayed
        state.B[cell] = state.classes[cell] = state.stayed[cell] = 0
    lifted = max(state.kept[stack] - level, 0)
    state.height[stack] = level
    state.kept[stack] -= lifted
    if stack >= hull.first_on_deck[block]:
        state.kept_on_deck[block] -= lifted
    if hull.has_limits:
        reweigh(hull, state, stack)


@inlined
def _clear_cover(hull: Hull, state: State, block: int) -> None:
    for stack in range(hull.first_on_deck[block], hull.first_stack[block + 1]):
        _lift(hull, state, stack, 0)


@inlined
def _fill(hull: Hull, state: State, stack: int, top: int) -> None:
    """Raise a stack to the height `top` with the first destination's containers, in their order."""
    destination, heaviest = state.call.serving, hull.classes - 1
    for level in range(state.height[stack], top):
        while not state.quay[heaviest * hull.ports + destination - 1]:
            heaviest -= 1
        state.quay[heaviest * hull.ports + destination - 1] -= 1
        cell = hull.bottom[stack] + level * hull.columns
        state.B[cell], state.classes[cell] = destination, heaviest
    state.bay_moves[hull.bay[stack]] += top - state.height[stack]
    state.waiting[destination] -= top - state.height[stack]
    state.height[stack] = top
    if hull.has_limits:
        reweigh(hull, state, stack)
    _serve_next(state)


@inlined
def _leave_ashore(hull: Hull, state: State) -> None:
    """Take the quay's first container away for good."""
    destination, kind = state.call.serving, hull.classes - 1
    while not state.quay[kind * hull.ports + destination - 1]:
        kind -= 1
    state.quay[kind * hull.ports + destination - 1] -= 1
    state.waiting[destination] -= 1
    state.call.left_ashore += boxes(state, kind)
    _serve_next(state)


@inlined
def _serve_next(state: State) -> None:
    """Go on to the next destination on the quay, if the first has no containers left."""
    destination = state.call.serving
    while destination and not state.waiting[destination]:
        destination -= 1
    state.call.serving = destination


@inner
def act(hull: Hull, state: State, cell: int) -> None:
    """Play a legal action. If it empties the quay, the caller must `sail`."""
    if cell == hull.ashore_action:
        _leave_ashore(hull, state)
        return
    stack, level = hull.stack_at[cell], hull.level_at[cell]
    block = hull.block[stack]
    if stack < hull.first_on_deck[block] and state.kept_on_deck[block]:
        _clear_cover(hull, state, block)
    elif state.B[cell]:
        _lift(hull, state, stack, level)
    else:
        _fill(hull, state, stack, level + 1)


@inner
def _arrive(hull: Hull, state: State, port: int) -> None:
    """Discharge what is due and all that is in its way, and put the new cargo on the quay."""
    call = state.call
    call.port = port
    call.shifts = call.left_ashore = call.booked = 0
    for bay in range(hull.bays):
        state.bay_moves[bay] = 0
    for cell in range(hull.cells):
        state.stayed[cell] = state.B[cell] != 0
    for block in range(hull.blocks):
        state.kept_on_deck[block], opened = 0, False
        for stack in range(hull.first_stack[block], hull.first_stack[block + 1]):
            height = state.kept[stack] = state.height[stack]
            on_deck = stack >= hull.first_on_deck[block]
            state.kept_on_deck[block] += height * on_deck
            level = 0
            while level < height and not (on_deck and opened):
                if state.B[hull.bottom[stack] + level * hull.columns] == port + 1:
                    break
                level += 1
            if level < height:
                _lift(hull, state, stack, level)
                opened |= not on_deck
    for weight_class in range(hull.classes):
        row = (weight_class * hull.ports + port) * hull.ports
        for index in range(port + 1, hull.ports):
            if state.T[row + index]:
                state.quay[weight_class * hull.ports + index] += state.T[row + index]
                state.waiting[index + 1] += state.T[row + index]
                state.T[row + index] = 0
                call.serving = max(call.serving, index + 1)
                call.booked = 1


@inner
def busiest_pair(moves: Any, first: int, bays: int) -> int:
    """Return the moves of the busiest two consecutive bays, or of the only bay.

    The bays' moves start at `moves[first]`.
    """
    most = moves[first]
    for bay in range(first + 1, first + bays):
        most = max(most, moves[bay - 1] + moves[bay])
    return most


@inlined
def neighbours(moves: Any, first: int, bay: int, bays: int) -> tuple[int, int]:
    """Return the moves of the bays before and after one. `first` is as in `busiest_pair`."""
    return moves[first + bay - 1] if bay else 0, moves[first + bay + 1] if bay + 1 < bays else 0


@inlined
def pair_around(moves: Any, first: int, bay: int, bays: int) -> int:
    """Return the moves of a bay and its busier neighbour."""
    return moves[first + bay] + max(neighbours(moves, first, bay, bays))


@inner
def share(moves: int, cranes: int) -> int:
    """Return one crane's share of a call's moves, rounded up."""
    return (moves + cranes - 1) // cranes


@inlined
def moments(hull: Hull, state: State) -> tuple[float, float, float, float]:
    """Return the mass aboard, and its moments along, up and across."""
    mass = along = up = across = 0.0
    for stack in range(hull.stacks):
        in_stack = 0.0
        for level in range(state.height[stack]):
            weight = state.weights[state.classes[hull.bottom[stack] + level * hull.columns]]
            in_stack += weight
            up += weight * hull.up[hull.bottom_row[stack] + level]
        mass += in_stack
        along += in_stack * hull.along[hull.bay[stack]]
        across += in_stack * hull.across[hull.column[stack]]
    return mass, along, up, across


@inlined
def instability(hull: Hull, mass: float, along: float, up: float, across: float) -> float:
    up = max(up, 0.0) if hull.deck_row else up
    return (along * along + up * up + across * across) / (mass * mass) if mass else 0.0


@inner
def _end_call(hull: Hull, state: State, log: Log) -> None:
    """Add the call's costs to the step's, and to the log."""
    moves, port, costs = 0, state.call.port, state.costs
    for bay in range(hull.bays):
        moves += state.bay_moves[bay]
    delay = max(0, busiest_pair(state.bay_moves, 0, hull.bays) - share(moves, state.call.cranes))
    if hull.has_limits:
        imbalance = departure_overrun(hull, state)
    else:
        imbalance = instability(hull, *moments(hull, state))
    costs.moves += moves
    costs.shifts += state.call.shifts
    costs.delay += delay
    costs.ashore += state.call.left_ashore
    costs.instability += imbalance
    if log.legs:
        leg = min(port, log.legs - 1)  # the last port's discharge goes with the last departure
        log.port_moves[leg] += moves
        log.port_shifts[leg] += state.call.shifts
        log.port_delay[leg] += delay
        log.port_ashore[leg] += state.call.left_ashore
        log.port_instability[leg] += imbalance
    if port < log.legs:
        for cell in range(hull.cells):
            log.layouts[port * hull.cells + cell] = state.B[cell]
            log.classes[port * hull.cells + cell] = state.classes[cell]
        for stack in range(hull.stacks):
            column = (port * hull.bays + hull.bay[stack]) * hull.columns + hull.column[stack]
            log.kept[column] += state.kept[stack]


@inlined
def _take_costs(state: State) -> tuple[int, int, int, int, float]:
    """Return the costs that have built up, in the order of their fields, and clear them."""
    costs = state.costs
    taken = costs.moves, costs.shifts, costs.delay, costs.ashore, costs.instability
    costs.moves = costs.shifts = costs.delay = costs.ashore = 0
    costs.instability = 0.0
    return taken


@inner
def sail(hull: Hull, state: State, log: Log) -> None:
    """Leave port, and go on to the next one with anything to load, or to the voyage's end."""
    while not state.call.serving:
        _end_call(hull, state, log)
        if state.call.port == hull.ports - 1:
            for bay in range(hull.bays):
                state.bay_moves[bay] = 0
            return
        _arrive(hull, state, state.call.port + 1)


@inlined
def write_mask(hull: Hull, state: State) -> None:
    waiting = min(state.waiting[state.call.serving], hull.rows)
    if not waiting:
        for cell in range(hull.cells + hull.has_limits):
            state.mask[cell] = 1
        return
    if hull.has_limits:
        write_mask_under_limits(hull, state)
        return
    # A free cell is within reach if, `waiting` cells beneath it, there is a container or its stack
    # has ended. These loops have no branches, so that they compile to vector instructions.
    drop, reach = min(waiting * hull.columns, hull.cells), np.int16(waiting)
    layout, level_at, stayed, mask = state.B, hull.level_at, state.stayed, state.mask
    for cell in range(drop):
        mask[cell] = stayed[cell] | ((level_at[cell] >= 0) & (layout[cell] == 0))
    for cell in range(drop, hull.cells):
        near = (level_at[cell] < reach) | (layout[cell - drop] != 0)
        mask[cell] = stayed[cell] | ((level_at[cell] >= 0) & (layout[cell] == 0) & near)


@inlined
def next_legal(hull: Hull, state: State, cell: int) -> int:
    """Return the first legal free cell after one, wrapping round; or else the ashore action."""
    found = _first_legal(state, cell + 1, hull.cells)
    if found == _NOWHERE:
        found = _first_legal(state, 0, cell)
    return hull.ashore_action if found == _NOWHERE else found


@inlined
def _first_legal(state: State, start: int, stop: int) -> int:
    mask, stayed = state.mask, state.stayed  # a legal cell is free unless its container has stayed
    while start + _AT_ONCE <= stop:  # this inner loop becomes one vector instruction
        legal = 0
        for cell in range(start, start + _AT_ONCE):
            legal |= mask[cell] & ~stayed[cell]
        if legal:
            break
        start += _AT_ONCE
    for cell in range(start, stop):
        if mask[cell] > stayed[cell]:
            return cell
    return _NOWHERE


@inlined
def _step(hull: Hull, state: State, log: Log, action: int) -> bool:
    """Play any action. Returns whether it was illegal, and so replaced."""
    corrected = not state.mask[action]
    if corrected:
        action = next_legal(hull, state, action)
    if state.call.serving:  # only a voyage with nothing to load has a step with nothing waiting
        act(hull, state, action)
    sail(hull, state, log)
    write_mask(hull, state)
    return corrected


@entry
def step_one(hulls: Array, states: Array, logs: Array, action: int) -> tuple[Any, ...]:
    """Step one env. Returns the port, whether the action was replaced, and the costs."""
    state = open_state(states, 0)
    corrected = _step(open_hull(hulls, 0), state, open_log(logs, 0), action)
    moves, shifts, delay, ashore, imbalance = _take_costs(state)
    return state.call.port, corrected, moves, shifts, delay, ashore, imbalance


@entry
def step_all(
    hulls: Array, states: Array, logs: Array, actions: Array, corrected: Array, costs: Array
) -> None:
    """Step each env whose voyage has not ended, and write its record of COSTS."""
    hull, log = open_hull(hulls, 0), open_log(logs, 0)
    for i in range(len(states)):
        state = open_state(states, i)
        if state.call.port < hull.ports - 1:
            corrected[i] = _step(hull, state, log, actions[i])
            own = costs[i]
            own.moves, own.shifts, own.delay, own.ashore, own.instability = _take_costs(state)


@inner
def measure_stacks(hull: Hull, state: State) -> None:
    """Work out the stacks' heights and loads, after `B` and `classes` were written whole."""
    for stack in range(hull.stacks):
        state.height[stack] = 0
    for cell in range(hull.cells):
        state.height[hull.stack_at[cell]] += state.B[cell] != 0
    for stack in range(hull.stacks if hull.has_limits else 0):
        reweigh(hull, state, stack)


@inner
def clear_quay(hull: Hull, state: State) -> None:
    for index in range(hull.classes * hull.ports):
        state.quay[index] = 0
    for destination in range(hull.ports + 1):
        state.waiting[destination] = 0
    state.call.serving = 0


@entry
def begin(
    hulls: Array, states: Array, which: Array, fresh: Array, cargo: Array, logs: Array
) -> None:
    """Start `states[which]` as the ship `fresh`, and go on to the first port with a quay to serve.

    `cargo` has a flat row for each of them, or one for all. The calls on the way cost something
    only if there is cargo aboard; that stays in the state's `costs`.
    """
    hull, log = open_hull(hulls, 0), open_log(logs, 0)
    for k in range(len(which)):
        for byte in range(states.shape[1]):
            states[which[k], byte] = fresh[0, byte]
        state = open_state(states, which[k])
        for index in range(cargo.shape[1]):
            state.T[index] = cargo[k if len(cargo) > 1 else 0, index]
        if hull.has_limits:
            measure_stacks(hull, state)
        _arrive(hull, state, 0)
        while not state.call.serving and state.call.port < hull.ports - 2:
            _end_call(hull, state, log)
            _arrive(hull, state, state.call.port + 1)
        write_mask(hull, state)


@entry
def depart_as_logged(hulls: Array, states: Array, logs: Array) -> None:
    """Leave port stowed as a log has it, and arrive at the very next. No costs are counted."""
    hull, state, log = open_hull(hulls, 0), open_state(states, 0), open_log(logs, 0)
    port = state.call.port
    for cell in range(hull.cells):
        state.B[cell] = log.layouts[port * hull.cells + cell]
        state.classes[cell] = log.classes[port * hull.cells + cell]
    measure_stacks(hull, state)
    clear_quay(hull, state)
    _arrive(hull, state, port + 1)
    write_mask(hull, state)
