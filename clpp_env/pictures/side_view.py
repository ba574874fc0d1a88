"""A vessel from the side, and under it the moves of each bay against the cranes' share."""

import math

import numpy as np

from clpp_env.pictures.canvas import FAINT, INK, Canvas
from clpp_env.pictures.scene import COVER, FREE, HULL, HULL_LINE, OVER, Colour, Scene
from clpp_env.problem.checker import busiest_pair, off_centre
from clpp_env.problem.instance import Instance
from clpp_env.problem.positions import bay_label
from clpp_env.problem.text import counted

_SHIP, _CHART, _LEFT, _RIGHT = 170, 110, 70, 130
HEIGHT = 24 + _SHIP + 62 + _CHART + 16
_BAR = "#8FA3B8"


class SideView:
    """The bow is on the left, and each bay stands at its place along the ship."""

    def __init__(self, instance: Instance, x: int, y: int, width: int) -> None:
        self._instance, self._vessel, self._top = instance, instance.vessel, y + 24
        metres = np.abs(self._vessel.along - self._vessel.along[0])
        pitch = np.diff(metres).min() if len(metres) > 1 else 1.0
        self._scale = min((width - _LEFT - _RIGHT) / (metres[-1] + pitch), 110 / pitch)
        self._bay = 0.9 * pitch * self._scale
        self._centres = x + _LEFT + (metres + pitch / 2) * self._scale
        self._x, self._right = x, self._centres[-1] + self._bay / 2
        self._row = (_SHIP - 12) / instance.rows

    def draw(self, canvas: Canvas, scene: Scene, colours: list[Colour]) -> None:
        self._draw_hull(canvas)
        self._draw_cargo(canvas, scene, colours)
        canvas.text(self._x, self._top - 18, "Side view", 12, bold=True)
        if not self._instance.limits:  # under limits, the centre of the cells plays no part
            self._draw_balance(canvas, scene)
        labels = [bay_label(self._vessel, bay) for bay in range(len(self._centres))]
        step = math.ceil(8 * len(labels[-1]) / max(self._bay, 1e-3))
        for bay in range(0, len(labels), step):
            canvas.text(self._centres[bay], self._top + _SHIP + 14, labels[bay], 10, FAINT, "mm")
        canvas.text(self._x, self._top + _SHIP + 14, "bay", 10, FAINT)
        self._draw_moves(canvas, scene)

    def _foot(self, row: float) -> float:
        """The y of a row's lower edge."""
        return self._top + _SHIP - 6 - row * self._row - 6 * (0 < self._vessel.deck_row <= row)

    def _draw_hull(self, canvas: Canvas) -> None:
        cells, deck_row = self._vessel.cells, self._vessel.deck_row
        deck, keel = self._foot(deck_row) + 4 * (deck_row > 0), self._top + _SHIP + 2
        left, right, depth = self._centres[0] - self._bay / 2 - 4, self._right + 4, keel - deck
        bow = [
            (left - 48, deck - 10),
            (left - 12, deck + 0.65 * depth),
            (left - 22, keel - 0.1 * depth),
        ]
        stern = [
            (right + 4, keel - 0.1 * depth),
            (right + 22, deck + 0.45 * depth),
            (right + 24, deck),
        ]
        hull = [*bow, (left - 12, keel), (right - 10, keel), *stern, (left - 4, deck)]
        canvas.polygon(hull, HULL)
        canvas.line([*hull, hull[0]], HULL_LINE, 1.5)
        used = np.flatnonzero(cells.any(axis=(1, 2)))
        for bay, x in enumerate(self._centres - self._bay / 2):
            if cells[bay, :deck_row].any():
                canvas.box(x, deck - 3.5, self._bay, 3, COVER)
            elif used[0] < bay < used[-1] and bay not in used:  # the bridge stands in such a gap
                canvas.box(x + 0.15 * self._bay, self._top, 0.7 * self._bay, deck - self._top, HULL)
                canvas.box(x, self._top - 2, self._bay, 10, HULL_LINE)

    def _draw_cargo(self, canvas: Canvas, scene: Scene, colours: list[Colour]) -> None:
        """Each row of a bay is one bar, shared out among its cells' destinations."""
        if self._bay < 1:
            return
        for bay, row in np.argwhere(self._vessel.cells.any(axis=2)).tolist():
            contents = scene.layout[bay, row][self._vessel.cells[bay, row]]
            x, y = self._centres[bay] - self._bay / 2, self._foot(row) - self._row
            canvas.box(x, y, self._bay, self._row, "#B9C2CC")
            x, edge = x + 0.5, 0.5 * (self._row > 3)
            for destination, count in zip(*np.unique(contents, return_counts=True), strict=True):
                width = (self._bay - 1) * count / len(contents)
                canvas.box(
                    x,
                    y + edge,
                    width,
                    self._row - 2 * edge,
                    colours[destination] if destination else FREE,
                )
                x += width

    def _draw_balance(self, canvas: Canvas, scene: Scene) -> None:
        vessel = self._vessel
        along, up, across = off_centre(self._instance, scene.layout, scene.classes)
        order = np.argsort(vessel.along)
        for (x, y), look in ((0, 0), (7, "white", INK)), ((along, up), (4.5, INK, "white")):
            row = np.interp(y, vessel.offsets[1], np.arange(len(vessel.up)) + 0.5)
            place = np.interp(x, vessel.offsets[0][order], self._centres[order])
            canvas.dot(place, self._foot(row), *look)
        off = f"{along:+z.2f} m along, {up:+z.2f} m up and {across:+z.2f} m across"
        note = f"● the centre of mass, which is {off} from ○ the centre of the cells"
        canvas.text(self._x + 78, self._top - 18, note, 11, FAINT)

    def _draw_moves(self, canvas: Canvas, scene: Scene) -> None:
        moves, cranes = scene.moves, self._instance.cranes
        share, busiest = math.ceil(scene.all_moves / cranes), busiest_pair(moves)
        top = self._top + _SHIP + 62
        foot, scale = top + _CHART, _CHART / max(busiest, share * (cranes > 1), 1)
        canvas.text(self._x, top - 20, "Moves per bay", 12, bold=True)
        note = f"● two bays together: at most {busiest}, against a crane's share of {share}"
        note += f", so this call's delay is {max(0, busiest - share)}"
        canvas.text(self._x + 108, top - 20, note, 11, FAINT)
        for x, count in zip(self._centres, moves.tolist(), strict=True):
            canvas.box(
                x - 0.3 * self._bay, foot - scale * count, 0.6 * self._bay, scale * count, _BAR
            )
            if count and self._bay > 30:
                canvas.text(x, foot - 7, str(count), 9, INK, "mm")
        left = self._centres[0] - self._bay / 2
        canvas.line([(left, foot), (self._right, foot)], FAINT)
        if scale * share <= _CHART + 1:
            y = foot - scale * share
            canvas.line([(left, y), (self._right, y)], OVER)
            canvas.text(
                self._right + 6, y, f"{scene.all_moves} / {counted(cranes, 'crane')}", 11, OVER
            )
        between_bays = (self._centres[1:] + self._centres[:-1]) / 2
        for x, pair in zip(between_bays, moves[1:] + moves[:-1], strict=True):
            canvas.dot(x, foot - scale * pair, 3, OVER if pair > share else INK)
