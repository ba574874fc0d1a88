"""The weights that a slot agent's training starts from."""

import numpy as np

from agents.checkpoints import SLOT_AGENTS, Checkpoint
from agents.loading import find_checkpoints
from agents.slots.scorer import layer_shapes, pack_network
from clpp_env import InputError
from clpp_env.files.storage import naming
from train.settings import RunSettings

_HIDDEN_SPREAD = 0.5  # of the random weights into new hidden units, which must differ to learn


def first_layers(settings: RunSettings, is_resumed: bool) -> dict[str, np.ndarray]:
    """Return the weights of the `start` setting, or zeros if there is none.

    New hidden units get random input weights. Their output weights are zero, so that at first they
    do not change the agent's choices.
    """
    layers = {name: np.zeros(shape) for name, shape in layer_shapes(settings.hidden).items()}
    rng = np.random.default_rng(settings.seed)
    layers["hidden"] += rng.normal(0, _HIDDEN_SPREAD, layers["hidden"].shape)
    if settings.start and not is_resumed:  # a resumed run has its own, and the start may be gone
        weights = _read_start(settings).weights
        for name, layer in layers.items():
            layer[: len(weights[name])] = weights[name]
    return layers


def _read_start(settings: RunSettings) -> Checkpoint:
    """Read the checkpoint that `start` names, and raise if it does not fit the run's network."""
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
        pack_network(checkpoint.weights)  # raises if the layers are not a scorer's
        units = len(checkpoint.weights["bias"])
        if units > settings.hidden:
            raise InputError(f"it has {units} hidden units: give --hidden {units} or more")
    return checkpoint
