"""The rules of CLPPSlots-v0, compiled. Nothing here checks its arguments: its callers do."""

from typing import Any

import numpy as np

from clpp_env.compiled.jit import entry, inlined, inner
from clpp_env.slots.state import Hull, Log, State, open_hull, open_log, open_state

Array = np.ndarray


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


@inlined
def _clear_cover(hull: Hull, state: State, block: int) -> None:
    for stack in range(hull.first_on_deck[block], hull.first_stack[block + 1]):
        _lift(hull, state, stack, 0)


@inlined
def _fill(hull: Hull, state: State, stack: int, top: int) -> None:
    """Raise a stack to the height `top` with the first destination's containers, heaviest first."""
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
    while destination and not state.waiting[destination]:
        destination -= 1
    state.call.serving = destination


@inner
def act(hull: Hull, state: State, cell: int) -> None:
    """Play a legal action. If it empties the quay, the caller must `sail`."""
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
    call.port, call.shifts = port, 0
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
    imbalance = instability(hull, *moments(hull, state))
    costs.moves += moves
    costs.shifts += state.call.shifts
    costs.delay += delay
    costs.instability += imbalance
    if log.legs:
        leg = min(port, log.legs - 1)  # the last port's discharge goes with the last departure
        log.port_moves[leg] += moves
        log.port_shifts[leg] += state.call.shifts
        log.port_delay[leg] += delay
        log.port_instability[leg] += imbalance
    if port < log.legs:
        for cell in range(hull.cells):
            log.layouts[port * hull.cells + cell] = state.B[cell]
            log.classes[port * hull.cells + cell] = state.classes[cell]
        for stack in range(hull.stacks):
            column = (port * hull.bays + hull.bay[stack]) * hull.columns + hull.column[stack]
            log.kept[column] += state.kept[stack]


@inlined
def clear_costs(state: State) -> None:
    costs = state.costs
    costs.moves, costs.shifts, costs.delay, costs.instability = 0, 0, 0, 0.0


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
        for cell in range(hull.cells):
            state.mask[cell] = 1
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
def _step(hull: Hull, state: State, log: Log, cell: int) -> bool:
    """Play any cell. Returns whether it was illegal, and so replaced."""
    corrected = not state.mask[cell]
    while corrected and (state.B[cell] or not state.mask[cell]):
        cell = cell + 1 if cell + 1 < hull.cells else 0
    clear_costs(state)
    if state.call.serving:  # only a voyage with no cargo at all has a step with nothing waiting
        act(hull, state, cell)
    sail(hull, state, log)
    write_mask(hull, state)
    return corrected


@entry
def step_one(hulls: Array, states: Array, logs: Array, cell: int) -> tuple[Any, ...]:
    """Step one env. Returns the port, and the values of the info in their order."""
    state = open_state(states, 0)
    corrected, costs = _step(open_hull(hulls, 0), state, open_log(logs, 0), cell), state.costs
    return state.call.port, costs.moves, costs.shifts, costs.delay, costs.instability, corrected


@entry
def step_all(hulls: Array, states: Array, logs: Array, cells: Array, corrected: Array) -> None:
    """Step each env whose voyage has not ended."""
    hull, log = open_hull(hulls, 0), open_log(logs, 0)
    for i in range(len(states)):
        state = open_state(states, i)
        if state.call.port < hull.ports - 1:
            corrected[i] = _step(hull, state, log, cells[i])
        else:
            clear_costs(state)


@entry
def begin(hulls: Array, states: Array, which: Array, fresh: Array, cargo: Array) -> None:
    """Start `states[which]` as the empty ship `fresh`, at the first port that has cargo.

    `cargo` has a flat row for each of them, or one for all.
    """
    hull = open_hull(hulls, 0)
    for k in range(len(which)):
        for byte in range(states.shape[1]):
            states[which[k], byte] = fresh[0, byte]
        state = open_state(states, which[k])
        for index in range(cargo.shape[1]):
            state.T[index] = cargo[k if len(cargo) > 1 else 0, index]
        for port in range(hull.ports - 1):
            if not state.call.serving:
                _arrive(hull, state, port)
        write_mask(hull, state)


@entry
def depart_as_logged(hulls: Array, states: Array, logs: Array) -> None:
    """Leave port stowed as a log has it, and arrive at the very next. No costs are counted."""
    hull, state, log = open_hull(hulls, 0), open_state(states, 0), open_log(logs, 0)
    port = state.call.port
    for stack in range(hull.stacks):
        state.height[stack] = 0
    for cell in range(hull.cells):
        state.B[cell] = log.layouts[port * hull.cells + cell]
        state.classes[cell] = log.classes[port * hull.cells + cell]
        state.height[hull.stack_at[cell]] += state.B[cell] != 0
    for index in range(hull.classes * hull.ports):
        state.quay[index] = 0
    for destination in range(hull.ports + 1):
        state.waiting[destination] = 0
    state.call.serving = 0
    _arrive(hull, state, port + 1)
    write_mask(hull, state)
