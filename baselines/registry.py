"""The names of all methods."""

import functools
import json
import os
import re
from collections.abc import Callable, Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from baselines.box.exact.solver import exact
from baselines.box.local_search.solver import local_search
from baselines.defaults import EARLIER_AGENTS
from baselines.method import Foresight, Method, Solver, method_name
from baselines.policies.planners import Planner
from baselines.policies.solvers import one_pass, policy_method, slot_policy
from baselines.rules import beam, metaheuristics, rollout_beam, simple
from baselines.rules.scenarios import scenarios
from baselines.rules.search import RuleSearch
from baselines.settings import check_names
from baselines.slots.anneal.solver import slot_anneal
from baselines.slots.beam import slot_beam
from baselines.slots.greedy import SlotGreedy
from baselines.slots.players import Player
from baselines.slots.random import SlotRandom
from baselines.slots.sample import slot_sample
from baselines.slots.search import SlotSearch
from clpp_env import InputError
from clpp_env.problem.variants import SLOTS_ENV
from clpp_env.support.imports import name_clash

__all__ = ["METHODS", "Foresight", "Method"]


def _find_player(policy: Any, alpha: float) -> Player:
    """Return the player of whatever a slot search was given as its policy."""
    player = _slot_method(policy).player
    assert player is not None
    return player(alpha)


def _search_over(solver: Solver, foresight: Foresight) -> Method:
    """Return the method of a search that draws port calls from the slot policy in its settings."""

    def weights(settings: Mapping[str, Any]) -> list[Path]:
        return _slot_method(settings["policy"]).weights(settings)

    return Method(
        functools.partial(solver, _find_player),
        anytime=True,
        weights=weights,
        seeded=True,
        env=SLOTS_ENV,
        foresight=foresight,
        under_limits=True,
    )


def _slot_random(search: SlotSearch) -> None:
    one_pass(search, SlotRandom(search.seed))


def _random(search: RuleSearch | SlotSearch) -> None:
    """Random rules on the paper's box, and random cells on any other ship."""
    if isinstance(search, RuleSearch):
        simple.random(search)
    else:
        search.play_through(SlotRandom(search.seed))


replanning = functools.partial(Method, foresight=Foresight.REPLANS)
METHODS: dict[str, Method] = {
    "random": replanning(_random, seeded=True, env=None, under_limits=True),
    "constant": replanning(simple.constant),
    "greedy": replanning(simple.greedy),
    "beam": replanning(beam.beam),
    "rollout-beam": replanning(rollout_beam.rollout_beam),
    "scenarios": Method(scenarios, seeded=True, foresight=Foresight.ONE_CALL),
    "genetic": replanning(metaheuristics.genetic, anytime=True, seeded=True),
    "annealing": replanning(metaheuristics.annealing, anytime=True, seeded=True),
    "local-search": Method(local_search, anytime=True, seeded=True),
    "exact": Method(exact, anytime=True, seeded=True),
    "slot-random": Method(
        _slot_random, seeded=True, env=SLOTS_ENV, foresight=Foresight.POLICY, under_limits=True
    ),
    "slot-greedy": slot_policy(lambda _: SlotGreedy(), under_limits=True),
    "slot-sample": _search_over(slot_sample, Foresight.REPLANS),
    "slot-beam": _search_over(slot_beam, Foresight.REPLANS),
    "slot-anneal": _search_over(slot_anneal, Foresight.POLICY),
}
_open_run: Callable[[Path], Method] | None = None


def register_agents(methods: Mapping[str, Method], open_run: Callable[[Path], Method]) -> None:
    """Add the learned methods, and the way to open a run folder.

    `agents` calls this, since `baselines` may not import it.
    """
    global _open_run
    METHODS.update(methods)
    _open_run = open_run


def method_names() -> list[str]:
    load_agents()
    return list(METHODS)


def current_methods() -> list[str]:
    """Return the names that help and error messages offer."""
    return [name for name in method_names() if name not in EARLIER_AGENTS]


def find_method(method: Any, settings: Iterable[str] = ()) -> Method:
    """Resolve a name, a run folder or a policy, and check that it takes these settings."""
    found = _resolve(method)
    check_names(method_name(method), found.solver, settings)
    return found


def _resolve(method: Any) -> Method:
    if isinstance(method, Planner):
        return method._method()
    if not isinstance(method, str | os.PathLike):
        return policy_method(method)
    trouble = "" if method in METHODS else load_agents()
    if method in METHODS:
        return METHODS[str(method)]
    if _open_run and Path(method).is_dir():
        return _open_run(Path(method))
    if trouble:
        raise InputError(f"unknown method {os.fspath(method)!r}; the agents are missing: {trouble}")
    known = ", ".join(current_methods())
    raise InputError(f"unknown method {os.fspath(method)!r}: not a run folder, nor one of {known}")


def _slot_method(policy: Any) -> Method:
    found = find_method(policy)
    if found.player is None:
        known = ", ".join(name for name in current_methods() if METHODS[name].player)
        raise InputError(
            f"{method_name(policy)} is not a slot policy: give {known}, a run of theirs or your own"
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
