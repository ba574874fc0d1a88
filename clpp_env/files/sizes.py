"""From boxes of any length and weight to containers that take one cell each."""

import itertools
from collections import Counter
from typing import Any

import numpy as np

from clpp_env.files.real_boxes import Box, voyage_under_limits
from clpp_env.problem.errors import InputError
from clpp_env.problem.instance import Instance
from clpp_env.problem.validation import MAX_CLASSES
from clpp_env.problem.vessel import Vessel

# By origin and destination, counted from 0: how many there are of each length in feet and weight.
Boxes = dict[tuple[int, int], Counter[tuple[int, float]]]


def voyage_of_boxes(
    vessel: Vessel, boxes: Boxes, ports: int, under_limits: bool, **labels: Any
) -> tuple[Instance, list[str]]:
    """Return the voyage of a table's boxes, and a note on each change or assumption."""
    if not under_limits:
        cargo, weights, notes = into_cells(boxes, ports)
        return Instance.on_vessel(vessel, cargo, weights, **labels), notes
    trips = {
        ends: Counter({Box(*kind): count for kind, count in kinds.items() if count})
        for ends, kinds in boxes.items()
    }
    if any(not box.tonnes for trip in trips.values() for box in trip):
        raise InputError(
            "a voyage under limits needs each container's weight: give a list with a column of "
            "weights, and name it by --weight-column if need be"
        )
    voyage, notes = voyage_under_limits(vessel, ports, trips, **labels)
    return voyage, ["every box was taken as dry and of standard height", *notes]


def into_cells(boxes: Boxes, ports: int) -> tuple[np.ndarray, list[float], list[str]]:
    """Returns (K, N, N) cargo, its K weights, and a note on each change that was made.

    Each trip's 20-foot boxes pair up, heaviest first; an odd one takes a cell alone. Boxes of no
    known weight have 0 tonnes, and make one class.
    """
    containers: Counter[tuple[float, int, int]] = Counter()
    pairs = 0
    for ends, kinds in boxes.items():
        trip: Counter[float] = Counter()
        odd: list[float] = []  # the weight of a short box that waits for a partner
        for (feet, tonnes), count in sorted(kinds.items(), key=lambda kind: -kind[0][1]):
            if feet > 20:
                trip[tonnes] += count
            elif count:
                pairs += (count + len(odd)) // 2
                if odd:
                    trip[odd[0] + tonnes] += 1
                    count -= 1
                trip[2 * tonnes] += count // 2
                odd = [tonnes] if count % 2 else []
        trip.update(odd)
        for tonnes, count in (+trip).items():  # the + drops counts of 0
            containers[round(tonnes, 6) or 1.0, *ends] += count

    exact = {tonnes for tonnes, _, _ in containers} or {1.0}
    notes = [f"{2 * pairs:,} 20-foot boxes were paired, two to a cell"] if pairs else []
    rounded = {tonnes: tonnes for tonnes in exact}
    for step in itertools.count(5, 5):
        if len(set(rounded.values())) <= MAX_CLASSES:
            break
        rounded = {tonnes: step * max(1.0, (tonnes + step / 2) // step) for tonnes in exact}
    if step > 5:
        notes.append(f"its {len(exact)} distinct weights were rounded to the nearest {step - 5} t")
    weights = sorted(set(rounded.values()))
    cargo = np.zeros((len(weights), ports, ports), np.int64)
    for (tonnes, origin, destination), count in containers.items():
        cargo[weights.index(rounded[tonnes]), origin, destination] += count
    return cargo, weights, notes
