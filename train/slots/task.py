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
from clpp_env import CLPPSlotsVectorEnv
from clpp_env.slots_vector_env import env_bytes
from train.inputs import Inputs
from train.run import Validator
from train.settings import Settings
from train.slots.mix import Mix
from train.slots.starts import first_layers
from train.slots.validation import SlotValidation
from train.task import Task

# The envs of a group share a ship, ports, cranes, fill and α, and so one vector env. Larger groups
# step faster, and smaller ones give more varied voyages.
_ENVS_PER_GROUP = 32


class SlotTask(Task):
    """Trains on CLPPSlots-v0, with a vector env for each group of like voyages."""

    prefix = "mlp_extractor."

    def __init__(self, settings: Settings, inputs: Inputs) -> None:
        super().__init__(settings)
        self._mix = Mix(settings, inputs)
        self._layers = first_layers(settings, inputs.start)
        view = PlacementView(self._mix.largest.vessel, settings.placements)
        self.check_memory(settings.envs, env_bytes(self._mix.largest), view.space, {})

    def policy(self) -> tuple[Any, dict[str, Any]]:
        return ScoringPolicy, {"network": functools.partial(PlacementScorer, self._layers)}

    def envs(self, seed: int) -> list[VectorEnv]:
        settings = self.settings
        # There must be enough groups for every listed value to be trained on.
        longest_list = max(len(values) for values in self._mix.lists.values())
        groups = max(math.ceil(settings.envs / _ENVS_PER_GROUP), longest_list)
        envs_each = max(1, settings.envs // groups)
        envs: list[VectorEnv] = []
        for arguments in self._mix.deal(np.random.default_rng(seed), groups):
            native = CLPPSlotsVectorEnv(envs_each, autoreset_mode="SameStep", **arguments)
            envs.append(VectorPlacementObservation(self.shaped(native), settings.placements))
        return envs

    def validator(self) -> Validator:
        return SlotValidation(self._mix)
