"""Which box of a pair stands forward, and which aft.

The model knows only a pair's whole weight, but each half of a cell carries a 20-foot stack of its
own. A pair cannot be turned round while it stays aboard, so all that ever stands on it has a say.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from clpp_env.problem.manifest import Load
from clpp_env.problem.stack_rules import ROUNDING

Halves = tuple[float, float]  # the tonnes forward and aft
Faults = tuple[float, int]  # the tonnes above `max_20`, and the boxes that stand on lighter ones
# So many unequal pairs in a stack are tried both ways. Any above them only even out its halves.
_MOST_TRIED = 12


@dataclass(eq=False)
class Stay:
    """A load's time in one cell, and the stays that stand directly on it in turn."""

    halves: Halves
    is_twenty: bool
    departures: list[int]
    above: list["Stay"] = field(default_factory=list)

    @property
    def may_turn(self) -> bool:
        forward, aft = self.halves
        return forward != aft and aft > 0  # a lone 20 always stands forward


def halves_of(load: Load, weights: Sequence[float]) -> Halves:
    """Return a load's real weight on each half of its cell. Its class has any that is not known."""
    tonnes = [box.tonnes or weights[load.weight_class] / len(load.boxes) for box in load.boxes]
    if load.boxes[0].feet == 20:
        return tonnes[0], sum(tonnes[1:])
    return tonnes[0] / 2, tonnes[0] / 2


def to_turn(bottom: Stay, max_20: float) -> list[Stay]:
    """Return the pairs to turn round, among a stack's lowest load and all that ever stands on it.

    They give the least weight above `max_20`, and then the fewest boxes on lighter ones. Where it
    makes no difference, a pair stays as its load lists it.
    """

    @functools.cache
    def best(stay: Stay, sums: Halves, beneath: Halves, tried: int) -> tuple[Faults, list[Stay]]:
        forward, aft = stay.halves
        ways = [False, True] if stay.may_turn else [False]
        if stay.may_turn and tried >= _MOST_TRIED:
            ways = [(forward > aft) == (sums[0] > sums[1])]
        options = []
        for is_turned in ways:
            own = (aft, forward) if is_turned else (forward, aft)
            carried = round(sums[0] + own[0], 6), round(sums[1] + own[1], 6)
            too_heavy = sum(max(one - max_20 - ROUNDING, 0) for one in carried)
            on_lighter = sum(a > b + ROUNDING for a, b in zip(own, beneath, strict=True))
            on_lighter *= stay.is_twenty  # a 40 rests on both halves alike
            turned = [stay] if is_turned else []
            for upper in stay.above:
                (tonnes, boxes), more = best(upper, carried, own, tried + stay.may_turn)
                too_heavy, on_lighter, turned = (
                    too_heavy + tonnes,
                    on_lighter + boxes,
                    turned + more,
                )
            options.append(((round(too_heavy, 6), on_lighter), turned))
            if not too_heavy and not on_lighter:
                break
        return min(options, key=lambda option: option[0])

    return best(bottom, (0.0, 0.0), (np.inf, np.inf), 0)[1]
