"""From boxes of any length and weight to the weight classes of a voyage without limits."""

import itertools
from typing import Any

from clpp_env.files.pairing import Boxes, if_it_adds, manifest_of, pair_up, tonnes_of
from clpp_env.files.real_boxes import voyage_under_limits
from clpp_env.problem.errors import InputError
from clpp_env.problem.instance import Instance
from clpp_env.problem.manifest import cargo_of
from clpp_env.problem.ships.vessel import Vessel
from clpp_env.problem.validation import MAX_CLASSES

_ROUNDING = 5  # tonnes; weights are rounded to a multiple of this if they are too many


def voyage_of_boxes(
    vessel: Vessel, boxes: Boxes, ports: int, under_limits: bool | None, **labels: Any
) -> tuple[Instance, list[str]]:
    """Return the voyage of a table's boxes, and a note on each change that was made to them.

    Without limits, boxes of no known weight make one class.
    """
    if under_limits is None:
        under_limits = _calls_for_limits(vessel, boxes)
    if under_limits:
        if any(not box.tonnes for trip in boxes.values() for box in +trip):
            raise InputError(
                "a voyage under limits needs each container's weight: give a list with a column of "
                "weights, and name it by --weight-column if need be"
            )
        return voyage_under_limits(vessel, ports, boxes, **labels)

    cells = {trip: pair_up(own) for trip, own in boxes.items()}
    exact = {tonnes_of(one) or 1.0 for filled in cells.values() for one in filled} or {1.0}
    step, rounded = _rounded_to_fit(exact)
    weights = sorted(set(rounded.values()))
    manifest = manifest_of(cells, lambda one: weights.index(rounded[tonnes_of(one) or 1.0]))
    notes = []
    if pairs := sum(load.cells for load in manifest if len(load.boxes) == 2):
        notes.append(f"{2 * pairs:,} 20-foot boxes were paired, two to a cell")
    if step:
        notes.append(f"its {len(exact)} distinct weights were rounded to the nearest {step} t")
    cargo = cargo_of(manifest, len(weights), ports)
    labels["manifest"] = if_it_adds(manifest)
    return Instance.on_vessel(vessel, cargo, weights, **labels), notes


def _calls_for_limits(vessel: Vessel, boxes: Boxes) -> bool:
    """Return whether these are real boxes, which someone means to stow on this ship."""
    listed = [box for trip in boxes.values() for box in +trip]
    has_reefers = any(box.is_reefer for box in listed)
    if vessel.limits is None:
        return False
    if all(box.tonnes for box in listed):
        return has_reefers or any(box.number for box in listed)
    if has_reefers:
        raise InputError(
            "live reefers get their plugs only under the ship's limits, which need each box's "
            "weight: add a column of weights, or --no-limits to plan without plugs"
        )
    return False


def _rounded_to_fit(exact: set[float]) -> tuple[int, dict[float, float]]:
    """Return the step of the rounding, which is 0 if none is needed, and each weight's result."""
    steps = itertools.count(_ROUNDING, _ROUNDING)
    step, rounded = 0, {tonnes: tonnes for tonnes in exact}
    while len(set(rounded.values())) > MAX_CLASSES:
        step = next(steps)
        rounded = {tonnes: step * max(1.0, (tonnes + step / 2) // step) for tonnes in exact}
    return step, rounded
