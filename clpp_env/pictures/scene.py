"""What a picture of a ship shows, and the look of one container."""

import functools
from typing import NamedTuple

import numpy as np

from clpp_env.pictures.canvas import INK, Canvas
from clpp_env.pictures.style import is_dark

Colour = tuple[int, ...]
HULL, HULL_LINE, COVER, FREE = "#E3E9F0", "#3C4F66", "#8A4B20", (255, 255, 255)
OVER, WITHIN = "#D62728", "#2B6A99"  # of a figure, against its limit
_REEFER = "#00E5FF"
SMALLEST_NUMBERED = 11  # pixels to a cell


class Ballast(NamedTuple):
    water: np.ndarray  # the tonnes in each tank
    note: str


class Scene(NamedTuple):
    layout: np.ndarray
    classes: np.ndarray
    nearest: int  # the first destination that can be aboard
    moves: np.ndarray  # of the call, by bay
    all_moves: int  # of the whole call, even if it is still under way
    marks: tuple[np.ndarray, np.ndarray] | None = None  # shifted at this port, and at the next
    ballast: Ballast | None = None  # for a departure of a ship with tanks


class Look(NamedTuple):
    colour: Colour
    number: str = ""
    weight: float = 0.0  # as a share of the heaviest, or 0 where all weigh the same
    shifted: bool = False
    shifted_next: bool = False
    twenties: int = 0
    is_high: bool = False
    is_reefer: bool = False
    has_plug: bool = False


@functools.lru_cache(4096)
def tile(size: int, look: Look) -> Canvas:
    """One cell. The bar at its foot is as long as the container is heavy."""
    canvas = Canvas(size, size, "#B9C2CC" if size > 3 else look.colour)
    edge = 0.5
    bar = max(1.5, size / 8) if look.weight else 0
    canvas.box(edge, edge, size - 2 * edge, size - 2 * edge, look.colour)
    ink = "white" if is_dark(np.array(look.colour) / 255) else "black"
    if size > 5:
        if look.weight:
            canvas.box(1.5, size - 1.5 - bar, max(1, (size - 3) * look.weight), bar, ink)
        _mark_type(canvas, size, look, ink)
    if look.number and size >= SMALLEST_NUMBERED:
        points = min(0.56 * size, 1.25 * size / len(look.number) - 0.5)
        canvas.text(size / 2, (size - bar) / 2, look.number, round(points), ink, "mm")
    corner = min(size, max(3, 0.32 * size))
    if look.shifted:
        canvas.polygon([(0, 0), (corner, 0), (0, corner)], "white", INK)
    if look.shifted_next:
        canvas.polygon([(size, 0), (size - corner, 0), (size, corner)], "#E8000B", "white")
    return canvas


def _mark_type(canvas: Canvas, size: int, look: Look, ink: str) -> None:
    """Draw a stripe at one side for each 20-foot box, a cap for a high cube, and the plug."""
    stripe = max(1, size / 14)
    for x in (1, size - 1 - stripe)[: look.twenties]:
        canvas.box(x, 0.2 * size, stripe, 0.5 * size, ink)
    if look.is_high:
        canvas.box(0.25 * size, 0.5, 0.5 * size, 1.3 * stripe, ink)
    if look.is_reefer or look.has_plug:
        radius = max(1.6, size / 7)
        colour = _REEFER if look.is_reefer else "white"
        canvas.dot(size - radius - 0.5, size - radius - 0.5, radius, colour, INK)
