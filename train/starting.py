"""The weights that `--start` names, and the settings that follow from them."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from agents.checkpoints import Checkpoint
from agents.loading import find_checkpoints
from agents.rules.agent import trained_rules
from agents.spec import AGENTS, ANY, BOX, LIMITS, VESSEL, Task
from clpp_env import InputError
from clpp_env.files.storage import naming
from train.own_voyages import is_box


def read_start(given: Mapping[str, Any]) -> Checkpoint:
    """Read the weights to start from. Of several sets, take the one for the run's voyages."""
    paths = find_checkpoints(given["start"])
    if given.get("instance") and ANY not in paths and not given.get("limits"):
        raise InputError(
            f"{given['start']} has weights for two kinds of ship: for your own voyages, start from "
            f"{paths[VESSEL].parent} or {paths[BOX].parent}"
        )
    on_boxes = "vessel" in given and all(map(is_box, given["vessel"]))
    wanted = [LIMITS] if given.get("limits") else []
    part = next(one for one in (ANY, *wanted, BOX if on_boxes else VESSEL) if one in paths)
    return dataclasses.replace(Checkpoint.read(paths[part]), optimizer={}, history=[])


def settings_of_start(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the agent and the sizes that a run needs in order to take those weights."""
    start = read_start(given)
    task = AGENTS[start.agent].task
    sizes = {name.rpartition("extractor.")[2]: layer.size for name, layer in start.weights.items()}
    if task is Task.RULES:
        with naming(given["start"]):
            rules = given.get("rules") or trained_rules(start)
        return {"agent": start.agent, "rules": rules, "coming_cargo": start.coming_cargo}
    if task is Task.STACKS:
        return {"agent": start.agent, "width": sizes.get("context.bias", 1)}
    # Weights that know nothing of limits leave the version of those features to the default.
    features = {"features": start.features} if start.features > 1 else {}
    return {"agent": "ppo-slots", "hidden": sizes.get("bias", 0), **features}
