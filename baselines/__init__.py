"""Planners that do not learn, and the harness that compares methods."""

from baselines.bench.comparison import Comparison
from baselines.bench.harness import compare
from baselines.box.bound import shift_bound
from baselines.policies.demonstrations import actions_of, demonstrate
from baselines.policies.interface import WrappedPolicy
from baselines.policies.planners import Planner
from baselines.rules.beam import BeamPolicy
from baselines.rules.pareto import pareto_front
from baselines.solving import solve

__all__ = [
    "BeamPolicy",
    "Comparison",
    "Planner",
    "WrappedPolicy",
    "actions_of",
    "compare",
    "demonstrate",
    "pareto_front",
    "shift_bound",
    "solve",
]
