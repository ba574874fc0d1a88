"""The costs of a step under limits, itemised for `ConstrainedReward`.

A ledger is a (2, 7) array. Its rows are CHARGED, for the calls that the step ended, and FORESEEN,
for what the placements so far are known to cost later. Its columns are MOVES, which counts delay
and cargo ashore too, and then the six OVERRUNS. The wrapper fills in the moves that are charged.
"""

import numpy as np

from clpp_env.compiled.jit import entry, inner
from clpp_env.problem.condition import Overruns
from clpp_env.slots.kernel import act, next_legal
from clpp_env.slots.known import known_moves, lifts_packing, open_lifts
from clpp_env.slots.overruns import overruns, weigh_with_quay
from clpp_env.slots.simulator import SlotSimulator
from clpp_env.slots.state import Hull, State, open_hull, open_limits, open_state

Array = np.ndarray
LEDGER = "ledger"  # its key in an env's info
CHARGED, FORESEEN = range(2)
MOVES, OVERRUNS = 0, slice(1, None)
SHAPE = 2, 1 + len(Overruns._fields)


def ledgers(simulator: SlotSimulator, before: Array, actions: Array, after: Array) -> Array:
    """Return a ledger for each of an env's states, given copies from before its checked actions."""
    result = np.zeros((len(before), *SHAPE))
    _itemise(simulator.hull, before, actions, after, lifts_packing(simulator).zeros(1), result)
    return result


@inner
def _write_overruns(hull: Hull, state: State, out: Array, ship: int, row: int) -> None:
    if state.call.booked:
        up, across = weigh_with_quay(hull, state)
        _, parts = overruns(
            hull.bays, open_limits(hull.limits, 0), state.bay_weights, up, across, 0.0
        )
        for part in range(len(parts)):
            out[ship, row, 1 + part] = parts[part]


@entry
def _itemise(
    hulls: Array, before: Array, actions: Array, after: Array, work: Array, out: Array
) -> None:
    """Play each action again without sailing, to see the ship as she left port, if she did."""
    hull, lifts = open_hull(hulls, 0), open_lifts(work, 0)
    for i in range(len(before)):
        state, action = open_state(before, i), actions[i]
        if state.call.port == hull.ports - 1:
            continue
        if state.call.serving:
            act(hull, state, action if state.mask[action] else next_legal(hull, state, action))
        if not state.call.serving:
            _write_overruns(hull, state, out, i, CHARGED)
        state = open_state(after, i)
        if state.call.port < hull.ports - 1:
            _write_overruns(hull, state, out, i, FORESEEN)
            # Later cargo is paid for when it is placed, and may be hidden by a forecast.
            moves, _ = known_moves(hull, state, lifts, state.call.port + 1)
            for destination in range(hull.ports + 1):
                moves -= 2 * state.waiting[destination]
            out[i, FORESEEN, MOVES] = moves
