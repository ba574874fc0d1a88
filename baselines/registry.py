"""The names of all methods."""

import functools
import json
import os
import re
import reprlib
from collections.abc import Callable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from baselines.solvers import beam, metaheuristics, policies, rollout_beam, simple
from baselines.solvers.exact.solver import exact
from baselines.solvers.local_search.solver import local_search
from clpp_env import InputError, RuleSet
from clpp_env.problem.errors import name_clash
from clpp_env.rules.sets import Rules

Solver = Callable[..., None]


class Method(NamedTuple):
    """`solver(search, **settings)`, and how to find the rules that it plays by default."""

    solver: Solver
    rules: Callable[[], Rules] = lambda: "paper"
    anytime: bool = False  # whether it means to run until its budget is spent
    weights: Callable[[Mapping[str, Any]], Path] | None = None  # its checkpoint, given settings
    seeded: bool = False  # whether it draws random numbers


METHODS: dict[str, Method] = {
    "random": Method(simple.random, seeded=True),
    "constant": Method(simple.constant),
    "greedy": Method(simple.greedy),
    "beam": Method(beam.beam),
    "rollout-beam": Method(rollout_beam.rollout_beam),
    "genetic": Method(metaheuristics.genetic, anytime=True, seeded=True),
    "annealing": Method(metaheuristics.annealing, anytime=True, seeded=True),
    "local-search": Method(local_search, anytime=True, seeded=True),
    "exact": Method(exact, anytime=True, seeded=True),
}
_open_run: Callable[[Path], Method] | None = None


def register_agents(methods: Mapping[str, Method], open_run: Callable[[Path], Method]) -> None:
    """How `agents`, which `baselines` may not import, adds its methods and its run folders."""
    global _open_run
    METHODS.update(methods)
    _open_run = open_run


def method_names() -> list[str]:
    load_agents()
    return list(METHODS)


def find_method(method: Any) -> Method:
    """Resolve a name, a run folder or a policy."""
    if not isinstance(method, str | os.PathLike):
        return _policy(method)
    trouble = "" if method in METHODS else load_agents()
    if method in METHODS:
        return METHODS[str(method)]
    if _open_run and Path(method).is_dir():
        return _open_run(Path(method))
    if trouble:
        raise InputError(f"unknown method {os.fspath(method)!r}; the agents are missing: {trouble}")
    raise InputError(
        f"unknown method {os.fspath(method)!r}: not a run folder, nor one of {', '.join(METHODS)}"
    )


def parse_method(method: Any) -> tuple[Any, dict[str, Any]]:
    """Split "beam:width=8" into a name and its settings. Anything else has none."""
    if not isinstance(method, str):
        return method, {}
    name, *pairs = re.split(r":(?=\w+=)", method)
    settings = {}
    for key, _, text in (pair.partition("=") for pair in pairs):
        try:
            settings[key] = json.loads(text)
        except ValueError:
            settings[key] = text
    return name, settings


def method_name(method: Any) -> str:
    if isinstance(method, str | os.PathLike):
        return os.fspath(method)
    return getattr(method, "__name__", type(method).__name__)


def _policy(policy: Any) -> Method:
    if not callable(policy) and not hasattr(policy, "predict"):
        raise InputError(
            "a method is a name, a run folder, a callable or an object with predict, "
            f"not {reprlib.repr(policy)}"
        )
    own = getattr(policy, "rules", None)
    rules = own if isinstance(own, RuleSet) else RuleSet()
    return Method(lambda search: policies.play(search, policy), lambda: rules)


@functools.cache
def load_agents() -> str:
    """Import `agents` by its entry point, so that it registers. Returns why it did not, or ""."""
    failure = ""
    for plugin in metadata.entry_points(group="clpp.methods"):
        try:
            plugin.load()
        except Exception as error:  # it may be anyone's package
            failure = f", and fails with {type(error).__name__}: {error}"
    return "" if _open_run else name_clash("agents", failure)
