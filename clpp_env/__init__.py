"""The container-ship loading planning problem. Importing this package registers its envs."""

import gymnasium

from clpp_env.constrained import ConstrainedReward, VectorConstrainedReward
from clpp_env.env import CLPPEnv
from clpp_env.files.instances import read_instance, write_instance
from clpp_env.files.plans import read_plan, write_plan
from clpp_env.files.stow_lists import stow_list, write_stow_list
from clpp_env.files.vessels import read_vessel, write_vessel
from clpp_env.flat import FlatObservation
from clpp_env.infos import NumpyInfo
from clpp_env.machinery.rendering import plan_as_html
from clpp_env.multi_objective import MultiObjectiveReward
from clpp_env.problem.cargo_types import CargoType
from clpp_env.problem.checker import check, score
from clpp_env.problem.errors import InputError, PlanError, RuleError
from clpp_env.problem.instance import Instance
from clpp_env.problem.plan import Plan
from clpp_env.problem.review.ballast import least_ballast
from clpp_env.problem.ships.designs import design_vessel
from clpp_env.problem.ships.drawn import draw_vessel
from clpp_env.problem.ships.limits import Limits
from clpp_env.problem.ships.tanks import Tank
from clpp_env.problem.ships.vessel import Vessel
from clpp_env.rules.evaluation import evaluate
from clpp_env.rules.port_call import PortCall
from clpp_env.rules.sets import Rule, RuleSet
from clpp_env.seaworthy_env import CLPPSeaworthyEnv, CLPPSeaworthyVectorEnv
from clpp_env.slots_env import CLPPSlotsEnv
from clpp_env.slots_vector_env import CLPPSlotsVectorEnv
from clpp_env.vector_env import CLPPVectorEnv
from clpp_env.voyages.generator import generate
from clpp_env.voyages.suites import frozen_suite, generate_suite, paper_suite

__all__ = [
    "CLPPEnv",
    "CLPPSeaworthyEnv",
    "CLPPSeaworthyVectorEnv",
    "CLPPSlotsEnv",
    "CLPPSlotsVectorEnv",
    "CLPPVectorEnv",
    "CargoType",
    "ConstrainedReward",
    "FlatObservation",
    "InputError",
    "Instance",
    "Limits",
    "MultiObjectiveReward",
    "NumpyInfo",
    "Plan",
    "PlanError",
    "PortCall",
    "Rule",
    "RuleError",
    "RuleSet",
    "Tank",
    "VectorConstrainedReward",
    "Vessel",
    "check",
    "design_vessel",
    "draw_vessel",
    "evaluate",
    "frozen_suite",
    "generate",
    "generate_suite",
    "least_ballast",
    "paper_suite",
    "read_instance",
    "read_plan",
    "read_vessel",
    "score",
    "stow_list",
    "write_instance",
    "write_plan",
    "write_stow_list",
    "write_vessel",
]

# Notebooks look for this method. It is added here, since `problem/` may not import the pictures.
Plan._repr_html_ = plan_as_html  # type: ignore[attr-defined]

for _id, _single, _vector in (
    ("CLPP-v0", "env:CLPPEnv", "vector_env:CLPPVectorEnv"),
    ("CLPPFlat-v0", "flat:CLPPFlatEnv", "flat:CLPPFlatVectorEnv"),
    ("CLPPSlots-v0", "slots_env:CLPPSlotsEnv", "slots_vector_env:CLPPSlotsVectorEnv"),
    ("CLPPSeaworthy-v0", "seaworthy_env:CLPPSeaworthyEnv", "seaworthy_env:CLPPSeaworthyVectorEnv"),
):
    gymnasium.register(
        _id,
        entry_point=f"clpp_env.{_single}",
        vector_entry_point=f"clpp_env.{_vector}",
        # The tests run the full checker. The passive one breaks on a refused first reset.
        disable_env_checker=True,
    )
