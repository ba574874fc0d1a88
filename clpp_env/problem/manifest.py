"""The real boxes behind a voyage's cargo, which the envs and the solvers only count."""

import reprlib
from typing import Any, NamedTuple

import numpy as np

from clpp_env.problem.errors import InputError
from clpp_env.problem.validation import MAX_SLOTS, MAX_TONNES, real, whole
from clpp_env.problem.values import check_text, is_list

LENGTHS = 0, 20, 40, 45


class Box(NamedTuple):
    """One box, as a file gave it. A length or a weight of 0 is not known."""

    feet: int = 0
    tonnes: float = 0.0
    is_high: bool = False
    is_reefer: bool = False
    number: str = ""


class Load(NamedTuple):
    """What fills one cell: a box, or two 20-foot ones. Ports and classes count from 0."""

    origin: int
    destination: int
    weight_class: int
    boxes: tuple[Box, ...]
    cells: int = 1  # how many are filled alike


Manifest = tuple[Load, ...]


def check_manifest(manifest: Any, cargo: np.ndarray) -> Manifest:
    """Return a manifest in its plain form, if it is empty or lists exactly this cargo."""
    if not is_list(manifest) or not all(isinstance(x, Load) for x in manifest):
        raise InputError(f"a manifest must be a list of loads, not {reprlib.repr(manifest)}")
    checked = tuple(_check_load(load, *cargo.shape[:2]) for load in manifest)
    if checked and not lists(checked, cargo):
        raise InputError("the manifest lists other boxes than the voyage's cargo counts")
    return checked


def cargo_of(manifest: Manifest, classes: int, ports: int) -> np.ndarray:
    """Count a manifest's cells by class, origin and destination."""
    cargo = np.zeros((classes, ports, ports), np.int64)
    for load in manifest:
        cargo[load.weight_class, load.origin, load.destination] += load.cells
    return cargo


def lists(manifest: Manifest, cargo: np.ndarray) -> bool:
    """Return whether a manifest lists exactly this cargo."""
    classes, ports, _ = cargo.shape
    if not manifest or any(x.weight_class >= classes or x.destination >= ports for x in manifest):
        return False
    return np.array_equal(cargo_of(manifest, classes, ports), cargo)


def _check_load(load: Load, classes: int, ports: int) -> Load:
    boxes = tuple(map(_check_box, load.boxes))
    if len(boxes) != 1 and [box.feet for box in boxes] != [20, 20]:
        raise InputError("a cell of the manifest must hold one box, or two 20-foot ones")
    return Load(
        whole("a load's origin", load.origin, 0, ports - 1),
        whole("a load's destination", load.destination, 0, ports - 1),
        whole("a load's class", load.weight_class, 0, classes - 1),
        boxes,
        whole("a load's cells", load.cells, 1, 20 * MAX_SLOTS),
    )


def _check_box(box: Any) -> Box:
    if not isinstance(box, Box) or box.feet not in LENGTHS:
        raise InputError(f"a box is 20, 40 or 45 feet long, unlike {reprlib.repr(box)}")
    if not isinstance(box.is_high, bool) or not isinstance(box.is_reefer, bool):
        raise InputError("a box's is_high and is_reefer must be true or false")
    return box._replace(
        feet=int(box.feet),
        tonnes=real("a box's tonnes", box.tonnes, 0, MAX_TONNES),
        number=check_text("a container number", box.number),
    )
