"""The lookahead agents' actor in NumPy, so that the shipped agents play without torch."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from agents.rules.lookahead import CONTEXT_FEATURES, COST, RULE_FEATURES
from agents.rules.views import Features
from clpp_env import InputError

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

    def __call__(self, features: Features) -> np.ndarray:
        state, rule = features["allowed"].nonzero()
        rules = features["rules"][state, rule]
        hidden = self._apply("rule", rules) + self._apply("context", features["context"])[state]
        hidden = self._apply("hidden", np.maximum(hidden, 0))
        outputs = self._apply("score", np.maximum(hidden, 0))[:, 0]
        scores = np.full(features["allowed"].shape, _FORBIDDEN, np.float32)
        if "costs" in features:
            totals = features["costs"][state, rule] + _VALUE_GAIN * outputs
            scores[state, rule] = -totals / _TEMPERATURE
        else:
            scores[state, rule] = outputs - PRIOR * rules[:, COST]
        # Mirrored rules have equal features, yet a matrix product may round their rows differently
        # on another processor. So near ties are made exact, and then the lowest rule wins.
        best = scores.max(axis=1, keepdims=True)
        return np.where(scores > best - _TIE_TOLERANCE, best, scores)
