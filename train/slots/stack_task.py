"""The task of `ppo-stacks`, which sb3-contrib's `MaskablePPO` trains."""

from typing import Any

import torch
from gymnasium.vector import VectorEnv
from sb3_contrib import MaskablePPO

from agents.checkpoints import STACK_AGENT, Checkpoint
from agents.choices import ChoiceView
from agents.stacks.player import Actor
from agents.stacks.policy import StackPolicy
from agents.stacks.view import StackView
from agents.wrappers import VectorStackObservation
from clpp_env import InputError, Vessel
from clpp_env.files.storage import naming
from train.inputs import Inputs
from train.settings import Settings
from train.slots.task import SlotTask

# The critic shares the actor's layers, and at the library's 0.5 its errors would drown the policy.
_VALUE_WEIGHT = 0.02


class StackTask(SlotTask):
    def __init__(self, settings: Settings, inputs: Inputs) -> None:
        super().__init__(settings, inputs)
        self._start = inputs.start
        if self._start:
            with naming(settings.start):
                _check_start(self._start, settings.width)

    def policy(self) -> tuple[Any, dict[str, Any]]:
        return StackPolicy, {"width": self.settings.width}

    def make_model(self, *arguments: Any, **settings: Any) -> MaskablePPO:
        settings["vf_coef"] = _VALUE_WEIGHT
        model = MaskablePPO(*arguments, **settings)
        if self._start:
            for name, tensor in model.policy.state_dict().items():
                known = self._start.weights.get(name.removeprefix(self.prefix))
                if known is not None and known.shape == tensor.shape:  # the critic may be missing
                    tensor.copy_(torch.tensor(known))
        return model

    def _view(self, vessel: Vessel) -> ChoiceView:
        return StackView(vessel, self._rows())

    def _wrap(self, env: VectorEnv) -> VectorEnv:
        return VectorStackObservation(env, self._rows())

    def _rows(self) -> int:
        return min(self.settings.stacks, self._mix.most_stacks)


def _check_start(start: Checkpoint, width: int) -> None:
    if start.agent != STACK_AGENT:
        raise InputError(f"it is {start.agent}, and {STACK_AGENT} starts only from its own kind")
    units = Actor(start.weights).width
    if units != width:
        raise InputError(f"it has {units} units: give --width {units}")
