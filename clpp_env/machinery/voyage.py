"""The voyage of one episode."""

import functools

import numpy as np

from clpp_env.problem.instance import Instance
from clpp_env.problem.validation import MAX_TONNES, MIN_TONNES
from clpp_env.voyages.generator import Generator


class Voyage:
    """An episode's cargo, in the size of the env's spaces.

    A shorter voyage takes the env's last ports, and so begins at `first_port`.
    """

    def __init__(self, cargo: np.ndarray, source: Instance | Generator) -> None:
        self.cargo = cargo
        self._source = source
        self.first_port = cargo.shape[-1] - source.ports
        self.cranes = source.cranes
        self.weights = source.weights
        while len(self.weights) < len(cargo):  # classes that this voyage does not use
            self.weights += (min(self.weights[-1] + MIN_TONNES, MAX_TONNES),)

    @functools.cached_property
    def instance(self) -> Instance:
        """The voyage as an `Instance`. It is made on demand, since that would slow a reset."""
        source = self._source
        return source if isinstance(source, Instance) else source.instance(self.cargo)

    def own_numbers(self, layouts: np.ndarray) -> np.ndarray:
        """Return layouts with their destinations numbered as in the instance."""
        return np.where(layouts, layouts - self.first_port, 0)
