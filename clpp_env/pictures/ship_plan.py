"""One picture of a vessel: a side view, the cranes' work, and each bay's cross-section."""

import numpy as np

from clpp_env.pictures import side_view
from clpp_env.pictures.canvas import Canvas, text_width
from clpp_env.pictures.cross_sections import Sections
from clpp_env.pictures.scene import COVER, FREE, Colour, Look, Scene, tile
from clpp_env.pictures.style import MARKS, destination_colours, legend_names, round_up
from clpp_env.problem.instance import Instance

_MARGIN, _TITLE, _KEY, _LEGEND_LINE, _LEAST_WIDTH = 16, 48, 20, 26, 900
_PLAIN = 205, 205, 205
Legend = list[tuple[str, list[tuple[Look | None, str]]]]  # None stands for a hatch cover


def draw_vessel(instance: Instance, scene: Scene, title: str) -> np.ndarray:
    """An RGB image, of one size for all scenes of an instance."""
    sections = Sections.fitting(instance.vessel)
    colours = [
        tuple(rgb) for rgb in (255 * destination_colours(instance.ports)).astype(int).tolist()
    ]
    weights = np.array(instance.weights) / instance.weights[-1] * (len(instance.weights) > 1)
    shifted, doomed = scene.marks or np.zeros((2, *instance.shape), bool)

    def look(*slot: int) -> Look:
        if not (destination := scene.layout[slot]):
            return Look(FREE)
        weight = weights[scene.classes[slot]]
        return Look(colours[destination], str(destination), weight, shifted[slot], doomed[slot])

    width = round_up(max(sections.size[0] + 2 * _MARGIN, _LEAST_WIDTH))
    legend = _legend(instance, colours, weights, scene.marks is not None)
    legend_top = _TITLE + side_view.HEIGHT
    bays_top = legend_top + _draw_legend(Canvas(width, 1), legend, 0)
    canvas = Canvas(width, round_up(bays_top + sections.size[1] + _MARGIN))
    canvas.text(
        _MARGIN, 22, title, min(17, int(17 * (width - 2 * _MARGIN) / text_width(title, 17)) or 1)
    )
    side_view.SideView(instance, _MARGIN, _TITLE, width - 2 * _MARGIN).draw(canvas, scene, colours)
    _draw_legend(canvas, legend, legend_top)
    sections.draw(canvas, _MARGIN, bays_top, look)
    return canvas.pixels()


def _legend(instance: Instance, colours: list[Colour], weights: np.ndarray, marked: bool) -> Legend:
    ports = zip(colours[2:], legend_names(instance), strict=True)
    tonnes = zip(weights, instance.weights, strict=True)
    marks = Look(_PLAIN, shifted=True), Look(_PLAIN, doomed=True)
    others: list[tuple[Look | None, str]] = [(Look(FREE), "free cell")]
    others += [(None, "hatch cover")] * (instance.vessel.deck_row > 0)
    return [
        ("Destination", [(Look(colour), name) for colour, name in ports]),
        ("Weight", [(Look(_PLAIN, weight=part), f"{t:g} t") for part, t in tonnes if part]),
        ("", others + list(zip(marks, MARKS, strict=True)) * marked),
    ]


def _draw_legend(canvas: Canvas, legend: Legend, top: int) -> int:
    """Returns its height."""
    x, y = _MARGIN, top
    for heading, entries in legend:
        for index, (look, name) in enumerate(entries):
            lead = int(1.2 * text_width(heading, 12)) + 10 if index == 0 else 0
            length = _KEY + int(text_width(name, 12)) + 18
            if x + lead + length > canvas.width - _MARGIN:
                x, y = _MARGIN, y + _LEGEND_LINE
            if lead:
                canvas.text(x, y + _KEY / 2, heading, 12, bold=True)
            if look is None:
                canvas.box(x + lead, y + _KEY / 2 - 2, _KEY, 4, COVER)
            else:
                canvas.paste(tile(_KEY, look), x + lead, y)
            canvas.text(x + lead + _KEY + 4, y + _KEY / 2, name, 12)
            x += lead + length
    return y - top + _LEGEND_LINE + 6
