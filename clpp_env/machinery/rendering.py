"""The render modes, and a plan in a notebook. Plotting is imported only when it is needed."""

import importlib
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from clpp_env.machinery.voyage import Voyage
from clpp_env.problem.errors import InputError
from clpp_env.problem.instance import Instance
from clpp_env.problem.plan import Plan
from clpp_env.problem.text import printable

RENDER_MODES = ["ansi", "rgb_array", "human"]
RENDER_FPS = 1
_WINDOW = "CLPP"
_pictures_in_cells: set[str] = set()


def check_render_mode(mode: str | None) -> str | None:
    if mode is not None and mode not in RENDER_MODES:
        raise InputError(f"render_mode must be one of {', '.join(RENDER_MODES)}, not {mode!r}")
    return mode


def render(mode: str, voyage: Voyage, port: int, layout: np.ndarray) -> Any:
    """Show CLPP-v0's ship on arrival at a 0-based port."""
    instance, port, layout = voyage.instance, port - voyage.first_port, voyage.own_numbers(layout)
    title = f"Arriving at {instance.port_label(port)} of {instance.ports}"
    no_moves = np.zeros(instance.bays, int)
    return _show(mode, instance, title, layout, np.zeros_like(layout), port + 1, no_moves, 0)


def render_call(mode: str, voyage: Voyage, port: int, seen: Mapping[str, np.ndarray]) -> Any:
    """Show an observation of the slot game: the ship part-way through a call."""
    instance, port = voyage.instance, port - voyage.first_port
    layout, waiting = voyage.own_numbers(seen["B"]), seen["quay"].sum(axis=0)[voyage.first_port :]
    title = f"At {instance.port_label(port)} of {instance.ports}: {waiting.sum()} on the quay"
    if waiting.any():
        first = int(waiting.nonzero()[0][-1])
        title += f", the next {waiting[first]} for {instance.port_label(first)}"
    if instance.limits:
        title += f"; {seen['left_ashore'].item()} left ashore"
    moves = seen["bay_moves"], int(seen["bay_moves"].sum() + waiting.sum())
    return _show(mode, instance, title, layout, seen["classes"], port + 2, *moves)


def plan_as_html(plan: Plan) -> str:
    """Return a plan as a notebook shows it."""
    from clpp_env.pictures.voyage import notebook_view

    return notebook_view(plan)


def _show(mode: str, instance: Instance, title: str, layout: np.ndarray, *scene: Any) -> Any:
    """Render in any mode. `scene` has the fields of a `Scene` that follow its layout."""
    if mode == "ansi":
        return _text(instance, layout, title)
    from clpp_env.pictures.scene import Scene
    from clpp_env.pictures.ship_plan import draw_ship

    pixels = draw_ship(instance, Scene(layout, *scene), title).pixels()
    if mode == "rgb_array":
        return pixels
    if not _show_in_notebook(pixels) and not _show_in_window(pixels):
        print(printable(_text(instance, layout, title)), end="")
    return None


def close_window() -> None:
    from matplotlib import pyplot

    pyplot.close(_WINDOW)


def _show_in_notebook(pixels: np.ndarray) -> bool:
    """Show a picture under the running cell, and return whether this is a notebook at all."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if not hasattr(shell, "kernel"):
        return False
    from PIL import Image

    display = importlib.import_module("IPython.display").display
    # Each cell has one picture, which its later steps replace.
    name = f"{_WINDOW}-{id(shell)}-{getattr(shell, 'execution_count', 0)}"
    display(Image.fromarray(pixels), display_id=name, update=name in _pictures_in_cells)
    _pictures_in_cells.add(name)
    return True


def _show_in_window(pixels: np.ndarray) -> bool:
    """Show a picture in a window, and return whether there was a screen for one."""
    from matplotlib import pyplot

    height, width, _ = pixels.shape
    figure = pyplot.figure(_WINDOW, clear=True)
    if figure.canvas.required_interactive_framework is None:
        close_window()  # or the user's next `show` would bring up an empty figure
        return False
    figure.set_size_inches(width / figure.dpi, height / figure.dpi)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.imshow(pixels)
    axes.set_axis_off()
    pyplot.pause(1 / RENDER_FPS)
    return True


def _text(instance: Instance, layout: np.ndarray, title: str) -> str:
    """Write each bay from the top row down, with dots for free cells and = for hatch covers."""
    vessel, width, lines = instance.vessel, len(str(instance.ports)), [title]
    signs = np.where(layout > 0, layout.astype(str), np.where(vessel.cells, ".", ""))
    for bay in np.flatnonzero(vessel.cells.any(axis=(1, 2))):
        rows = signs[bay].tolist()
        if vessel.deck_row:
            covers = ["=" * width if one else "" for one in vessel.hatches[bay]]
            rows.insert(vessel.deck_row, covers)
        drawn = (" ".join(sign.rjust(width) for sign in row).rstrip() for row in rows[::-1])
        lines += [f"bay {bay + 1}", *filter(None, drawn)]
    return "\n".join(lines) + "\n"
