"""The compiled player that scores each placement and plays the highest. It needs no torch."""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from agents.slots.features import COUNT
from agents.slots.outlook import Outlook, open_outlook, outlook_shapes, update_outlook
from agents.slots.placements import Placements, list_placements, most_placements, open_placements
from agents.slots.survey import (
    Survey,
    begin_survey,
    group_stacks,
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
# A network's weights have a row for each feature, then the units' biases, floors and outputs.
_WEIGHT_ROWS = COUNT + 3
# A search needs varied play. These are the most noise that a random variation adds to each linear
# weight and to each score, as multiples of the mean size of the linear weights.
_MAX_WEIGHT_NOISE = 0.3
_MAX_SCORE_NOISE = 1.5
_score = network(COUNT)


class Network(NamedTuple):
    """The scorer's weights, laid out as `clpp_env.compiled.floats.network` takes them."""

    weights: Float32s
    varied: Float32s  # working space: the weights with a random variation added


open_network = opener(Network)


def layer_shapes(hidden: int) -> dict[str, tuple[int, ...]]:
    """Return the shape of each layer of a network with this many hidden units.

    A score is `linear` @ features + `out` @ relu(`hidden` @ features + `bias`).
    """
    return {"linear": (COUNT,), "hidden": (hidden, COUNT), "bias": (hidden,), "out": (hidden,)}


def pack_network(layers: Mapping[str, Array]) -> Array:
    """Check the shapes of the layers, and return them as a packed `Network`."""
    hidden = layers["bias"].size if "bias" in layers else 0
    for name, shape in layer_shapes(min(hidden, MAX_HIDDEN)).items():
        if name not in layers or layers[name].shape != shape:
            raise InputError(f"the weights of layer {name!r} are missing or misshapen")
    weights = np.zeros((_WEIGHT_ROWS, UNITS), np.float32)
    inputs = weights[:COUNT]
    biases, floors, outputs = weights[COUNT:]
    # The first unit is linear, since it has no floor. The others have a floor of 0, as a ReLU does.
    inputs[:, 0] = layers["linear"]
    floors[0] = -np.inf
    outputs[0] = 1
    hidden_units = slice(1, 1 + hidden)
    inputs[:, hidden_units] = layers["hidden"].T
    biases[hidden_units] = layers["bias"]
    outputs[hidden_units] = layers["out"]
    return pack(Network, weights=weights, varied=weights)


@functools.lru_cache(64)
def _packings(simulator: SlotSimulator) -> tuple[Packing, ...]:
    if simulator.limits:
        raise InputError("the placement scorer knows nothing of limits; use slot-greedy")
    most = most_placements(simulator.stacks, simulator.vessel.deck_row)
    return (
        Packing(Survey, **survey_shapes(simulator)),
        Packing(Outlook, **outlook_shapes(simulator)),
        Packing(Placements, slots=most, features=(most, COUNT)),
    )


def workspace(simulator: SlotSimulator) -> tuple[Array, ...]:
    """Return a new packed `Survey`, `Outlook` and `Placements`. Each thread needs its own."""
    return tuple(packing.zeros(1) for packing in _packings(simulator))


@inner
def _vary(net: Network, random: Array) -> float:
    """Set `varied` to the weights plus random noise, and return the noise to add to each score.

    A seed of 0 asks for no noise of either kind.
    """
    for index in range(_WEIGHT_ROWS * UNITS):
        net.varied[index] = net.weights[index]
    if not random[0]:
        return 0.0
    mean_weight = 0.0
    for feature in range(COUNT):
        mean_weight += abs(net.weights[feature * UNITS]) / COUNT
    weight_noise = mean_weight * _MAX_WEIGHT_NOISE * uniform(random)
    for feature in range(COUNT):
        net.varied[feature * UNITS] += weight_noise * normal(random)
    return mean_weight * _MAX_SCORE_NOISE * uniform(random) ** 2


@inner
def _best_slot(
    net: Network, placements: Placements, count: int, noise: float, random: Array
) -> int:
    """Return the action of the placement with the highest score. A tie goes to the first."""
    best = 0
    highest = -np.inf
    for k in range(count):
        score = _score(net.varied, placements.features, k * COUNT)
        if noise:
            score += noise * uniform(random)
        if score > highest:
            best = k
            highest = score
    return placements.slots[best]


@entry
def _play(
    hulls: Array,
    states: Array,
    seeds: Array,
    stop: int,
    logs: Array,
    first_actions: Array,
    networks: Array,
    alpha: float,
    work: tuple[Array, ...],
) -> None:
    """Play each state in place until it reaches the port `stop`.

    If `first_actions` is not empty, play nothing, and write each state's next action there instead.
    """
    surveys, outlooks, placement_lists = work
    hull: Hull = open_hull(hulls, 0)
    log = open_log(logs, 0)
    net = open_network(networks, 0)
    survey = open_survey(surveys, 0)
    outlook = open_outlook(outlooks, 0)
    placements = open_placements(placement_lists, 0)
    only_choose = len(first_actions) > 0
    for i in range(len(states)):
        state: State = open_state(states, i)
        noise = _vary(net, seeds[i:])
        while state.call.port < stop:
            begin_survey(hull, state, survey)
            while state.call.serving:
                update_outlook(hull, state, survey, outlook)
                count = list_placements(hull, state, survey, outlook, alpha, placements)
                slot = _best_slot(net, placements, count, noise, seeds[i:])
                if only_choose:
                    first_actions[i] = slot
                    break
                stack = hull.stack_at[slot]
                recount(hull, state, survey, stack, -1)
                act(hull, state, slot)
                recount(hull, state, survey, stack, 1)
                group_stacks(hull, state, survey, hull.bay[stack])
            if only_choose:
                break
            sail(hull, state, log)


class Scorer(CompiledPlayer):
    """Plays the highest-scoring placement at every step, for one α.

    Given one set of layers, it plays that on every ship. Given two, it plays the first on ships
    with a hold and the second on ships without.
    """

    def __init__(self, alpha: float, *layers: Mapping[str, Array]) -> None:
        super().__init__()
        self.alpha = alpha
        self._with_hold = pack_network(layers[0])
        self._without_hold = pack_network(layers[-1])

    def play(
        self, simulator: SlotSimulator, states: Array, seeds: Array, stop: int, log: Array
    ) -> None:
        self._run(simulator, states, seeds, stop, log, np.zeros(0, np.int64))

    def choose(self, simulator: SlotSimulator, states: Array, seeds: Array) -> Array:
        first_actions = np.zeros(len(states), np.int64)
        self._run(simulator, states, seeds, simulator.ports - 1, simulator.no_log, first_actions)
        return first_actions

    def _run(
        self,
        simulator: SlotSimulator,
        states: Array,
        seeds: Array,
        stop: int,
        log: Array,
        first_actions: Array,
    ) -> None:
        # The network holds working space, so each call needs its own copy.
        net = (self._with_hold if simulator.vessel.deck_row else self._without_hold).copy()
        work = workspace(simulator)
        _play(simulator.hull, states, seeds.copy(), stop, log, first_actions, net, self.alpha, work)
