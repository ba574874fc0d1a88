"""Learned policies, their features and the shipped weights. Importing this loads no torch."""

from agents.loading import load_policy
from agents.methods import register as _register
from agents.wrappers import (
    LookaheadObservation,
    PlacementObservation,
    ShapedReward,
    StackObservation,
    VectorLookaheadObservation,
    VectorPlacementObservation,
    VectorShapedReward,
    VectorStackObservation,
)

__all__ = [
    "LookaheadObservation",
    "PlacementObservation",
    "ShapedReward",
    "StackObservation",
    "VectorLookaheadObservation",
    "VectorPlacementObservation",
    "VectorShapedReward",
    "VectorStackObservation",
    "load_policy",
]

_register()
