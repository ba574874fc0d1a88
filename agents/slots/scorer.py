"""The one scorer: it gives each placement a score, and plays the highest. It needs no torch."""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from agents.slots.features import COUNT
from agents.slots.outlook import Outlook, look_out, open_outlook, outlook_shapes
from agents.slots.placements import Placements, list_placements, most_placements, open_placements
from agents.slots.survey import (
    Survey,
    begin_survey,
    list_distinct,
    open_survey,
    recount,
    survey_shapes,
)
from baselines.slots.players import CompiledPlayer
from clpp_env import InputError
from clpp_env.compiled.floats import UNITS, network
from clpp_env.compiled.jit import entry, inner
from clpp_env.compiled.packing import Float32s, Packing, opener, pack
from clpp_env.compiled.random import normal, uniform
from clpp_env.slots.kernel import act, sail
from clpp_env.slots.simulator import SlotSimulator
from clpp_env.slots.state import Hull, State, open_hull, open_log, open_state

Array = np.ndarray
MAX_HIDDEN = UNITS - 1  # the first unit is the linear part
# A random variation's most noise on each linear weight and on each score, against the mean weight.
_SPREAD, _HEAT = 0.3, 1.5
_score = network(COUNT)


class Network(NamedTuple):
    weights: Float32s  # as `network` takes them
    varied: Float32s  # working space: the same, with a random variation


open_network = opener(Network)


def layer_shapes(hidden: int) -> dict[str, tuple[int, ...]]:
    """A score is `linear` @ features + `out` @ relu(`hidden` @ features + `bias`)."""
    return {"linear": (COUNT,), "hidden": (hidden, COUNT), "bias": (hidden,), "out": (hidden,)}


def pack_network(layers: Mapping[str, Array]) -> Array:
    hidden = layers["bias"].size if "bias" in layers else 0
    for name, shape in layer_shapes(min(hidden, MAX_HIDDEN)).items():
        if name not in layers or layers[name].shape != shape:
            raise InputError(f"the weights of layer {name!r} are missing or misshapen")
    weights = np.zeros((COUNT + 3, UNITS), np.float32)
    inputs, (biases, floors, outs), units = weights[:COUNT], weights[COUNT:], slice(1, 1 + hidden)
    inputs[:, 0], floors[0], outs[0] = layers["linear"], -np.inf, 1
    inputs[:, units], biases[units], outs[units] = layers["hidden"].T, layers["bias"], layers["out"]
    return pack(Network, weights=weights, varied=weights)


@functools.lru_cache(64)
def _packings(simulator: SlotSimulator) -> tuple[Packing, ...]:
    most = most_placements(simulator.stacks, simulator.vessel.deck_row)
    return (
        Packing(Survey, **survey_shapes(simulator)),
        Packing(Outlook, **outlook_shapes(simulator)),
        Packing(Placements, slots=most, features=(most, COUNT)),
    )


def workspace(simulator: SlotSimulator) -> tuple[Array, ...]:
    """A packed `Survey`, `Outlook` and `Placements`. Each thread needs its own."""
    return tuple(packing.zeros(1) for packing in _packings(simulator))


@inner
def _vary(net: Network, random: Array) -> float:
    """Set `varied`, at random unless the seed is 0. Returns the noise for each score."""
    size = 0.0
    for index in range((COUNT + 3) * UNITS):
        net.varied[index] = net.weights[index]
    for feature in range(COUNT):
        size += abs(net.weights[feature * UNITS]) / COUNT
    if not random[0]:
        return 0.0
    strength = size * _SPREAD * uniform(random)
    for feature in range(COUNT):
        net.varied[feature * UNITS] += strength * normal(random)
    return size * _HEAT * uniform(random) ** 2


@inner
def _best_slot(
    net: Network, placements: Placements, count: int, noise: float, random: Array
) -> int:
    best, highest = 0, -np.inf
    for k in range(count):
        score = _score(net.varied, placements.features, k * COUNT)
        if noise:
            score += noise * uniform(random)
        if score > highest:
            best, highest = k, score
    return placements.slots[best]


@entry
def _play(
    hulls: Array,
    states: Array,
    seeds: Array,
    stop: int,
    logs: Array,
    firsts: Array,
    networks: Array,
    alpha: float,
    work: tuple[Array, ...],
) -> None:
    """Play to the port `stop`; or, given room for them, only write each state's first action."""
    surveys, outlooks, lists = work
    hull: Hull = open_hull(hulls, 0)
    log, net, placements = open_log(logs, 0), open_network(networks, 0), open_placements(lists, 0)
    survey, outlook = open_survey(surveys, 0), open_outlook(outlooks, 0)
    for i in range(len(states)):
        state: State = open_state(states, i)
        noise = _vary(net, seeds[i:])
        while state.call.port < stop:
            begin_survey(hull, state, survey)
            while state.call.serving:
                look_out(hull, state, survey, outlook)
                count = list_placements(hull, state, survey, outlook, alpha, placements)
                slot = _best_slot(net, placements, count, noise, seeds[i:])
                if len(firsts):
                    firsts[i] = slot
                    break
                stack = hull.stack_at[slot]
                recount(hull, state, survey, stack, -1)
                act(hull, state, slot)
                recount(hull, state, survey, stack, 1)
                list_distinct(hull, state, survey, hull.bay[stack])
            if len(firsts):
                break
            sail(hull, state, log)


class Scorer(CompiledPlayer):
    """Plays one network at one α, or one for ships with a hold and one for those without."""

    def __init__(self, alpha: float, *layers: Mapping[str, Array]) -> None:
        super().__init__()
        self.alpha = alpha
        self._with_hold, self._without = pack_network(layers[0]), pack_network(layers[-1])

    def play(
        self, simulator: SlotSimulator, states: Array, seeds: Array, stop: int, log: Array
    ) -> None:
        self._run(simulator, states, seeds, stop, log, np.zeros(0, np.int64))

    def choose(self, simulator: SlotSimulator, states: Array, seeds: Array) -> Array:
        firsts = np.zeros(len(states), np.int64)
        self._run(simulator, states, seeds, simulator.ports - 1, simulator.no_log, firsts)
        return firsts

    def _run(
        self,
        simulator: SlotSimulator,
        states: Array,
        seeds: Array,
        stop: int,
        log: Array,
        firsts: Array,
    ) -> None:
        net = (self._with_hold if simulator.vessel.deck_row else self._without).copy()
        work = workspace(simulator)
        _play(
            simulator.hull,
            states,
            seeds.copy(),
            stop,
            log,
            firsts,
            net,
            self.alpha,
            work,
        )
