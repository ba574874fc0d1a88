"""The key to a ship's picture."""

from clpp_env.pictures.canvas import Canvas, text_width
from clpp_env.pictures.scene import COVER, FREE, Look, tile
from clpp_env.pictures.style import destination_colours
from clpp_env.problem.instance import Instance

_KEY, _LINE, _LONGEST_NAME = 20, 26, 22
_PLAIN = 205, 205, 205
Entries = list[tuple[Look | None, str]]  # None stands for a hatch cover
_TYPES: Entries = [
    (Look(_PLAIN, twenties=2), "pair of 20s"),
    (Look(_PLAIN, twenties=1), "lone 20"),
    (Look(_PLAIN, is_high=True), "high cube"),
    (Look(_PLAIN, is_reefer=True), "reefer"),
    (Look(FREE, has_plug=True), "unused plug"),
]


def colours_of(instance: Instance) -> list[tuple[int, ...]]:
    """Return the colours, indexed by a slot's destination."""
    return list(map(tuple, (255 * destination_colours(instance.ports)).astype(int).tolist()))


def bars_of(instance: Instance) -> list[float]:
    """Return the length of each class's bar, as a share of the longest. One class has none."""
    if len(instance.weights) == 1:
        return [0.0]
    return [tonnes / max(instance.weights) for tonnes in instance.weights]


def draw_legend(instance: Instance, width: int, nearest: int, is_marked: bool) -> Canvas:
    """Draw the key, with the destinations from `nearest` on.

    It is as high as the key with all of them, so that the frames of an animation are alike.
    """
    whole = _draw(_entries(instance, 2, is_marked), width)
    legend = _draw(_entries(instance, nearest, is_marked), width)
    legend.height = whole.height
    return legend


def _entries(instance: Instance, nearest: int, is_marked: bool) -> dict[str, Entries]:
    names, colours = instance.port_names or [""] * instance.ports, colours_of(instance)
    short = [
        name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…" for name in names
    ]
    weights = sorted(set(zip(bars_of(instance), instance.weights, strict=True)))
    if instance.types:  # there are too many to list, so a few give the scale
        weights = sorted({weights[0], weights[len(weights) // 2], weights[-1]})
    others: Entries = [(Look(FREE), "free cell")]
    if instance.vessel.deck_row:
        others.append((None, "hatch cover"))
    if is_marked:
        others.append((Look(_PLAIN, shifted=True), "shifted at this port"))
        others.append((Look(_PLAIN, shifted_next=True), "to be shifted at the next"))
    return {
        "Destination": [
            (Look(colours[port]), f"{port} {short[port - 1]}".strip())
            for port in range(max(nearest, 2), instance.ports + 1)
        ],
        "Weight": [(Look(_PLAIN, weight=bar), f"{tonnes:g} t") for bar, tonnes in weights if bar],
        "Type": _TYPES if instance.types else [],
        "": others,
    }


def _draw(legend: dict[str, Entries], width: int) -> Canvas:
    canvas, x, y = Canvas(width, 0), 0, 0
    for heading, entries in legend.items():
        for index, (look, name) in enumerate(entries):
            lead = int(1.2 * text_width(heading, 12)) + 10 if index == 0 and heading else 0
            length = _KEY + int(text_width(name, 12)) + 18
            if x + lead + length > width:
                x, y = 0, y + _LINE
            if lead:
                canvas.text(x, y + _KEY / 2, heading, 12, bold=True)
            if look is None:
                canvas.box(x + lead, y + _KEY / 2 - 2, _KEY, 4, COVER)
            else:
                canvas.paste(tile(_KEY, look), x + lead, y)
            canvas.text(x + lead + _KEY + 4, y + _KEY / 2, name, 12)
            x += lead + length
    canvas.height = y + _LINE + 6
    return canvas
