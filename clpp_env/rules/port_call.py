"""What a user's rule sees and may do."""

import operator
from typing import Any

import numpy as np

from clpp_env.problem.errors import RuleError


class PortCall:
    """The ship and the quay during one port call.

    An unloading rule runs once the containers for this port, and all above them, are off. It
    may `lift` more. A loading rule must `place` all of `cargo`, and may also `lift`.

    Attributes:
        port: This port's number, 1..N-1, as destinations are numbered.
        layout: (bays, rows, columns) destinations, 0 where free. Read-only and always current.
        heights: (bays, columns) containers per stack. Read-only and always current.
        transport: The N × N cargo of the later ports; earlier rows and this port's are zero.
    """

    def __init__(
        self, rule: str, port: int, layout: np.ndarray, waiting: np.ndarray, transport: np.ndarray
    ) -> None:
        self._rule = rule
        self._layout = layout
        self._waiting = waiting  # the containers on the quay, by destination
        self._heights = np.count_nonzero(layout, axis=1)
        self._kept = self._heights.copy()
        self._may_place = False
        self.port = port
        self.layout = layout.view()
        self.heights = self._heights.view()
        self.transport = transport.copy()
        self.transport[:port] = 0
        for array in self.layout, self.heights, self.transport:
            array.flags.writeable = False

    @property
    def cargo(self) -> list[int]:
        """The destination of each container on the quay, farthest first."""
        return np.repeat(np.arange(len(self._waiting)), self._waiting)[::-1].tolist()

    def place(self, destination: int, bay: int, column: int) -> None:
        """Put a container for the port `destination` on the stack at `bay` and `column`, from 0.

        Raises:
            RuleError: In an unloading rule, if none waits, or if the stack is full or unknown.
        """
        stack = self._checked_stack(bay, column)
        destination = self._checked_integer("destination", destination)
        if not self._may_place:
            raise self._error("an unloading rule may not place containers")
        if not 0 < destination < len(self._waiting) or not self._waiting[destination]:
            raise self._error(f"no container for port {destination} is on the quay")
        if self._heights[stack] == self._layout.shape[1]:
            raise self._error(f"the stack at bay {bay}, column {column} is full")
        self._layout[stack[0], self._heights[stack], stack[1]] = destination
        self._heights[stack] += 1
        self._waiting[destination] -= 1

    def lift(self, bay: int, column: int) -> int:
        """Shift the top container at `bay` and `column` to the quay, and return its destination.

        Raises:
            RuleError: If the stack is empty or unknown, or that container was just placed.
        """
        stack = self._checked_stack(bay, column)
        if not self._heights[stack]:
            raise self._error(f"the stack at bay {bay}, column {column} is empty")
        if self._heights[stack] > self._kept[stack]:
            raise self._error(f"the top container at bay {bay}, column {column} was just placed")
        self._heights[stack] -= 1
        self._kept[stack] -= 1
        slot = stack[0], self._heights[stack], stack[1]
        destination = int(self._layout[slot])
        self._layout[slot] = 0
        self._waiting[destination] += 1
        return destination

    def _checked_stack(self, bay: Any, column: Any) -> tuple[int, int]:
        stack = self._checked_integer("bay", bay), self._checked_integer("column", column)
        if not all(0 <= i < size for i, size in zip(stack, self._heights.shape, strict=True)):
            raise self._error(f"the ship has no stack at bay {bay}, column {column}")
        return stack

    def _checked_integer(self, what: str, value: Any) -> int:
        try:
            return operator.index(value)
        except TypeError:
            raise self._error(f"a {what} must be an integer, not {value!r}") from None

    def _error(self, cause: str) -> RuleError:
        """Return an error that names the rule and the port before the cause."""
        return RuleError(f"rule {self._rule} at port {self.port}: {cause}")


def run_rule(function: Any, call: PortCall, loading: bool) -> np.ndarray:
    """Run a user's unloading or loading rule. Return how much of each stack it left in place."""
    call._may_place = loading
    try:
        function(call)
    except RuleError:
        raise
    except Exception as error:
        raise call._error(f"{type(error).__name__}: {error}") from error
    if loading and call.cargo:
        raise call._error(f"{len(call.cargo)} containers were left on the quay")
    return call._kept
