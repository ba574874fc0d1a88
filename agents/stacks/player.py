"""Plays the weights of a `StackNetwork` in NumPy, so that `ppo-stacks` needs no torch."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from agents.checkpoints import Checkpoint
from agents.rules.scoring import Layers
from agents.spec import WeightSets
from agents.stacks.facts import CONTEXT_FACTS, DIRECT_GAIN, STACK_FACTS, WAYS
from agents.stacks.view import StackView
from baselines.slots.players import CompiledPlayer
from clpp_env import InputError
from clpp_env.compiled.jit import entry
from clpp_env.slots.kernel import act, sail
from clpp_env.slots.observations import SlotStates
from clpp_env.slots.simulator import SlotSimulator
from clpp_env.slots.state import open_hull, open_log, open_state

Array = np.ndarray
# Equal stacks have equal facts, yet a matrix product may round their rows differently. Scores this
# near count as a tie, which goes to the first, so that a plan is the same on every processor.
_TIE_TOLERANCE = 1e-9
MAX_TEMPERATURE = 0.5  # of the random variations that a search asks for; 1 is that of training


class StackScores(Layers):
    """Computes the score of each action, as `policy.StackNetwork` does."""

    def __init__(self, weights: Mapping[str, Array]) -> None:
        width = weights.get("stack.bias", np.empty(0)).size
        shapes = {
            "stack": (width, len(STACK_FACTS)),
            "context": (width, len(CONTEXT_FACTS)),
            "hidden": (width, width),
            "others": (width, width),
            "ways": (len(WAYS), width),
            "direct": (len(WAYS), len(STACK_FACTS)),
            "ashore": (1, width),
        }
        super().__init__({name: array.astype(float) for name, array in weights.items()}, shapes)
        check_layers(weights, shapes, "StackNetwork")

    def __call__(self, observations: Mapping[str, Array]) -> Array:
        """Return the scores for a batch of observations, with -∞ for an illegal action."""
        facts, mask = observations["stacks"].astype(float), observations["mask"] > 0
        is_open = mask[:, :-1].reshape(len(mask), -1, len(WAYS)).any(axis=2)
        shares = (is_open / np.maximum(is_open.sum(axis=1, keepdims=True), 1))[:, None]
        context = self._apply("context", observations["context"][:, None])
        stacks = np.maximum(self._apply("stack", facts) + context, 0)
        others = self._apply("others", shares @ stacks)
        stacks = np.maximum(self._apply("hidden", stacks) + others, 0)
        ways = self._apply("ways", stacks) + DIRECT_GAIN * self._apply("direct", facts)
        ashore = self._apply("ashore", shares @ stacks)[:, 0]
        return np.where(mask, np.hstack([ways.reshape(len(mask), -1), ashore]), -np.inf)


def check_layers(weights: Iterable[str], known: Iterable[str], network: str) -> None:
    """Raise if there are weights for a layer that the player would leave out."""
    layers = {key.rpartition(".")[0] for key in weights if not key.startswith(("critic", "value"))}
    if unknown := layers - set(known):
        raise InputError(
            f"the layer {min(unknown)!r} is not {network}'s: compare a network of your own as "
            "WrappedPolicy(model, StackObservation)"
        )


@entry
def act_all(hulls: Array, states: Array, slots: Array, stop: int, logs: Array) -> bool:
    """Play a legal slot in each state that is short of `stop`, and return whether any still is."""
    hull, log, is_any_short = open_hull(hulls, 0), open_log(logs, 0), False
    for i in range(len(states)):
        state = open_state(states, i)
        if state.call.port < stop:
            if state.call.serving:
                act(hull, state, slots[i])
            sail(hull, state, log)
            is_any_short |= state.call.port < stop
    return is_any_short


class StackPlayer(CompiledPlayer):
    """Plays the highest-scoring action at every step, for one α. It sees all the ship's stacks."""

    def __init__(self, sets: Mapping[str, Checkpoint], alpha: float, rules: Any = None) -> None:
        super().__init__()
        self.alpha = alpha
        self._sets = WeightSets(sets, alpha, lambda one: StackScores(one.weights))

    def play(
        self, simulator: SlotSimulator, states: Array, seeds: Array, stop: int, log: Array
    ) -> None:
        view, variations = StackView(simulator.vessel), _variations(seeds)
        is_any_short = True
        while is_any_short:
            slots = self._slots(view, SlotStates(simulator, states), variations)
            is_any_short = act_all(simulator.hull, states, slots, stop, log)

    def choose(self, simulator: SlotSimulator, states: Array, seeds: Array) -> Array:
        view = StackView(simulator.vessel)
        return self._slots(view, SlotStates(simulator, states), _variations(seeds))

    def _slots(
        self,
        view: StackView,
        states: SlotStates,
        variations: Mapping[int, tuple[np.random.Generator, float]],
    ) -> Array:
        scores_of, alpha = self._sets.for_voyages(states.simulator)
        scores = scores_of(view(states, alpha))
        for index, (rng, temperature) in variations.items():
            scores[index] += temperature * rng.gumbel(size=view.size)
        is_best = scores >= scores.max(axis=1, keepdims=True) - _TIE_TOLERANCE
        return view.actions(is_best.argmax(axis=1))


def _variations(seeds: Array) -> dict[int, tuple[np.random.Generator, float]]:
    """Return the random numbers and the temperature of each state whose seed is not 0."""
    rngs = {index: np.random.default_rng(seed) for index, seed in enumerate(seeds.tolist()) if seed}
    return {index: (rng, MAX_TEMPERATURE * rng.random()) for index, rng in rngs.items()}
