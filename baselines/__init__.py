"""Planners that do not learn, and the harness that compares methods."""

from baselines.beam import BeamPolicy
from baselines.comparison import Comparison
from baselines.harness import compare
from baselines.pareto import pareto_front
from baselines.solving import solve

__all__ = ["BeamPolicy", "Comparison", "compare", "pareto_front", "solve"]
