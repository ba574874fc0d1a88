"""The weights that a slot agent's training starts from."""

import numpy as np

from agents.checkpoints import SLOT_AGENTS, Checkpoint
from agents.slots.scorer import layer_shapes, pack_network
from clpp_env import InputError
from clpp_env.files.storage import naming
from train.settings import RunSettings

_HIDDEN_SPREAD = 0.5  # of the random weights into new hidden units, which must differ to learn


def first_layers(settings: RunSettings, start: Checkpoint | None) -> dict[str, np.ndarray]:
    """Return the weights of `start`, or zeros if there is none.

    New hidden units get random input weights. Their output weights are zero, so that at first they
    do not change the agent's choices.
    """
    layers = {name: np.zeros(shape) for name, shape in layer_shapes(settings.hidden).items()}
    rng = np.random.default_rng(settings.seed)
    layers["hidden"] += rng.normal(0, _HIDDEN_SPREAD, layers["hidden"].shape)
    if start:
        _check_start(settings, start)
        for name, layer in layers.items():
            layer[: len(start.weights[name])] = start.weights[name]
    return layers


def _check_start(settings: RunSettings, checkpoint: Checkpoint) -> None:
    """Raise if the checkpoint to start from does not fit the run's network."""
    with naming(settings.start):
        if checkpoint.agent not in SLOT_AGENTS:
            raise InputError("it chooses rules, so a slot agent cannot start from it")
        pack_network(checkpoint.weights)  # raises if the layers are not a scorer's
        units = len(checkpoint.weights["bias"])
        if units > settings.hidden:
            raise InputError(f"it has {units} hidden units: give --hidden {units} or more")
