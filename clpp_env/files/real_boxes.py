"""From boxes with their real sizes and kinds to the cargo types of a voyage under limits."""

import dataclasses
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from clpp_env.files.numbered_lines import Line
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
from clpp_env.problem.validation import MAX_TONNES, MAX_TYPES
from clpp_env.problem.vessel import Vessel

Slot = tuple[int, int, int]
# The public benchmarks' codes: dry, reefer, high cube, and high-cube reefer.
_KINDS = {"DC": (False, False), "RC": (False, True), "HC": (True, False), "HR": (True, True)}


class Box(NamedTuple):
    feet: int
    tonnes: float
    is_high: bool = False
    is_reefer: bool = False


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
        round(sum(box.tonnes for box in boxes), 6),
        twenties,
        HIGH_CUBE_HEIGHT if any(box.is_high for box in boxes) else STANDARD_HEIGHT,
        sum(box.is_reefer for box in boxes),
    )


def fill_cells(boxes: Counter[Box]) -> Counter[CargoType]:
    """Pair up one trip's 20-foot boxes.

    Each reefer pairs with the heaviest dry box that is left, so that a cell needs only one plug.
    The other dry ones pair up heaviest first, and any left over are lone.
    """
    cells: Counter[CargoType] = Counter()
    heaviest_first = sorted(boxes.elements(), reverse=True)
    reefers = [box for box in heaviest_first if box.feet == 20 and box.is_reefer]
    dry = [box for box in heaviest_first if box.feet == 20 and not box.is_reefer]
    others = dry[len(reefers) :]
    groups = Counter((box,) for box in heaviest_first if box.feet > 20) + Counter(
        tuple(box for box in pair if box)
        for pair in itertools.chain(
            itertools.zip_longest(reefers, dry[: len(reefers)]),
            itertools.zip_longest(others[::2], others[1::2]),
        )
    )
    for group, count in groups.items():
        cells[in_one_cell(*group)] += count
    return cells


def voyage_under_limits(
    vessel: Vessel,
    ports: int,
    trips: Mapping[tuple[int, int], Counter[Box]],
    aboard: Mapping[Slot, tuple[int, CargoType]] | None = None,
    **labels: Any,
) -> tuple[Instance, list[str]]:
    """Return a voyage, and a note on each change that was made to its boxes.

    Args:
        trips: The boxes by origin and destination, counted from 0.
        aboard: The cargo at the start, with its destination counted from 1.
    """
    aboard = aboard or {}
    cells = {ends: fill_cells(boxes) for ends, boxes in trips.items()}
    booked: Counter[CargoType] = sum(cells.values(), Counter())
    exact = {*booked, *(kind for _, kind in aboard.values())} or {CargoType(1.0)}
    step, rounded = _rounded_to_fit(exact)
    types = sorted(set(rounded.values()), key=lambda one: one.order)
    class_of = {kind: types.index(rounded[kind]) for kind in exact}

    cargo = np.zeros((len(types), ports, ports), np.int64)
    for (origin, destination), trip in cells.items():
        for kind, count in trip.items():
            cargo[class_of[kind], origin, destination] += count
    arrival, classes = np.zeros((2, *vessel.shape), np.int8)
    for slot, (destination, kind) in aboard.items():
        arrival[slot], classes[slot] = destination, class_of[kind]

    pairs, lone = (
        sum(count for kind, count in booked.items() if kind.twenties == twenties)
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
    return Instance.under_limits(vessel, cargo, types, 1, arrival, classes, **labels), notes


def _rounded_to_fit(types: set[CargoType]) -> tuple[float, dict[CargoType, CargoType]]:
    """Round weights up, as finely as leaves few enough types.

    Returns the step, which is 0 if they fit as they are, and what each type has become.
    """
    if len(types) <= MAX_TYPES:
        return 0, {kind: kind for kind in types}
    for step in _steps():
        rounded = {kind: _round_up(kind, step) for kind in types}
        if len(set(rounded.values())) <= MAX_TYPES:
            return step, rounded
    raise InputError(f"the cargo has more than {MAX_TYPES} types, whatever its weights")


def _steps() -> Iterator[float]:
    yield from (0.01, 0.02, 0.05)
    yield from (tenths / 10 for tenths in range(1, 10))
    yield from range(1, MAX_TONNES + 1)


def _round_up(kind: CargoType, step: float) -> CargoType:
    multiple = math.ceil(kind.weight / step - 1e-9)  # an exact multiple stays as it is
    return dataclasses.replace(kind, weight=min(round(multiple * step, 6), MAX_TONNES))
