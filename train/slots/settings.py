"""The settings for training an agent that places containers, with a model for each task."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from agents.scorer.player import MAX_HIDDEN
from agents.scorer.specs import EVOLVED_V1
from agents.spec import AGENTS
from clpp_env import InputError
from clpp_env.problem.ships.drawn import CELLS, DRAWN, check_cells
from clpp_env.problem.validation import MAX_BATCH, MAX_THREADS, check_cranes
from clpp_env.problem.variants import default_cranes, variant_for
from train.own_voyages import is_box
from train.settings import Count, List, PPOSettings, RunSettings, Share, Text, setting

# Where the stack agents depart from the others' defaults: on boxes, and on vessels. On a vessel a
# placement is paid for hundreds of steps later, so it needs longer rollouts.
_STACK_DEFAULTS: dict[str, tuple[Any, Any]] = {
    "envs": (128, 64),
    "rollout": (64, 448),
    "group": (8, 8),
    "epochs": (2, 1),
    "learning_rate": (0.005, 0.005),
    "gae_lambda": (0.97, 0.99),
    "entropy": (0.001, 0.0),
    "validate_every": (100_000, 200_000),
}
# With --lagrangian the defaults are those of the baseline on safe-v0.
_LAGRANGIAN_DEFAULTS: dict[str, Any] = {
    "vessel": ("coaster",),
    "ports": (5,),
    "cranes": (2,),
    "alpha": (1.0,),
    "steps": 1_200_000,
    "envs": 128,
    "rollout": 32,
    "batch": 256,
    "group": 1,
    "stacks": 24,
    "learning_rate": 0.003,
    "gamma": 0.97,
    "gae_lambda": 0.9,
    "entropy": 0.01,
    "validate_every": 150_000,
    "validation_voyages": 150,
}


class SlotSettings(RunSettings, frozen=True):
    """The voyages of any slot agent, and the weights that it starts from."""

    vessel: List[Text] = setting(
        ("feeder",),
        "ships: names, files, boxes such as 1x8x6, or drawn for ever new ones",
        min_length=1,
    )
    cells: List[int] = setting(CELLS, "the fewest and the most cells of drawn ships")
    cranes: List[Annotated[int, AfterValidator(check_cranes)]] = setting(
        (default_cranes(on_vessel=True),), "cranes that work the ship", min_length=1
    )
    cap_cranes: bool = setting(
        True, "allow one crane for every three bays; on by default for boxes or several ships"
    )
    fill: List[Annotated[float, Field(ge=0.01, le=1)]] = setting(
        (1.0,), "shares of the cells that the cargo may take", min_length=1
    )
    limits: bool = setting(False, "voyages under limits, by default full ones at a fill of 0.85")

    @model_validator(mode="after")
    def _check_cells(self) -> Self:
        if check_cells(self.cells) != CELLS and DRAWN not in self.vessel:
            raise InputError("cells needs --vessel drawn")
        return self

    @classmethod
    def defaults_for(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        variant = variant_for(given.get("limits", False))
        # Where ships differ, one list of cranes must suit them all. One vessel is as in the envs.
        ships = set(given.get("vessel", ()))
        cap_cranes = len(ships) > 1 or DRAWN in ships or any(map(is_box, ships))
        return {"kind": variant.kind, "fill": variant.fill, "cap_cranes": cap_cranes}


class ScorerSettings(SlotSettings, frozen=True):
    hidden: int = setting(MAX_HIDDEN, "the scorer's hidden units", ge=0, le=MAX_HIDDEN)


class SlotPPOSettings(PPOSettings, SlotSettings, frozen=True):
    FIRST = (*PPOSettings.FIRST, "vessel", "cranes")

    gamma: Share = setting(1.0, "the discount")
    group: Count = setting(1, "envs that play the same voyages, as each other's baseline")

    @model_validator(mode="after")
    def _check_group(self) -> Self:
        if self.group > self.envs:
            raise InputError(f"group={self.group} is more than envs={self.envs}")
        return self


class PlacementSettings(SlotPPOSettings, ScorerSettings, frozen=True):
    placements: Count = setting(48, "how many placements a step offers at most")

    @model_validator(mode="after")
    def _refuse_limits(self) -> Self:
        if self.limits:
            raise InputError(f"{self.agent} knows nothing of limits: train ppo-stacks-v1")
        return self


class StackSettings(SlotPPOSettings, frozen=True):
    FIRST = (*SlotPPOSettings.FIRST, "limits", "lagrangian", "imitation")

    imitation: int = setting(0, "how many of the steps, at the start, imitate a teacher", ge=0)
    teacher: Text = setting(
        "evolved-v1",
        "a slot policy to ask in the network's own states, or a search whose plans to learn, "
        "such as local-search:evaluations=100000",
    )
    imitation_epochs: Count = setting(2, "how often imitation trains on each step, on average")
    width: int = setting(32, "the network's units for each stack", ge=1, le=1024)
    stacks: Count = setting(32, "how many stacks a step offers at most")
    lagrangian: bool = setting(
        False, "with --limits: keep them as constraints; the defaults become those for safe-v0"
    )
    multiplier: float = setting(
        10.0, "each limit's first price, in moves for log(1 + tonnes)", ge=0, le=1e6
    )
    multiplier_rate: float = setting(
        0.2, "the most that a price rises after a rollout; 0 gives a fixed penalty", ge=0, le=1e6
    )

    @model_validator(mode="after")
    def _check_lagrangian(self) -> Self:
        if self.lagrangian and not self.limits:
            raise InputError("lagrangian needs --limits")
        if self.lagrangian and set(self.alpha) != {1}:
            raise InputError("lagrangian learns the weight of the overruns itself: drop --alpha")
        return self

    @classmethod
    def defaults_for(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        on_boxes = "vessel" in given and all(map(is_box, given["vessel"]))
        defaults = {name: pair[0 if on_boxes else 1] for name, pair in _STACK_DEFAULTS.items()}
        if AGENTS[given["agent"]].features[0] > 1:
            defaults |= {"width": 64, "stacks": 128}  # pooling needs more, and all of a small ship
        if given.get("lagrangian"):
            defaults |= _LAGRANGIAN_DEFAULTS
        defaults["group"] = min(defaults["group"], given.get("envs", MAX_BATCH))
        return super().defaults_for(given) | defaults


class EvolveSettings(ScorerSettings, frozen=True):
    """The settings of `train/evolve.py`."""

    FIRST = (*RunSettings.FIRST, "vessel", "cranes", "limits", "generations", "jobs")

    off_design: Share = setting(
        0.0, "under limits: how far, up to 1, each random voyage's lightship is spread amiss"
    )
    features: int = setting(2, "under limits: their version; evolved has 2", ge=2, le=4)
    first_weights: List[str] = setting((), "linear weights to start from, as in blocks=-60")
    generations: int = setting(100, "generations of CMA-ES", ge=0)
    linear_generations: int = setting(50, "how many of them tune the linear part alone", ge=0)
    population: int = setting(24, "sets of weights in a generation", ge=4, le=MAX_BATCH)
    voyages: Count = setting(12, "new voyages in each generation, the same for all its weights")
    logarithmic: bool = setting(False, "score a voyage by the log of its excess, and not the root")
    sigma: float = setting(
        0.5, "the first spread of the weights, and about the least", ge=1e-6, le=1000
    )
    averaging: Share = setting(0.15, "about this share of the generations so far is averaged")
    validate_every: int = setting(10, "generations between validations and checkpoints", ge=1)
    jobs: int = setting(
        1, "threads that score the weights; the result does not depend on it", ge=1, le=MAX_THREADS
    )

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.off_design and (self.instance or not self.limits):
            raise InputError("off_design needs --limits and random voyages")
        if self.features > 2 and not self.limits:
            raise InputError("features needs --limits")
        return self

    @classmethod
    def defaults_for(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        features = {"features": max(EVOLVED_V1.features)} if given.get("limits") else {}
        return super().defaults_for(given) | features
