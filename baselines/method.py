"""What `solve` needs to know of a method."""

import enum
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from baselines.slots.players import Player
from clpp_env.problem.variants import ON_VESSEL, PAPER, RULES_ENV, UNDER_LIMITS, Variant
from clpp_env.rules.sets import Rules

Solver = Callable[..., None]
# Among the settings that `Method.weights` gets, this says whether any voyage is under limits. An
# agent's further weights for those must not change the digest that other benchmarks have stored.
UNDER_LIMITS_KEY = "under limits"


class Foresight(enum.Enum):
    """What a method does when later ports' cargo is only a forecast."""

    NEEDED = "it is refused, since it cannot start in mid-voyage"
    REPLANS = "it gets a search at each port, of the voyage as forecast there"
    ONE_CALL = (
        "it decides only the present call, so it gets a search at each port even in hindsight"
    )
    POLICY = "it plays on observations, and asks the search for their forecasts itself"
    HINDSIGHT = "it sees the true cargo, and is marked so"


class Method(NamedTuple):
    """A solver, and the facts about it that `solve` and `compare` act on.

    Attributes:
        solver: It is called as `solver(search, **settings)`.
        rules: Returns the rules that it plays by default.
        anytime: Whether it means to run until its budget is spent.
        weights: Returns the checkpoint files that it reads, given its settings.
        seeded: Whether it draws random numbers.
        env: The id of the env whose game it plays, or None for a policy that may be for either.
        player: For a slot policy, returns its player at an α.
        foresight: What it does under a forecast.
        under_limits: Whether a method of the slot game also takes voyages under limits.
    """

    solver: Solver
    rules: Callable[[], Rules] = lambda: "paper"
    anytime: bool = False
    weights: Callable[[Mapping[str, Any]], list[Path]] = lambda _: []
    seeded: bool = False
    env: str | None = RULES_ENV
    player: Callable[[float], Player] | None = None
    foresight: Foresight = Foresight.NEEDED
    under_limits: bool = False


def variants_of(method: Method) -> list[Variant]:
    """Return the variants of voyage that a method takes."""
    plain = [one for one in (PAPER, ON_VESSEL) if method.env in (None, *one.env_ids)]
    takes_limits = method.under_limits or method.env in UNDER_LIMITS.env_ids
    return [*plain, UNDER_LIMITS] if takes_limits else plain


def weight_files(method: Method, settings: Mapping[str, Any], under_limits: bool) -> list[Path]:
    """Return a method's checkpoints."""
    if under_limits:
        settings = {**settings, UNDER_LIMITS_KEY: True}
    return method.weights(settings)


def method_name(method: Any) -> str:
    """Return the text for whatever `solve` takes as a method."""
    if isinstance(method, str | os.PathLike):
        return os.fspath(method)
    return getattr(method, "__name__", type(method).__name__)
