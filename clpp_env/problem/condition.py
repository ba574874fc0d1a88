"""How a ship stands against her limits at a departure, in plain NumPy."""

from typing import NamedTuple

import numpy as np

from clpp_env.problem.instance import Instance
from clpp_env.problem.ships.vessel import Vessel, limits_of
from clpp_env.problem.stack_rules import ROUNDING

TOLERANCE = 1e-6  # tonnes of overrun, below which a departure is within its limits
NOISE = 1e-7  # tonnes by which two ways of adding up an overrun may differ


class Overruns(NamedTuple):
    """How far each limit is exceeded, in tonnes. That is not the ballast that would cure it."""

    displacement: float
    trim: float
    list: float
    stability: float
    shear: float
    bending: float


class Weights(NamedTuple):
    """What a ship weighs at each bay, and her moments about the keel and the centre line."""

    by_bay: np.ndarray
    up: float
    across: float

    @classmethod
    def with_cargo(cls, vessel: Vessel, cargo: np.ndarray) -> "Weights":
        """Weigh a ship with these tonnes in each cell."""
        limits = limits_of(vessel)
        return cls(
            limits.lightship + cargo.sum(axis=(1, 2)),
            cargo.sum(axis=(0, 2)) @ vessel.up + limits.lightship @ limits.lightship_up,
            cargo.sum(axis=(0, 1)) @ vessel.across,
        )


class Condition:
    """The loading condition of a ship under limits. Weights are in tonnes and lengths in metres.

    An overrun that is a moment becomes tonnes by division with one of the vessel's `arms`.

    Attributes:
        weights: What all the rest follows from.
        displacement: The weight of the ship and her cargo.
        along, up, across: Their centre of gravity.
        window: The bounds on `along` between which she is in trim.
        gm: The metacentric height.
        shear, bending: At each bay. The latter is in tonne-metres.
        shear_beyond, bending_beyond: How far those are outside their bounds, or 0.
        overruns: Their sum is the departure's instability.
    """

    def __init__(self, instance: Instance, layout: np.ndarray, classes: np.ndarray) -> None:
        cargo = np.take(instance.weights, classes) * (layout > 0)
        self._judge(instance.vessel, Weights.with_cargo(instance.vessel, cargo))

    @classmethod
    def of(cls, vessel: Vessel, weights: Weights) -> "Condition":
        condition = cls.__new__(cls)
        condition._judge(vessel, weights)
        return condition

    def with_water(self, water: np.ndarray) -> "Condition":
        """Return the condition with these tonnes in each of the vessel's tanks too."""
        by_bay, up, across = self.weights
        for tank, tonnes in zip(self.vessel.tanks, water, strict=True):
            by_bay = by_bay + tonnes * np.array(tank.bays)
            up += tank.moment_up(tonnes)
            across += tonnes * tank.across
        return Condition.of(self.vessel, Weights(by_bay, up, across))

    @property
    def is_within_limits(self) -> bool:
        return sum(self.overruns) < TOLERANCE

    def _judge(self, vessel: Vessel, weights: Weights) -> None:
        self.vessel, self.weights, by_bay = vessel, weights, weights.by_bay
        self.limits = limits = limits_of(vessel)
        self.displacement = weight = float(by_bay.sum())
        moments = by_bay @ vessel.along, weights.up, weights.across
        self.along, self.up, self.across = (float(m) / weight if weight else 0.0 for m in moments)

        table = limits.displacement
        row = min(max(int(np.searchsorted(table, weight - ROUNDING)), 1), len(table) - 1)
        self.window = float(limits.min_along[row]), float(limits.max_along[row])
        self.gm = float(np.interp(weight, table, limits.metacentre)) - self.up

        load = by_bay - [np.interp(weight, table, curve) for curve in limits.buoyancy]
        self.shear = load.cumsum()
        # Each bay's moment is its neighbour's, plus the shear there times the gap between them.
        self.bending = np.append(0, np.cumsum(self.shear[:-1] * np.abs(np.diff(vessel.along))))
        self.shear_beyond = _beyond(self.shear, limits.min_shear, limits.max_shear)
        self.bending_beyond = _beyond(self.bending, -limits.max_bending, limits.max_bending)

        arm_along, arm_up, arm_across = vessel.arms
        max_across = np.inf if limits.max_across is None else limits.max_across
        min_gm = -np.inf if limits.min_gm is None else limits.min_gm
        self.overruns = Overruns(
            displacement=max(weight - float(table[-1]), 0.0),
            trim=weight * float(_beyond(np.array(self.along), *self.window)) / arm_along,
            list=weight * max(abs(self.across) - max_across, 0.0) / arm_across,
            stability=weight * max(min_gm - self.gm, 0.0) / arm_up,
            shear=float(self.shear_beyond.sum()),
            bending=float(self.bending_beyond.sum()) / arm_along,
        )

    @property
    def is_close_call(self) -> bool:
        """Whether rounding could decide her trim window, or whether she is within her limits."""
        is_on_a_row = np.abs(self.limits.displacement - self.displacement).min() <= 2 * ROUNDING
        return bool(is_on_a_row) or abs(sum(self.overruns) - TOLERANCE) <= NOISE


def _beyond(values: np.ndarray, low: np.ndarray | float, high: np.ndarray | float) -> np.ndarray:
    return np.maximum(np.maximum(low - values, values - high), 0.0)
