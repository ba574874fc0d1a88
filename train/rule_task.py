"""What PPO needs to train an agent that chooses rules."""

import math
from typing import Any

from gymnasium.vector import VectorEnv

from agents.rules.agent import make_view
from agents.rules.networks import RawPolicy, RuleScorer
from agents.scoring_policy import ScoringPolicy
from agents.wrappers import VectorView
from clpp_env import CLPPVectorEnv
from clpp_env.files.references import load_rules
from clpp_env.rules.simulator import Simulator
from clpp_env.vector_env import env_bytes
from train.run import Validator
from train.settings import Settings
from train.task import Task
from train.validation import Validation

_COPIES_OF_A_SHIP = 4  # beyond an env's own: the wrappers pack it, and a step outlives the last
_RAW_BYTES_PER_SLOT = 24  # ppo-raw's network widens each slot of a batch to 64 bits, and adds


class RuleTask(Task):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._rules, self._shape = (
            load_rules(settings.rules),
            (settings.bays, settings.rows, settings.columns),
        )
        self._view = make_view(settings.agent, self._shape, self._rules, settings.coming_cargo)
        self.rule_names = list(self._rules.names)

        simulator = Simulator(self._shape, self._rules)
        ship = env_bytes(simulator, max(settings.ports)) + _COPIES_OF_A_SHIP * simulator.ship_bytes
        envs = settings.envs_per_pair * len(settings.pairs)
        batch = max(min(settings.batch, envs * settings.rollout), envs, settings.validation_voyages)
        raw = _RAW_BYTES_PER_SLOT * math.prod(self._shape) * (settings.agent == "ppo-raw")
        self.check_memory(envs, ship, self._view.space, {f"a batch of {batch:,}": batch * raw})

    def policy(self) -> tuple[Any, dict[str, Any]]:
        raw = self.settings.agent == "ppo-raw"
        return (RawPolicy, {}) if raw else (ScoringPolicy, {"network": RuleScorer})

    def envs(self, seed: int) -> list[VectorEnv]:
        settings = self.settings
        shared: dict[str, Any] = {
            "kind": settings.kind,
            "rules": self._rules,
            "autoreset_mode": "SameStep",
        }
        natives = (
            CLPPVectorEnv(settings.envs_per_pair, *self._shape, ports, alpha=alpha, **shared)
            for ports, alpha in settings.pairs
        )
        return [VectorView(self.shaped(native), self._view) for native in natives]

    def validator(self) -> Validator:
        return Validation(self.settings, self._rules)
