"""What a training run can be told, by flags or by a TOML file."""

import dataclasses
import functools
import tomllib
import typing
from collections.abc import Container, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from agents.scorer.player import MAX_HIDDEN
from agents.scorer.specs import EVOLVED_V1
from agents.spec import AGENTS, AgentSpec, Task
from clpp_env import InputError
from clpp_env.files import storage
from clpp_env.problem.forecast import check_forecast_error
from clpp_env.problem.ships.drawn import CELLS, DRAWN, check_cells
from clpp_env.problem.validation import (
    MAX_BATCH,
    MAX_TABLE_BYTES,
    MAX_THREADS,
    check_alpha,
    check_cranes,
    check_shape,
    real,
    whole,
)
from clpp_env.problem.variants import default_cranes, variant_for
from clpp_env.voyages.generator import Generator
from train.own_voyages import is_box

S = TypeVar("S", bound="RunSettings")
NEVER_STORED = {"device", "jobs"}  # so that a run can go on on another machine
_MAX_WIDTH = 1024
_MAX_MULTIPLIER = 1e6
# Where ppo-stacks departs from the other agents' defaults: on boxes, and on vessels. On a vessel a
# placement is paid for hundreds of steps later, so it needs longer rollouts.
STACK_DEFAULTS: dict[str, tuple[Any, Any]] = {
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
LAGRANGIAN_DEFAULTS: dict[str, Any] = {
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


def _setting(default: Any, help_text: str, tasks: tuple[Task, ...] = tuple(Task)) -> Any:
    """Declare a setting with its help text, and the tasks that use it."""
    return dataclasses.field(default=default, metadata={"help": help_text, "tasks": tasks})


_rule_setting = functools.partial(_setting, tasks=(Task.RULES,))
_slot_setting = functools.partial(_setting, tasks=(Task.PLACEMENTS, Task.STACKS, Task.EVOLUTION))
_scorer_setting = functools.partial(_setting, tasks=(Task.PLACEMENTS, Task.EVOLUTION))
_stack_setting = functools.partial(_setting, tasks=(Task.STACKS,))


def ppo_agents(tasks: Container[Task] = tuple(Task)) -> list[str]:
    """Return the agents that `train/ppo.py` trains, or only those of some tasks."""
    trained = (spec for spec in AGENTS.values() if spec.task is not Task.EVOLUTION)
    return [spec.name for spec in trained if spec.task in tasks]


@dataclass(frozen=True)
class RunSettings:
    """The settings of both trainers. Each is a flag (`--validate-every`) and a TOML key."""

    seed: int = _setting(0, "seeds the weights, the sampling and the training voyages")
    ports: tuple[int, ...] = _setting((10,), "ports per voyage")
    kind: tuple[str, ...] = _setting(("mixed",), "kinds of voyage: mixed, long, short, full")
    alpha: tuple[float, ...] = _setting((0.5,), "weights of moves; repeat one to train more on it")
    validation_voyages: int = _setting(60, "fixed voyages that pick the best checkpoint")
    forecast_error: tuple[float, ...] = _setting((0.0,), "errors of the forecast of later cargo")
    instance: tuple[str, ...] = _setting((), "your own voyages: files, folders or paper")
    vessel: tuple[str, ...] = _slot_setting(
        ("feeder",), "ships: names, files, boxes such as 1x8x6, or drawn for ever new ones"
    )
    cells: tuple[int, ...] = _slot_setting(CELLS, "the fewest and the most cells of drawn ships")
    cranes: tuple[int, ...] = _slot_setting(
        (default_cranes(on_vessel=True),), "cranes, at most one for every three bays"
    )
    fill: tuple[float, ...] = _slot_setting((1.0,), "shares of the cells that the cargo may take")
    hidden: int = _scorer_setting(MAX_HIDDEN, "the scorer's hidden units")
    start: str = _slot_setting("", "a slot agent or run whose weights to start from")
    limits: bool = _setting(
        False,
        "voyages under limits; these are full at a fill of 0.85 by default",
        (Task.STACKS, Task.EVOLUTION),
    )

    def __post_init__(self) -> None:
        whole("seed", self.seed, 0, 2**32 - 1)
        whole("validation_voyages", self.validation_voyages, 1, MAX_BATCH)
        whole("hidden", self.hidden, 0, MAX_HIDDEN)
        if check_cells(self.cells) != CELLS and DRAWN not in self.vessel:
            raise InputError("cells needs --vessel drawn")
        for ports in self.ports:
            Generator((1, 1, 1), ports, self.kind)  # raises for bad ports or kinds
        for alpha in self.alpha:
            check_alpha(alpha)
        for cranes in self.cranes:
            check_cranes(cranes)
        for error in self.forecast_error:
            check_forecast_error(error)
        for fill in self.fill:
            real("fill", fill, 0.01, 1)

    @property
    def spec(self) -> AgentSpec:
        """The record of the agent that is trained."""
        return AGENTS[getattr(self, "agent", "evolved")]

    def applicable_fields(self) -> list[dataclasses.Field]:
        """Return the fields of the settings that the agent uses."""
        return [one for one in dataclasses.fields(self) if self.spec.task in one.metadata["tasks"]]

    def stored(self) -> dict[str, Any]:
        """Return the settings as `run.json` records them."""
        names = (field.name for field in self.applicable_fields())
        return {name: getattr(self, name) for name in names if name not in NEVER_STORED}


@dataclass(frozen=True)
class Settings(RunSettings):
    """The settings of `train/ppo.py`."""

    agent: str = _setting(
        "ppo-v1",
        "ppo-v1 chooses rules in CLPP-v0; ppo-stacks-v1 places containers, and is the default "
        "with --vessel or --limits",
    )
    steps: int = _setting(200_000, "env steps to train on, rounded up to whole rollouts")
    bays: int = _rule_setting(5, "the ship's bays")
    rows: int = _rule_setting(6, "the ship's rows")
    columns: int = _rule_setting(50, "the ship's columns")
    rules: tuple[str, ...] = _rule_setting(
        ("paper",), "paper, extended, or your own as FILE.py:NAME"
    )
    imitation: int = _setting(
        0, "how many of the steps, at the start, imitate a teacher", (Task.RULES, Task.STACKS)
    )
    teacher: str = _stack_setting(
        "evolved-v1",
        "a slot policy to ask in the network's own states, or a search whose plans to learn, "
        "such as local-search:evaluations=100000",
    )
    imitation_epochs: int = _stack_setting(2, "how often imitation trains on each step, on average")
    shaping: bool = _setting(True, "charge each cost as soon as it is known")
    coming_cargo: bool = _rule_setting(True, "let ppo weigh each ship against the cargo to come")
    envs: int = _setting(64, "ships at once, shared out among the sizes of voyage and the alphas")
    rollout: int = _setting(32, "steps of each ship between updates")
    batch: int = _setting(512, "samples per gradient step")
    epochs: int = _setting(3, "passes over each rollout")
    learning_rate: float = _setting(1e-3, "at the start; it falls linearly toward 0")
    gae_lambda: float = _setting(0.8, "GAE's λ")
    gamma: float = _slot_setting(1.0, "the discount")
    placements: int = _scorer_setting(48, "how many placements a step offers at most")
    entropy: float = _setting(0.003, "the weight of the entropy bonus")
    validate_every: int = _setting(20_000, "steps between validations and checkpoints")
    threads: int = _setting(1, "torch threads; a seed repeats only at the same count")
    device: str = _setting("cpu", "where torch trains: cpu, cuda, cuda:1, mps or auto")
    group: int = _slot_setting(1, "envs that play the same voyages, as each other's baseline")
    width: int = _stack_setting(32, "the network's units for each stack")
    stacks: int = _stack_setting(32, "how many stacks a step offers at most")
    lagrangian: bool = _stack_setting(
        False, "with --limits: keep them as constraints; the defaults become those for safe-v0"
    )
    multiplier: float = _stack_setting(
        10.0, "each limit's first price, in moves for log(1 + tonnes)"
    )
    multiplier_rate: float = _stack_setting(
        0.2, "the most that a price rises after a rollout; 0 gives a fixed penalty"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.agent not in ppo_agents():
            raise InputError(f"agent must be one of {', '.join(ppo_agents())}, not {self.agent!r}")
        check_shape(self.bays, self.rows, self.columns)
        whole("steps", self.steps, 0)
        whole("imitation", self.imitation, 0)
        whole("threads", self.threads, 1, MAX_THREADS)
        whole("validate_every", self.validate_every, 1)
        whole("width", self.width, 1, _MAX_WIDTH)
        for name in "envs", "epochs", "imitation_epochs", "placements", "stacks", "group":
            whole(name, getattr(self, name), 1, MAX_BATCH)
        for name in "rollout", "batch":
            whole(name, getattr(self, name), 2, MAX_BATCH)
        for name in "learning_rate", "gae_lambda", "gamma", "entropy":
            real(name, getattr(self, name), 0, 1)
        if self.group > self.envs:
            raise InputError(f"group={self.group} is more than envs={self.envs}")
        for name in "multiplier", "multiplier_rate":
            real(name, getattr(self, name), 0, _MAX_MULTIPLIER)
        if self.lagrangian and not self.limits:
            raise InputError("lagrangian needs --limits")
        if self.lagrangian and self.spec.task is Task.STACKS and set(self.alpha) != {1}:
            raise InputError("lagrangian learns the weight of the overruns itself: drop --alpha")


@dataclass(frozen=True)
class EvolveSettings(RunSettings):
    """The settings of `train/evolve.py`."""

    off_design: float = _setting(
        0.0, "under limits: how far, up to 1, each random voyage's lightship is spread amiss"
    )
    features: int = _setting(2, "under limits: their version, by default 4; evolved has 2")
    first_weights: tuple[str, ...] = _setting((), "linear weights to start from, as in blocks=-60")
    generations: int = _setting(100, "generations of CMA-ES")
    linear_generations: int = _setting(50, "how many of them tune the linear part alone")
    population: int = _setting(24, "sets of weights in a generation")
    voyages: int = _setting(12, "new voyages in each generation, the same for all its weights")
    logarithmic: bool = _setting(False, "score a voyage by the log of its excess, and not the root")
    sigma: float = _setting(0.5, "the first spread of the weights, and about the least")
    averaging: float = _setting(0.15, "about this share of the generations so far is averaged")
    validate_every: int = _setting(10, "generations between validations and checkpoints")
    jobs: int = _setting(1, "threads that score the weights; the result does not depend on it")

    def __post_init__(self) -> None:
        super().__post_init__()
        whole("features", self.features, 2, 4)
        whole("generations", self.generations, 0)
        whole("linear_generations", self.linear_generations, 0)
        whole("population", self.population, 4, MAX_BATCH)
        whole("jobs", self.jobs, 1, MAX_THREADS)
        whole("voyages", self.voyages, 1, MAX_BATCH)
        whole("validate_every", self.validate_every, 1)
        real("averaging", self.averaging, 0, 1)
        real("sigma", self.sigma, 1e-6, 1000)
        real("off_design", self.off_design, 0, 1)
        if self.off_design and (self.instance or not self.limits):
            raise InputError("off_design needs --limits and random voyages")
        if self.features > 2 and not self.limits:
            raise InputError("features needs --limits")


def settings_from(kind: type[S], given: Mapping[str, Any]) -> S:
    """Make settings from the given values, and raise for any that the run would ignore."""
    settings = kind(**_defaults_for(kind, given) | dict(given))
    ignored = given.keys() - {field.name for field in settings.applicable_fields()}
    if ignored:
        name = min(ignored)
        (field,) = (field for field in dataclasses.fields(kind) if field.name == name)
        message = f"{name} is a setting of {users_of(field)} alone"
        if name in ("bays", "rows", "columns"):
            message += "; give a box as --vessel 1x8x6"
        raise InputError(message)
    if given.keys() & {"teacher", "imitation_epochs"} and not given.get("imitation"):
        raise InputError("a teacher needs --imitation, with the number of steps to learn from it")
    if given.keys() & {"multiplier", "multiplier_rate"} and not given.get("lagrangian"):
        raise InputError("a multiplier needs --lagrangian")
    for_random_voyages = given.keys() & {"ports", "kind", "fill"}
    if settings.instance and for_random_voyages:
        name = min(for_random_voyages)
        raise InputError(f"{name} is a setting of random voyages, and instance gives your own")
    return settings


def _defaults_for(kind: type[S], given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the defaults that depend on other settings."""
    variant = variant_for(given.get("limits", False))
    defaults: dict[str, Any] = {"kind": (variant.kind,), "fill": (variant.fill,)}
    baseline = LAGRANGIAN_DEFAULTS if given.get("lagrangian") else {}
    if kind is EvolveSettings:
        return defaults | ({"features": max(EVOLVED_V1.features)} if given.get("limits") else {})
    if "vessel" in given or given.get("limits"):
        defaults["agent"] = "ppo-stacks-v1"
    agent = given.get("agent", defaults.get("agent"))
    if agent in ppo_agents([Task.STACKS]):
        on_boxes = "vessel" in given and all(map(is_box, given["vessel"]))
        defaults |= {name: pair[0 if on_boxes else 1] for name, pair in STACK_DEFAULTS.items()}
        if AGENTS[agent].features[0] > 1:  # pooling needs more units, and all of a small ship
            defaults |= {"width": 64, "stacks": 128}
        defaults |= baseline
        defaults["group"] = min(defaults["group"], given.get("envs", MAX_BATCH))
    return defaults


def users_of(field: dataclasses.Field) -> str:
    """Name the agents of `train/ppo.py` that use a setting, or none if all of them do."""
    tasks = field.metadata["tasks"]
    if tasks == (Task.RULES,):
        return "the agents that choose rules"
    if tasks == tuple(Task):
        return ""
    *others, last = ppo_agents(tasks)
    return f"{', '.join(others)} and {last}" if others else last


def typed(settings: type[RunSettings], values: Mapping[str, Any]) -> dict[str, Any]:
    """Check values against the types of their settings, and convert them to those types.

    A single value may stand for a list of one.
    """
    known = typing.get_type_hints(settings)
    result = {}
    for name, value in values.items():
        if name not in known:
            raise InputError(f"unknown setting {name!r}; there are {', '.join(known)}")
        kind, is_list = item_type(known[name])
        may_be_empty = getattr(settings, name) == ()
        # Otherwise an empty list counts as one item, so that it is refused for its type.
        is_spread = is_list and isinstance(value, list | tuple) and (value or may_be_empty)
        items = value if is_spread else [value]
        accepted = (float, int) if kind is float else (kind,)
        if not all(type(item) in accepted for item in items):
            raise InputError(f"{name} must be of type {kind.__name__}, not {value!r}")
        result[name] = tuple(map(kind, items)) if is_list else kind(value)
    return result


def item_type(annotation: Any) -> tuple[type, bool]:
    """Return the type of a setting's values, and whether it takes a list of them."""
    arguments = typing.get_args(annotation)
    return (arguments[0], True) if arguments else (annotation, False)


def read_toml(settings: type[RunSettings], path: Path) -> dict[str, Any]:
    """Read settings from a TOML file, and check their names and types."""
    with storage.naming(path):
        try:
            text = storage.read_bytes(path, MAX_TABLE_BYTES).decode("utf-8-sig")
            return typed(settings, tomllib.loads(text))
        except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
            raise InputError(f"not valid TOML: {error}") from None
