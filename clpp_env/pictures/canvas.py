"""A list of shapes, which becomes pixels here and a vector drawing in `vectors`.

A picture has thousands of small shapes, which matplotlib would turn into pixels slowly.
"""

import functools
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
    points: list[Point]  # for a box or a dot, two opposite corners
    colour: Any = None
    outline: Any = None
    size: float = 1  # the width of a line, or the height of a text
    content: Any = None  # a text with its font and anchor, or a pasted canvas


@functools.cache
def _font(path: str, size: float) -> Any:
    return ImageFont.truetype(path, size * _FINE)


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

    def pixels(self) -> np.ndarray:
        return np.array(self._image.reduce(_FINE))

    @functools.cached_property
    def _image(self) -> Image.Image:
        """Kept, since a cell's canvas is pasted many times."""
        image = Image.new("RGB", (self.width * _FINE, self.height * _FINE), self.colour)
        draw = ImageDraw.Draw(image)
        for kind, points, colour, outline, size, content in self.shapes:
            fine = [(float(x) * _FINE, float(y) * _FINE) for x, y in points]
            if kind == "paste":
                image.paste(content._image, (int(fine[0][0]), int(fine[0][1])))
            elif kind == "text":
                text, font, anchor = content
                draw.text(fine[0], text, colour, _font(font, size), anchor)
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
