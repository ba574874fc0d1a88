"""The task of the agents that see stacks: imitation, and then sb3-contrib's `MaskablePPO`."""

from collections.abc import Iterable
from typing import Any

import torch
from sb3_contrib import MaskablePPO

from agents.checkpoints import Checkpoint
from agents.spec import ANY
from agents.stacks.policy import StackPolicy
from clpp_env import InputError
from clpp_env.files.storage import naming
from train.inputs import Inputs
from train.slots.imitation import Imitation
from train.slots.settings import StackSettings
from train.slots.task import SlotTask

# The critic shares the actor's layers, and at the library's 0.5 its errors would drown the policy.
_VALUE_WEIGHT = 0.02


class StackTask(SlotTask):
    settings: StackSettings

    def __init__(self, settings: StackSettings, inputs: Inputs) -> None:
        super().__init__(settings, inputs)
        self._start = inputs.start
        if self._start:
            with naming(settings.start):
                _check_start(self._start, settings)
        self._imitation = Imitation(settings, self._mix, self.view) if settings.imitation else None

    def first_rounds(self, model: Any) -> Iterable[dict[str, float]]:
        return self._imitation.rounds(model) if self._imitation else ()

    def policy(self) -> tuple[Any, dict[str, Any]]:
        return StackPolicy, {"network": self.network, "width": self.settings.width}

    def make_model(self, *arguments: Any, **settings: Any) -> MaskablePPO:
        settings["vf_coef"] = _VALUE_WEIGHT
        model = MaskablePPO(*arguments, **settings)
        if self._start:
            for name, tensor in model.policy.state_dict().items():
                known = self._start.weights.get(name.removeprefix(self.prefix))
                if known is not None and known.shape == tensor.shape:  # the critic may be missing
                    tensor.copy_(torch.tensor(known))
        return model

    @property
    def _rows(self) -> int:
        return min(self.settings.stacks, self._mix.most_stacks)


def _check_start(start: Checkpoint, settings: StackSettings) -> None:
    if start.agent != settings.agent:
        raise InputError(f"it is {start.agent}, and {settings.agent} starts only from its own kind")
    settings.spec.player({ANY: start}, start.alphas[0])  # raises if the layers are misshapen
    units = len(start.weights["context.bias"])
    if units != settings.width:
        raise InputError(f"it has {units} units: give --width {units}")
