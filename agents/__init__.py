"""Learned policies, their features and the shipped weights. Importing this loads no torch."""

from agents.evolved_v1 import EVOLVED_V1 as _EVOLVED_V1
from agents.loading import load_policy
from agents.methods import register as _register
from agents.rules import specs as _rules
from agents.slots import specs as _slots
from agents.stacks import specs as _stacks
from agents.stacks_v1 import PPO_STACKS_V1 as _PPO_STACKS_V1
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

_register(_rules.PPO, _rules.PPO_V1, _rules.PPO_RAW, _rules.PPO_RAW_V1, _rules.PPO_EXTENDED)
_register(_slots.PPO_SLOTS, _slots.EVOLVED, _EVOLVED_V1)
_register(_stacks.PPO_STACKS, _PPO_STACKS_V1)
