"""The record of an agent. Loading, `solve` and the trainers learn all that they need from it."""

import enum
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from clpp_env.slots.simulator import SlotSimulator

T = TypeVar("T")
WEIGHTS = Path(__file__).parent / "weights"
# The sets of weights. A run has one for any voyage. A shipped agent may instead have a run folder
# for ships with a hold and one for ships without, and a third for voyages under limits.
ANY, VESSEL, BOX, LIMITS = "any", "vessel", "box", "limits"


class Task(enum.Enum):
    """How an agent is trained."""

    RULES = enum.auto()
    PLACEMENTS = enum.auto()
    STACKS = enum.auto()
    EVOLUTION = enum.auto()


class AgentSpec(NamedTuple):
    """One agent.

    Attributes:
        task: How it is trained, which also says which game it plays.
        view: Makes its observations: from a ship's shape, the rules and `coming_cargo` if it
            chooses rules, and otherwise from a vessel and a number of rows.
        network: Its torch class as "module:name", so that torch is imported only when needed.
        player: Makes its policy from its checkpoints by set, an α and the rules if any are given.
        features: The versions of its view that it plays; new runs have the first. A changed feature
            needs a new version, and the old one stays for the weights that were trained on it.
        weights: The folder of its shipped weights, if it has any.
        under_limits: Whether it takes voyages under limits.
    """

    name: str
    task: Task
    view: Callable[..., Any]
    network: str
    player: Callable[..., Any]
    features: tuple[int, ...] = (1,)
    weights: Path | None = None
    under_limits: bool = False


AGENTS: dict[str, AgentSpec] = {}  # by name; `agents.methods.register` fills it


class WeightSets(Generic[T]):
    """A slot agent's checkpoints, each in the form that `prepare` gives it for its player."""

    def __init__(self, sets: Mapping[str, Any], alpha: float, prepare: Callable[[Any], T]) -> None:
        self._sets = {part: prepare(checkpoint) for part, checkpoint in sets.items()}
        self._alpha = alpha
        self._trained_alphas = sets.get(LIMITS, next(iter(sets.values()))).alphas

    def for_voyages(self, simulator: SlotSimulator) -> tuple[T, float]:
        """Return the set that plays a simulator's voyages, and the α at which it does.

        Under limits that is the nearest α that it was trained at. An agent that has learnt to keep
        the limits would otherwise ignore them at α = 1.
        """
        sets = self._sets
        plain = sets[ANY] if ANY in sets else sets[VESSEL if simulator.vessel.deck_row else BOX]
        if not simulator.limits:
            return plain, self._alpha
        nearest = min(self._trained_alphas, key=lambda own: abs(own - self._alpha))
        return sets.get(LIMITS, plain), nearest
