"""Infos for the tools that store them as arrays. Stored datasets name this module."""

from typing import Any

import numpy as np

from clpp_env.machinery.wrapping import Wrapper


class NumpyInfo(Wrapper):
    """Gives the numbers in `info` NumPy types, as Minari and TorchRL need.

    The envs' own are plain Python, so that `json.dumps(info)` works.

    Raises:
        InputError: For a vector env.
    """

    _for_vector_envs = "{} is for a single env: a vector env's infos are arrays already"
    _keeps_observations = True

    def reset(self, *, seed: Any = None, options: Any = None) -> Any:
        observation, info = self.env.reset(seed=seed, options=options)
        return observation, _typed(info)

    def step(self, action: Any) -> Any:
        *outcome, info = self.env.step(action)
        return *outcome, _typed(info)


def _typed(info: dict[str, Any]) -> dict[str, Any]:
    return {k: np.array(v)[()] if isinstance(v, int | float) else v for k, v in info.items()}
