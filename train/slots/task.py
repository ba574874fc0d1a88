"""What PPO needs to train an agent that places containers, and the task of `ppo-slots`."""

import abc
import functools
import math
import pkgutil
from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv
from stable_baselines3.common.callbacks import BaseCallback

from agents.scoring_policy import ScoringPolicy
from agents.wrappers import VectorChoices
from clpp_env import CLPPSeaworthyVectorEnv, CLPPSlotsVectorEnv
from clpp_env.problem.ships.drawn import DRAWN
from clpp_env.slots_vector_env import env_bytes
from train.inputs import Inputs
from train.run import Validator
from train.slots.groups import GroupBaseline, Part, SameVoyages
from train.slots.mix import Mix
from train.slots.settings import PlacementSettings, SlotPPOSettings
from train.slots.starts import first_layers
from train.slots.validation import SlotValidation
from train.task import Task

# The envs of a vector env share a ship, ports, cranes, fill and α. Larger ones step faster, and
# smaller ones give more varied voyages.
_ENVS_PER_VECTOR_ENV = 32
_ENVS_PER_DRAWN_SHIP = 16


class SlotTask(Task):
    """Trains on the slot game, with a vector env for each kind of voyage."""

    prefix = "mlp_extractor."
    settings: SlotPPOSettings

    def __init__(self, settings: SlotPPOSettings, inputs: Inputs) -> None:
        super().__init__(settings, inputs)
        self.gamma = settings.gamma
        self.network = pkgutil.resolve_name(settings.spec.network)
        self._mix = Mix(settings, inputs)
        self._starts_afresh = settings.group > 1 or DRAWN in settings.vessel
        self.view = settings.spec.view(self._mix.largest.vessel, self._rows)
        self.check_memory(settings.envs, env_bytes(self._mix.largest), self.view.space, {})

    @property
    @abc.abstractmethod
    def _rows(self) -> int:
        """The placements or stacks that a step offers at most."""

    def envs(self, seed: int) -> list[VectorEnv]:
        settings = self.settings
        # There must be enough vector envs for every listed value to be trained on.
        longest_list = max(len(values) for values in self._mix.lists.values())
        count = max(math.ceil(settings.envs / _ENVS_PER_VECTOR_ENV), longest_list)
        if DRAWN in settings.vessel:
            count = max(count, math.ceil(settings.envs / _ENVS_PER_DRAWN_SHIP))
        elif longest_list == 1:
            count = 1
        size = settings.group * max(1, settings.envs // count // settings.group)
        self._parts = [
            Part(functools.partial(self._make, size, arguments), arguments.get("vessel") == DRAWN)
            for arguments in self._mix.deal(np.random.default_rng(seed), count)
        ]
        return list(self._parts)

    def _make(self, size: int, arguments: dict[str, Any], ship_seed: int) -> VectorEnv:
        settings = self.settings
        native = CLPPSeaworthyVectorEnv if settings.limits else CLPPSlotsVectorEnv
        arguments = self._mix.on_a_ship(arguments, ship_seed)
        env: Any = native(size, autoreset_mode="SameStep", **arguments)
        if self._starts_afresh:
            env = SameVoyages(env, settings.group)
        return VectorChoices(
            self.shaped(env, env.unwrapped.vessel.capacity), settings.spec.view, self._rows
        )

    def callbacks(self) -> list[BaseCallback]:
        return [GroupBaseline(self._parts)] if self._starts_afresh else []

    def validator(self) -> Validator:
        return SlotValidation(self._mix)


class PlacementTask(SlotTask):
    """Trains the placement scorer."""

    settings: PlacementSettings

    def __init__(self, settings: PlacementSettings, inputs: Inputs) -> None:
        super().__init__(settings, inputs)
        self._layers = first_layers(settings, inputs.start)
        start = inputs.start
        if start and (start.agent, len(start.weights["bias"])) != (settings.agent, settings.hidden):
            self.start = None  # of another network only those layers are taken, and no critic

    def policy(self) -> tuple[Any, dict[str, Any]]:
        return ScoringPolicy, {"network": functools.partial(self.network, self._layers)}

    @property
    def _rows(self) -> int:
        return self.settings.placements
