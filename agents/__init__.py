"""Learned policies, their features and the shipped weights. Importing this loads no torch."""

from agents import methods as _methods  # noqa: F401  (registers them with `solve`)
from agents.loading import load_policy
from agents.wrappers import (
    LookaheadObservation,
    ShapedReward,
    VectorLookaheadObservation,
    VectorShapedReward,
)

__all__ = [
    "LookaheadObservation",
    "ShapedReward",
    "VectorLookaheadObservation",
    "VectorShapedReward",
    "load_policy",
]
