"""What the benchmarks and the suites' results of releases before 1.0 left unsaid."""

from typing import Any

from baselines.bench.jobs import ResultRow

# Those releases recorded only the settings that were given. These were their defaults.
_DEFAULTS: dict[str, dict[str, Any]] = {
    "beam": {"width": 2},
    "rollout-beam": {"width": 100, "completions": 2},
    "guided-beam": {"width": 3, "policy": "ppo"},
    "scenarios": {"samples": 64, "completions": 2},
    "genetic": {"population": 150, "mutations": 1.5},
    "annealing": {"chains": 8, "temperature": 0.03},
    "local-search": {"temperature": None},
    "exact": {"max_variables": 50_000, "start_evaluations": 300_000, "workers": 8},
    "slot-sample": {"policy": "evolved-v1"},
    "slot-beam": {"policy": "slot-greedy", "width": None, "children": None, "samples": 0},
    "slot-anneal": {"policy": "evolved", "keep_aboard": False, "playable": False},
}


def with_earlier_defaults(method: Any, settings: dict[str, Any]) -> dict[str, Any]:
    """Return the settings that such a release stored for a method, as they were resolved then."""
    return _DEFAULTS[method] | {"method": method} | settings if method in _DEFAULTS else settings


def is_outdated(row: ResultRow, settings: dict[str, Any]) -> bool:
    """Return whether the method of such a release's row plans that voyage otherwise now."""
    method = settings.get("method")
    weighs_by_alpha = "weights" in settings or "policy" in settings
    return "ashore" in row and (
        method == "slot-anneal" or (weighs_by_alpha and row["alpha"] != 0.5)
    )
