"""Learned policies, their features and the shipped weights. Importing this loads no torch."""

from agents.loading import load_policy
from agents.methods import register as _register
from agents.rules import specs as _rules
from agents.scorer import specs as _scorer
from agents.stacks import specs as _stacks
from agents.stacks_v1 import specs as _stacks_v1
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

_register(_rules.PPO, _rules.PPO_V1, _rules.PPO_V2)
_register(_rules.PPO_RAW, _rules.PPO_RAW_V1, _rules.PPO_EXTENDED)
_register(_scorer.PPO_SLOTS, _scorer.EVOLVED, _scorer.EVOLVED_V1)
_register(_stacks.PPO_STACKS, _stacks_v1.PPO_STACKS_V1)
