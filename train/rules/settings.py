"""The settings for training an agent that chooses rules."""

from typing import Self

from pydantic import model_validator

from clpp_env.problem.validation import check_shape
from train.settings import List, PPOSettings, setting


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
