"""A ship's margins to her limits: shear and bending along her, and a gauge for each other one."""

import numpy as np

from clpp_env.pictures.canvas import FAINT, INK, Canvas
from clpp_env.pictures.scene import HULL, HULL_LINE, OVER, WITHIN
from clpp_env.problem.condition import TOLERANCE, Condition
from clpp_env.problem.positions import bay_label

_CHART = 130
HEIGHT = _CHART + 78
_AXIS, _GAP = 64, 24  # the room for a chart's numbers, and between the parts
_GAUGE_NAME = 92
_ALLOWED = "#D7EBD9"
Area = tuple[float, float, float]  # x, y and width


def draw_margins(canvas: Canvas, condition: Condition, x: int, y: int, width: int) -> None:
    limits, part = condition.limits, (width - 2 * _GAP) / 3
    shear, bending = (limits.min_shear, limits.max_shear), (-limits.max_bending, limits.max_bending)
    bays = [bay_label(condition.vessel, bay) for bay in range(len(condition.shear))]
    _draw_curve(canvas, "Shear force, t", bays, condition.shear, shear, (x, y, part))
    beside = x + part + _GAP, y, part
    _draw_curve(canvas, "Bending moment, t·m", bays, condition.bending, bending, beside)
    left = x + 2 * (part + _GAP)
    canvas.text(left, y + 8, "Centre of gravity, and displacement", 12, bold=True)
    across = None if limits.max_across is None else (-limits.max_across, limits.max_across)
    gauges = {
        "along (LCG)": (condition.along, "m", 2, condition.window),
        "across (TCG)": (condition.across, "m", 2, across),
        "GM": (condition.gm, "m", 2, None if limits.min_gm is None else (limits.min_gm, np.inf)),
        "displacement": (condition.displacement, "t", 0, (-np.inf, limits.displacement[-1])),
    }
    for row, (name, gauge) in enumerate(gauges.items()):
        middle = y + 42 + row * 38
        canvas.text(left, middle, name, 11, INK)
        _draw_gauge(canvas, *gauge, (left + _GAUGE_NAME, middle, part - _GAUGE_NAME))
    note = (
        "In each bay, a gauge over a column shows the weight of its stack on deck, and one under "
        "it that in the hold. A full gauge is at the stack's limit. All figures are the model's."
    )
    canvas.text(x, y + HEIGHT - 16, note, 11, FAINT)


def _draw_curve(
    canvas: Canvas,
    title: str,
    bays: list[str],
    values: np.ndarray,
    bounds: tuple[np.ndarray, ...],
    area: Area,
) -> None:
    """Draw a value at each bay, within the band that its bounds allow."""
    x, y, width = area
    canvas.text(x, y + 8, title, 12, bold=True)
    # Bounds that are far too wide to bind would flatten the curve.
    reach = max(np.abs(values).max(), min(np.abs(bounds).max(), 20 * np.abs(values).max()), 1e-9)
    left, middle = x + _AXIS, y + 24 + _CHART / 2
    places = left + (np.arange(len(values)) + 0.5) * (width - _AXIS) / len(values)

    def points(curve: np.ndarray) -> list[tuple[float, float]]:
        heights = middle - _CHART / 2 * np.clip(curve / reach, -1, 1)
        line = list(zip(places, heights, strict=True))
        return [(left, heights[0]), *line, (x + width, heights[-1])]

    low, high = map(points, bounds)
    canvas.polygon(low + high[::-1], _ALLOWED)
    for bound in low, high:
        canvas.line(bound, HULL_LINE)
    canvas.line([(left, middle), (x + width, middle)], FAINT, 0.5)
    curve = points(values)[1:-1]
    canvas.line(curve, WITHIN, 2)
    is_over = (values < bounds[0] - TOLERANCE) | (values > bounds[1] + TOLERANCE)
    for point, over in zip(curve, is_over, strict=True):
        canvas.dot(*point, 3.5 if over else 2, OVER if over else WITHIN)
    for sign in -1, 0, 1:
        canvas.text(left - 6, middle - sign * _CHART / 2, f"{sign * reach:z,.0f}", 9, FAINT, "rm")
    canvas.text(left - 6, middle + _CHART / 2 + 14, "bay", 9, FAINT, "rm")
    step = 1 + int(24 * len(values) / (width - _AXIS))
    for bay in range(0, len(values), step):
        canvas.text(places[bay], middle + _CHART / 2 + 14, bays[bay], 9, FAINT, "mm")


def _draw_gauge(
    canvas: Canvas, value: float, unit: str, digits: int, bounds: tuple | None, area: Area
) -> None:
    """Draw one value on a scale, on which the range that its bounds allow is shaded."""
    x, y, width = area
    low, high = bounds or (-np.inf, np.inf)
    marks = [one for one in (low, high) if np.isfinite(one)]
    first, last = min([value, *marks]), max([value, *marks])
    margin = 0.3 * (last - first) or 1.0

    def at(number: float) -> float:
        share = (number - first + margin) / (last - first + 2 * margin)
        return x + width * float(np.clip(share, 0, 1))

    canvas.box(x, y - 4, width, 8, HULL)
    canvas.box(at(low), y - 4, at(high) - at(low), 8, _ALLOWED)
    for mark in marks:
        canvas.line([(at(mark), y - 6), (at(mark), y + 6)], HULL_LINE)
    texts = [f"{mark:z,.{digits}f}" for mark in marks]
    if len(marks) == 2:
        allowed = f"from {texts[0]} to {texts[1]}"
    elif marks:
        allowed = f"at least {texts[0]}" if np.isfinite(low) else f"at most {texts[0]}"
    else:
        allowed = "no limit"
    colour = WITHIN if low - 1e-9 <= value <= high + 1e-9 else OVER
    canvas.dot(at(value), y, 4.5, colour, "white")
    canvas.text(x, y - 14, f"{value:z,.{digits}f} {unit}", 10, colour, bold=True)
    canvas.text(x + width, y - 14, allowed, 10, FAINT, "rm")
