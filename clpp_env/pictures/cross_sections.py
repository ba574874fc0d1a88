"""Each bay of a ship as a cross-section: its hull, hatch covers and cells."""

import collections
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from clpp_env.pictures.canvas import FAINT, Canvas, Point
from clpp_env.pictures.scene import (
    COVER,
    HULL,
    HULL_LINE,
    OVER,
    SMALLEST_NUMBERED,
    WITHIN,
    Look,
    tile,
)
from clpp_env.problem.errors import InputError
from clpp_env.problem.positions import Numbering, bay_label
from clpp_env.problem.ships.vessel import Vessel
from clpp_env.problem.stack_rules import ROUNDING

_LARGEST_CELL, _WIDTH, _HEIGHT, _MOST_PIXELS = 30, 1980, 1500, 8000
_PATCH_NUMBER = 16  # pixels
_ROOM_FOR_BOTH_NUMBERS = 110  # pixels
_GAUGE = 14  # pixels high
_WIDEST_STRIP = 100  # columns; a wider bay of a box is drawn in several strips


@dataclass(frozen=True)
class Sections:
    """Lays out the bays that have cells, with `across` to a line and `cell` pixels to a cell."""

    vessel: Vessel
    strips: list[tuple[int, int]]  # a bay, and the first of its columns to draw there
    columns: int  # to a strip
    cell: int
    across: int
    has_gauges: bool  # of the stacks' weights, above the deck's and below the hold's

    @classmethod
    def fitting(cls, vessel: Vessel, has_gauges: bool) -> "Sections":
        whole = vessel.shape[2]
        columns = math.ceil(whole / math.ceil(whole / _WIDEST_STRIP)) if vessel.is_box else whole
        bays = np.flatnonzero(vessel.cells.any(axis=(1, 2))).tolist()
        strips = list(itertools.product(bays, range(0, whole, columns)))
        least_room = 0.8 if vessel.is_box else 0.66  # a small ship stays small
        room = np.interp(vessel.cells.size, [1000, 8000], [least_room, 1.0])
        for cell in range(_LARGEST_CELL, 0, -1):
            strip_width, _ = cls(vessel, strips, columns, cell, 1, has_gauges).size
            most = max(1, int(room * _WIDTH) // strip_width)
            across = math.ceil(len(strips) / math.ceil(len(strips) / most))
            sections = cls(vessel, strips, columns, cell, across, has_gauges)
            width, height = sections.size
            if width <= _WIDTH * (room if vessel.is_box else 1) and height <= _HEIGHT * room**2:
                return sections
        if max(width, height) > _MOST_PIXELS:
            raise InputError(f"the vessel {vessel} is too long or too wide to draw")
        return sections

    @property
    def _is_labelled(self) -> bool:
        return len(self.strips) <= 150

    @property
    def _margins(self) -> tuple[int, int, int, int]:
        """Left, top, right and bottom, around a strip's cells."""
        if not self._is_labelled:
            return 1, 1, 0, 0
        return 24, 24 + self._gauge_room, 14, 28 + self._gauge_room

    @property
    def _gauge_room(self) -> int:
        return _GAUGE + 6 if self.has_gauges else 0

    @property
    def _cover_gap(self) -> int:
        return min(self.cell, 7) * (self.vessel.deck_row > 0)

    @property
    def _strip_size(self) -> tuple[int, int]:
        (left, top, right, bottom), rows = self._margins, self.vessel.shape[1]
        height = top + rows * self.cell + self._cover_gap + bottom
        return left + self.columns * self.cell + right, height

    @property
    def size(self) -> tuple[int, int]:
        width, height = self._strip_size
        return self.across * width, math.ceil(len(self.strips) / self.across) * height

    def places(self, x: int, y: int) -> Iterator[tuple[int, int, int, list[int]]]:
        """Yield each strip's bay and first column, its left edge, and the top of each row."""
        (width, height), (left, top, _, _) = self._strip_size, self._margins
        rows, deck_row = self.vessel.shape[1], self.vessel.deck_row
        for index, (bay, first) in enumerate(self.strips):
            line, place = divmod(index, self.across)
            x0, y0 = x + place * width + left, y + line * height + top
            tops = [
                y0 + (rows - 1 - row) * self.cell + self._cover_gap * (row < deck_row)
                for row in range(rows)
            ]
            yield bay, first, x0, tops

    def draw(
        self, canvas: Canvas, corner: Any, cells: np.ndarray, look: Callable[..., Look], loads: Any
    ) -> None:
        """Draw all bays. `cells` has the arguments of `look` for each cell, its destination first.

        `loads` has each stack's weight as a share of its limit, by (2, D, C).
        """
        cell, numbers = self.cell, []
        alike = collections.defaultdict(list)  # the corners of the cells that look the same
        for bay, first, x0, tops in self.places(*corner):
            part = np.s_[bay, :, first : first + self.columns]
            if self._is_labelled:
                if not self.vessel.is_box:
                    self._draw_hull(canvas, bay, x0, tops)
                self._draw_numbers(canvas, bay, first, x0, tops)
                if loads is not None:
                    self._draw_gauges(canvas, loads[:, bay, first : first + self.columns], x0, tops)
            contents = cells[part].tolist()
            for row, column in np.argwhere(self.vessel.cells[part]).tolist():
                alike[tuple(contents[row][column])].append((x0 + column * cell, tops[row]))
            if self._is_labelled and cell < SMALLEST_NUMBERED:
                for row, column in _middles_of_patches(cells[part][..., 0], cell):
                    number = Look(*look(*contents[row][column])[:2])  # with none of its marks
                    shift = (_PATCH_NUMBER - cell) // 2
                    numbers.append((number, x0 + column * cell - shift, tops[row] - shift))
        for content, corners in alike.items():
            canvas.paste_copies(tile(cell, look(*content)), corners)
        for number, x, y in numbers:
            canvas.paste(tile(_PATCH_NUMBER, number), x, y)

    def _draw_hull(self, canvas: Canvas, bay: int, x: int, tops: list[int]) -> None:
        cells, cell, deck_row = self.vessel.cells[bay], self.cell, self.vessel.deck_row
        deck = tops[deck_row - 1] - 1 if deck_row else tops[0] + cell

        def sides(columns: np.ndarray, y: float) -> list[tuple[float, float]]:
            used = np.flatnonzero(columns)
            return [(x + used[0] * cell - 4, y), (x + (used[-1] + 1) * cell + 4, y)]

        # The hull passes the foot of each row of the hold, and never narrows on its way up.
        widening = np.logical_or.accumulate(cells[:deck_row])
        feet = [sides(row, tops[k] + cell + 4) for k, row in enumerate(widening) if row.any()]
        beam = sides(cells.any(axis=0), deck)
        levels = [*(feet or [sides(cells.any(axis=0), deck + 5)]), beam]
        outline = [left for left, _ in levels[::-1]] + [right for _, right in levels]
        hull = _convex(outline)
        canvas.polygon(hull, HULL)
        canvas.line([*hull, hull[0]], HULL_LINE, 1.5)

        over_holds = self.vessel.hatches[bay][cells[:deck_row].any(axis=0)]
        start = 0
        for cover, columns in itertools.groupby(self.vessel.hatches[bay].tolist()):
            count = len(list(columns))
            if cover in over_holds:
                canvas.box(x + start * cell + 1.5, deck - 5, count * cell - 3, 4, COVER)
            start += count

    def _draw_gauges(self, canvas: Canvas, loads: np.ndarray, x: int, tops: list[int]) -> None:
        """Draw a gauge for each stack, which is full at its limit. NaN stands for no stack."""
        feet = tops[0] + self.cell + 20 + _GAUGE, tops[-1] - 4
        for (part, column), share in np.ndenumerate(loads):
            if not np.isnan(share):
                left, width = x + (column + 0.2) * self.cell, 0.6 * self.cell
                filled = _GAUGE * min(share, 1)
                canvas.box(left, feet[part] - _GAUGE, width, _GAUGE, HULL)
                colour = OVER if share > 1 + ROUNDING else WITHIN
                canvas.box(left, feet[part] - filled, width, filled, colour)
                canvas.box(left - 1, feet[part] - _GAUGE - 1, width + 2, 1, HULL_LINE)

    def _draw_numbers(self, canvas: Canvas, bay: int, first: int, x: int, tops: list[int]) -> None:
        """Number a vessel's cells as a stow list does, and those of the paper's box from 1."""
        vessel, cell, title_y = self.vessel, self.cell, tops[-1] - 9 - self._gauge_room
        canvas.text(x, title_y, f"bay {bay_label(vessel, bay)}", 12, bold=True)
        rows, columns = ([str(k + 1) for k in range(size)] for size in vessel.shape[1:])
        if not vessel.is_box:
            numbering = Numbering(vessel)
            rows, columns = ([f"{k:02}" for k in one] for one in (numbering.tiers, numbering.rows))
            if self.columns * cell >= _ROOM_FOR_BOTH_NUMBERS:  # messages use our own
                canvas.text(x + self.columns * cell, title_y, f"our bay {bay + 1}", 9, FAINT, "rm")
        size, last = 9 if cell > 15 else 8, min(first + self.columns, len(columns))
        for row in _numbered(0, len(tops), (SMALLEST_NUMBERED - 1) / cell):
            canvas.text(x - 8, tops[row] + cell / 2, rows[row], size, FAINT, "rm")
        below = tops[0] + cell + (8 if vessel.is_box else 13)
        for column in _numbered(first, last, (5 * len(columns[-1]) + 2) / cell):
            canvas.text(
                x + (column - first + 0.5) * cell, below, columns[column], size, FAINT, "mm"
            )


def _convex(outline: list[Point]) -> list[Point]:
    """Leave out the dents of an outline that goes down a hull's left side and up her right."""
    hull: list[Point] = []
    for x, y in outline:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (x1 - x0) * (y - y0) < (y1 - y0) * (x - x0):
                break
            hull.pop()
        hull.append((x, y))
    return hull


def _numbered(first: int, stop: int, least_step: float) -> list[int]:
    step = next(step for step in (1, 2, 5, 10, 20, 50) if step >= least_step)
    return [index for index in range(first, stop) if (index + 1) % step == 0] or [stop - 1]


def _middles_of_patches(layout: np.ndarray, cell: int) -> Iterator[tuple[int, int]]:
    """Yield a cell deep in each destination's largest patch, if there is room for its number."""
    from scipy import ndimage  # which is slow to import, and only the largest ships need it

    for destination in np.unique(layout[layout > 0]):
        depth = ndimage.distance_transform_cdt(np.pad(layout == destination, 1))[1:-1, 1:-1]
        if (2 * depth.max() - 1) * cell >= _PATCH_NUMBER:
            deepest = np.argwhere(depth == depth.max())
            yield deepest[len(deepest) // 2].tolist()
