"""The key to a ship's picture."""

from clpp_env.pictures.canvas import Canvas, text_width
from clpp_env.pictures.scene import COVER, FREE, Look, tile
from clpp_env.pictures.style import destination_colours
from clpp_env.problem.instance import Instance

_KEY, _LINE, _LONGEST_NAME = 20, 26, 22
_PLAIN = 205, 205, 205
Entries = list[tuple[Look | None, str]]  # None stands for a hatch cover


def colours_of(instance: Instance) -> list[tuple[int, ...]]:
    """Indexed by the content of a slot."""
    return list(map(tuple, (255 * destination_colours(instance.ports)).astype(int).tolist()))


def bars_of(instance: Instance) -> list[float]:
    """The length of each weight class's bar."""
    return [
        tonnes / instance.weights[-1] * (len(instance.weights) > 1) for tonnes in instance.weights
    ]


def draw_legend(instance: Instance, width: int, nearest: int, is_marked: bool) -> Canvas:
    """From the destination `nearest` on. It keeps the height of the whole, as frames need."""
    whole = _draw(_entries(instance, 2, is_marked), width)
    legend = _draw(_entries(instance, nearest, is_marked), width)
    legend.height = whole.height
    return legend


def _entries(instance: Instance, nearest: int, is_marked: bool) -> dict[str, Entries]:
    names, colours = instance.port_names or [""] * instance.ports, colours_of(instance)
    short = [
        name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…" for name in names
    ]
    weights = zip(bars_of(instance), instance.weights, strict=True)
    others: Entries = [(Look(FREE), "free cell")]
    others += [(None, "hatch cover")] * (instance.vessel.deck_row > 0)
    if is_marked:
        others.append((Look(_PLAIN, shifted=True), "shifted at this port"))
        others.append((Look(_PLAIN, doomed=True), "to be shifted at the next"))
    return {
        "Destination": [
            (Look(colours[port]), f"{port} {short[port - 1]}".strip())
            for port in range(max(nearest, 2), instance.ports + 1)
        ],
        "Weight": [(Look(_PLAIN, weight=bar), f"{tonnes:g} t") for bar, tonnes in weights if bar],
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
