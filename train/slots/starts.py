"""The weights that a slot agent's training starts from."""

import re
from collections.abc import Sequence

import numpy as np

from agents.checkpoints import Checkpoint
from agents.scorer.limit_features import ALL_FEATURES, PRESSURE_FEATURES
from agents.scorer.player import layer_shapes, pack_network
from agents.spec import AGENTS, Task
from clpp_env import InputError
from clpp_env.files.storage import naming
from train.slots.settings import ScorerSettings

_HIDDEN_SPREAD = 0.5  # of the random weights into new hidden units, which must differ to learn
# The first weights of the features under limits. They are set by judgement, since with zeros
# most departures are far outside their limits.
_FIRST_LIMIT_WEIGHTS = {
    **dict.fromkeys(("trim_by_chance", "trim_by_steering", "stability"), -6),
    **dict.fromkeys(("list_by_chance", "list_by_steering"), -2),
    **dict.fromkeys(("shear", "bending", "hogging"), -3),
    **dict.fromkeys(("cells_lost", "cells_lost_when_tight", "plugs_wasted_when_scarce"), -10),
    **dict.fromkeys(("closes_stack", "closes_stack_when_tight", "weight_runs_out"), -5),
    **dict.fromkeys(PRESSURE_FEATURES, -2),
    "trim_of_destination": -6,
    "heavy_in_hold": 5,
}


def first_layers(
    settings: ScorerSettings,
    start: Checkpoint | None,
    features: int = 1,
    first_weights: Sequence[str] = (),
) -> dict[str, np.ndarray]:
    """Return the weights of `start`, or zeros if there is none.

    New hidden units get random input weights. Their output weights are zero, so that at first they
    do not change the agent's choices.
    """
    shapes = layer_shapes(settings.hidden, features)
    layers = {name: np.zeros(shape) for name, shape in shapes.items()}
    rng = np.random.default_rng(settings.seed)
    layers["hidden"] += rng.normal(0, _HIDDEN_SPREAD, layers["hidden"].shape)
    names = ALL_FEATURES[: len(layers["linear"])]
    if settings.limits:
        layers["linear"][:] = [_FIRST_LIMIT_WEIGHTS.get(name, 0) for name in names]
    if start:
        _check_start(settings, start, features)
        for name, layer in layers.items():
            known = start.weights[name]
            if name == "hidden":
                layer[: len(known)] = 0  # its units do not listen to new features yet
            layer[tuple(map(slice, known.shape))] = known
    for given in first_weights:
        match = re.fullmatch(r"(\w+)=(-?\d+\.?\d*)", given)
        if not match or match[1] not in names:
            raise InputError(
                f"first_weights takes a feature and a number, as in blocks=-60, not {given!r}"
            )
        layers["linear"][names.index(match[1])] = float(match[2])
    return layers


def _check_start(settings: ScorerSettings, checkpoint: Checkpoint, features: int) -> None:
    """Raise if the checkpoint to start from does not fit the run's network."""
    with naming(settings.start):
        task = AGENTS[checkpoint.agent].task
        if task is Task.RULES:
            raise InputError("it chooses rules, so a slot agent cannot start from it")
        if task is Task.STACKS:
            raise InputError(f"it is {checkpoint.agent}, whose network is not a scorer's")
        pack_network(checkpoint)  # raises if the layers are not a scorer's
        if checkpoint.features > features:
            raise InputError(
                "it is for voyages under limits, so only clpp evolve --limits "
                f"--features {checkpoint.features} can start from it"
            )
        units = len(checkpoint.weights["bias"])
        if units > settings.hidden:
            raise InputError(f"it has {units} hidden units: give --hidden {units} or more")
