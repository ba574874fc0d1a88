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
        self._rule, self._layout, self._waiting = rule, layout, waiting
        self._heights = np.count_nonzero(layout, axis=1)
        self._kept = self._heights.copy()
        self._may_place = False
        self.port = port
        self.layout, self.heights = layout.view(), self._heights.view()
        self.transport = transport.copy()
        self.transport[:port] = 0
        for array in self.layout, self.heights, self.transport:
            array.flags.writeable = False

    @property
    def cargo(self) -> list[int]:
        """The destination of each container on the quay, farthest first."""
        return np.repeat(np.arange(len(self._waiting)), self._waiting)[::-1].tolist()

    def place(self, destination: int, bay: int, column: int) -> None:
        """Put a container from the quay on top of a stack."""
        stack = self._stack(bay, column)
        destination = self._index("destination", destination)
        if not self._may_place:
            raise self._refuse("an unloading rule may not place containers")
        if not 0 < destination < len(self._waiting) or not self._waiting[destination]:
            raise self._refuse(f"no container for port {destination} is on the quay")
        if self._heights[stack] == self._layout.shape[1]:
            raise self._refuse(f"the stack at bay {bay}, column {column} is full")
        self._layout[stack[0], self._heights[stack], stack[1]] = destination
        self._heights[stack] += 1
        self._waiting[destination] -= 1

    def lift(self, bay: int, column: int) -> int:
        """Shift the top container of a stack to the quay. Returns its destination."""
        stack = self._stack(bay, column)
        if not self._heights[stack]:
            raise self._refuse(f"the stack at bay {bay}, column {column} is empty")
        if self._heights[stack] > self._kept[stack]:
            raise self._refuse(f"the top container at bay {bay}, column {column} was just placed")
        self._heights[stack] -= 1
        self._kept[stack] -= 1
        slot = stack[0], self._heights[stack], stack[1]
        destination = int(self._layout[slot])
        self._layout[slot] = 0
        self._waiting[destination] += 1
        return destination

    def _stack(self, bay: Any, column: Any) -> tuple[int, int]:
        stack = self._index("bay", bay), self._index("column", column)
        if not all(0 <= i < size for i, size in zip(stack, self._heights.shape, strict=True)):
            raise self._refuse(f"the ship has no stack at bay {bay}, column {column}")
        return stack

    def _index(self, what: str, value: Any) -> int:
        try:
            return operator.index(value)
        except TypeError:
            raise self._refuse(f"a {what} must be an integer, not {value!r}") from None

    def _refuse(self, cause: str) -> RuleError:
        return RuleError(f"rule {self._rule} at port {self.port}: {cause}")


def run_rule(function: Any, call: PortCall, loading: bool) -> np.ndarray:
    """Run one half of a user's rule. Returns how much of each stack it left in place."""
    call._may_place = loading
    try:
        function(call)
    except RuleError:
        raise
    except Exception as error:
        raise call._refuse(f"{type(error).__name__}: {error}") from error
    if loading and call.cargo:
        raise call._refuse(f"{len(call.cargo)} containers were left on the quay")
    return call._kept
