"""A canvas as a matplotlib figure, which can be saved as SVG or PDF."""

import functools
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from clpp_env.pictures.canvas import Canvas, Shape

_DPI = 72  # so that a pixel is a point
_SIDES = {"l": "left", "m": "center", "r": "right"}


def as_figure(canvas: Canvas) -> Figure:
    figure = Figure(figsize=(canvas.width / _DPI, canvas.height / _DPI), dpi=_DPI)
    figure.add_artist(_Drawing(canvas))
    return figure


class _Drawing(Artist):
    """One artist for all the shapes, since one for each would take minutes."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__()
        self._canvas = canvas

    def draw(self, renderer: Any) -> None:
        self._draw(renderer, self._canvas, np.zeros(2))

    def _draw(self, renderer: Any, canvas: Canvas, corner: np.ndarray) -> None:
        place = Affine2D().translate(*corner).scale(1, -1).translate(0, self._canvas.height)
        ground = Shape("box", [(0, 0), (canvas.width, canvas.height)], canvas.colour)
        for shape in ground, *canvas.shapes:
            if shape.kind == "paste":
                for point in shape.points:
                    self._draw(renderer, shape.content, corner + point)
            elif shape.kind == "text":
                words, font, anchor = shape.content
                text = Text(*shape.points[0], words, color=_rgba(shape.colour), parse_math=False)
                text.set(
                    figure=self.figure, transform=place, fontproperties=_font(font, shape.size)
                )
                text.set(ha=_SIDES[anchor[0]], va="center_baseline")
                text.draw(renderer)
            else:
                pen = renderer.new_gc()
                pen.set_linewidth(shape.size * bool(shape.outline))
                pen.set_foreground(_rgba(shape.outline or "white"), isRGBA=True)
                renderer.draw_path(pen, _path(shape), place, shape.colour and _rgba(shape.colour))
                pen.restore()


def _path(shape: Shape) -> Path:
    if shape.kind in ("line", "polygon"):
        return (
            Path([*shape.points, shape.points[0]], closed=True)
            if shape.colour
            else Path(shape.points)
        )
    (left, top), (right, bottom) = shape.points
    if shape.kind == "dot":
        return Path.circle(((left + right) / 2, (top + bottom) / 2), (right - left) / 2)
    return Path([(left, top), (right, top), (right, bottom), (left, bottom), (0, 0)], closed=True)


@functools.cache
def _font(path: str, size: float) -> FontProperties:
    return FontProperties(fname=path, size=size)


@functools.cache
def _rgba(colour: Any) -> tuple[float, float, float, float]:
    return to_rgba(colour if isinstance(colour, str) else tuple(part / 255 for part in colour))
