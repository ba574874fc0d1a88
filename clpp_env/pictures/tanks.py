"""A ship's ballast tanks from bow to stern, each filled with the water that would cure her."""

import numpy as np

from clpp_env.pictures.canvas import FAINT, Canvas
from clpp_env.pictures.scene import HULL, WITHIN, Ballast
from clpp_env.problem.positions import bay_label
from clpp_env.problem.ships.vessel import Vessel

_TALLEST, _WIDEST = 40, 56  # pixels
_LEAST_LABELLED = 24  # pixels to a tank
HEIGHT = _TALLEST + 76


def draw_tanks(
    canvas: Canvas, vessel: Vessel, ballast: Ballast, x: int, y: int, width: int
) -> None:
    """Draw a bar for each tank, as high as it is large. It is named by its middle bay and side."""
    canvas.text(x, y + 8, "Ballast tanks", 12, bold=True)
    canvas.text(x + 100, y + 8, ballast.note, 11, FAINT)
    tanks = vessel.tanks
    middles = [np.dot(tank.bays, np.arange(len(tank.bays))) for tank in tanks]
    scale, foot = _TALLEST / max(tank.tonnes for tank in tanks), y + 34 + _TALLEST
    pitch = min(width / len(tanks), _WIDEST)
    order = sorted(range(len(tanks)), key=lambda index: (middles[index], tanks[index].across))
    for place, index in enumerate(order):
        tank, water, left = tanks[index], ballast.water[index], x + place * pitch
        for tonnes, colour in (tank.tonnes, HULL), (water, WITHIN):
            canvas.box(
                left + 0.1 * pitch, foot - scale * tonnes, 0.8 * pitch, scale * tonnes, colour
            )
        if pitch < _LEAST_LABELLED:
            continue
        middle, side = left + pitch / 2, ("port", "mid", "stbd")[int(np.sign(tank.across)) + 1]
        if round(water):
            canvas.text(middle, foot - scale * tank.tonnes - 7, f"{water:,.0f}", 9, WITHIN, "mm")
        canvas.text(middle, foot + 9, bay_label(vessel, round(middles[index])), 9, FAINT, "mm")
        canvas.text(middle, foot + 20, side, 9, FAINT, "mm")
