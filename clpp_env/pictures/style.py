"""Colours and helpers that all pictures share."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_rgba_array

from clpp_env.files.storage import PathLike, write_atomically
from clpp_env.pictures.fonts import lettering

# Paul Tol's "muted" scheme, which readers with any common colour blindness can tell apart.
COLOURS = (
    *("#332288", "#CC6677", "#DDCC77", "#117733", "#88CCEE"),
    *("#882255", "#44AA99", "#999933", "#AA4499"),
)
EMPTY = "#F2F2F2"


def destination_colours(ports: int) -> np.ndarray:
    """(ports + 1, 3) RGB, indexed by the content of a slot.

    No scheme keeps more than about nine hues apart. Longer voyages use viridis, which darkens with
    each later port under any colour vision.
    """
    if ports - 1 <= len(COLOURS):
        destinations = to_rgba_array(COLOURS[: ports - 1])
    else:
        destinations = colormaps["viridis_r"](np.linspace(0, 1, ports - 1))
    return np.vstack([to_rgba_array([EMPTY, EMPTY]), destinations])[:, :3]


def is_dark(colours: np.ndarray) -> np.ndarray:
    return colours @ [0.299, 0.587, 0.114] < 0.5


def plain(text: str) -> str:
    """Users' text, which matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")


def write_figure(figure: Any, path: PathLike) -> None:
    from matplotlib.font_manager import FontProperties  # slow, and a ship's picture needs neither
    from matplotlib.text import Text

    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            words, font = lettering(text.get_text())
            text.set(
                text=words, fontproperties=FontProperties(fname=font, size=text.get_fontsize())
            )
    buffer = io.BytesIO()
    figure.savefig(buffer, format=Path(path).suffix[1:], dpi=120)
    write_atomically(path, buffer.getvalue())


def round_up(length: float) -> int:
    return int(-(-length // 16) * 16)  # video encoders want multiples of 16
