"""One picture of a ship: its balance, a legend, and each bay's cross-section."""

import numpy as np

from clpp_env.pictures import margins, side_view, tanks
from clpp_env.pictures.canvas import FAINT, INK, Canvas, text_width
from clpp_env.pictures.cross_sections import Sections
from clpp_env.pictures.legend import bars_of, colours_of, draw_legend
from clpp_env.pictures.scene import FREE, Look, Scene
from clpp_env.pictures.style import round_up
from clpp_env.problem.checker import off_centre
from clpp_env.problem.condition import Condition
from clpp_env.problem.instance import Instance
from clpp_env.problem.stack_rules import Stacks

MARGIN = 16
_TITLE, _BALANCE, _LEAST_WIDTH = 48, 78, 900
_LEAST_WIDTH_UNDER_LIMITS = 1100


class ShipPicture(Canvas):
    """A canvas that knows where its cross-sections are."""

    def __init__(self, width: int, sections: Sections, sections_top: int) -> None:
        super().__init__(width, round_up(sections_top + sections.size[1] + MARGIN))
        self.sections, self.corner = sections, (MARGIN, sections_top)


def draw_ship(
    instance: Instance, scene: Scene, title: str, with_legend: bool = True
) -> ShipPicture:
    """Draw the ship. All departures of one plan give pictures of the same size."""
    sections = Sections.fitting(instance.vessel, has_gauges=instance.limits is not None)
    colours = colours_of(instance)
    bars = bars_of(instance)
    marks = scene.marks or np.zeros((2, *instance.shape), bool)
    plugs = instance.limits.plugs > 0 if instance.limits else np.zeros(instance.shape, bool)
    contents = np.stack([scene.layout, scene.classes, *marks, plugs], axis=-1)

    def look(destination: int, own_class: int, shifted: bool, next_too: bool, plug: bool) -> Look:
        if not destination:
            return Look(FREE, has_plug=plug)
        plain = Look(colours[destination], str(destination), bars[own_class], shifted, next_too)
        if not instance.types:
            return plain
        kind = instance.types[own_class]
        return plain._replace(
            twenties=kind.twenties, is_high=kind.is_high, is_reefer=kind.reefers > 0, has_plug=plug
        )

    least_width = _LEAST_WIDTH_UNDER_LIMITS if instance.limits else _LEAST_WIDTH
    width = round_up(max(sections.size[0] + 2 * MARGIN, least_width))
    inside = width - 2 * MARGIN
    has_side_view = "delay" in instance.variant.costs  # which that view explains
    top = _TITLE + (side_view.HEIGHT if has_side_view else _BALANCE)
    margins_top = top
    if instance.limits:
        top += margins.HEIGHT
    if scene.ballast:
        top += tanks.HEIGHT
    legend = draw_legend(instance, inside, scene.nearest, scene.marks is not None)
    canvas = ShipPicture(width, sections, top + legend.height * with_legend)
    canvas.text(MARGIN, 22, title, min(17, int(17 * inside / text_width(title, 17)) or 1))
    if has_side_view:
        side_view.SideView(instance, MARGIN, _TITLE, inside).draw(canvas, scene, colours)
    else:
        _draw_balance(canvas, instance, scene)
    loads = None
    if instance.limits:
        condition = Condition(instance, scene.layout, scene.classes)
        margins.draw_margins(canvas, condition, MARGIN, margins_top, inside)
        loads = Stacks(instance.vessel, instance.types, scene.layout, scene.classes).weight_shares()
    if scene.ballast:
        tanks.draw_tanks(canvas, instance.vessel, scene.ballast, MARGIN, top - tanks.HEIGHT, inside)
    if with_legend:
        canvas.paste(legend, MARGIN, top)
    sections.draw(canvas, canvas.corner, contents, look, loads)
    return canvas


def _draw_balance(canvas: Canvas, instance: Instance, scene: Scene) -> None:
    """Mark the centre of mass in two outlines of the box, from astern and from above."""
    offset = off_centre(instance, scene.layout, scene.classes)
    wide, high = 140, 48
    top = _TITLE + 14
    bay, row, column = 0.5 + offset / instance.shape
    for left, title, down in (MARGIN, "from astern", 1 - row), (MARGIN + 160, "from above", bay):
        canvas.text(left, top - 9, title, 11, FAINT)
        corners = [(left + wide * x, top + high * y) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
        canvas.polygon(corners, "white", FAINT)
        canvas.dot(left + wide / 2, top + high / 2, 7, "white", INK)
        canvas.dot(left + wide * column, top + high * down, 4.5, INK, "white")
    along, up, across = offset
    off = f"{along:+z.2f} bays, {up:+z.2f} rows and {across:+z.2f} columns"
    note = f"● the centre of mass, which is {off} from ○ the centre"
    canvas.text(MARGIN + 320, top + high / 2, note, 11, FAINT)
