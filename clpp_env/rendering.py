"""The envs' render modes. Plotting is imported only when a picture is asked for."""

from typing import Any

import numpy as np

from clpp_env.problem.instance import Instance
from clpp_env.setting import RENDER_FPS

_WINDOW = "CLPP-v0"


def render(mode: str, layout: np.ndarray, port: int, instance: Instance) -> Any:
    """Show the ship on arrival at a 0-based port."""
    title = f"Arriving at {instance.port_label(port)} of {instance.ports}"
    if mode == "ansi":
        return _text(layout, title, instance.ports)
    from clpp_env.pictures.bay_plan import draw_ship

    if mode == "rgb_array":
        return draw_ship(instance, layout, title)
    if not _show_in_window(draw_ship(instance, layout, title)):
        print(_text(layout, title, instance.ports), end="")
    return None


def close_window() -> None:
    from matplotlib import pyplot

    pyplot.close(_WINDOW)


def _show_in_window(pixels: np.ndarray) -> bool:
    """Returns False where there is no screen."""
    from matplotlib import pyplot

    height, width, _ = pixels.shape
    figure = pyplot.figure(_WINDOW, clear=True)
    if figure.canvas.required_interactive_framework is None:
        return False
    figure.set_size_inches(width / figure.dpi, height / figure.dpi)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.imshow(pixels)
    axes.set_axis_off()
    pyplot.pause(1 / RENDER_FPS)
    return True


def _text(layout: np.ndarray, title: str, ports: int) -> str:
    width = len(str(ports))
    lines = [title]
    for number, bay in enumerate(layout, 1):
        lines.append(f"bay {number}")
        lines += [" ".join(f"{slot or '.':>{width}}" for slot in row) for row in bay[::-1].tolist()]
    return "\n".join(lines) + "\n"
