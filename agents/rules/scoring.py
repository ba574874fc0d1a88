"""The lookahead agents' actor, compiled, so that the shipped agents play without torch."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from agents.rules.lookahead import CONTEXT_FEATURES, COST, RULE_FEATURES
from agents.rules.views import Features
from clpp_env import InputError
from clpp_env.compiled.jit import entry, inner
from clpp_env.compiled.lanes import copy_items

Array = np.ndarray
# A rule's score falls by this multiple of its cost, so that an untrained agent leans toward the
# rule that is cheapest at this port.
PRIOR = 2.0
# These are those of `value_policy`, which cannot be imported without torch.
_TEMPERATURE, _VALUE_GAIN, _FORBIDDEN = 0.2, 2.6, -1e4
_TIE_TOLERANCE = 1e-5  # above the rounding errors of float32 in a score


class Layers:
    """The base of torch networks' twins: linear layers, whose weights must have known shapes."""

    def __init__(self, weights: Mapping[str, np.ndarray], shapes: Mapping[str, Any]) -> None:
        self._layers = {}
        for name, shape in shapes.items():
            matrix, bias = weights.get(f"{name}.weight"), weights.get(f"{name}.bias")
            if matrix is None or bias is None or matrix.shape != shape or bias.shape != shape[:1]:
                raise InputError(f"the weights of layer {name!r} are missing or misshapen")
            self._layers[name] = matrix.T.copy(), bias

    def _apply(self, layer: str, inputs: np.ndarray) -> np.ndarray:
        matrix, bias = self._layers[layer]
        return inputs @ matrix + bias


class Actor(Layers):
    """Computes each rule's logit from its features, as `RuleScorer` or `ValueNetwork` does."""

    def __init__(self, weights: Mapping[str, np.ndarray], version: int) -> None:
        weights = {name.removeprefix("mlp_extractor."): array for name, array in weights.items()}
        width = weights.get("hidden.bias", np.empty(0)).size
        shapes = {
            "context": (width, len(CONTEXT_FEATURES[version])),
            "rule": (width, len(RULE_FEATURES[version])),
            "hidden": (width, width),
            "score": (1, width),
        }
        super().__init__(weights, shapes)
        self._arrays = tuple(
            np.ascontiguousarray(np.vstack(self._layers[name]), np.float32) for name in shapes
        )

    def __call__(self, features: Features) -> np.ndarray:
        rules, allowed = features["rules"], features["allowed"]
        outputs = np.zeros(allowed.shape, np.float32)
        units = np.empty((3, self._arrays[0].shape[1]), np.float32)
        _evaluate(rules, features["context"], allowed, self._arrays, units, outputs)
        if "costs" in features:
            scores = (features["costs"] + _VALUE_GAIN * outputs) / -_TEMPERATURE
        else:
            scores = outputs - PRIOR * rules[:, :, COST]
        scores[allowed == 0] = _FORBIDDEN
        # Mirrored rules have equal features but for rounding. So near ties are made exact, and then
        # the lowest rule wins.
        best = scores.max(axis=1, keepdims=True)
        return np.where(scores > best - _TIE_TOLERANCE, best, scores)


# Compiled, since NumPy's matrix products would start threads that cost more than they gain here.
@entry
def _evaluate(
    rules: Array, context: Array, allowed: Array, layers: Any, units: Array, outputs: Array
) -> None:
    """Write the network's output for each allowed rule. A layer's last row holds its biases."""
    of_context, of_rule, hidden, score = layers
    shared, first, second = units[0], units[1], units[2]
    for i in range(len(rules)):
        shared[:] = 0
        _add_layer(of_context, context[i], -np.inf, shared)
        for rule in range(rules.shape[1]):
            if allowed[i, rule]:
                copy_items(first, shared, len(shared))
                _add_layer(of_rule, rules[i, rule], -np.inf, first)
                second[:] = 0
                _add_layer(hidden, first, 0.0, second)
                _add_layer(score, second, 0.0, outputs[i, rule : rule + 1])


@inner
def _add_layer(layer: Array, inputs: Array, floor: float, sums: Array) -> None:
    """Add a linear layer's outputs to `sums`. A `floor` of 0 puts a ReLU before it."""
    for k in range(len(layer)):
        factor = inputs[k] if k < len(inputs) else np.float32(1)
        if factor > floor and factor != 0:
            for unit in range(len(sums)):
                sums[unit] += factor * layer[k, unit]
