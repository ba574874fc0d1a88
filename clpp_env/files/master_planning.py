"""The voyage files of the master-planning benchmark of van Twiller, Sivertsen, Pacino and Jensen.

The first line holds the numbers of ports, bays, blocks, bay pairs and container types. After the
ship's blocks, which are not used, come a line for each type, a line for each trip, and the cargo
aboard at the start: a line for each later port and block.
"""

import re
import warnings
from collections import Counter
from pathlib import Path

from clpp_env.files.numbered_lines import Line, numbered_lines
from clpp_env.files.real_boxes import read_box
from clpp_env.files.sizes import voyage_of_boxes
from clpp_env.files.storage import PathLike
from clpp_env.problem.errors import InputError, ShipMissingError
from clpp_env.problem.instance import Instance
from clpp_env.problem.manifest import Box
from clpp_env.problem.ships.vessel import Vessel
from clpp_env.problem.validation import MAX_PORTS, MAX_SLOTS

_MAX_TYPES = 1000
_HEADER = re.compile(r"\s*(?!0)(\d+[ \t]+){4}\d+[ \t]*\n")
_TYPE = re.compile(r"^[ \t]*\d\d[ \t]+[\d.]+[ \t]+[A-Za-z]{2}[ \t]*$", re.MULTILINE)


def is_voyage(text: str) -> bool:
    """Tell whether a text is such a voyage.

    A matrix of five ports also starts with five numbers, but its first is 0 and no row is longer.
    """
    if not _HEADER.match(text):
        return False
    second = "".join(text.lstrip().split("\n", 2)[1:2]).split()
    return bool(_TYPE.search(text)) or (len(second) > 8 and all(map(str.isdecimal, second)))


def parse_voyage(text: str, path: PathLike, vessel: Vessel | None, limits: bool) -> Instance:
    header, *lines = numbered_lines(text)
    ports, bays = header.whole(0, "ports", 2, MAX_PORTS), header.whole(1, "bays", 1, MAX_SLOTS)
    blocks, types = header.whole(2, "blocks", 1, MAX_SLOTS), header.whole(4, "types", 1, _MAX_TYPES)
    first = next(
        (k for k, line in enumerate(lines) if _TYPE.match(" ".join(line.words))), len(lines)
    )
    trips_start, trips_end = first + types, first + types + ports * (ports - 1) // 2
    if len(lines) < trips_end + (ports - 1) * blocks:
        raise InputError(
            f"the file is cut off: it ends at line {lines[-1].number}, before all its container "
            "types, trips and cargo aboard are given"
        )
    if aboard := sum(sum(_counts(line, types)) for line in lines[trips_end:]):
        raise InputError(
            f"the voyage starts with {aboard:,} containers aboard, and CLPP plans only voyages "
            "that start with an empty ship: the file gives their blocks, but not their cells"
        )
    if vessel is None:
        raise ShipMissingError("a master-planning voyage needs its ship: add --vessel FILE")
    if vessel.shape[0] != bays:
        warnings.warn(
            f"{path} was made for a ship of {bays} bays, and {vessel} has {vessel.shape[0]}",
            stacklevel=3,
        )

    kinds = [read_box(line, 0, needs_kind=limits) for line in lines[first:trips_start]]
    boxes: dict[tuple[int, int], Counter[Box]] = {}
    for line in lines[trips_start:trips_end]:
        origin = line.whole(0, "the origin", 1, ports - 1)
        destination = line.whole(1, "the destination", origin + 1, ports)
        if (origin - 1, destination - 1) in boxes:
            raise line.error(f"the trip from {origin} to {destination} is given twice")
        boxes[origin - 1, destination - 1] = trip = Counter[Box]()
        for kind, count in zip(kinds, _counts(line, types), strict=False):
            trip[kind] += count
    voyage, notes = voyage_of_boxes(vessel, boxes, ports, limits, name=Path(path).stem)
    if not limits:  # its boxes have no numbers, and their kinds play no part
        voyage = voyage.replace(manifest=())
    if notes:
        warnings.warn(f"{path}: {'; '.join(notes)}", stacklevel=3)
    return voyage


def _counts(line: Line, types: int) -> list[int]:
    if len(line.words) != 2 + types:
        raise line.error(
            f"expected {2 + types} numbers, not {len(line.words)}; is the file cut off?"
        )
    if not "".join(line.words[2:]).strip("0"):  # as most lines are
        return [0]
    return [line.whole(2 + k, "a count", 0, 2 * MAX_SLOTS) for k in range(types)]
