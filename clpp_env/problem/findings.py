"""What a planner must be told of a plan under limits: each overrun, and the cargo left ashore."""

from collections.abc import Iterator

import numpy as np

from clpp_env.problem.cargo_types import type_arrays
from clpp_env.problem.checker import left_ashore
from clpp_env.problem.condition import TOLERANCE, Condition, Overruns
from clpp_env.problem.plan import Plan

# A departure's overrun is the sum of its limits', so if it is not seaworthy one is above this.
_WORTH_TELLING = TOLERANCE / len(Overruns._fields)
_MOST_TYPES_NAMED = 4


def findings(plan: Plan) -> list[str]:
    """Return a sentence for each limit that a departure breaks, and each port's cargo ashore."""
    instance = plan.instance
    if not instance.limits:
        return []
    names = instance.port_names or [f"port {port + 1}" for port in range(instance.ports)]
    sentences = []
    for port in np.flatnonzero(~plan.within_limits).tolist():
        condition = Condition(instance, plan.layouts[port], plan.classes[port])
        sentences += [f"leaving {names[port]}, {breach}" for breach in breaches(condition)]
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
        sentences.append(
            f"at {names[port]}, {'1 box is' if total == 1 else f'{total} boxes are'} left ashore: "
            f"{', '.join(bound)} ({', '.join(kinds)})"
        )
    return sentences


def breaches(condition: Condition) -> Iterator[str]:
    """Say how far the ship is outside each limit that she breaks, in that limit's own units."""
    limits = condition.limits
    broken = Overruns._make(overrun >= _WORTH_TELLING for overrun in condition.overruns)
    if broken.displacement:
        yield _above("the displacement", condition.displacement, limits.displacement[-1], "t", 0)
    if broken.trim:
        low, high = condition.window
        nearest = low if condition.along < low else high
        along, low_text, high_text = _told_apart(condition.along, nearest, 2, low, high)
        yield (
            f"the ship is out of trim: her centre of gravity is {along} m along, and must be from "
            f"{low_text} to {high_text}"
        )
    if broken.list and limits.max_across is not None:
        subject = "the ship has a list: her centre of gravity's distance from the centre line"
        yield _above(subject, abs(condition.across), limits.max_across, "m", 2)
    if broken.stability and limits.min_gm is not None:
        gm, least = _told_apart(condition.gm, limits.min_gm, 2, limits.min_gm)
        yield f"GM is {gm} m, and must be at least {least}"
    if broken.shear:
        bay, where = _worst_bay(condition.shear_beyond)
        shear, low, high = condition.shear[bay], limits.min_shear[bay], limits.max_shear[bay]
        force, low_text, high_text = _told_apart(shear, low if shear < low else high, 0, low, high)
        yield f"the shear force {where} is {force} t, and must be from {low_text} to {high_text}"
    if broken.bending:
        bay, where = _worst_bay(condition.bending_beyond)
        moment = abs(condition.bending[bay])
        yield _above(f"the bending moment {where}", moment, limits.max_bending[bay], "t·m", 0)


def _above(subject: str, value: float, most: float, unit: str, digits: int) -> str:
    value_text, most_text = _told_apart(value, most, digits, most)
    return f"{subject} is {value_text} {unit}, and must be at most {most_text}"


def _worst_bay(beyond: np.ndarray) -> tuple[int, str]:
    """Return the bay that is farthest beyond its bound, and the words for it."""
    bay, count = int(beyond.argmax()), np.count_nonzero(beyond)
    return bay, f"at bay {bay + 1}" + (f", the worst of {count}," if count > 1 else "")


def _told_apart(value: float, bound: float, digits: int, *bounds: float) -> list[str]:
    """Format a value and its bounds, with more digits if it would seem equal to `bound`."""
    while digits < 12 and round(value, digits) == round(bound, digits):
        digits += 1
    return [f"{number:z,.{digits}f}" for number in (value, *bounds)]
