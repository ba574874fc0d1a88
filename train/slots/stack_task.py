"""The task of the agents that see stacks: imitation, and then sb3-contrib's `MaskablePPO`."""

from collections.abc import Iterable
from typing import Any

from sb3_contrib import MaskablePPO

from agents.stacks.policy import StackPolicy
from train.inputs import Inputs
from train.slots.imitation import Imitation
from train.slots.settings import StackSettings
from train.slots.task import SlotTask


class StackTask(SlotTask):
    settings: StackSettings
    algorithm = MaskablePPO
    # The critic shares the actor's layers, and at 0.5 its errors would drown the policy.
    value_weight = 0.02

    def __init__(self, settings: StackSettings, inputs: Inputs) -> None:
        super().__init__(settings, inputs)
        self._imitation = Imitation(settings, self._mix, self.view) if settings.imitation else None

    def first_rounds(self, model: Any) -> Iterable[dict[str, float]]:
        return self._imitation.rounds(model) if self._imitation else ()

    def policy(self) -> tuple[Any, dict[str, Any]]:
        return StackPolicy, {"network": self.network, "width": self.settings.width}

    @property
    def _rows(self) -> int:
        return min(self.settings.stacks, self._mix.most_stacks)
