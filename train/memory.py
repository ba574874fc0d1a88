"""Refuses a run whose arrays would not fit, before any of them is made."""

import math

from agents.rules.agent import make_view
from clpp_env import RuleSet
from clpp_env.problem.limits import check_memory
from clpp_env.rules.simulator import Simulator
from clpp_env.vector_env import env_bytes
from train.settings import Settings

_COPIES_OF_A_SHIP = 4  # beyond an env's own: the wrappers pack it, and a step outlives the last
_RAW_BYTES_PER_SLOT = 24  # ppo-raw's network widens each slot of a batch to 64 bits, and adds


def check_run_memory(settings: Settings, rules: RuleSet) -> None:
    shape = settings.bays, settings.rows, settings.columns
    simulator, ports = Simulator(shape, rules), max(settings.ports)
    view = make_view(settings.agent, shape, rules, settings.coming_cargo)
    sample = sum(4 * math.prod(box.shape or ()) for box in view.space.values())
    ship = env_bytes(simulator, ports) + _COPIES_OF_A_SHIP * simulator.ship_bytes
    envs = settings.envs_per_pair * len(settings.pairs)
    samples = envs * settings.rollout
    needs = {
        f"envs={envs:,}": envs * ship,
        f"a rollout of {samples:,} steps": samples * sample,
        f"validation_voyages={settings.validation_voyages:,}": settings.validation_voyages * ship,
    }
    if settings.agent == "ppo-raw":
        batch = max(min(settings.batch, samples), envs, settings.validation_voyages)
        needs[f"a batch of {batch:,}"] = batch * _RAW_BYTES_PER_SLOT * math.prod(shape)
    check_memory(f"training, above all {max(needs, key=needs.__getitem__)},", sum(needs.values()))
