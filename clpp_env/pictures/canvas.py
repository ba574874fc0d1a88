"""A list of shapes, which becomes pixels here and a vector drawing in `vectors`.

A picture has thousands of small shapes, which matplotlib would turn into pixels slowly.
"""

import functools
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from clpp_env.pictures.fonts import lettering

Point = tuple[float, float]
_FINE = 2  # it is drawn this much larger and then reduced, which smooths its edges
INK, FAINT = "#222222", "#666666"


class Shape(NamedTuple):
    kind: str  # the name of the method that made it
    points: list[Point]  # for a box or a dot, two opposite corners; for a canvas, each copy's
    colour: Any = None
    outline: Any = None
    size: float = 1  # the width of a line, or the height of a text
    content: Any = None  # a text with its font and anchor, or a pasted canvas


@functools.cache
def _font(path: str, size: float) -> Any:
    return ImageFont.truetype(path, size * _FINE)


@functools.lru_cache(1024)
def _stencil(text: str, font: Any, anchor: str, x: float, y: float) -> tuple[Image.Image, int, int]:
    """Return a text's mask and its offset. It is cached, since every bay has the same numbers."""
    left, top, right, bottom = font.getbbox(text, anchor=anchor)
    left, top = min(left, 0) - 1, min(top, 0) - 1
    mask = Image.new("L", (max(right, 0) - left + 2, max(bottom, 0) - top + 2))
    ImageDraw.Draw(mask).text((x - left, y - top), text, 255, font, anchor)
    return mask, left, top


def text_width(text: str, size: float) -> float:
    text, font = lettering(text)
    return float(_font(font, size).getlength(text)) / _FINE


class Canvas:
    """Lengths are pixels, with y downward."""

    def __init__(self, width: int, height: int, colour: Any = "white") -> None:
        self.width, self.height, self.colour = width, height, colour
        self.shapes: list[Shape] = []

    def box(self, x: float, y: float, width: float, height: float, colour: Any) -> None:
        self.shapes.append(Shape("box", [(x, y), (x + width, y + height)], colour))

    def line(self, points: Iterable[Point], colour: Any = INK, width: float = 1) -> None:
        self.shapes.append(Shape("line", list(points), None, colour, width))

    def polygon(self, points: Iterable[Point], colour: Any, outline: Any = None) -> None:
        self.shapes.append(Shape("polygon", list(points), colour, outline))

    def dot(self, x: float, y: float, radius: float, colour: Any, outline: Any = None) -> None:
        corners = [(x - radius, y - radius), (x + radius, y + radius)]
        self.shapes.append(Shape("dot", corners, colour, outline))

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
        """`anchor` is l, m or r, and then m for the middle of the line."""
        content = *lettering(text, bold), anchor
        self.shapes.append(Shape("text", [(x, y)], colour, None, size, content))

    def paste(self, other: "Canvas", x: int, y: int) -> None:
        self.shapes.append(Shape("paste", [(x, y)], content=other))

    def paste_copies(self, other: "Canvas", corners: Iterable[Point]) -> None:
        self.shapes.append(Shape("paste", list(corners), content=other))

    def image(self) -> Image.Image:
        return self._image.reduce(_FINE)

    def pixels(self) -> np.ndarray:
        return np.array(self.image())

    @functools.cached_property
    def _image(self) -> Image.Image:
        """Kept, since a cell's canvas is pasted many times."""
        image = Image.new("RGB", (self.width * _FINE, self.height * _FINE), self.colour)
        draw = ImageDraw.Draw(image)
        for kind, points, colour, outline, size, content in self.shapes:
            fine = [(float(x) * _FINE, float(y) * _FINE) for x, y in points]
            if kind == "paste":
                for x, y in fine:
                    image.paste(content._image, (int(x), int(y)))
            elif kind == "text":
                text, font, anchor = content
                (part_x, x), (part_y, y) = map(math.modf, fine[0])
                mask, left, top = _stencil(text, _font(font, size), anchor, part_x, part_y)
                draw.bitmap((int(x) + left, int(y) + top), mask, colour)
            elif kind == "line":
                draw.line(fine, outline, round(size * _FINE), "curve")
            elif kind == "polygon":
                draw.polygon(fine, colour, outline, _FINE)
            elif kind == "dot":
                draw.ellipse(fine, colour, outline, _FINE // 2 + 1)
            else:
                left, top, right, bottom = map(round, (*fine[0], *fine[1]))
                if right > left and bottom > top:
                    draw.rectangle((left, top, right - 1, bottom - 1), colour)
        return image
