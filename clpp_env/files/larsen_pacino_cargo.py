"""The load lists of Larsen and Pacino's stowage benchmark.

Three `#` headings come before the numbers of ports and containers, a line for each container type,
and a line for each container. That has its start port, end port and type; and, if it is aboard,
its bay, stack, tier and half. All but the half count from 0.
"""

import re
import warnings
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

from clpp_env.files.numbered_lines import Line, numbered_lines
from clpp_env.files.real_boxes import Slot, in_one_cell, read_box, voyage_under_limits
from clpp_env.files.storage import PathLike
from clpp_env.problem.errors import InputError, ShipMissingError
from clpp_env.problem.instance import Instance
from clpp_env.problem.manifest import Box
from clpp_env.problem.ships.vessel import Vessel, place
from clpp_env.problem.validation import MAX_PORTS, MAX_SLOTS

_START = re.compile(r"\s*#\s*Parameters\s*:\s*nPorts\s+nContainers", re.IGNORECASE)


class Container(NamedTuple):
    box: Box
    destination: int  # from 1
    slot: Slot | None  # where it is, if it is aboard
    half: int


def is_load_list(text: str) -> bool:
    return bool(_START.match(text))


def parse_load_list(
    text: str, path: PathLike, vessel: Vessel | None, limits: bool | None
) -> Instance:
    """Read a voyage. All that is not aboard is loaded at port 1, whatever its start port."""
    if vessel is None:
        raise ShipMissingError("a load list of Larsen and Pacino needs its ship: add --vessel FILE")
    if limits is False:
        raise InputError(
            "this is a load list of Larsen and Pacino, not a format that CLPP reads without the "
            "ship's limits, since it has real containers and cargo aboard: add --limits"
        )
    ports, containers = read_containers(text, vessel)
    trips: dict[tuple[int, int], Counter[Box]] = defaultdict(Counter)
    cells: dict[Slot, list[Container]] = defaultdict(list)
    for container in containers:
        if container.slot is None:
            trips[0, container.destination - 1][container.box] += 1
        else:
            cells[container.slot].append(container)
    aboard = {
        slot: (min(one.destination for one in inside), in_one_cell(*(one.box for one in inside)))
        for slot, inside in cells.items()
    }
    voyage, notes = voyage_under_limits(vessel, ports, trips, aboard, name=Path(path).stem)
    if mixed := sum(len({one.destination for one in inside}) > 1 for inside in cells.values()):
        notes.append(f"the pairs aboard with two destinations ({mixed}) are bound for the earlier")
    if notes:
        warnings.warn(f"{path}: {'; '.join(notes)}", stacklevel=3)
    return voyage


def read_containers(text: str, vessel: Vessel) -> tuple[int, list[Container]]:
    """Return the number of ports, and each box as the file gives it."""
    sections: list[list[Line]] = []
    for line in numbered_lines(text):
        if line.words[0].startswith("#"):
            sections.append([])
        else:
            sections[-1].append(line)
    if len(sections) != 3 or len(sections[0]) != 1:
        raise InputError(
            "a load list has its parameters, its types and its containers, each under a # "
            "heading; is the file cut off?"
        )
    (header,), type_lines, lines = sections
    ports = header.whole(0, "the number of ports", 2, MAX_PORTS)
    count = header.whole(1, "the number of containers", 0, 20 * MAX_SLOTS)
    if len(lines) != count:
        cause = "is cut off" if len(lines) < count else "is too long"
        raise InputError(f"the file {cause}: it lists {len(lines):,} of its {count:,} containers")
    boxes: dict[int, Box] = {}
    for line in type_lines:
        number = line.whole(0, "the type's id", 0, MAX_SLOTS)
        if number in boxes:
            raise line.error(f"the type {number} is given twice")
        boxes[number] = read_box(line, 1)

    containers = [_container(line, ports, boxes, vessel) for line in lines]
    taken: set[tuple[Slot, int]] = set()
    for line, (box, _, slot, half) in zip(lines, containers, strict=True):
        if slot is not None:
            halves = {(slot, one) for one in ([half] if box.feet == 20 else [1, 2])}
            if halves & taken:
                raise line.error(f"this container shares its cell, {place(*slot)}, with another")
            taken |= halves
    return ports, containers


def _container(line: Line, ports: int, boxes: dict[int, Box], vessel: Vessel) -> Container:
    if len(line.words) not in (3, 7):
        raise line.error(
            f"a container has 3 numbers, or 7 if it is aboard, not {len(line.words)}; is the file "
            "cut off?"
        )
    is_aboard = len(line.words) == 7
    line.whole(0, "the start port", 0, ports - 1)
    destination = 1 + line.whole(1, "the end port", 0 if is_aboard else 1, ports - 1)
    number = line.whole(2, "the type", 0, MAX_SLOTS)
    if number not in boxes:
        raise line.error(f"the file has no container type {number}")
    if not is_aboard:
        return Container(boxes[number], destination, None, 0)
    bays, rows, columns = vessel.shape
    bay = line.whole(3, f"the bay on {vessel}", 0, bays - 1)
    column = line.whole(4, f"the stack on {vessel}", 0, columns - 1)
    row = line.whole(5, f"the tier on {vessel}", 0, rows - 1)
    if not vessel.cells[bay, row, column]:
        raise line.error(f"this container is outside the hull of {vessel}: is that its ship?")
    return Container(
        boxes[number], destination, (bay, row, column), line.whole(6, "the half", 1, 2)
    )
