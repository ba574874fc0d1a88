"""`slot-random`: any legal free cell, each as likely as the others."""

import numpy as np

from baselines.slots.players import Player
from clpp_env.compiled.jit import entry, inner
from clpp_env.compiled.random import below, scramble
from clpp_env.slots.kernel import act, sail, write_mask
from clpp_env.slots.simulator import SlotSimulator
from clpp_env.slots.state import Hull, State, open_hull, open_log, open_state

Array = np.ndarray


@inner
def _random_cell(hull: Hull, state: State, random: Array) -> int:
    """Return a legal free cell, or under limits the ashore action if there is none."""
    write_mask(hull, state)
    free = 0
    for cell in range(hull.cells):
        free += state.mask[cell] > state.stayed[cell]
    to_pass = below(random, free)
    for cell in range(hull.cells):
        to_pass -= state.mask[cell] > state.stayed[cell]
        if to_pass < 0:
            return cell
    return hull.ashore_action


@entry
def _play(hulls: Array, states: Array, streams: Array, stop: int, logs: Array) -> None:
    hull, log = open_hull(hulls, 0), open_log(logs, 0)
    for i in range(len(states)):
        state, seed = open_state(states, i), streams[i]
        while state.call.port < stop:
            streams[i] = seed  # so that a call is the same, however a search splits the voyage
            scramble(streams[i:], state.call.port)
            while state.call.serving:
                act(hull, state, _random_cell(hull, state, streams[i:]))
            sail(hull, state, log)


class SlotRandom(Player):
    """It never lifts a container by choice, and leaves one ashore only if it fits nowhere."""

    def __init__(self, seed: int) -> None:
        self._stream = np.random.SeedSequence(seed).generate_state(1, np.uint64)

    def play(
        self, simulator: SlotSimulator, states: Array, seeds: Array, stop: int, log: Array
    ) -> None:
        _play(simulator.hull, states, seeds ^ self._stream, stop, log)
