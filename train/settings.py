"""What a training run can be told, by flags or by a TOML file."""

import dataclasses
import itertools
import tomllib
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from agents.checkpoints import AGENTS
from clpp_env import InputError
from clpp_env.files import storage
from clpp_env.problem.generator import Generator
from clpp_env.problem.limits import (
    MAX_BATCH,
    MAX_TABLE_BYTES,
    MAX_THREADS,
    check_alpha,
    real,
    whole,
)


def _setting(default: Any, help_text: str) -> Any:
    return dataclasses.field(default=default, metadata={"help": help_text})


@dataclass(frozen=True)
class Settings:
    """Each field is a flag (`--learning-rate`) and a TOML key (`learning_rate`)."""

    agent: str = _setting("ppo", "ppo looks one port call ahead; ppo-raw sees only B and T")
    steps: int = _setting(200_000, "port calls to train on, rounded up to whole rollouts")
    seed: int = _setting(0, "seeds the weights, the sampling and the training voyages")
    bays: int = _setting(5, "the ship's bays")
    rows: int = _setting(6, "the ship's rows")
    columns: int = _setting(50, "the ship's columns")
    ports: tuple[int, ...] = _setting((10,), "ports per voyage")
    kind: tuple[str, ...] = _setting(("mixed",), "kinds of voyage: mixed, long, short, full")
    alpha: tuple[float, ...] = _setting((0.5,), "weights of moves; repeat one to train more on it")
    rules: tuple[str, ...] = _setting(("paper",), "paper, extended, or your own as FILE.py:NAME")
    shaping: bool = _setting(True, "charge a shift when its container is overstowed")
    coming_cargo: bool = _setting(True, "let ppo weigh each ship against the cargo to come")
    envs: int = _setting(64, "ships at once, shared out among the pairs of ports and alpha")
    rollout: int = _setting(32, "steps of each ship between updates")
    batch: int = _setting(512, "samples per gradient step")
    epochs: int = _setting(3, "passes over each rollout")
    learning_rate: float = _setting(1e-3, "at the start; it falls linearly to 0")
    gae_lambda: float = _setting(0.8, "GAE's λ; γ is always 1")
    entropy: float = _setting(0.003, "the weight of the entropy bonus")
    validate_every: int = _setting(20_000, "steps between validations and checkpoints")
    validation_voyages: int = _setting(60, "fixed voyages that pick the best checkpoint")
    threads: int = _setting(1, "torch threads; a seed repeats only at the same count")

    def __post_init__(self) -> None:
        if self.agent not in AGENTS:
            raise InputError(f"agent must be {' or '.join(AGENTS)}, not {self.agent!r}")
        for ports in self.ports:
            Generator((self.bays, self.rows, self.columns), ports, self.kind)
        for alpha in self.alpha:
            check_alpha(alpha)
        whole("steps", self.steps, 0)
        whole("seed", self.seed, 0, 2**32 - 1)
        whole("threads", self.threads, 1, MAX_THREADS)
        whole("validate_every", self.validate_every, 1)
        for name in "envs", "epochs", "validation_voyages":
            whole(name, getattr(self, name), 1, MAX_BATCH)
        for name in "rollout", "batch":
            whole(name, getattr(self, name), 2, MAX_BATCH)
        for name in "learning_rate", "gae_lambda", "entropy":
            real(name, getattr(self, name), 0, 1)

    @property
    def pairs(self) -> list[tuple[int, float]]:
        """Each pair of ports and α has a vector env of its own."""
        return list(itertools.product(self.ports, self.alpha))

    @property
    def envs_per_pair(self) -> int:
        return max(1, self.envs // len(self.pairs))

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any]) -> "Settings":
        return cls(**typed(values))


def typed(values: Mapping[str, Any]) -> dict[str, Any]:
    """Hold values to the types of their settings. One value may stand for a list of one."""
    result = {}
    for name, value in values.items():
        if name not in (known := typing.get_type_hints(Settings)):
            raise InputError(f"unknown setting {name!r}; there are {', '.join(known)}")
        kind, many = item_type(known[name])
        items = value if many and isinstance(value, list | tuple) and value else [value]
        if not all(type(item) is kind or (kind, type(item)) == (float, int) for item in items):
            raise InputError(f"{name} must be of type {kind.__name__}, not {value!r}")
        result[name] = tuple(map(kind, items)) if many else kind(value)
    return result


def item_type(annotation: Any) -> tuple[type, bool]:
    """A setting's type, and whether it takes a list of that."""
    arguments = typing.get_args(annotation)
    return (arguments[0], True) if arguments else (annotation, False)


def read_toml(path: Path) -> dict[str, Any]:
    with storage.naming(path):
        try:
            text = storage.read_bytes(path, MAX_TABLE_BYTES).decode("utf-8-sig")
            return typed(tomllib.loads(text))
        except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
            raise InputError(f"not valid TOML: {error}") from None
