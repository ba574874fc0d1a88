"""Pictures of a whole plan: a sheet, an animation, pages or a web page."""

import io
import math
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from PIL import Image

from clpp_env.files.storage import PathLike, write_atomically
from clpp_env.pictures.canvas import Canvas
from clpp_env.pictures.legend import draw_legend
from clpp_env.pictures.page import fragment, page
from clpp_env.pictures.pointing import departure_facts, ship_facts
from clpp_env.pictures.scene import Ballast, Scene
from clpp_env.pictures.ship_plan import MARGIN, ShipPicture, draw_ship
from clpp_env.problem.errors import InputError
from clpp_env.problem.plan import Plan, condition_at, departures
from clpp_env.problem.review.findings import Review
from clpp_env.problem.text import counted

_KINDS = ".png", ".gif", ".html", ".svg", ".pdf"
_MAX_SHEET_PIXELS = 60_000_000
_EFFORT = 3  # of zlib's 9: the highest that uses its fast method
Report = Callable[[float, str], None]  # of progress: the share that is done, and a note


def write_picture(
    plan: Plan, path: PathLike, port: int | None = None, report: Report = lambda *_: None
) -> None:
    """Draw every departure, or that of one port, in the format that the file's name ends with."""
    kind = Path(path).suffix.lower()
    if kind not in _KINDS:
        raise InputError(
            f"{path}: a picture's name must end in one of {', '.join(_KINDS)}; "
            "clpp show writes a stow list to a .csv"
        )
    ports = departures(plan, port)
    is_sheet = kind in (".png", ".svg") and len(ports) > 1  # which has one legend for all
    review = Review(plan)
    frames, buffer = _frames(review, ports, not is_sheet, report), io.BytesIO()
    if kind == ".html":
        encoded, cells = {}, []
        with ThreadPoolExecutor(1) as pool:  # it compresses one picture while the next is drawn
            for departure, frame in zip(ports, frames, strict=True):
                encoded[departure] = pool.submit(_png, frame.image())
                cells.append(departure_facts(frame, plan.tracks.ships[departure + 1]))
        pictures = {departure: png.result() for departure, png in encoded.items()}
        facts = ship_facts(plan.instance, plan.tracks) | {"departures": cells}
        buffer.write(page(review, pictures, facts).encode())
    elif kind == ".gif":
        first, *others = map(Canvas.image, frames)
        first.save(buffer, "gif", save_all=True, append_images=others, duration=1200, loop=0)
    elif kind == ".png":
        buffer.write(_png(_sheet_image(plan, frames) if is_sheet else next(frames).image()))
    else:
        from matplotlib.backends.backend_pdf import PdfPages

        from clpp_env.pictures.vectors import as_figure

        if kind == ".svg":
            as_figure(_sheet(plan, list(frames)) if is_sheet else next(frames)).savefig(
                buffer, format="svg"
            )
        else:
            with PdfPages(buffer) as pages:
                for frame in frames:
                    pages.savefig(as_figure(frame))
    write_atomically(path, buffer.getvalue())


def notebook_view(plan: Plan) -> str:
    """Return HTML with a plan's costs, and a picture of its fullest departure."""
    port = int(np.count_nonzero(plan.layouts, axis=(1, 2, 3)).argmax())
    review = Review(plan)
    (frame,) = _frames(review, [port], True, lambda fraction, note: None)
    return fragment(review, port, _png(frame.image()))


def _frames(
    review: Review, ports: Sequence[int], with_legend: bool, report: Report
) -> Iterator[ShipPicture]:
    plan, tracks = review.plan, review.plan.tracks
    instance, staying = plan.instance, plan.staying
    for done, port in enumerate(ports):
        report(done / len(ports), instance.port_label(port))
        layout, is_last = plan.layouts[port], port + 1 == len(staying)
        leaving = f"Leaving {instance.port_label(port)}"
        facts = [
            f"{leaving}, and the final discharge" if is_last else leaving,
            plan.rule_label(port),
            counted(plan.port_moves[port], "move"),
            counted(plan.port_shifts[port], "shift"),
            f"delay {plan.port_delay[port]}" if "delay" in instance.variant.costs else "",
            *_against_limits(review, port),
        ]
        shifted_next = (
            np.zeros(layout.shape, bool) if is_last else (layout > port + 2) & ~staying[port + 1]
        )
        marks = tracks.shifted(port, staying[port]), shifted_next
        arrival = plan.layouts[port - 1] if port else instance.arrival
        lifted = (np.array([arrival, layout]) > 0) & ~staying[port]
        moves = lifted.sum(axis=(0, 2, 3))
        scene = Scene(layout, plan.classes[port], port + 2, moves, int(moves.sum()), marks)
        if instance.limits and instance.vessel.tanks:
            scene = scene._replace(ballast=_ballast(review, port))
        yield draw_ship(instance, scene, "  ·  ".join(filter(None, facts)), with_legend)


def _against_limits(review: Review, port: int) -> list[str]:
    """Return the facts on a departure's instability, and under limits on its cargo ashore."""
    plan, faults = review.plan, ", ".join(fault.kind for fault in review.plan.faults[port])
    if not plan.instance.limits:
        return [f"instability {plan.port_instability[port]:.2f}", faults and f"FAULT: {faults}"]
    if not plan.within_limits[port]:
        verdict = f"OUTSIDE LIMITS by {sum(condition_at(plan, port).overruns):,.2f} t"
        if not plan.instance.booked[port]:
            verdict += ", not charged since nothing is booked"
    elif faults:
        verdict = f"its real boxes are OUTSIDE LIMITS: {faults}"
    else:
        verdict = "within limits"
    return [f"{plan.port_ashore[port]} ashore", verdict]


def _ballast(review: Review, port: int) -> Ballast:
    water, empty = review.water[port], np.zeros(len(review.plan.instance.vessel.tanks))
    if review.plan.within_limits[port]:
        return Ballast(empty, "as modelled, she needs no water")
    return Ballast(empty if water is None else water, review.cure(port))


def _sheet(plan: Plan, frames: Sequence[Canvas]) -> Canvas:
    """The legend, and then all frames in reading order, in a near square."""
    width, height = frames[0].width, frames[0].height
    across = max(1, round(math.sqrt(len(frames) * height / width)))
    legend = draw_legend(plan.instance, across * width - 2 * MARGIN, 2, True)
    top = MARGIN + legend.height
    sheet = Canvas(across * width, top + math.ceil(len(frames) / across) * height)
    sheet.paste(legend, MARGIN, MARGIN)
    for index, frame in enumerate(frames):
        sheet.paste(frame, index % across * width, top + index // across * height)
    return sheet


def _sheet_image(plan: Plan, frames: Iterable[Canvas]) -> Image.Image:
    """Draw a sheet a frame at a time, since all of it at a canvas's fineness takes gigabytes."""
    images = list(map(Canvas.image, frames))
    sheet = _sheet(plan, [Canvas(*image.size) for image in images])
    shrink = math.ceil(math.sqrt(sheet.width * sheet.height / _MAX_SHEET_PIXELS))
    whole_sheet = Image.new("RGB", (sheet.width // shrink, sheet.height // shrink), "white")
    for shape, image in zip(sheet.shapes, [sheet.shapes[0].content.image(), *images], strict=True):
        ((x, y),) = shape.points
        whole_sheet.paste(image.reduce(shrink), (int(x // shrink), int(y // shrink)))
    return whole_sheet


def _png(image: Image.Image) -> bytes:
    """Encode an RGB image. Pillow would take three times as long, trying filters in vain."""
    rows = np.frombuffer(image.tobytes(), np.uint8).reshape(image.height, -1)
    unfiltered = np.pad(rows, ((0, 0), (1, 0)))  # each row starts with the number of its filter
    header = struct.pack(">IIBBBBB", *image.size, 8, 2, 0, 0, 0)  # 8 bits each of R, G and B
    chunks = b"IHDR" + header, b"IDAT" + zlib.compress(unfiltered.data, _EFFORT), b"IEND"
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(one) - 4) + one + struct.pack(">I", zlib.crc32(one)) for one in chunks
    )
