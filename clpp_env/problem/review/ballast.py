"""The least ballast water that brings a ship within her limits.

Between two rows of her hydrostatic table the limits are linear in the water, but for two terms of
stability. A tank's moment rises with the square of its water, so the tank is cut into layers. The
moment that the metacentre allows is replaced by its tangent, until that touches the answer. So each
span of the table is a few linear programs, and the lightest span with an answer has the least.
"""

import itertools
import reprlib

import numpy as np

from clpp_env.problem.condition import Condition
from clpp_env.problem.errors import InputError
from clpp_env.problem.plan import Plan, condition_at

Array = np.ndarray
_LAYERS = 8  # to a tank. Between them its moment is overstated, which errs on the safe side.
_MARGIN = 1e-4  # tonnes by which each limit is drawn in, against the solver's own tolerance
_MOST_TANGENTS = 10
_TOUCHING = 0.01  # tonnes


def least_ballast(plan: Plan) -> list[Array | None]:
    """Return for each departure of `plan` the tonnes in each of `vessel.tanks` that cure it.

    They are zeros if she is within her limits as she is, and None if no cure is found. Every
    departure counts, with cargo booked or not, and each answer has passed the checker's formulas.

    Raises:
        InputError: If the plan's voyage is not under limits.
    """
    if not isinstance(plan, Plan):
        raise InputError(f"least_ballast takes a Plan, not {reprlib.repr(plan)}")
    if not plan.instance.limits:
        raise InputError("only a voyage under limits needs ballast, and this plan's is not one")
    return [water_for(condition_at(plan, port)) for port in range(len(plan.layouts))]


def water_for(condition: Condition) -> Array | None:
    """As `least_ballast`, for one departure."""
    tanks = condition.vessel.tanks
    if condition.is_within_limits:
        return np.zeros(len(tanks))
    if not tanks:
        return None
    program, table = _Program(condition), condition.limits.displacement
    heaviest = condition.displacement + sum(tank.tonnes for tank in tanks)
    for low, high in itertools.pairwise([min(table[0], condition.displacement) - 1, *table]):
        if high > condition.displacement and low < heaviest:
            water = program.least_between(low, high)
            if water is not None:
                return water
    return None


class _Program:
    """The linear programs of one departure. Their variables are the tonnes in each tank's layers.

    A linear function of those is an array of its coefficients, with its constant at the end.
    """

    def __init__(self, condition: Condition) -> None:
        self._condition, tanks = condition, condition.vessel.tanks
        levels = [np.linspace(0, tank.tonnes, _LAYERS + 1) for tank in tanks]
        self._capacities = np.diff(levels).ravel()
        moments = [tank.moment_up(own) for tank, own in zip(tanks, levels, strict=True)]
        shares = np.repeat([tank.bays for tank in tanks], _LAYERS, axis=0)
        by_bay, up, across = condition.weights
        self._by_bay = np.column_stack([shares.T, by_bay])
        self._weight = self._by_bay.sum(axis=0)
        self._up = np.append(np.diff(moments).ravel() / self._capacities, up)
        self._across = np.append(np.repeat([tank.across for tank in tanks], _LAYERS), across)
        self._one = np.append(np.zeros(len(self._capacities)), 1)

    def least_between(self, low: float, high: float) -> Array | None:
        """Return the least water that cures her at a displacement in this span of the table."""
        from scipy.optimize import linprog

        condition, cure = self._condition, None
        touching = max(low, condition.displacement)
        for _ in range(_MOST_TANGENTS):
            overruns = self._overruns(low, high, touching)
            result = linprog(
                np.ones(len(self._capacities)),
                A_ub=overruns[:, :-1],
                b_ub=-overruns[:, -1],
                bounds=np.column_stack([0 * self._capacities, self._capacities]),
            )
            if not result.success:
                break
            water = result.x.reshape(-1, _LAYERS).sum(axis=1)
            water = water.clip(0, [tank.tonnes for tank in condition.vessel.tanks])
            ballasted = condition.with_water(water)
            if ballasted.is_within_limits:
                cure = water
            if abs(ballasted.displacement - touching) < _TOUCHING:
                break
            touching = ballasted.displacement
        return cure

    def _overruns(self, low: float, high: float, touching: float) -> Array:
        """Return linear functions, in tonnes, of which none may be positive."""
        vessel, limits = self._condition.vessel, self._condition.limits
        weight, one, table = self._weight, self._one, limits.displacement
        arm_along, arm_up, arm_across = vessel.arms

        def line(curve: Array) -> tuple[float, float]:
            """Return a curve of the table in this span, as its slope and its value at 0."""
            at_low, at_high = np.interp([low, high], table, curve)
            slope = (at_high - at_low) / (high - low)
            return slope, at_low - slope * low

        def within(value: Array, least: Array, most: Array) -> list[Array]:
            margin = min(_MARGIN, (most - least)[-1] / 2)  # two bounds may be equal
            return [least - value + margin * one, value - most + margin * one]

        rows = within(weight, low * one, high * one)
        row = min(max(int(np.searchsorted(table, high)), 1), len(table) - 1)
        window = (bound[row] * weight / arm_along for bound in (limits.min_along, limits.max_along))
        rows += within(vessel.along @ self._by_bay / arm_along, *window)
        if limits.max_across is not None:
            most = limits.max_across * weight / arm_across
            rows += within(self._across / arm_across, -most, most)
        if limits.min_gm is not None:
            slope, start = line(limits.metacentre - limits.min_gm)
            tangent = (start + 2 * slope * touching) * weight - slope * touching**2 * one
            rows.append((self._up - tangent) / arm_up + _MARGIN * one)

        buoyancy = [slope * weight + start * one for slope, start in map(line, limits.buoyancy)]
        shear = np.cumsum(self._by_bay - buoyancy, axis=0)
        for force, least, most in zip(shear, limits.min_shear, limits.max_shear, strict=True):
            rows += within(force, least * one, most * one)
        bending = np.cumsum(shear[:-1] * np.abs(np.diff(vessel.along))[:, None], axis=0)
        for moment, most in zip(bending, limits.max_bending[1:] / arm_along, strict=True):
            rows += within(moment / arm_along, -most * one, most * one)
        return np.array(rows)
