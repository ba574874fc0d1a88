"""The names of all methods."""

import enum
import functools
import json
import os
import re
import reprlib
from collections.abc import Callable, Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from baselines.policies.episode import play
from baselines.policies.interface import WrappedPolicy, env_of, is_policy
from baselines.replanning import play_by_forecast
from baselines.rules import beam, metaheuristics, rollout_beam, simple
from baselines.rules.exact.solver import exact
from baselines.rules.local_search.solver import local_search
from baselines.rules.scenarios import scenarios
from baselines.settings import check_names
from baselines.slots.beam import slot_beam
from baselines.slots.greedy import SlotGreedy
from baselines.slots.players import Player
from baselines.slots.python_player import PythonPlayer
from baselines.slots.search import SlotSearch
from clpp_env import InputError, RuleSet
from clpp_env.machinery.setting import RULES_ENV, SLOTS_ENV
from clpp_env.rules.sets import Rules
from clpp_env.support.imports import name_clash

Solver = Callable[..., None]


class Foresight(enum.Enum):
    """What a method does when later ports' cargo is only a forecast."""

    NEEDED = "it is refused, since it cannot start in mid-voyage"
    REPLANS = "it gets a search at each port, of the voyage as forecast there"
    ONE_CALL = (
        "it decides only the present call, so it gets a search at each port even in hindsight"
    )
    POLICY = "it plays on observations, and asks the search for their forecasts itself"


class Method(NamedTuple):
    """`solver(search, **settings)`, and how to find the rules that it plays by default."""

    solver: Solver
    rules: Callable[[], Rules] = lambda: "paper"
    anytime: bool = False  # whether it means to run until its budget is spent
    weights: Callable[[Mapping[str, Any]], list[Path]] = lambda _: []  # given its settings
    seeded: bool = False  # whether it draws random numbers
    env: str | None = RULES_ENV  # whose problems it takes; None for a policy that may be for either
    player: Callable[[float], Player] | None = None  # for a slot policy: itself, at an α
    foresight: Foresight = Foresight.NEEDED


def slot_policy(player: Callable[[float], Player], **fields: Any) -> Method:
    """The method that makes one pass of a player."""

    def play(search: SlotSearch) -> None:
        with search.off_the_clock():
            loaded = player(search.alpha)
        if not search.forecast_error:
            return search.play_through(loaded)
        search.allow(1)
        voyage, forecasts = search.instance, search.forecasts()
        plan = play_by_forecast(search.simulator, voyage, search.alpha, forecasts, loaded)
        search.offer(plan, plan.objective)

    return Method(play, env=SLOTS_ENV, player=player, foresight=Foresight.POLICY, **fields)


def _policy_weights(settings: Mapping[str, Any]) -> list[Path]:
    return _slot_method(settings.get("policy", "slot-greedy")).weights({})


replanning = functools.partial(Method, foresight=Foresight.REPLANS)
METHODS: dict[str, Method] = {
    "random": replanning(simple.random, seeded=True),
    "constant": replanning(simple.constant),
    "greedy": replanning(simple.greedy),
    "beam": replanning(beam.beam),
    "rollout-beam": replanning(rollout_beam.rollout_beam),
    "scenarios": Method(scenarios, seeded=True, foresight=Foresight.ONE_CALL),
    "genetic": replanning(metaheuristics.genetic, anytime=True, seeded=True),
    "annealing": replanning(metaheuristics.annealing, anytime=True, seeded=True),
    "local-search": Method(local_search, anytime=True, seeded=True),
    "exact": Method(exact, anytime=True, seeded=True),
    "slot-greedy": slot_policy(lambda _: SlotGreedy()),
    "slot-beam": replanning(
        slot_beam, anytime=True, weights=_policy_weights, seeded=True, env=SLOTS_ENV
    ),
}
_open_run: Callable[[Path], Method] | None = None


def register_agents(methods: Mapping[str, Method], open_run: Callable[[Path], Method]) -> None:
    """How `agents`, which `baselines` may not import, adds its methods and its run folders."""
    global _open_run
    METHODS.update(methods)
    _open_run = open_run


def method_names(env: str | None = None) -> list[str]:
    load_agents()
    return [name for name, method in METHODS.items() if env in (None, method.env)]


def find_method(method: Any, settings: Iterable[str] = ()) -> Method:
    """Resolve a name, a run folder or a policy, and check that it takes these settings."""
    found = _resolve(method)
    check_names(method_name(method), found.solver, settings)
    return found


def _resolve(method: Any) -> Method:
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


def find_player(policy: Any, alpha: float) -> Player:
    player = _slot_method(policy).player
    assert player is not None
    return player(alpha)


def _slot_method(policy: Any) -> Method:
    found = find_method(policy)
    if isinstance(policy, WrappedPolicy):
        raise InputError("a search copies states but not wrappers, so it takes no WrappedPolicy")
    if found.player is None:
        known = ", ".join(name for name, method in METHODS.items() if method.player)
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


def method_name(method: Any) -> str:
    if isinstance(method, str | os.PathLike):
        return os.fspath(method)
    return getattr(method, "__name__", type(method).__name__)


def _policy(policy: Any) -> Method:
    if not is_policy(policy):
        raise InputError(
            "a method is a name, a run folder, a callable or an object with predict, "
            f"not {reprlib.repr(policy)}"
        )
    own = getattr(policy, "rules", None)
    rules = own if isinstance(own, RuleSet) else RuleSet()
    if isinstance(policy, Player):
        return slot_policy(lambda _: policy)
    env = env_of(policy)
    is_plain = env != RULES_ENV and not isinstance(policy, WrappedPolicy)
    return Method(
        lambda search: play(search, policy),
        lambda: rules,
        env=env,
        player=(lambda _: PythonPlayer(policy)) if is_plain else None,
        foresight=Foresight.POLICY,
    )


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
