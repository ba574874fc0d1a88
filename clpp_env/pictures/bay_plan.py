"""One picture of the paper's box: its bays side by side, coloured by destination."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from scipy import ndimage

from clpp_env.pictures.style import (
    MARKS,
    destination_colours,
    is_dark,
    legend_names,
    plain,
    round_up,
)
from clpp_env.problem.checker import off_centre
from clpp_env.problem.instance import Instance
from clpp_env.problem.limits import Shape

# All lengths are pixels: at 72 dots an inch, matplotlib's points are too.
DPI = 72
MARGIN, TITLE, LABEL, GAP, SIDE, LEGEND_LINE = 16, 44, 18, 14, 190, 20
MAX_BAYS_WIDTH, MAX_BAYS_HEIGHT, MAX_CELL = 1400, 1100, 64

_MARKERS = dict(zip(MARKS, "ox", strict=True))


@dataclass(frozen=True)
class _Grid:
    """Where each bay goes: `across` bays to a line, in cells of `wide` × `high`."""

    shape: Shape
    across: int
    wide: float
    high: float
    gap: int
    label: int

    @classmethod
    def fitting(cls, shape: Shape) -> "_Grid":
        """The arrangement with the largest cells."""
        bays, rows, columns = shape
        gap, label = (GAP, LABEL) if bays <= 150 else (2, 3) if bays <= 5000 else (0, 0)
        across = np.arange(min(bays, MAX_BAYS_WIDTH // (gap + 1)), 0, -1)
        wide = (MAX_BAYS_WIDTH / across - gap) / columns
        high = (MAX_BAYS_HEIGHT / -(-bays // across) - label) / rows
        ample = 13 if bays * rows * columns > 600 else 28  # 13 fits a two-digit number
        best = int(np.minimum(np.minimum(wide, high), ample).argmax())
        cell = min(wide[best], high[best], MAX_CELL)
        x, y = (min(room[best], max(int(cell), 4)) for room in (wide, high))
        return cls(shape, int(across[best]), int(x) or x, int(y) or y, gap, label)

    @property
    def size(self) -> tuple[float, float]:
        bays, rows, columns = self.shape
        lines = -(-bays // self.across)
        return (
            self.across * (columns * self.wide + self.gap) - self.gap,
            lines * (rows * self.high + self.label),
        )

    def corner(self, bay: np.ndarray, row: np.ndarray, column: np.ndarray) -> np.ndarray:
        """(x, y) of each slot's top left corner, with y downward."""
        _, rows, columns = self.shape
        line, place = np.divmod(bay, self.across)
        x = MARGIN + place * (columns * self.wide + self.gap) + column * self.wide
        y = TITLE + (line + 1) * (rows * self.high + self.label) - (row + 1) * self.high
        return np.stack([x, y], axis=-1)


def draw_ship(
    instance: Instance,
    layout: np.ndarray,
    title: str,
    marks: Mapping[str, np.ndarray] | None = None,
) -> np.ndarray:
    """An RGB image, of one size for all layouts of an instance. `marks` masks slots by MARKS."""
    grid, colours = _Grid.fitting(instance.shape), destination_colours(instance.ports)
    width = round_up(max(grid.size[0] + SIDE + 2 * MARGIN, 720))
    names = legend_names(instance)
    entry_width = 34 + 8 * max(map(len, names))
    per_line = (width - 2 * MARGIN) // entry_width
    legend_top = TITLE + max(grid.size[1], 240) + 12
    height = round_up(legend_top + LEGEND_LINE * (2 + -(-len(names) // per_line)) + MARGIN)

    figure = Figure(figsize=(width / DPI, height / DPI), dpi=DPI)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.imshow(_paint(grid, colours[layout], width, height), extent=(0, width, height, 0))
    axes.set(xlim=(0, width), ylim=(height, 0), autoscale_on=False, frame_on=False)
    axes.set(xticks=[], yticks=[])
    axes.text(MARGIN, 28, plain(title), size=min(16, 1.8 * width / len(title)))
    _annotate_slots(axes, grid, layout, colours, marks or {})
    if grid.label == LABEL:
        _label_bays(axes, grid, layout, colours)
    _draw_balance(axes, width - SIDE + 10, instance, layout)

    axes.text(MARGIN, legend_top + 14, "Destination", size=12, weight="bold")
    for index, name in enumerate(names):
        line, place = divmod(index, per_line)
        x, y = MARGIN + place * entry_width, legend_top + LEGEND_LINE * (line + 1.5)
        axes.plot(x + 7, y, "s", color=colours[index + 2], markersize=14)
        axes.text(x + 19, y + 1, plain(name), size=12, va="center")
    keys = {name: _MARKERS[name] for name in marks or ()} | {"centre of mass": "D", "centre": "+"}
    axes.legend(
        [
            Line2D([], [], ls="", marker=m, color="k", mfc="k" if m == "D" else "none")
            for m in keys.values()
        ],
        keys,
        loc="lower left",
        ncols=len(keys),
        frameon=False,
        fontsize=12,
        handletextpad=0,
        columnspacing=1,
    )
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()


def _paint(grid: _Grid, slots: np.ndarray, width: int, height: int) -> np.ndarray:
    """The cells as pixels, which is far quicker than a patch for each."""
    pixels = np.full((height, width, 3), 255, np.uint8)
    x, y = np.moveaxis(grid.corner(*np.indices(grid.shape)).astype(int), -1, 0)
    border = min(grid.wide, grid.high) >= 5
    for down in range(max(1, int(grid.high) - border)):
        for right in range(max(1, int(grid.wide) - border)):
            pixels[y + down, x + right] = slots * 255
    return pixels


def _annotate_slots(
    axes: Axes,
    grid: _Grid,
    layout: np.ndarray,
    colours: np.ndarray,
    marks: Mapping[str, np.ndarray],
) -> None:
    cell = min(grid.wide, grid.high)
    ink = np.where(is_dark(colours), "white", "black")

    def scatter(where: np.ndarray, marker: Any, size: float, at: float = 0.5, **style: Any) -> None:
        x, y = (grid.corner(*np.nonzero(where)) + at * np.array([grid.wide - 1, grid.high - 1])).T
        style["edgecolors" if marker == "o" else "c"] = ink[layout[where]]
        axes.scatter(x, y, size**2, marker=marker, **style)

    roomy = cell >= 24  # for a mark beside the number, rather than in its place
    if cell >= 11:
        numbered = roomy | ~np.any([*marks.values(), np.zeros(layout.shape, bool)], axis=0)
        # One marker for each number: a text for each slot would take seconds.
        for destination in np.unique(layout[layout > 0]):
            glyphs = TextPath((0, 0), str(destination))
            box = glyphs.get_extents()
            centred = Path(glyphs.vertices - box.get_points().mean(axis=0), glyphs.codes)
            size = min(min(0.5 * cell, 14) * max(1, box.width / box.height), cell - 3)
            scatter(numbered & (layout == destination), centred, size, linewidths=0)
    for (name, where), corner in zip(marks.items(), (0.18, 0.82), strict=False):
        hollow = {"facecolors": "none"} if _MARKERS[name] == "o" else {}
        size, at = (7, corner) if roomy else (max(0.6 * cell, 2), 0.5)
        if where.any():
            scatter(where, _MARKERS[name], size, at, linewidths=min(1.2, cell / 8), **hollow)


def _label_bays(axes: Axes, grid: _Grid, layout: np.ndarray, colours: np.ndarray) -> None:
    """Number each bay and, where slots are too small for numbers, each large patch of cargo."""
    _, rows, columns = grid.shape
    prefix, size = ("bay ", 11) if columns * grid.wide >= 36 else ("", 9)
    for bay, slots in enumerate(layout):
        x, y = grid.corner(*np.array([bay, rows - 1, 0]))
        axes.text(x, y - 3, f"{prefix}{bay + 1}", size=size, color="0.3")
        for destination in np.unique(slots[slots > 0]) if min(grid.wide, grid.high) < 11 else ():
            patch = np.pad(slots == destination, 1)
            depth = ndimage.distance_transform_edt(patch, (grid.high, grid.wide))[1:-1, 1:-1]
            if depth.max() >= 10:
                deepest = np.argwhere(depth == depth.max())
                x, y = grid.corner(np.array(bay), *deepest[len(deepest) // 2])
                axes.text(
                    x + grid.wide / 2,
                    y + grid.high / 2 + 1,
                    str(destination),
                    size=11,
                    color="white" if is_dark(colours[destination]) else "black",
                    ha="center",
                    va="center",
                    bbox={"color": colours[destination], "pad": 1.5},
                )


def _draw_balance(axes: Axes, left: float, instance: Instance, layout: np.ndarray) -> None:
    """The centre of mass in two outlines of the hull."""
    offset, wide, high = off_centre(instance, layout, np.zeros_like(layout)), 160, 70
    bay, row, column = 0.5 + offset / layout.shape
    outlines = []
    for top, title, down in (
        (TITLE + LABEL, "from astern", 1 - row),
        (TITLE + 116, "from above", bay),
    ):
        axes.text(left, top - 4, title, size=11, color="0.3")
        outlines.append([(left + wide * x, top + high * y) for x, y in _UNIT_SQUARE])
        axes.plot(left + wide * column, top + high * down, "D", color="black", markersize=6)
        axes.plot(left + wide / 2, top + high / 2, "+", color="0.45", markersize=18, zorder=1)
    axes.add_collection(LineCollection(outlines, colors="0.45", linewidths=1))
    along, up, across = offset
    note = f"off centre by {along:+.2f} bays, {up:+.2f} rows, {across:+.2f} columns"
    axes.text(left, TITLE + 194, textwrap.fill(note, 27), size=11, color="0.3", va="top")


_UNIT_SQUARE = (0, 0), (1, 0), (1, 1), (0, 1), (0, 0)
