"""Seeds for the global random generators, which users' policies and rules often draw from."""

import contextlib
import random
import sys
from collections.abc import Iterator

import numpy as np

_OWN_STREAM = (0x610B,)  # so that these share no random numbers with the search or the forecasts


@contextlib.contextmanager
def global_generators_seeded(seed: int) -> Iterator[None]:
    """Seed those of Python, NumPy and torch, and afterwards put them back as they were."""
    own_seed = int(np.random.SeedSequence(seed, spawn_key=_OWN_STREAM).generate_state(1)[0])
    with contextlib.ExitStack() as restore:
        restore.callback(random.setstate, random.getstate())
        random.seed(own_seed)
        restore.callback(np.random.set_state, np.random.get_state(legacy=False))  # noqa: NPY002
        np.random.seed(own_seed)  # noqa: NPY002
        if torch := sys.modules.get("torch"):  # only if the user's code has loaded it
            gpus = torch.cuda.default_generators if torch.cuda.is_initialized() else ()
            for generator in torch.default_generator, *gpus:
                restore.callback(generator.set_state, generator.get_state())
                generator.manual_seed(own_seed)
        yield
