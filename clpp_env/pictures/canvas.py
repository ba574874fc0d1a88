"""A surface for pictures of thousands of small shapes, which matplotlib would draw slowly."""

import functools
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont

Point = tuple[float, float]
_FINE = 2  # it is drawn this much larger and then reduced, which smooths its edges
INK, FAINT = "#222222", "#666666"


@functools.cache
def _font(size: float, bold: bool = False) -> Any:
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts", "ttf", name), size * _FINE)


def text_width(text: str, size: float) -> float:
    return float(_font(size).getlength(text)) / _FINE


class Canvas:
    """Lengths are pixels, with y downward."""

    def __init__(self, width: int, height: int, colour: Any = "white") -> None:
        self.width, self.height = width, height
        self._image = Image.new("RGB", (width * _FINE, height * _FINE), colour)
        self._draw = ImageDraw.Draw(self._image)

    def box(self, x: float, y: float, width: float, height: float, colour: Any) -> None:
        left, top, right, bottom = (round(_FINE * one) for one in (x, y, x + width, y + height))
        if right > left and bottom > top:
            self._draw.rectangle((left, top, right - 1, bottom - 1), colour)

    def line(self, points: Iterable[Point], colour: Any = INK, width: float = 1) -> None:
        self._draw.line(_fine(points), colour, round(width * _FINE), "curve")

    def polygon(self, points: Iterable[Point], colour: Any, outline: Any = None) -> None:
        self._draw.polygon(_fine(points), colour, outline, _FINE)

    def dot(self, x: float, y: float, radius: float, colour: Any, outline: Any = None) -> None:
        corners = _fine([(x - radius, y - radius), (x + radius, y + radius)])
        self._draw.ellipse(corners, colour, outline, _FINE // 2 + 1)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float,
        colour: Any = INK,
        anchor: str = "lm",
        bold: bool = False,
    ) -> None:
        """`anchor` is Pillow's: l, m or r, and then t, m or s for the baseline."""
        self._draw.text((x * _FINE, y * _FINE), text, colour, _font(size, bold), anchor)

    def paste(self, other: "Canvas", x: int, y: int) -> None:
        self._image.paste(other._image, (x * _FINE, y * _FINE))

    def pixels(self) -> np.ndarray:
        return np.array(self._image.reduce(_FINE))


def _fine(points: Iterable[Point]) -> list[Point]:
    return [(float(x) * _FINE, float(y) * _FINE) for x, y in points]
