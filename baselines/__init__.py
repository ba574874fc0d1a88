"""Planners that do not learn, and the harness that compares methods."""

from baselines.bench.comparison import Comparison
from baselines.bench.harness import compare
from baselines.demonstrations import actions_of, demonstrate
from baselines.planners import Planner
from baselines.policies.interface import WrappedPolicy
from baselines.rules.beam import BeamPolicy
from baselines.rules.pareto import pareto_front
from baselines.solving import solve
from clpp_env.support.moved import keep_old_paths

__all__ = [
    "BeamPolicy",
    "Comparison",
    "Planner",
    "WrappedPolicy",
    "actions_of",
    "compare",
    "demonstrate",
    "pareto_front",
    "solve",
]

_MOVED_MODULES = {
    "beam": "rules.beam",
    "comparison": "bench.comparison",
    "harness": "bench.harness",
    "pareto": "rules.pareto",
    "players": "slots.players",
    "policies.player": "slots.python_player",
    "rule_search": "rules.search",
    "slot_search": "slots.search",
    "solvers": "rules",
    "solvers.slot_beam": "slots.beam",
    "solvers.slot_greedy": "slots.greedy",
    "statistics": "bench.statistics",
}
keep_old_paths(__name__, _MOVED_MODULES)
