"""What PPO needs to train an agent that chooses rules."""

import functools
import itertools
import math
from typing import Any

from gymnasium.vector import VectorEnv

from agents.checkpoints import FEATURES
from agents.rules.agent import make_view
from agents.rules.networks import RawPolicy, RuleScorer
from agents.scoring_policy import ScoringPolicy
from agents.source import Source
from agents.wrappers import VectorView
from clpp_env import CLPPVectorEnv, InputError, Instance
from clpp_env.files.references import load_rules
from clpp_env.problem.instance import check_paper
from clpp_env.problem.validation import Shape
from clpp_env.rules.simulator import Simulator
from clpp_env.vector_env import env_bytes
from clpp_env.voyages.generator import BOX
from train import own_voyages
from train.rules.imitation import ImitatingPPO
from train.rules.teacher import TeacherView
from train.rules.validation import RuleValidation
from train.run import Validator
from train.settings import Settings
from train.task import Task

_COPIES_OF_A_SHIP = 4  # beyond an env's own: the wrappers pack it, and a step outlives the last
_RAW_BYTES_PER_SLOT = 24  # ppo-raw's network widens each slot of a batch to 64 bits, and adds


class RuleTask(Task):
    """Each combination of a size of voyage, an α and a forecast error has a vector env."""

    def __init__(self, settings: Settings, own: list[Instance]) -> None:
        super().__init__(settings)
        self._rules = load_rules(settings.rules)
        self.rule_names = list(self._rules.names)
        self._teachers: list[TeacherView] = []  # one for each env, if the run imitates
        if settings.imitation and not self._rules.compiled:
            raise InputError(
                "imitation searches in compiled code, so it takes no rules of your own"
            )
        for voyage in own:
            check_paper(voyage, settings.agent, "--agent ppo-slots")
        training, self._held_out = own_voyages.split(own, settings.validation_voyages)
        shape, ports = (settings.bays, settings.rows, settings.columns), max(settings.ports)
        sources: list[dict[str, Any]] = [
            dict(zip(BOX, shape, strict=True), ports=count, kind=settings.kind)
            for count in settings.ports
        ]
        if own:
            sources = [{"instance": group} for group in own_voyages.by_ship(training)]
            shape = max((voyage.shape for voyage in own), key=math.prod)
            ports = max(voyage.ports for voyage in own)
            if settings.agent == "ppo-raw" and len(sources) > 1:
                raise InputError("ppo-raw trains on one ship, but these voyages have several")
        self._groups = list(itertools.product(sources, settings.alpha, settings.forecast_error))
        self._envs_each = max(1, settings.envs // len(self._groups))

        simulator, envs = Simulator(shape, self._rules), self._envs_each * len(self._groups)
        ship = env_bytes(simulator, ports) + _COPIES_OF_A_SHIP * simulator.ship_bytes
        batch = max(min(settings.batch, envs * settings.rollout), envs, settings.validation_voyages)
        raw = _RAW_BYTES_PER_SLOT * math.prod(shape) * (settings.agent == "ppo-raw")
        self.check_memory(
            envs, ship, self._view(shape).space, {f"a batch of {batch:,}": batch * raw}
        )

    def policy(self) -> tuple[Any, dict[str, Any]]:
        if self.settings.agent == "ppo-raw":
            return RawPolicy, {}
        network = functools.partial(RuleScorer, FEATURES[self.settings.agent])
        return ScoringPolicy, {"network": network}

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
            view = self._view(Source(native).shape)
            if self.settings.imitation:
                view = TeacherView(view, native)
                self._teachers.append(view)
            envs.append(VectorView(self.shaped(native), view))
        return envs

    def validator(self) -> Validator:
        return RuleValidation(self.settings, self._rules, self._held_out)

    def make_model(self, *arguments: Any, **settings: Any) -> ImitatingPPO:
        return ImitatingPPO(
            *arguments, imitation=self.settings.imitation, teachers=self._teachers, **settings
        )

    def _view(self, shape: Shape) -> Any:
        return make_view(self.settings.agent, shape, self._rules, self.settings.coming_cargo)
