"""The compiled player that scores each placement and plays the highest. It needs no torch."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from agents.checkpoints import Checkpoint
from agents.scorer import limit_placements
from agents.scorer.features import COUNT
from agents.scorer.limit_features import ALL_FEATURES
from agents.scorer.limit_outlook import LimitOutlook, limit_outlook_shapes
from agents.scorer.outlook import Outlook, open_outlook, outlook_shapes, update_outlook
from agents.scorer.placements import Placements, list_placements, most_placements, open_placements
from agents.scorer.survey import (
    Survey,
    begin_survey,
    group_stacks,
    open_survey,
    recount,
    survey_shapes,
)
from agents.spec import WeightSets
from baselines.slots.players import OneKernelPlayer
from clpp_env import InputError
from clpp_env.compiled.floats import UNITS, network
from clpp_env.compiled.jit import entry, inlined, inner
from clpp_env.compiled.packing import Float32s, Packing, nest, opener, pack
from clpp_env.compiled.random import normal, uniform
from clpp_env.slots.kernel import act, sail
from clpp_env.slots.simulator import SlotSimulator
from clpp_env.slots.state import Hull, State, open_hull, open_log, open_state

Array = np.ndarray
MAX_HIDDEN = UNITS - 1  # the first unit is the linear part
# By version. All but the first are for voyages under limits.
FEATURE_COUNTS = {
    1: COUNT,
    2: limit_placements.COUNT_WITHOUT_PRESSURES,
    3: ALL_FEATURES.index("price_nearby"),
    4: limit_placements.COUNT,
}
# A network's weights have a row for each feature, then the units' biases, floors and outputs.
_MORE_ROWS = 3
# A search needs varied play. These are the most noise that a random variation adds to each linear
# weight and to each score, as multiples of the mean size of the linear weights.
_MAX_WEIGHT_NOISE = 0.3
_MAX_SCORE_NOISE = 1.5


class Network(NamedTuple):
    """The scorer's weights, laid out as `clpp_env.compiled.floats.network` takes them."""

    weights: Float32s
    varied: Float32s  # working space: the weights with a random variation added


open_network = opener(Network)


def layer_shapes(hidden: int, features: int = 1) -> dict[str, tuple[int, ...]]:
    """Return the shape of each layer of a network with so many hidden units, for a version.

    A score is `linear` @ features + `out` @ relu(`hidden` @ features + `bias`).
    """
    count = FEATURE_COUNTS[features]
    return {"linear": (count,), "hidden": (hidden, count), "bias": (hidden,), "out": (hidden,)}


def pack_network(checkpoint: Checkpoint) -> Array:
    """Check the shapes of a checkpoint's layers, and return them as a packed `Network`."""
    layers = checkpoint.weights
    hidden = layers["bias"].size if "bias" in layers else 0
    for name, shape in layer_shapes(min(hidden, MAX_HIDDEN), checkpoint.features).items():
        if name not in layers or layers[name].shape != shape:
            raise InputError(f"the weights of layer {name!r} are missing or misshapen")
    rows = COUNT if checkpoint.features == 1 else limit_placements.COUNT
    weights = np.zeros((rows + _MORE_ROWS, UNITS), np.float32)
    inputs = weights[: len(layers["linear"])]
    biases, floors, outputs = weights[-_MORE_ROWS:]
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
def _empty_workspace(simulator: SlotSimulator, version: int) -> tuple[Array, ...]:
    most, count = most_placements(simulator.stacks, simulator.vessel.deck_row), COUNT
    outlook = {name: np.zeros(shape) for name, shape in outlook_shapes(simulator).items()}
    if simulator.limits:
        most, count = simulator.stacks * limit_placements.OPTIONS, limit_placements.COUNT
        projection = Packing(LimitOutlook, **limit_outlook_shapes(simulator)).zeros(1)
        outlook["under_limits"] = nest(projection)
    features = np.zeros((most, count))
    return (
        Packing(Survey, **survey_shapes(simulator)).zeros(1),
        pack(Outlook, **outlook),
        pack(Placements, read=FEATURE_COUNTS[version], slots=np.zeros(most), features=features),
    )


def workspace(simulator: SlotSimulator, version: int = 1) -> tuple[Array, ...]:
    """Return a new packed `Survey`, `Outlook` and `Placements`. Each thread needs its own."""
    return tuple(row.copy() for row in _empty_workspace(simulator, version))


@inner
def _vary(net: Network, rows: int, features: int, random: Array) -> float:
    """Set `varied` to the weights plus random noise, and return the noise to add to each score.

    A seed of 0 asks for no noise of either kind.
    """
    for index in range((rows + _MORE_ROWS) * UNITS):
        net.varied[index] = net.weights[index]
    if not random[0]:
        return 0.0
    mean_weight = 0.0
    for feature in range(features):
        mean_weight += abs(net.weights[feature * UNITS]) / features
    weight_noise = mean_weight * _MAX_WEIGHT_NOISE * uniform(random)
    for feature in range(features):
        net.varied[feature * UNITS] += weight_noise * normal(random)
    return mean_weight * _MAX_SCORE_NOISE * uniform(random) ** 2


@inlined
def _act(hull: Hull, state: State, survey: Survey, action: int) -> None:
    """Play an action, and keep the survey up to date."""
    if action == hull.ashore_action:  # which changes the voyage's tables too
        act(hull, state, action)
        begin_survey(hull, state, survey)
        return
    stack = hull.stack_at[action]
    recount(hull, state, survey, stack, -1)
    act(hull, state, action)
    recount(hull, state, survey, stack, 1)
    group_stacks(hull, state, survey, hull.bay[stack])


def _compile_play(features: int, list_all: Any) -> Any:
    """Return the compiled player for a list of placements with so many features each.

    Each is compiled apart, so that no user waits for one that they do not play.
    """
    score_of = network(features)

    @inner
    def best_slot(
        net: Network, placements: Placements, count: int, noise: float, random: Array
    ) -> int:
        """Return the action of the placement with the highest score. A tie goes to the first."""
        best = 0
        highest = -np.inf
        for k in range(count):
            score = score_of(net.varied, placements.features, k * features)
            if noise:
                score += noise * uniform(random)
            if score > highest:
                best = k
                highest = score
        return placements.slots[best]

    @entry
    def play(
        work: Any, alpha: float, states: Array, seeds: Array, stop: int, logs: Array, chosen: Array
    ) -> None:
        """Play each state in place until it reaches the port `stop`.

        If `chosen` is not empty, only write each state's next action there.
        """
        hulls, networks, surveys, outlooks, placement_lists = work
        hull: Hull = open_hull(hulls, 0)
        log = open_log(logs, 0)
        net = open_network(networks, 0)
        survey = open_survey(surveys, 0)
        outlook = open_outlook(outlooks, 0)
        placements = open_placements(placement_lists, 0)
        only_choose = len(chosen) > 0
        for i in range(len(states)):
            state: State = open_state(states, i)
            noise = _vary(net, features, placements.read, seeds[i:])
            while state.call.port < stop:
                begin_survey(hull, state, survey)
                while state.call.serving:
                    update_outlook(hull, state, survey, outlook)
                    count = list_all(hull, state, survey, outlook, alpha, placements)
                    slot = best_slot(net, placements, count, noise, seeds[i:])
                    if only_choose:
                        chosen[i] = slot
                        break
                    _act(hull, state, survey, slot)
                if only_choose:
                    break
                sail(hull, state, log)

    return play


_play = _compile_play(COUNT, list_placements)
_play_under_limits = _compile_play(limit_placements.COUNT, limit_placements.list_placements)


class Scorer(OneKernelPlayer):
    """Plays the highest-scoring placement at every step, for one α."""

    def __init__(self, sets: Mapping[str, Checkpoint], alpha: float, rules: Any = None) -> None:
        super().__init__()
        self.alpha = alpha
        self._sets = WeightSets(sets, alpha, lambda one: (one.features, pack_network(one)))

    def _compiled(self, simulator: SlotSimulator) -> Callable[..., None]:
        (version, net), alpha = self._sets.for_voyages(simulator)
        if (version > 1) != (simulator.limits is not None):
            kind = "under limits" if simulator.limits else "without limits"
            raise InputError(f"this agent has no weights for voyages {kind}; use evolved-v1")
        # A network holds working space.
        work = simulator.hull, net.copy(), *workspace(simulator, version)
        return functools.partial(_play_under_limits if simulator.limits else _play, work, alpha)
