"""The names of all methods."""

import functools
import inspect
import json
import os
import re
import reprlib
from collections.abc import Callable, Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from baselines.solvers import beam, metaheuristics, policies, rollout_beam, simple
from baselines.solvers.exact.solver import exact
from baselines.solvers.local_search.solver import local_search
from clpp_env import InputError, RuleSet
from clpp_env.rules.sets import Rules

Solver = Callable[..., None]


class Method(NamedTuple):
    """`solver(search, **settings)`, and how to find the rules that it plays by default."""

    solver: Solver
    rules: Callable[[], Rules] = lambda: "paper"
    anytime: bool = False  # whether it means to run until its budget is spent
    weights: Callable[[Mapping[str, Any]], Path] | None = None  # its checkpoint, given settings


METHODS: dict[str, Method] = {
    "random": Method(simple.random),
    "constant": Method(simple.constant),
    "greedy": Method(simple.greedy),
    "beam": Method(beam.beam),
    "rollout-beam": Method(rollout_beam.rollout_beam),
    "genetic": Method(metaheuristics.genetic, anytime=True),
    "annealing": Method(metaheuristics.annealing, anytime=True),
    "local-search": Method(local_search, anytime=True),
    "exact": Method(exact, anytime=True),
}
# `agents` adds its shipped policies above, and here how to open a run folder.
FOLDER_OPENERS: list[Callable[[Path], Method]] = []


def find_method(method: Any, settings: Iterable[str]) -> Method:
    """Resolve a name, a run folder or a policy, and check that it takes these settings."""
    found = _resolve(method)
    parameters = inspect.signature(found.solver).parameters.values()
    own = [parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY]
    for name in sorted(set(settings) - {*own, "seconds", "evaluations", "rules", "threads"}):
        raise InputError(
            f"{method_name(method)} has no setting {name!r}; it has {', '.join(own) or 'none'}"
        )
    return found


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


def _resolve(method: Any) -> Method:
    if not isinstance(method, str | os.PathLike):
        if not callable(method) and not hasattr(method, "predict"):
            raise InputError(
                "a method is a name, a run folder, a callable or an object with predict, "
                f"not {reprlib.repr(method)}"
            )
        own = getattr(method, "rules", None)
        rules = own if isinstance(own, RuleSet) else RuleSet()
        return Method(lambda search: policies.play(search, method), lambda: rules)
    if method not in METHODS:
        _load_plugins()
    if method in METHODS:
        return METHODS[str(method)]
    if FOLDER_OPENERS and Path(method).is_dir():
        return FOLDER_OPENERS[0](Path(method))
    raise InputError(
        f"unknown method {os.fspath(method)!r}: not a run folder, nor one of {', '.join(METHODS)}"
    )


@functools.cache
def _load_plugins() -> None:
    for plugin in metadata.entry_points(group="clpp.methods"):
        plugin.load()
