"""A lower bound on the shifts of any plan on a box, by a linear program.

A container's *stay* [i, j] lasts from the port where it is put on to the port where it is lifted. A
stack's history is a set of nested stays, and a *run* is some containers in a row with the same one.
The program has a unit of flow for each stack, which lays runs from the bottom up. A node (t, i, b)
is the tier t of a stack, unfilled from port i until port b, where what lies beneath is lifted. So
the program's size does not depend on the number of stacks. Every plan is an integer solution.
"""

import itertools
import math
from collections import defaultdict
from typing import Any

import numpy as np

from clpp_env import InputError, Instance
from clpp_env.problem.instance import check_variant
from clpp_env.problem.variants import PAPER

MAX_VARIABLES = 50_000  # which take about five seconds
_TOLERANCE = 1e-6  # for the rounding errors of our own sums; the solver's cannot raise the bound
_INEQUALITIES = "shorter", "too long", "too short"  # these rows are at most their limits
_INFEASIBLE = 2  # SciPy's status


def shift_bound(instance: Instance) -> int:
    """Return a number of shifts that no plan for a voyage on the paper's box can go below.

    It solves a linear program, in about a second for 16 ports and 12 tiers. Its size does not
    depend on the number of stacks.

    Args:
        instance: A voyage on a box, with one weight and one crane, and no limits.

    Returns:
        The bound. It is 0 if the solver fails.

    Raises:
        InputError: If the voyage is of another variant, or has too many ports and tiers.
    """
    check_variant(instance, [PAPER], "shift_bound", "a voyage on the paper's box")
    if (variables := count_variables(instance)) > MAX_VARIABLES:
        raise InputError(
            f"with {instance.ports} ports and {instance.rows} tiers, shift_bound would need "
            f"about {variables:,} variables, above its limit of {MAX_VARIABLES:,}"
        )
    return Relaxation(instance).solve()


def count_variables(instance: Instance) -> int:
    """Return about how many variables the program has, without building it."""
    ports, rows = instance.ports, instance.rows
    return math.comb(ports + 1, 3) * (rows + 1) + math.comb(ports, 2) * math.comb(rows + 2, 2)


class Relaxation:
    """A voyage's linear program, and what its dual solution proves."""

    def __init__(self, instance: Instance) -> None:
        from scipy import sparse  # here, to keep it out of the start-up

        program = _Program()
        _add_stacks(program, instance)
        _add_cargo(program, instance.transport.tolist())
        _add_cuts(program, instance.transport.tolist(), instance.rows)
        keys, columns, values = zip(*program.entries, strict=True)
        row_of = {key: row for row, key in enumerate(dict.fromkeys(keys))}
        self._matrix = sparse.csr_array((values, ([row_of[key] for key in keys], columns)))
        self._limits = np.array([program.limits[key] for key in row_of])
        self._is_equation = np.array([key[0] not in _INEQUALITIES for key in row_of])
        self._costs = np.array(program.costs, float)
        self._capacity = instance.capacity
        # Any plan costs at least `_least`, plus the reduced costs of the variables that it uses.
        self._least = 0.0
        self._reduced_costs = self._costs

    def solve(self, seconds: float = math.inf) -> int:
        """Return the bound on shifts, or 0 if the solver fails or runs out of time."""
        from scipy import optimize

        matrix, limits, equal = self._matrix, self._limits, self._is_equation
        rows = matrix[~equal], limits[~equal], matrix[equal], limits[equal]
        options = {"time_limit": seconds}
        result = optimize.linprog(self._costs, *rows, method="highs-ipm", options=options)
        if result.success:
            # The solver's objective is only right within its tolerances. Weak duality holds for any
            # prices of the right sign, if we allow for each negative reduced cost at its worst: no
            # variable of a plan is above the ship's capacity.
            prices = np.zeros(len(limits))
            prices[equal] = result.eqlin.marginals
            prices[~equal] = np.minimum(result.ineqlin.marginals, 0)
            self._reduced_costs = self._costs - prices @ matrix
            allowance = self._capacity * np.minimum(self._reduced_costs, 0).sum()
            self._least = prices @ limits + allowance
        return max(math.ceil(self._least - _TOLERANCE), 0)

    def rules_out(self, shifts: int, seconds: float) -> bool:
        """Return whether the integer program shows, in time, that every plan has more shifts.

        `shifts` is at least the bound. Near that, most variables are too dear for such a plan.
        """
        from scipy import optimize

        usable = self._least + self._reduced_costs <= shifts + _TOLERANCE
        costs = self._costs[usable]
        at_least = np.where(self._is_equation, self._limits, -np.inf)
        rows = [(self._matrix[:, usable], at_least, self._limits), (costs, 0, shifts)]
        options = {"time_limit": seconds}
        result = optimize.milp(costs, integrality=1, constraints=rows, options=options)
        return result.status == _INFEASIBLE


class _Program:
    """A linear program as it is built. Its rows are named by keys, and their limits start at 0."""

    def __init__(self) -> None:
        self.limits: dict[Any, float] = defaultdict(float)
        self.entries: list[tuple[Any, int, float]] = []
        self.costs: list[float] = []

    def add(self, coefficients: dict[Any, int], cost: float = 0) -> None:
        """Add a variable that is at least 0, with its coefficient in each of its rows."""
        self.entries += [(row, len(self.costs), x) for row, x in coefficients.items() if x]
        self.costs.append(cost)


def _add_stacks(program: _Program, instance: Instance) -> None:
    """Add the flow. Each node's row is what leaves it, less what enters it."""
    last, rows = instance.ports - 1, instance.rows
    has_room = instance.aboard.sum(axis=1) < instance.capacity
    places = list(itertools.product(range(rows), itertools.combinations(range(last + 1), 2)))
    program.limits["node", 0, 0, last] = instance.bays * instance.columns
    for tier, (i, b) in places:
        if tier == 0 and b < last:
            continue  # the floor is never lifted
        leaves = {("node", tier, i, b): 1}
        # Flow that has just laid a run on [i, b] may not go on with the same stay.
        goes_on = leaves | {("shorter", tier, i, b): -1}
        if has_room[i]:  # the tier may stay empty for a leg
            program.add(goes_on | {("node", tier, i + 1, b): -1 if i + 1 < b else 0})
        for j in range(i + 1, b):
            program.add(goes_on | {("node", tier, j, b): -1, ("opened", tier, i, j): -1})
        program.add(leaves | {("opened", tier, i, b): -1})
    for tier, (i, j) in places:
        for length in range(1, rows - tier + 1):
            run = {("opened", tier, i, j): 1, ("runs", i, j, length): -1}
            if tier + length < rows:
                run |= {("node", tier + length, i, j): -1, ("shorter", tier + length, i, j): 1}
            program.add(run)


def _add_cargo(program: _Program, transport: list[list[int]]) -> None:
    """Fill the runs. A container that is lifted before its port costs 1, and is loaded again."""
    for i, j in itertools.combinations(range(len(transport)), 2):
        program.limits["booked", i, j] = transport[i][j]
        for port in range(j, len(transport)):
            stay: dict[Any, int] = {("stays", i, j): 1}
            is_shifted = int(j < port)
            stay["reloaded", j, port] = -is_shifted
            if transport[i][port]:
                shifted = {("of shifted", i, j): is_shifted, ("missing", i, port): is_shifted}
                program.add(stay | shifted | {("booked", i, port): 1}, cost=is_shifted)
            if any(earlier[port] for earlier in transport[:i]):
                reloaded = {("of shifted", i, j): 1, ("reloaded", i, port): 1}
                program.add(stay | reloaded, cost=is_shifted)


def _add_cuts(program: _Program, transport: list[list[int]], rows: int) -> None:
    """Add that runs are whole, without which the bound would be 0.

    The runs on [i, j] hold at most that trip's containers plus the stays of shifted ones, and at
    least the trip's containers less those that are missing since they were shifted. These are the
    mixed-integer rounding cuts of both inequalities, for each divisor.
    """
    for i, j in itertools.combinations(range(len(transport)), 2):
        booked = transport[i][j]
        divisors = list(range(2, min(booked, rows) + 1))
        if booked < rows:  # this one charges each run for its length above `booked`
            divisors.append(booked + rows)
        for length in range(1, rows + 1):
            run = {("runs", i, j, length): 1, ("stays", i, j): -length}
            for divisor in divisors:
                run["too long", i, j, divisor] = _rounded(length, booked, divisor)
                run["too short", i, j, divisor] = _rounded(-length, -booked, divisor)
            program.add(run)
        for row, cut, sign in ("of shifted", "too long", 1), ("missing", "too short", -1):
            program.add({(row, i, j): -1} | {(cut, i, j, divisor): -1 for divisor in divisors})
            for divisor in divisors:
                program.limits[cut, i, j, divisor] = _rounded(sign * booked, sign * booked, divisor)


def _rounded(coefficient: int, limit: int, divisor: int) -> int:
    """Return a coefficient after mixed-integer rounding of a row that is at most `limit`."""
    rest = limit % divisor
    return (divisor - rest) * (coefficient // divisor) + max(coefficient % divisor - rest, 0)
