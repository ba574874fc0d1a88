"""How the voyages of both games are drawn: their ranges of seeds, and even shares of a list."""

from collections.abc import Sequence
from typing import Any

import numpy as np

# The ranges lie far apart, so that no agent is validated or reported on a voyage it trained on.
FIRST_VALIDATION_SEED = 1_000_000_000  # reports use seeds below this
FIRST_TRAINING_SEED = 2**40


def deal(rng: np.random.Generator, items: Sequence[Any], count: int) -> list[Any]:
    """Return `count` of the items in random order, using each as equally often as possible."""
    indices = np.resize(rng.permutation(len(items)), count)
    return [items[index] for index in rng.permutation(indices)]
