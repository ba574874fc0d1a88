"""A plan judged by the real boxes of its stow list, where the model has only cells and classes.

The model takes a pair as two equal halves, may round weights up, and puts every container at the
height of its row. So a plan that is within its limits may have a stow list that is not.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from clpp_env.problem.breaches import breaches
from clpp_env.problem.cargo_types import HIGH_CUBE_HEIGHT, STANDARD_HEIGHT
from clpp_env.problem.condition import Condition, Weights
from clpp_env.problem.halves import halves_of
from clpp_env.problem.instance import Instance
from clpp_env.problem.manifest import Load
from clpp_env.problem.positions import Numbering
from clpp_env.problem.ships.vessel import Vessel, limits_of
from clpp_env.problem.stack_rules import ROUNDING, beneath, by_slot, running_sum
from clpp_env.problem.text import one_of_many
from clpp_env.problem.tracking import FREE, Tracks

Array = np.ndarray


class Fault(NamedTuple):
    """One kind of fault at one departure: in a few words, and in full."""

    kind: str
    sentence: str


class Audit:
    """Judges a plan's departures. Its arrays of slots have a last axis for forward and aft."""

    def __init__(self, instance: Instance, tracks: Tracks, staying: Array) -> None:
        self._tracks, self._instance, self._vessel = tracks, instance, instance.vessel
        # Each table has a row for every load, and a last one for FREE.
        loads = tracks.loads
        self._tonnes = np.array([*(halves_of(x, instance.weights) for x in loads), (0, 0)], float)
        self._heights = np.array([*(heights_of(x, instance) for x in loads), (0, 0)], float)
        self._twenties = np.array([sum(x.feet == 20 for x in one.boxes) for one in loads] + [0])
        # Cargo that was aboard at the start may break the stack rules for as long as it stays.
        self._is_judged = (tracks.ships[1:] != FREE) & ~np.logical_and.accumulate(staying)

    def condition(self, port: int) -> Condition:
        """Return the ship's condition by each box's own weight, at the height where it stands."""
        vessel, ship = self._vessel, self._tracks.ships[port + 1]
        tonnes, heights = self._tonnes[ship], self._heights[ship]
        is_bottom = vessel.cells & ~beneath(vessel, vessel.cells)
        floors = running_sum(vessel, is_bottom * floors_of(vessel)[:, None])
        centres = floors[..., None] + running_sum(vessel, heights) - heights / 2
        rise = float((tonnes * (centres - vessel.up[:, None, None])).sum())
        weights = Weights.with_cargo(vessel, tonnes.sum(axis=-1))
        return Condition.of(vessel, weights._replace(up=weights.up + rise))

    def ship_faults(self, port: int, modelled: Condition) -> Iterator[Fault]:
        """Yield the ship's limits that her real boxes break, beyond what the model knows of."""
        real, known = self.condition(port), dict(breaches(modelled))
        for limit, sentence in breaches(real):
            is_worse = limit == "stability" and round(real.gm, 2) < round(modelled.gm, 2)
            if limit not in known or is_worse:
                yield Fault(limit, f"by the boxes' real heights and weights, {sentence}")

    def stack_faults(self, port: int) -> Iterator[Fault]:
        """Yield what breaks a stack rule. Without limits, that is only a box with no support."""
        vessel, ship = self._vessel, self._tracks.ships[port + 1]
        twenties, is_judged = self._twenties[ship], self._is_judged[port][..., None]
        if not self._instance.limits:
            is_over_a_gap = (beneath(vessel, twenties) == 1) & (twenties != 1) & (ship != FREE)
            if count := is_over_a_gap.sum():
                box = self._name(ship, (*np.argwhere(is_over_a_gap)[0], 1))
                box += one_of_many("first", count)
                sentence = f"{box} stands over the empty half of a lone 20"
                yield Fault("no support", f"{sentence}; only limits rule that out")
            return

        tonnes = self._tonnes[ship]
        carried, most = running_sum(vessel, tonnes), by_slot(vessel, limits_of(vessel).max_20)
        is_top = ~np.roll(beneath(vessel, ship != FREE) & (ship != FREE), -1, axis=1)
        beyond = (carried - most[..., None]) * is_judged * is_top[..., None]
        if count := (beyond > ROUNDING).sum():
            bay, row, column, half = worst = _worst(beyond)
            numbering = Numbering(vessel)
            place = numbering.half_position((bay, row, column), half)
            yield Fault(
                "stack weight",
                f"the 20-foot stack up to {place}{one_of_many('worst', count)} "
                f"weighs {carried[worst]:g} t, "
                f"above its max_20 of {most[bay, row, column]:g}",
            )

        # A 40 is compared whole with the whole cell beneath it, and counted once.
        is_forty = (twenties == 0)[..., None]
        lower = beneath(vessel, tonnes)
        own = np.where(is_forty, tonnes.sum(axis=-1, keepdims=True) * [1, 0], tonnes)
        lower = np.where(is_forty, lower.sum(axis=-1, keepdims=True), lower)
        heavier = (own - lower) * (lower > 0) * is_judged
        if count := (heavier > ROUNDING).sum():
            worst = _worst(heavier)
            box = self._name(ship, worst) + one_of_many("worst", count)
            yield Fault(
                "heavy on light",
                f"{box} is heavier, at {own[worst]:g} t, than the {lower[worst]:g} t beneath",
            )

    def _name(self, ship: Array, place: tuple[int, ...]) -> str:
        """Name the box in one half of a cell."""
        bay, row, column, half = place
        boxes = self._tracks.loads[ship[bay, row, column]].boxes
        index = min(half, len(boxes) - 1)
        position = Numbering(self._vessel).positions((bay, row, column), boxes)[index]
        return f"{boxes[index].number or 'the box'} at {position}"


def floors_of(vessel: Vessel) -> Array:
    """Return the height of a stack's floor, by the row of its lowest cell."""
    pitch = np.diff(vessel.up).min() if len(vessel.up) > 1 else STANDARD_HEIGHT
    return vessel.up - pitch / 2


def heights_of(load: Load, instance: Instance) -> tuple[float, float]:
    """Return a load's height in each half. Its type has that of its higher box."""
    if not instance.types:
        return 0, 0
    height = instance.types[load.weight_class].height
    first, last = load.boxes[0], load.boxes[-1]
    if first.is_high == last.is_high:
        return height, height
    unequal = HIGH_CUBE_HEIGHT, STANDARD_HEIGHT
    return unequal if first.is_high else unequal[::-1]


def _worst(values: Array) -> tuple[int, ...]:
    return tuple(map(int, np.unravel_index(values.argmax(), values.shape)))
