"""What a planner must be told of a plan: each fault, its cure, and the cargo left ashore."""

import functools
from collections.abc import Iterator

import numpy as np

from clpp_env.problem.breaches import breaches
from clpp_env.problem.cargo_types import type_arrays
from clpp_env.problem.checker import left_ashore
from clpp_env.problem.instance import booked_ports, port_words
from clpp_env.problem.plan import Plan, condition_at
from clpp_env.problem.review.ballast import least_ballast

_MOST_TYPES_NAMED = 4


class Review:
    """All that is found of one plan. Its ballast is worked out once, when it is asked for."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.names = plan, port_words(plan.instance)

    @functools.cached_property
    def water(self) -> list[np.ndarray | None]:
        return least_ballast(self.plan)

    def findings(self) -> list[str]:
        """Return a sentence for each fault of each departure, its ballast, and the cargo ashore."""
        plan, sentences = self.plan, []
        is_outside = ~plan.within_limits & bool(plan.instance.limits)
        for port, faults in enumerate(plan.faults):
            found = []
            if is_outside[port]:
                found = [sentence for _, sentence in breaches(condition_at(plan, port))]
                found.append(self.cure(port))
            found += [fault.sentence for fault in faults]
            sentences += [f"leaving {self.names[port]}, {one}" for one in found]
        if not plan.instance.limits:
            return sentences
        if (is_outside & ~plan.instance.booked).any():
            sentences.append(
                f"the objective rests only on leaving {booked_ports(plan.instance)}: "
                "the other ports have no cargo booked, so their overruns are not charged"
            )
        return [*sentences, *self._ashore()]

    def cure(self, port: int) -> str:
        """Say how much water cures a departure that is outside its limits."""
        if not self.plan.instance.vessel.tanks:
            return "no ballast was found that cures her, since the vessel has no tanks"
        water = self.water[port]
        if water is None:
            return "no ballast was found that cures her"
        cure = f"{water.sum():,.{0 if water.sum() >= 10 else 2}f} t of ballast water would cure her"
        if self.plan.audit.condition(port).with_water(water).is_within_limits:
            return cure
        return f"{cure} as modelled, though not with the boxes' real heights and weights"

    def _ashore(self) -> Iterator[str]:
        instance, names, plan = self.plan.instance, self.names, self.plan
        boxes = type_arrays(instance.types).boxes
        for port, left in enumerate(left_ashore(plan)):
            if not left.any():
                continue
            by_type, by_destination = left.sum(axis=1), boxes @ left
            commonest = [k for k in np.argsort(-by_type, kind="stable") if by_type[k]]
            kinds = [f"{by_type[k]} × {instance.types[k]}" for k in commonest[:_MOST_TYPES_NAMED]]
            if others := by_type[commonest[_MOST_TYPES_NAMED:]].sum():
                kinds.append(f"{others} of other types")
            bound = [f"{by_destination[j]} for {names[j]}" for j in np.flatnonzero(by_destination)]
            total = by_destination.sum()
            left_ones = "1 box is" if total == 1 else f"{total} boxes are"
            which = f"{', '.join(bound)} ({', '.join(kinds)})"
            yield f"at {names[port]}, {left_ones} left ashore: {which}"
