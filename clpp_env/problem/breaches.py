"""The limits that a ship breaks, in words."""

from collections.abc import Iterator

import numpy as np

from clpp_env.problem.condition import TOLERANCE, Condition, Overruns
from clpp_env.problem.text import one_of_many

# A departure's overrun is the sum of its limits', so if it is not seaworthy one is above this.
_WORTH_TELLING = TOLERANCE / len(Overruns._fields)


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
