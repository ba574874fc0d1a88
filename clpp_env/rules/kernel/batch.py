"""Port calls for many ships at once: what searches and features are built from.

`table[action]` holds an action's unloading and loading code. *Totals* have a row for each
voyage, with the columns MOVES and INSTABILITY. `cargo` and `scratch` are working space.
"""

from typing import Any, NamedTuple

import numpy as np

from clpp_env.compiled.jit import entry, inner, unrolled_entry
from clpp_env.compiled.lanes import copy_items
from clpp_env.problem.objective import INSTABILITY, MOVES
from clpp_env.rules.kernel.call import IN_PYTHON, UNLOADING, call_port, load, unload
from clpp_env.rules.kernel.measures import instability, overstowed
from clpp_env.rules.kernel.paper_rules import Footprint

Array = np.ndarray
KINDS_OF_UNLOADING = len(UNLOADING)


class Work(NamedTuple):
    """The ship's size, the rules, and working space for trying every action at one port."""

    footprint: Footprint
    table: Array
    scratch: Array
    ship: Array  # on arrival, and then after the cheapest action
    arrival: Array  # a copy of the ship on arrival
    unloaded: Array  # the ship after unloading
    trial: Array  # the ship after the action that is being tried
    waiting: Array  # the cargo after unloading
    loading: Array  # a copy for a loading rule to use up


@unrolled_entry
def step(states: Any, actions: Array, outcomes: Any, kernel: Any) -> None:
    """Play one action on each ship, in place. Ships at the last port are left alone.

    `transports` holds one matrix for each ship, or one for all.
    """
    ships, transports, ports = states
    moves, shifts, imbalance = outcomes
    footprint, table, cargo, scratch = kernel
    for i in range(len(ships)):
        transport = transports[i if len(transports) > 1 else 0]
        codes = table[actions[i]]
        if ports[i] < len(transport) - 1 and codes[0] != IN_PYTHON:
            moves[i], shifts[i], imbalance[i] = call_port(
                ships[i], footprint, transport, ports[i], codes, cargo, scratch
            )


@unrolled_entry
def expand(
    ships: Array, transports: Array, ports: Array, children: Array, outcomes: Any, work: Work
) -> None:
    """Play every action on a copy of every ship, into `children[i * len(table) + action]`.

    Actions with the same unloading rule share one unloading.
    """
    moves, shifts, imbalance = outcomes
    footprint, table, scratch, _, _, unloaded, _, waiting, loading = work
    for i in range(len(ships)):
        transport = transports[i if len(transports) > 1 else 0]
        has_ended = ports[i] == len(transport) - 1
        for unloading in range(KINDS_OF_UNLOADING):
            copy_items(unloaded, ships[i], unloaded.size)
            unloading_moves = unloading_shifts = aboard = 0
            if not has_ended:
                unloading_moves, unloading_shifts, aboard = unload(
                    unloaded, transport, ports[i], unloading, waiting
                )
            for action in range(len(table)):
                if table[action, 0] == unloading:
                    k = i * len(table) + action
                    copy_items(children[k], unloaded, unloaded.size)
                    if not has_ended:
                        copy_items(loading, waiting, len(waiting))
                        lifted = load(
                            children[k], footprint, table[action, 1], loading, aboard, scratch
                        )
                        moves[k] = unloading_moves + 2 * lifted
                        shifts[k] = unloading_shifts + lifted
                        imbalance[k] = instability(children[k], footprint)


@unrolled_entry
def follow(
    ships: Array, sequences: Array, totals: Array, transport: Array, work: Work, balances: bool
) -> None:
    """Finish the voyage with each sequence. Its instability counts only if `balances` is true."""
    footprint, table, scratch, ship, _, _, _, cargo, _ = work
    start = len(transport) - 1 - sequences.shape[1]
    for i in range(len(sequences)):
        copy_items(ship, ships[i if len(ships) > 1 else 0], ship.size)
        for k in range(sequences.shape[1]):
            codes = table[sequences[i, k]]
            moves, _, aboard = unload(ship, transport, start + k, codes[0], cargo)
            totals[i, MOVES] += moves + 2 * load(ship, footprint, codes[1], cargo, aboard, scratch)
            if balances:
                totals[i, INSTABILITY] += instability(ship, footprint)


@inner
def _play_cheapest(work: Work, transport: Array, port: int, alpha: float) -> tuple[int, int, float]:
    """Play the cheapest action on `work.ship`. Returns it, its moves and its instability."""
    footprint, table, scratch, ship, arrival, unloaded, trial, waiting, loading = work
    copy_items(arrival, ship, ship.size)
    lowest = np.inf
    best = (len(table), 0, 0.0)
    for unloading in range(KINDS_OF_UNLOADING):
        moves = aboard = -1  # until an action needs this unloading
        for action in range(len(table)):
            if table[action, 0] != unloading:
                continue
            if moves < 0:
                copy_items(unloaded, arrival, ship.size)
                moves, _, aboard = unload(unloaded, transport, port, unloading, waiting)
            # The unloading alone bounds the cost, which rules out most actions unplayed.
            if (alpha * moves, action) > (lowest, best[0]):
                continue
            copy_items(trial, unloaded, ship.size)
            copy_items(loading, waiting, len(waiting))
            total = moves + 2 * load(trial, footprint, table[action, 1], loading, aboard, scratch)
            imbalance = instability(trial, footprint)
            cost = alpha * total + (1 - alpha) * imbalance
            if (cost, action) < (lowest, best[0]):
                lowest = cost
                best = (action, total, imbalance)
                copy_items(ship, trial, ship.size)
    return best


@unrolled_entry
def greedy(
    ships: Array, sequences: Array, totals: Array, transport: Array, work: Work, alpha: float
) -> None:
    """Finish each voyage with the cheapest action at each port, the first of equals.

    The actions are written to `sequences`, and their costs are added to `totals`.
    """
    start = len(transport) - 1 - sequences.shape[1]
    for i in range(len(ships)):
        copy_items(work.ship, ships[i], ships[i].size)
        for k in range(sequences.shape[1]):
            sequences[i, k], moves, imbalance = _play_cheapest(work, transport, start + k, alpha)
            totals[i, MOVES] += moves
            totals[i, INSTABILITY] += imbalance


@entry
def unload_one(
    ship: Array, transport: Array, port: int, rule: int, cargo: Array
) -> tuple[int, int, int]:
    """Run `unload` on one ship, for a call from Python."""
    return unload(ship, transport, port, rule, cargo)


@entry
def load_one(
    ship: Array, footprint: Footprint, rule: int, cargo: Array, aboard: int, scratch: Array
) -> tuple[int, float]:
    """Run `load` on one ship. Return how many containers it lifted, and the instability."""
    return load(ship, footprint, rule, cargo, aboard, scratch), instability(ship, footprint)


@entry
def count_overstowed(ships: Array, counts: Array) -> None:
    """Write each ship's overstowed containers to `counts`."""
    for i in range(len(ships)):
        counts[i] = overstowed(ships[i])
