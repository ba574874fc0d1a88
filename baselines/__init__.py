"""Planners that do not learn, and the harness that compares methods."""

from baselines.bench.comparison import Comparison
from baselines.bench.harness import compare
from baselines.policies.interface import WrappedPolicy
from baselines.solvers.beam import BeamPolicy
from baselines.solvers.pareto import pareto_front
from baselines.solving import solve

__all__ = ["BeamPolicy", "Comparison", "WrappedPolicy", "compare", "pareto_front", "solve"]
