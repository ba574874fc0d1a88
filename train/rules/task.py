"""What PPO needs to train an agent that chooses rules."""

import functools
import itertools
import math
from typing import Any

from gymnasium.vector import VectorEnv

from agents.rules.networks import policy_of
from agents.rules.specs import PPO_V2
from agents.source import Source
from agents.wrappers import VectorView
from clpp_env import CLPPVectorEnv, InputError
from clpp_env.files.references import load_rules
from clpp_env.problem.instance import check_variant
from clpp_env.problem.validation import Shape
from clpp_env.problem.variants import PAPER
from clpp_env.rules.simulator import Simulator
from clpp_env.vector_env import env_bytes
from clpp_env.voyages.generator import BOX
from train import own_voyages
from train.inputs import Inputs
from train.rules.imitation import ImitatingPPO
from train.rules.settings import RuleSettings
from train.rules.teacher import TeacherView
from train.rules.validation import RuleValidation
from train.run import Validator
from train.task import Task

# Beyond an env's own ship: the wrappers pack it, and a step's arrays overlap with the last step's.
_COPIES_OF_A_SHIP = 4
# The network of ppo-raw widens each slot of a batch to 64 bits, and makes working copies of it.
_RAW_BYTES_PER_SLOT = 24
_VALUE_WEIGHT = 50  # of ppo-v2, which learns mostly from its value loss


class RuleTask(Task):
    """Trains on CLPP-v0, with a vector env for each size of voyage, α and forecast error."""

    settings: RuleSettings

    def __init__(self, settings: RuleSettings, inputs: Inputs) -> None:
        super().__init__(settings, inputs)
        self.coming_cargo = settings.coming_cargo
        own = inputs.voyages
        self._rules = load_rules(settings.rules)
        self.rule_names = list(self._rules.names)
        self._teachers: list[TeacherView] = []  # one for each env, if the run imitates
        if settings.imitation:
            imitation: Any = {"imitation": settings.imitation, "teachers": self._teachers}
            self.algorithm = functools.partial(ImitatingPPO, **imitation)
        if settings.agent == PPO_V2.name:
            self.value_weight = _VALUE_WEIGHT
        # A view that shows B has the ship's size, and its stock policy gives no scores to teach.
        self._sees_ship = "B" in self._view((1, 1, 1)).space.spaces
        if settings.imitation and self._sees_ship:
            raise InputError(f"imitation is for the other rule agents, not for {settings.agent}")
        if settings.imitation and not self._rules.compiled:
            raise InputError(
                "imitation searches in compiled code, so it takes no rules of your own"
            )
        for voyage in own:
            check_variant(voyage, [PAPER], settings.agent, "--agent ppo-slots")
        training, self._held_out = own_voyages.split(own, settings.validation_voyages)
        sources: list[dict[str, Any]]  # the env's arguments for each size of voyage
        if own:
            sources = [{"instance": group} for group in own_voyages.by_ship(training)]
            shape = max((voyage.shape for voyage in own), key=math.prod)
            ports = max(voyage.ports for voyage in own)
            if self._sees_ship and len(sources) > 1:
                raise InputError(f"{settings.agent} trains on one ship, but these have several")
        else:
            shape = (settings.bays, settings.rows, settings.columns)
            ports = max(settings.ports)
            box = dict(zip(BOX, shape, strict=True))
            # The earlier agents have a vector env for each length, as their recipes had.
            lengths = [settings.ports] if settings.agent == PPO_V2.name else settings.ports
            sources = [{**box, "ports": count, "kind": settings.kind} for count in lengths]
        self._groups = list(itertools.product(sources, settings.alpha, settings.forecast_error))
        self._envs_each = max(1, settings.envs // len(self._groups))
        self._check_size(shape, ports)

    def _check_size(self, shape: Shape, ports: int) -> None:
        """Raise if the run would not fit in memory with voyages of this size in every env."""
        settings = self.settings
        simulator = Simulator(shape, self._rules)
        envs = self._envs_each * len(self._groups)
        bytes_per_env = env_bytes(simulator, ports) + _COPIES_OF_A_SHIP * simulator.ship_bytes
        # The network's largest batch is that of an update, of a step or of a validation.
        batch = max(min(settings.batch, envs * settings.rollout), envs, settings.validation_voyages)
        needs = {}
        if self._sees_ship:
            needs[f"a batch of {batch:,}"] = batch * _RAW_BYTES_PER_SLOT * math.prod(shape)
        self.check_memory(envs, bytes_per_env, self._view(shape).space, needs)

    def policy(self) -> tuple[Any, dict[str, Any]]:
        return policy_of(self.settings.spec, self._view((1, 1, 1)).space, len(self._rules))

    def envs(self, seed: int) -> list[VectorEnv]:
        envs: list[VectorEnv] = []
        for source, alpha, error in self._groups:
            native = CLPPVectorEnv(
                self._envs_each,
                alpha=alpha,
                rules=self._rules,
                autoreset_mode="SameStep",
                forecast_error=error,
                **source,
            )
            shape = Source(native).shape
            view = self._view(shape)
            if self.settings.imitation:
                view = TeacherView(view, native)
                self._teachers.append(view)
            envs.append(VectorView(self.shaped(native, math.prod(shape)), view))
        return envs

    def validator(self) -> Validator:
        return RuleValidation(self.settings, self._rules, self._held_out)

    def _view(self, shape: Shape) -> Any:
        return self.settings.spec.view(shape, self._rules, self.settings.coming_cargo)
