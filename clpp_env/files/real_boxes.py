"""From boxes with their real sizes and kinds to the cargo types of a voyage under limits."""

import dataclasses
import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from clpp_env.files.numbered_lines import Line
from clpp_env.files.pairing import (
    Boxes,
    Partner,
    if_it_adds,
    manifest_of,
    nearest_in_weight,
    pair_up,
    tonnes_of,
)
from clpp_env.problem.cargo_types import (
    FORTY,
    HIGH_CUBE_HEIGHT,
    LONE_TWENTY,
    PAIR,
    STANDARD_HEIGHT,
    CargoType,
)
from clpp_env.problem.errors import InputError
from clpp_env.problem.instance import Instance
from clpp_env.problem.manifest import Box, cargo_of
from clpp_env.problem.ships.vessel import Vessel
from clpp_env.problem.validation import MAX_TONNES, MAX_TYPES

Slot = tuple[int, int, int]
# The public benchmarks' codes: dry, reefer, high cube, and high-cube reefer.
_KINDS = {"DC": (False, False), "RC": (False, True), "HC": (True, False), "HR": (True, True)}
# The tonnes to whose multiples weights may be rounded, from the finest.
_STEPS = 0.01, 0.02, 0.05, *(tenths / 10 for tenths in range(1, 10)), *range(1, MAX_TONNES + 1)


def read_box(line: Line, first: int, needs_kind: bool = True) -> Box:
    """Read a public benchmark's container type: the words for its length, tonnes and kind."""
    feet, tonnes = line.real(first, "the length"), line.real(first + 1, "the weight")
    if feet not in (20, 40, 45) or not 0 < tonnes <= MAX_TONNES / 2 or len(line.words) != first + 3:
        raise line.error(
            "a container type is a length of 20, 40 or 45 feet, its tonnes and its kind"
        )
    if not needs_kind:
        return Box(int(feet), tonnes)
    kind = line.words[-1].upper()
    if kind not in _KINDS:
        raise line.error(f"the kind {kind!r} is none of {', '.join(_KINDS)}")
    return Box(int(feet), tonnes, *_KINDS[kind])


def in_one_cell(*boxes: Box) -> CargoType:
    """Return the type of one box, or of two 20-foot ones."""
    twenties = PAIR if len(boxes) == 2 else LONE_TWENTY if boxes[0].feet == 20 else FORTY
    return CargoType(
        tonnes_of(boxes),
        twenties,
        HIGH_CUBE_HEIGHT if any(box.is_high for box in boxes) else STANDARD_HEIGHT,
        sum(box.is_reefer for box in boxes),
    )


def voyage_under_limits(
    vessel: Vessel,
    ports: int,
    trips: Boxes,
    aboard: Mapping[Slot, tuple[int, CargoType]] | None = None,
    partner_of_reefer: Partner = nearest_in_weight,
    **labels: Any,
) -> tuple[Instance, list[str]]:
    """Return a voyage, and a note on each change that was made to its boxes.

    Args:
        trips: The boxes by origin and destination, counted from 0.
        aboard: The cargo at the start, with its destination counted from 1.
    """
    aboard = aboard or {}
    cells = {trip: pair_up(boxes, partner_of_reefer) for trip, boxes in trips.items()}
    type_of = {one: in_one_cell(*one) for filled in cells.values() for one in filled}
    exact = {*type_of.values(), *(kind for _, kind in aboard.values())} or {CargoType(1.0)}
    step, rounded = _rounded_to_fit(exact)
    types = sorted(set(rounded.values()), key=lambda one: one.order)
    class_of = {kind: types.index(rounded[kind]) for kind in exact}

    manifest = manifest_of(cells, lambda one: class_of[type_of[one]])
    cargo = cargo_of(manifest, len(types), ports)
    arrival, classes = np.zeros((2, *vessel.shape), np.int8)
    for slot, (destination, kind) in aboard.items():
        arrival[slot], classes[slot] = destination, class_of[kind]

    pairs, lone = (
        sum(load.cells for load in manifest if types[load.weight_class].twenties == twenties)
        for twenties in (PAIR, LONE_TWENTY)
    )
    notes = []
    if pairs or lone:
        notes.append(
            f"{2 * pairs:,} 20-foot boxes were paired, two to a cell, and {lone:,} are lone"
        )
    if step:
        notes.append(
            f"its {len(exact)} cargo types are more than {MAX_TYPES}, so weights were rounded up "
            f"to multiples of {step:g} t"
        )
    labels["manifest"] = if_it_adds(manifest)
    return Instance.under_limits(vessel, cargo, types, 1, arrival, classes, **labels), notes


def paired_with_the_heaviest(voyage: Instance) -> Instance:
    """Return a voyage as releases before 1.0 read its list, to open the plans that they stored.

    There each 20-foot reefer took the heaviest dry box.
    """
    trips: Boxes = defaultdict(Counter)
    for load in voyage.manifest:
        for box in load.boxes:
            trips[load.origin, load.destination][box] += load.cells
    aboard = {
        (bay, row, column): (
            voyage.arrival[bay, row, column],
            voyage.types[voyage.arrival_classes[bay, row, column]],
        )
        for bay, row, column in np.argwhere(voyage.arrival).tolist()
    }
    earlier, _ = voyage_under_limits(voyage.vessel, voyage.ports, trips, aboard, lambda *_: 0)
    return earlier.replace(cranes=voyage.cranes, name=voyage.name, port_names=voyage.port_names)


def _rounded_to_fit(types: set[CargoType]) -> tuple[float, dict[CargoType, CargoType]]:
    """Round weights up, as finely as leaves few enough types.

    Returns the step, which is 0 if they fit as they are, and what each type has become.
    """
    if len(types) <= MAX_TYPES:
        return 0, {kind: kind for kind in types}
    for step in _STEPS:
        # Counted as tuples, since making a CargoType checks all its fields.
        distinct = {(_round_up(x.weight, step), x.twenties, x.height, x.reefers) for x in types}
        if len(distinct) <= MAX_TYPES:
            return step, {
                x: dataclasses.replace(x, weight=_round_up(x.weight, step)) for x in types
            }
    raise InputError(f"the cargo has more than {MAX_TYPES} types, whatever its weights")


def _round_up(tonnes: float, step: float) -> float:
    multiple = math.ceil(tonnes / step - 1e-9)  # an exact multiple stays as it is
    return min(round(multiple * step, 6), MAX_TONNES)
