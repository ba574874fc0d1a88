"""What the web page needs to say what is in the cell that a reader points at."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from clpp_env.pictures.ship_plan import ShipPicture
from clpp_env.problem.instance import Instance, port_words
from clpp_env.problem.manifest import Box, Load
from clpp_env.problem.positions import Numbering, bay_offsets, forty_foot_bay
from clpp_env.problem.tracking import ABOARD, Tracks

SMALLEST_CELL = 3  # pixels; nobody can point at a smaller one
NO_CELL = -2  # outside the hull


def ship_facts(instance: Instance, tracks: Tracks) -> dict[str, Any]:
    """Return what holds at every departure: the trade's numbers, and each load in words."""
    numbering = Numbering(instance.vessel)
    return {
        "bays": [forty_foot_bay(bay) for bay in range(instance.bays)],
        "rows": numbering.rows,
        "tiers": numbering.tiers,
        "loads": [_describe_load(instance, load) for load in tracks.loads],
    }


def departure_facts(picture: ShipPicture, ship: np.ndarray) -> Mapping[str, Any]:
    """Return where a picture has each strip of cells, and the load in each of them."""
    sections = picture.sections
    loads = np.where(sections.vessel.cells, ship, NO_CELL)
    strips = [
        {
            "bay": bay,
            "first": first,
            "left": left,
            "tops": tops,
            "loads": loads[bay, :, first : first + sections.columns].tolist(),
        }
        for bay, first, left, tops in sections.places(*picture.corner)
        if sections.cell >= SMALLEST_CELL
    ]
    return {"cell": sections.cell, "strips": strips}


def _describe_load(instance: Instance, load: Load) -> dict[str, Any]:
    names = port_words(instance)
    origin = "aboard at the start" if load.origin == ABOARD else names[load.origin]
    boxes = zip(map(_describe_box, load.boxes), bay_offsets(load.boxes), strict=True)
    return {"trip": f"{origin} → {names[load.destination]}", "boxes": list(boxes)}


def _describe_box(box: Box) -> str:
    kind = [f"{box.feet} ft" if box.feet else ""]
    if box.is_high:
        kind.append("high cube")
    if box.is_reefer:
        kind.append("reefer")
    weight = f"{round(box.tonnes, 3):g} t" if box.tonnes else ""
    return ", ".join(filter(None, [box.number, " ".join(kind), weight])) or "a container"
