"""Pictures of a whole plan: a PNG, a GIF or an HTML page."""

import io
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from PIL import Image

from clpp_env.files.storage import PathLike, write_atomically
from clpp_env.pictures.bay_plan import draw_ship
from clpp_env.pictures.page import page
from clpp_env.pictures.scene import Scene
from clpp_env.pictures.style import MARKS
from clpp_env.pictures.ship_plan import draw_vessel
from clpp_env.problem.errors import InputError
from clpp_env.problem.limits import whole
from clpp_env.problem.plan import Plan

_MAX_SHEET_PIXELS = 60_000_000


def write_picture(plan: Plan, path: PathLike, port: int | None = None) -> None:
    """Draw every departure, or that of one port, in the format that the file's name ends with."""
    kind, legs = Path(path).suffix.lower(), plan.instance.ports - 1
    if kind not in (".png", ".gif", ".html"):
        raise InputError(f"{path}: a picture's name must end in .png, .gif or .html")
    ports = range(legs) if port is None else [whole("the port of departure", port, 1, legs) - 1]
    frames = list(_frames(plan, ports))
    if kind == ".html":
        pictures = [_encode(frame, "png") for frame in frames]
        write_atomically(path, page(plan, dict(zip(ports, pictures, strict=True))))
    elif kind == ".gif":
        animation = {"save_all": True, "append_images": frames[1:], "duration": 1200, "loop": 0}
        write_atomically(path, _encode(frames[0], "gif", **animation))
    else:
        write_atomically(path, _encode(_sheet(frames), "png"))


def _frames(plan: Plan, ports: Sequence[int]) -> Iterator[Image.Image]:
    instance, staying = plan.instance, plan.staying
    for port in ports:
        layout, is_last = plan.layouts[port], port + 1 == len(staying)
        facts = [
            f"Leaving {instance.port_label(port)}",
            plan.rule_label(port),
            f"{plan.port_moves[port]} moves",
            f"{plan.port_shifts[port]} shifts",
            "" if instance.is_paper else f"delay {plan.port_delay[port]}",
            f"instability {plan.port_instability[port]:.2f}",
        ]
        title = "  ·  ".join(filter(None, facts))
        doomed = (
            np.zeros(layout.shape, bool) if is_last else (layout > port + 2) & ~staying[port + 1]
        )
        marks = _restowed(plan, port, staying[port]), doomed
        if instance.is_paper:
            pixels = draw_ship(instance, layout, title, dict(zip(MARKS, marks, strict=True)))
        else:
            lifted = (plan.layouts[max(port - 1, 0) : port + 1] > 0) & ~staying[port]
            moves = lifted.sum(axis=(0, 2, 3))
            scene = Scene(layout, plan.classes[port], moves, int(moves.sum()), marks)
            pixels = draw_vessel(instance, scene, title + "  (with the final discharge)" * is_last)
        yield Image.fromarray(pixels)


def _restowed(plan: Plan, port: int, staying: np.ndarray) -> np.ndarray:
    """Containers of one port and weight are alike, so the first loaded stand for those shifted."""
    loaded = np.where(staying, 0, plan.layouts[port])
    restowed = np.zeros(loaded.shape, bool)
    for (weight_class, index), booked in np.ndenumerate(plan.instance.cargo[:, port]):
        slots = np.flatnonzero((loaded == index + 1) & (plan.classes[port] == weight_class))
        restowed.flat[slots[: len(slots) - booked]] = True
    return restowed


def _sheet(frames: list[Image.Image]) -> Image.Image:
    """All frames in reading order, in a near square."""
    width, height = frames[0].size
    shrink = math.ceil(math.sqrt(len(frames) * width * height / _MAX_SHEET_PIXELS))
    frames = [frame.reduce(shrink) for frame in frames]
    width, height = frames[0].size
    across = max(1, round(math.sqrt(len(frames) * height / width)))
    sheet = Image.new("RGB", (across * width, math.ceil(len(frames) / across) * height), "white")
    for index, frame in enumerate(frames):
        sheet.paste(frame, (index % across * width, index // across * height))
    return sheet


def _encode(image: Image.Image, kind: str, **options: object) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, kind, **options)
    return buffer.getvalue()
