"""The slot-level model for CP-SAT.

It has the optimum of the paper's Eqs. 1-8 but far fewer variables: containers for one
destination are interchangeable, so a variable need not know where its container came aboard or
where it will be lifted. `holds[port, stack, row, destination]` is the layout at departure, and
`stays` marks containers that pass a port untouched. Every other through container is a shift.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from clpp_env import InputError, Instance, Plan, score
from clpp_env.problem.validation import Shape
from clpp_env.support.imports import import_extra

_MAX_MOMENTS = 100_000  # bounds the time and memory that `least_squared_moments` takes
_SLOTS_PER_BUDGET_CHECK = 64  # often enough to stop promptly, and seldom enough to cost little
_MAX_INTEGER = 2**60  # CP-SAT wants the sum of all its variables' ranges to fit 64 bits

# Boolean variables by slot, which is (bay, row, column), and then by destination.
_SlotVariables = dict[tuple[int, ...], dict[int, Any]]


def count_variables(instance: Instance) -> int:
    """Count the model's binary variables, without building it."""
    aboard = instance.aboard
    return instance.capacity * int(np.count_nonzero(aboard) + np.count_nonzero(_through(instance)))


def _through(instance: Instance) -> np.ndarray:
    """Count the containers that pass through each port, by destination."""
    return instance.aboard - instance.transport[:-1]


def least_squared_moments(shape: Shape, check_budget: Callable[[], None]) -> np.ndarray:
    """Return the least sum of squared moments that a layout can have, for each count aboard.

    CP-SAT's relaxation would balance every ship perfectly, so it needs these bounds for a proof.
    On a large ship they take too long to find, and are all 0.
    """
    bays, rows, columns = shape
    least = np.zeros(bays * rows * columns + 1)
    heights = np.arange(rows + 1)
    reachable = np.zeros((1, 4), np.int64)  # the count, and its three moments
    for bay, column in np.ndindex(bays, columns):
        check_budget()
        if len(reachable) * len(heights) > _MAX_MOMENTS:
            return least
        arms = 1, 2 * bay + 1 - bays, heights - rows, 2 * column + 1 - columns
        stack = np.column_stack([heights * arm for arm in arms])
        reachable = np.unique((reachable[:, None] + stack).reshape(-1, 4), axis=0)
    least[:] = np.inf
    np.minimum.at(least, reachable[:, 0], (reachable[:, 1:] ** 2).sum(axis=1))
    return least


class SlotModel:
    """The model of one instance, with a known plan as its starting point.

    Building takes seconds, so it calls `check_budget` now and then.
    """

    def __init__(self, start: Plan, check_budget: Callable[[], None]) -> None:
        self.cp = import_extra("ortools.sat.python.cp_model", "exact")
        self.model = self.cp.CpModel()
        self.instance = instance = start.instance
        self.alpha = alpha = start.alpha
        self._start = start
        self._check_budget = check_budget
        self._holds: list[_SlotVariables] = []  # by port
        stays = []
        instability = []
        least = least_squared_moments(instance.shape, check_budget) if alpha < 1 else None
        for port in range(instance.ports - 1):
            self._holds.append(self._add_layout(port))
            stays += self._add_stays(port)
            if least is not None and (aboard := int(instance.aboard[port].sum())):
                most = self._most_squared_moments(aboard)
                total = self.model.new_int_var(int(least[aboard]), most, "")
                self.model.add(total == self._sum(self._add_squared_moments(port, aboard, most)))
                self.model.add_hint(total, round(4 * aboard**2 * start.port_instability[port]))
                instability.append((1 - alpha) / (4 * aboard**2) * total)
        moves = instance.lower_bound + 2 * (int(_through(instance).sum()) - self._sum(stays))
        self.model.minimize(moves if alpha == 1 else alpha * moves + self._sum(instability))

    def plan(self, solver: Any) -> Plan:
        """Return the plan of the solver's best solution."""
        layouts = np.zeros_like(self._start.layouts)
        for layout, holds in zip(layouts, self._holds, strict=True):
            for slot, options in holds.items():
                layout[slot] = sum(d for d, held in options.items() if solver.boolean_value(held))
        return score(self.instance, layouts, alpha=self.alpha)

    def _slots(self) -> Iterator[tuple[int, ...]]:
        """Yield every slot, and check the budget on the way."""
        for index, slot in enumerate(np.ndindex(self.instance.shape)):
            if index % _SLOTS_PER_BUDGET_CHECK == 0:
                self._check_budget()
            yield slot

    def _most_squared_moments(self, aboard: int) -> int:
        """Return an upper bound on the sum of squared moments at a departure.

        With more, that departure alone would make a plan worse than the starting one.
        """
        excess = self._start.objective - self.alpha * self.instance.lower_bound
        affordable = math.ceil(4 * aboard**2 * (excess + 1e-6) / (1 - self.alpha))
        most = min(affordable, aboard**2 * sum(size**2 for size in self.instance.shape))
        if most * self.instance.ports > _MAX_INTEGER:
            raise InputError(
                "this ship is too long for the exact model, whose squared moments would overflow; "
                "try alpha=1, or local-search"
            )
        return most

    def _sum(self, terms: Any) -> Any:
        return self.cp.LinearExpr.sum(list(terms))

    def _new_bool(self, hint: bool) -> Any:
        variable = self.model.new_bool_var("")
        self.model.add_hint(variable, bool(hint))
        return variable

    def _add_layout(self, port: int) -> _SlotVariables:
        """Add the variables and constraints for the layout at one departure."""
        aboard = self.instance.aboard[port]
        start = self._start.layouts[port]
        destinations = (np.flatnonzero(aboard) + 1).tolist()
        holds = {
            slot: {d: self._new_bool(start[slot] == d) for d in destinations}
            for slot in self._slots()
        }
        for d in destinations:
            self.model.add(
                self._sum(holds[slot][d] for slot in self._slots()) == int(aboard[d - 1])
            )
        if aboard.sum() == self.instance.capacity:
            for slot in self._slots():
                self.model.add_exactly_one(holds[slot].values())
        else:
            for slot in self._slots():
                self.model.add_at_most_one(holds[slot].values())
            self._add_support(holds)
        return holds

    def _add_stays(self, port: int) -> list[Any]:
        """Add and return the variables that say which containers pass a port untouched."""
        destinations = (np.flatnonzero(_through(self.instance)[port]) + 1).tolist()
        stays: _SlotVariables = {slot: {} for slot in self._slots()}
        for slot in self._slots():
            bay, row, column = slot
            for d in destinations:
                kept = row < self._start.kept[port, bay, column]
                stay = self._new_bool(kept and self._start.layouts[port][slot] == d)
                stays[slot][d] = stay
                self.model.add_implication(stay, self._holds[port - 1][slot][d])
                self.model.add_implication(stay, self._holds[port][slot][d])
        self._add_support(stays)
        return [stay for options in stays.values() for stay in options.values()]

    def _add_support(self, slots: _SlotVariables) -> None:
        """Allow a variable of a slot to be true only if one of the slot beneath is true."""
        for bay, row, column in self._slots():
            if row and (options := slots[bay, row, column]):
                beneath = slots[bay, row - 1, column]
                self.model.add(self._sum(options.values()) <= self._sum(beneath.values()))

    def _add_squared_moments(self, port: int, aboard: int, most: int) -> list[Any]:
        """Add and return a variable for the squared moment about each axis.

        The count aboard is a constant, so the instability is linear in these integers.
        """
        squares = []
        for axis, size in enumerate(self.instance.shape):
            if size == 1:
                continue
            reach = min(aboard * (size - 1), math.isqrt(most))
            moment = self.model.new_int_var(-reach, reach, "")
            square = self.model.new_int_var(0, reach**2, "")
            offsets = (
                (2 * slot[axis] + 1 - size) * self._sum(self._holds[port][slot].values())
                for slot in self._slots()
            )
            self.model.add(moment == self._sum(offsets))
            self.model.add_multiplication_equality(square, [moment, moment])
            hint = int((2 * np.nonzero(self._start.layouts[port])[axis] + 1 - size).sum())
            self.model.add_hint(moment, hint)
            self.model.add_hint(square, hint**2)
            squares.append(square)
        return squares
