"""The settings for training an agent that chooses rules."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import model_validator

from agents.rules.specs import PPO_EXTENDED, PPO_V2
from clpp_env.problem.validation import check_shape
from clpp_env.voyages.suites import PAPER_KINDS, PAPER_PORTS
from train.settings import List, PPOSettings, setting

# Where ppo-v2 departs from the defaults of the earlier agents.
_DEFAULTS: dict[str, Any] = {
    "ports": PAPER_PORTS,
    "kind": PAPER_KINDS,
    "steps": 250_000,
    "envs": 192,
    "rollout": 16,
    "batch": 256,
    "epochs": 3,
    "learning_rate": 0.003,
    "gae_lambda": 0.7,
    "entropy": 0.0,
    "validate_every": 50_000,
    "validation_voyages": 150,  # on fewer, luck often picks an early checkpoint
}


class RuleSettings(PPOSettings, frozen=True):
    FIRST = (*PPOSettings.FIRST, "bays", "rows", "columns", "rules")

    bays: int = setting(5, "the ship's bays")
    rows: int = setting(6, "the ship's rows")
    columns: int = setting(50, "the ship's columns")
    rules: List[str] = setting(
        ("paper",), "paper, extended, or your own as FILE.py:NAME", min_length=1
    )
    imitation: int = setting(0, "how many of the steps, at the start, imitate a teacher", ge=0)
    coming_cargo: bool = setting(True, "let the agent weigh each ship against the cargo to come")

    @model_validator(mode="after")
    def _check_ship(self) -> Self:
        check_shape(self.bays, self.rows, self.columns)
        return self

    @classmethod
    def defaults_for(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        if given["agent"] == PPO_EXTENDED.name:
            return {"rules": ("extended",)}
        return _DEFAULTS if given["agent"] == PPO_V2.name else {}
