"""Each bay of a vessel as a cross-section: its hull, hatch covers and cells."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from clpp_env.pictures.canvas import FAINT, Canvas
from clpp_env.pictures.scene import COVER, HULL, HULL_LINE, SMALLEST_NUMBERED, Look, tile
from clpp_env.problem.errors import InputError
from clpp_env.problem.vessel import Vessel

_LARGEST_CELL, _WIDTH, _HEIGHT, _MOST_PIXELS = 30, 1980, 1500, 8000


@dataclass(frozen=True)
class Sections:
    """Where the bays that have cells go: `across` to a line, in cells of so many pixels."""

    vessel: Vessel
    bays: list[int]
    cell: int
    across: int

    @classmethod
    def fitting(cls, vessel: Vessel) -> "Sections":
        bays = np.flatnonzero(vessel.cells.any(axis=(1, 2))).tolist()
        room = np.interp(vessel.cells.size, [1000, 8000], [0.66, 1.0])  # a small ship stays small
        for cell in range(_LARGEST_CELL, 0, -1):
            most = max(1, int(room * _WIDTH) // cls(vessel, bays, cell, 1).size[0])
            sections = cls(vessel, bays, cell, math.ceil(len(bays) / math.ceil(len(bays) / most)))
            width, height = sections.size
            if width <= _WIDTH and height <= _HEIGHT * room**2:
                return sections
        if max(width, height) > _MOST_PIXELS:
            raise InputError(f"the vessel {vessel} is too long or too wide to draw")
        return sections

    @property
    def _is_labelled(self) -> bool:
        return len(self.bays) <= 150

    @property
    def _margins(self) -> tuple[int, int, int, int]:
        """Left, top, right and bottom, around a bay's cells."""
        return (24, 24, 14, 28) if self._is_labelled else (1, 1, 0, 0)

    @property
    def _cover_gap(self) -> int:
        return min(self.cell, 7) * (self.vessel.deck_row > 0)

    @property
    def _bay_size(self) -> tuple[int, int]:
        (left, top, right, bottom), (_, rows, columns) = self._margins, self.vessel.shape
        return left + columns * self.cell + right, top + rows * self.cell + self._cover_gap + bottom

    @property
    def size(self) -> tuple[int, int]:
        width, height = self._bay_size
        return self.across * width, math.ceil(len(self.bays) / self.across) * height

    def draw(self, canvas: Canvas, x: int, y: int, look: Callable[[int, int, int], Look]) -> None:
        (width, height), (left, top, _, _) = self._bay_size, self._margins
        rows, deck_row = self.vessel.shape[1], self.vessel.deck_row
        for index, bay in enumerate(self.bays):
            line, place = divmod(index, self.across)
            x0, y0 = x + place * width + left, y + line * height + top
            tops = [
                y0 + (rows - 1 - r) * self.cell + self._cover_gap * (r < deck_row)
                for r in range(rows)
            ]
            if self._is_labelled:
                self._draw_hull(canvas, bay, x0, tops)
                self._draw_numbers(canvas, bay, x0, tops)
            for row, column in np.argwhere(self.vessel.cells[bay]).tolist():
                canvas.paste(
                    tile(self.cell, look(bay, row, column)), x0 + column * self.cell, tops[row]
                )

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
        hull = [outline[index] for index in ConvexHull(outline).vertices]
        canvas.polygon(hull, HULL)
        canvas.line([*hull, hull[0]], HULL_LINE, 1.5)

        over_holds = self.vessel.hatches[bay][cells[:deck_row].any(axis=0)]
        start = 0
        for cover, columns in itertools.groupby(self.vessel.hatches[bay].tolist()):
            count = len(list(columns))
            if cover in over_holds:
                canvas.box(x + start * cell + 1.5, deck - 5, count * cell - 3, 4, COVER)
            start += count

    def _draw_numbers(self, canvas: Canvas, bay: int, x: int, tops: list[int]) -> None:
        columns, cell = self.vessel.shape[2], self.cell
        canvas.text(x, tops[-1] - 9, f"bay {bay + 1}", 12, bold=True)
        size = 9 if cell > 15 else 8
        for row in _numbered(len(tops), math.ceil((SMALLEST_NUMBERED - 1) / cell)):
            canvas.text(x - 8, tops[row] + cell / 2, str(row + 1), size, FAINT, "rm")
        for column in _numbered(columns, math.ceil((5 * len(str(columns)) + 2) / cell)):
            canvas.text(
                x + (column + 0.5) * cell, tops[0] + cell + 13, str(column + 1), size, FAINT, "mm"
            )


def _numbered(count: int, least_step: int) -> range:
    step = next(step for step in (1, 2, 5, 10, 20, 50) if step >= least_step)
    return range(min(step, count) - 1, count, step)
