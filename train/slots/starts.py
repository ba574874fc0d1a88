"""The weights that a slot agent's training starts from."""

import numpy as np

from agents.checkpoints import SLOT_AGENTS, Checkpoint
from agents.loading import find_checkpoints
from agents.slots.scorer import layer_shapes, pack_network
from clpp_env import InputError
from clpp_env.files.storage import naming
from train.settings import RunSettings


def first_layers(settings: RunSettings, is_resumed: bool) -> dict[str, np.ndarray]:
    """Those of `start`, or zeros. New hidden units are random, and not yet listened to."""
    layers = {name: np.zeros(shape) for name, shape in layer_shapes(settings.hidden).items()}
    layers["hidden"] += np.random.default_rng(settings.seed).normal(0, 0.5, layers["hidden"].shape)
    if settings.start and not is_resumed:  # a resumed run has its own, and the start may be gone
        paths = find_checkpoints(settings.start)
        if len(paths) > 1:
            raise InputError(
                f"{settings.start} has weights for two kinds of ship: start from "
                f"{' or '.join(str(path.parent) for path in paths)}"
            )
        checkpoint = Checkpoint.read(paths[0])
        with naming(settings.start):
            if checkpoint.agent not in SLOT_AGENTS:
                raise InputError("it chooses rules, so a slot agent cannot start from it")
            pack_network(checkpoint.weights)
            if (units := len(checkpoint.weights["bias"])) > settings.hidden:
                raise InputError(f"it has {units} hidden units: give --hidden {units} or more")
        for name, layer in layers.items():
            layer[: len(checkpoint.weights[name])] = checkpoint.weights[name]
    return layers
