"""A manifest in an instance's JSON. Ports count from 1 there, as they do in layouts."""

from typing import Any

from clpp_env.problem.errors import InputError
from clpp_env.problem.manifest import Box, Load, Manifest
from clpp_env.problem.validation import MAX_PORTS, whole

_NEEDED = {"origin", "destination", "class", "boxes"}


def to_list(manifest: Manifest) -> list[dict[str, Any]]:
    """Return the manifest as plain values. Those that are not known, or are false, are left out."""
    return [
        {
            "origin": load.origin + 1,
            "destination": load.destination + 1,
            "class": load.weight_class,
            "boxes": [{k: v for k, v in box._asdict().items() if v} for box in load.boxes],
        }
        | ({"cells": load.cells} if load.cells > 1 else {})
        for load in manifest
    ]


def from_list(content: Any) -> Manifest:
    """Read a manifest's structure. The instance checks its values."""
    if not isinstance(content, list):
        raise InputError('"manifest" must be a list of objects')
    return tuple(map(_load, content))


def _load(entry: Any) -> Load:
    if not isinstance(entry, dict) or entry.keys() - {"cells"} != _NEEDED:
        raise InputError(
            "an entry of the manifest has origin, destination, class, boxes and perhaps cells"
        )
    boxes = entry["boxes"]
    if not isinstance(boxes, list) or not all(
        isinstance(box, dict) and box.keys() <= set(Box._fields) for box in boxes
    ):
        raise InputError(f'"boxes" must be a list of objects with any of {", ".join(Box._fields)}')
    return Load(
        whole("a load's origin", entry["origin"], 1, MAX_PORTS) - 1,
        whole("a load's destination", entry["destination"], 1, MAX_PORTS) - 1,
        entry["class"],
        tuple(Box(**box) for box in boxes),
        entry.get("cells", 1),
    )
