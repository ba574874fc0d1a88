"""What every training run can be told. Each setting is a flag (`--validate-every`) and a TOML key.

A field's own default is what a stored run means by leaving it out, so it never changes. A new run
may have others, which `defaults_for` gives.
"""

import os
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, model_validator

from agents.spec import AGENTS, AgentSpec
from clpp_env.problem.forecast import check_forecast_error
from clpp_env.problem.validation import MAX_BATCH, MAX_THREADS, check_alpha
from clpp_env.problem.values import is_list
from clpp_env.voyages.generator import Generator

T = TypeVar("T")
# A single value may stand for a list of one.
List = Annotated[tuple[T, ...], BeforeValidator(lambda value: value if is_list(value) else [value])]
# In Python a setting may be given as a path, or as a run.
Text = Annotated[str, BeforeValidator(lambda x: os.fspath(x) if isinstance(x, os.PathLike) else x)]
Count = Annotated[int, Field(ge=1, le=MAX_BATCH)]
Share = Annotated[float, Field(ge=0, le=1)]
NEVER_STORED = {"device", "jobs"}  # so that a run can go on on another machine


def setting(default: Any, help_text: str, **bounds: Any) -> Any:
    return Field(default, description=help_text, **bounds)


class RunSettings(BaseModel, frozen=True, extra="forbid", allow_inf_nan=False):
    """The settings of both trainers."""

    # Those that `--help` shows.
    FIRST: ClassVar[tuple[str, ...]] = (
        "seed",
        "like",
        "ports",
        "kind",
        "alpha",
        "instance",
        "start",
    )

    seed: int = setting(0, "seeds the weights, the sampling and the voyages", ge=0, lt=2**32)
    ports: List[int] = setting((10,), "ports per voyage", min_length=1)
    kind: List[str] = setting(("mixed",), "kinds of voyage: mixed, long, short, full", min_length=1)
    alpha: List[Annotated[float, AfterValidator(check_alpha)]] = setting(
        (0.5,), "weights of moves; repeat one to train more on it", min_length=1
    )
    validation_voyages: Count = setting(60, "fixed voyages that pick the best checkpoint")
    forecast_error: List[Annotated[float, AfterValidator(check_forecast_error)]] = setting(
        (0.0,), "errors of the forecast of later cargo", min_length=1
    )
    instance: List[Text] = setting((), "your own voyages: files, folders or paper")
    like: str = setting("", "a suite, such as box-v0, whose kind of voyage and α to train on")
    start: Text = setting("", "a shipped agent or a run, whose weights and sizes to start from")

    @model_validator(mode="after")
    def _check_voyages(self) -> Self:
        for ports in self.ports:
            Generator((1, 1, 1), ports, self.kind)  # raises for bad ports or kinds
        return self

    @classmethod
    def defaults_for(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return the defaults of a new run that depend on the settings that it was given."""
        return {}

    def stored(self) -> dict[str, Any]:
        """Return the settings as `run.json` records them."""
        return self.model_dump(exclude=NEVER_STORED)


class PPOSettings(RunSettings, frozen=True):
    """The settings of `train/ppo.py` for any agent."""

    FIRST = ("agent", "steps", *RunSettings.FIRST)

    agent: str = setting(
        "ppo-v2",
        "ppo-v2 chooses rules in CLPP-v0; ppo-stacks-v1 places containers, and is the default "
        "with --vessel or --limits",
    )
    steps: int = setting(200_000, "env steps to train on, rounded up to whole rollouts", ge=0)
    shaping: bool = setting(True, "charge each cost as soon as it is known")
    envs: Count = setting(64, "ships at once, shared out among the sizes of voyage and the alphas")
    rollout: int = setting(32, "steps of each ship between updates", ge=2, le=MAX_BATCH)
    batch: int = setting(512, "samples per gradient step", ge=2, le=MAX_BATCH)
    epochs: Count = setting(3, "passes over each rollout")
    learning_rate: Share = setting(1e-3, "at the start; it falls linearly toward 0")
    gae_lambda: Share = setting(0.8, "GAE's λ")
    entropy: Share = setting(0.003, "the weight of the entropy bonus")
    validate_every: int = setting(20_000, "steps between validations and checkpoints", ge=1)
    threads: int = setting(
        1, "torch threads; a seed repeats only at the same count", ge=1, le=MAX_THREADS
    )
    device: str = setting("cpu", "where torch trains: cpu, cuda, cuda:1, mps or auto")

    @property
    def spec(self) -> AgentSpec:
        """The record of the agent that is trained."""
        return AGENTS[self.agent]
