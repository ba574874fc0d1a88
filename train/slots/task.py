"""What PPO needs to train the placement scorer."""

import functools
import math
from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv

from agents.scoring_policy import ScoringPolicy
from agents.slots.networks import PlacementScorer
from agents.slots.views import PlacementView
from agents.wrappers import VectorPlacementObservation
from clpp_env import CLPPSlotsVectorEnv, Instance
from clpp_env.slots_vector_env import env_bytes
from train.run import Validator
from train.settings import Settings
from train.slots.mix import Mix
from train.slots.starts import first_layers
from train.slots.validation import SlotValidation
from train.task import Task

_ENVS_TO_A_GROUP = 32  # which share a ship, ports, cranes, fill and α, and so one vector env


class SlotTask(Task):
    prefix = "mlp_extractor."

    def __init__(self, settings: Settings, own: list[Instance], is_resumed: bool) -> None:
        super().__init__(settings)
        self._mix, self._layers = Mix(settings, own), first_layers(settings, is_resumed)
        view = PlacementView(self._mix.largest.vessel, settings.placements)
        self.check_memory(settings.envs, env_bytes(self._mix.largest), view.space, {})

    def policy(self) -> tuple[Any, dict[str, Any]]:
        return ScoringPolicy, {"network": functools.partial(PlacementScorer, self._layers)}

    def envs(self, seed: int) -> list[VectorEnv]:
        settings = self.settings
        # Enough groups for every listed value to be trained on.
        count = max(
            math.ceil(settings.envs / _ENVS_TO_A_GROUP), *map(len, self._mix.lists.values())
        )
        natives = (
            CLPPSlotsVectorEnv(
                max(1, settings.envs // count), autoreset_mode="SameStep", **arguments
            )
            for arguments in self._mix.deal(np.random.default_rng(seed), count)
        )
        return [
            VectorPlacementObservation(self.shaped(one), settings.placements) for one in natives
        ]

    def validator(self) -> Validator:
        return SlotValidation(self._mix)
