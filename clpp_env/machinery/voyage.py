"""The voyage of one episode."""

import functools

import numpy as np

from clpp_env.problem.instance import Instance
from clpp_env.problem.validation import MAX_TONNES, MIN_TONNES
from clpp_env.slots.simulator import Start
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
        source, first = self._source, self.first_port
        if isinstance(source, Instance):
            return source
        return source.instance(self.cargo[:, first:, first:])

    @functools.cached_property
    def start(self) -> Start:
        """What the slot simulator needs besides the cargo."""
        source = self._source
        types = source.types + source.types[-1:] * (len(self.cargo) - len(source.types))
        if not types:
            return Start(self.weights, self.cranes)
        arrival = None
        if isinstance(source, Instance):
            layout = np.where(source.arrival, source.arrival + self.first_port, 0)
            arrival = layout, source.arrival_classes
        return Start(tuple(one.weight for one in types), self.cranes, types, arrival)

    def own_numbers(self, layouts: np.ndarray) -> np.ndarray:
        """Return layouts with their destinations numbered as in the instance."""
        return np.where(layouts, layouts - self.first_port, 0)
