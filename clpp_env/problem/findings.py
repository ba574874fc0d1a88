"""What a planner must be told of a plan: the verdict, each fault, and the cargo left ashore."""

import functools
from collections.abc import Iterator

import numpy as np

from clpp_env.problem.audit import Audit, Fault
from clpp_env.problem.ballast import least_ballast
from clpp_env.problem.cargo_types import type_arrays
from clpp_env.problem.checker import left_ashore
from clpp_env.problem.condition import TOLERANCE, Condition, Overruns
from clpp_env.problem.objective import COSTS
from clpp_env.problem.plan import Plan, condition_at
from clpp_env.problem.text import one_of_many
from clpp_env.problem.tracking import Tracks, track

# A departure's overrun is the sum of its limits', so if it is not seaworthy one is above this.
_WORTH_TELLING = TOLERANCE / len(Overruns._fields)
_MOST_TYPES_NAMED = 4
_MOST_PORTS_NAMED = 3


class Review:
    """All that is found of one plan. Each part is worked out once, when it is asked for."""

    def __init__(self, plan: Plan) -> None:
        self.plan, instance = plan, plan.instance
        self.names = instance.port_names or [f"port {port + 1}" for port in range(instance.ports)]

    @functools.cached_property
    def water(self) -> list[np.ndarray | None]:
        return least_ballast(self.plan)

    @functools.cached_property
    def tracks(self) -> Tracks:
        return track(self.plan)

    @functools.cached_property
    def _audit(self) -> Audit:
        return Audit(self.plan, self.tracks)

    @functools.cached_property
    def faults(self) -> list[list[Fault]]:
        """For each departure, what its real boxes break beyond what the model knows of."""
        instance, ports = self.plan.instance, range(len(self.plan.layouts))
        if not instance.limits and not instance.manifest:
            return [[] for _ in ports]
        return [[*self._audit.stack_faults(port), *self._real_breaches(port)] for port in ports]

    def _real_breaches(self, port: int) -> Iterator[Fault]:
        if not self.plan.instance.limits:
            return
        modelled, real = condition_at(self.plan, port), self._audit.condition(port)
        known = dict(breaches(modelled))
        for limit, sentence in breaches(real):
            is_worse = limit == "stability" and round(real.gm, 2) < round(modelled.gm, 2)
            if limit not in known or is_worse:
                yield Fault(limit, f"by the boxes' real heights and weights, {sentence}")

    def verdict(self) -> str:
        """Say in a phrase whether a plan under limits is seaworthy, and what that rests on."""
        plan, within = self.plan, self.plan.within_limits
        if not plan.seaworthy:
            return "NOT seaworthy"
        verdict = "seaworthy" if within.all() else f"seaworthy on leaving {self._booked_ports()}"
        faults = (fault for port in np.flatnonzero(within) for fault in self.faults[port])
        if kinds := dict.fromkeys(fault.kind for fault in faults):
            verdict += f" as modelled, but NOT by its stow list ({', '.join(kinds)})"
        if not within.all():
            verdict += f"; OUTSIDE LIMITS at {(~within).sum()} of {len(within)} departures"
        return verdict

    def other_costs(self) -> list[str]:
        """Return a phrase for each of a plan's costs after its moves, and one for its objective."""
        plan = self.plan
        _, *names = plan.instance.variant.costs
        costs = [COSTS[name].phrase.format(getattr(plan, name)) for name in names]
        if plan.instance.limits:
            costs.append(self.verdict())
        return [*costs, f"objective {plan.objective:.3f} at α = {plan.alpha:g}"]

    def findings(self) -> list[str]:
        """Return a sentence for each fault of each departure, its ballast, and the cargo ashore."""
        plan, sentences = self.plan, []
        is_outside = ~plan.within_limits & bool(plan.instance.limits)
        for port, faults in enumerate(self.faults):
            found = []
            if is_outside[port]:
                found = [sentence for _, sentence in breaches(condition_at(plan, port))]
                found += [self.cure(port)] if plan.instance.vessel.tanks else []
            found += [fault.sentence for fault in faults]
            sentences += [f"leaving {self.names[port]}, {one}" for one in found]
        if not plan.instance.limits:
            return sentences
        if (is_outside & ~plan.instance.booked).any():
            sentences.append(
                f"the objective and the env's verdict rest only on leaving {self._booked_ports()}: "
                "the other ports have no cargo booked, so their overruns are not charged"
            )
        return [*sentences, *self._ashore()]

    def cure(self, port: int) -> str:
        """Say how much water cures a departure that is outside its limits."""
        water = self.water[port]
        if water is None:
            return "no ballast was found that cures her"
        cure = f"{water.sum():,.{0 if water.sum() >= 10 else 2}f} t of ballast water would cure her"
        if self._audit.condition(port).with_water(water).is_within_limits:
            return cure
        return f"{cure} as modelled, though not with the boxes' real heights and weights"

    def _booked_ports(self) -> str:
        names = [self.names[port] for port in np.flatnonzero(self.plan.instance.booked)]
        if not 0 < len(names) <= _MOST_PORTS_NAMED:
            return f"the {len(names)} ports with cargo booked"
        return " and ".join(names)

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


def findings(plan: Plan) -> list[str]:
    return Review(plan).findings()


def breaches(condition: Condition) -> Iterator[tuple[str, str]]:
    """Yield each limit that the ship breaks, and how far she is outside it, in its own units."""
    limits = condition.limits
    broken = Overruns._make(overrun >= _WORTH_TELLING for overrun in condition.overruns)
    if broken.displacement:
        most = limits.displacement[-1]
        yield "displacement", _above("the displacement", condition.displacement, most, "t", 0)
    if broken.trim:
        low, high = condition.window
        nearest = low if condition.along < low else high
        along, low_text, high_text = _told_apart(condition.along, nearest, 2, low, high)
        centre = f"her centre of gravity is {along} m along"
        bounds = f"from {low_text} to {high_text}"
        yield "trim", f"the ship is out of trim: {centre}, and must be {bounds}"
    if broken.list and limits.max_across is not None:
        subject = "the ship has a list: her centre of gravity's distance from the centre line"
        yield "list", _above(subject, abs(condition.across), limits.max_across, "m", 2)
    if broken.stability and limits.min_gm is not None:
        gm, least = _told_apart(condition.gm, limits.min_gm, 2, limits.min_gm)
        yield "stability", f"GM is {gm} m, and must be at least {least}"
    if broken.shear:
        bay, where = _worst_bay(condition.shear_beyond)
        shear, low, high = condition.shear[bay], limits.min_shear[bay], limits.max_shear[bay]
        force, low_text, high_text = _told_apart(shear, low if shear < low else high, 0, low, high)
        bounds = f"from {low_text} to {high_text}"
        yield "shear", f"the shear force {where} is {force} t, and must be {bounds}"
    if broken.bending:
        bay, where = _worst_bay(condition.bending_beyond)
        moment, most = abs(condition.bending[bay]), limits.max_bending[bay]
        yield "bending", _above(f"the bending moment {where}", moment, most, "t·m", 0)


def _above(subject: str, value: float, most: float, unit: str, digits: int) -> str:
    value_text, most_text = _told_apart(value, most, digits, most)
    return f"{subject} is {value_text} {unit}, and must be at most {most_text}"


def _worst_bay(beyond: np.ndarray) -> tuple[int, str]:
    """Return the bay that is farthest beyond its bound, and the words for it."""
    bay, count = int(beyond.argmax()), int(np.count_nonzero(beyond))
    return bay, f"at bay {bay + 1}{one_of_many('worst', count)}"


def _told_apart(value: float, bound: float, digits: int, *bounds: float) -> list[str]:
    """Format a value and its bounds, with more digits if it would seem equal to `bound`."""
    while digits < 12 and round(value, digits) == round(bound, digits):
        digits += 1
    return [f"{number:z,.{digits}f}" for number in (value, *bounds)]
