"""A plan as a planner reads it: every box at each departure, with its position."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from clpp_env.files.spreadsheet import write_csv
from clpp_env.files.storage import PathLike, check_suffix
from clpp_env.problem.manifest import Box
from clpp_env.problem.plan import Plan, departures
from clpp_env.problem.positions import Numbering, Position
from clpp_env.problem.review.findings import Review
from clpp_env.problem.tracking import ABOARD, FREE

VERSION = 1
COLUMNS = (
    *("departure", "container", "position", "bay", "row", "tier", "status"),
    *("origin", "destination", "feet", "tonnes", "high_cube", "reefer"),
)


def stow_list(plan: Plan, port: int | None = None) -> list[dict[str, Any]]:
    """Return a dict for each box of `plan` at each departure, or at that from `port`, from 1.

    `bay`, `row` and `tier` are the trade's (ISO 9711), and `position` is the three in one text.
    `status` is "loaded", "shifted" or "stayed"; or "ashore", with no position. Whatever the voyage
    does not say of a box is None.

    Raises:
        InputError: If the ship does not leave such a port.
    """
    return [dict(zip(COLUMNS, line, strict=True)) for line in _lines(plan, port)]


def write_stow_list(plan: Plan, path: PathLike, port: int | None = None) -> None:
    """Write `stow_list(plan, port)` to `path` as CSV, atomically.

    Raises:
        InputError: For a bad port, a suffix other than `.csv`, or a file that cannot be written.
    """
    check_suffix(path, ".csv")
    lines = ([*line, VERSION] for line in _lines(plan, port))
    write_csv(path, [[*COLUMNS, "format_version"], *lines])


def _lines(plan: Plan, only_port: int | None) -> Iterator[list[Any]]:
    instance, ports = plan.instance, departures(plan, only_port)
    names: Any = instance.port_names or range(1, instance.ports + 1)
    tracks, numbering, staying = plan.tracks, Numbering(instance.vessel), plan.staying
    if not instance.limits and any(plan.faults):  # under limits the verdict tells of faults
        warnings.warn(Review(plan).findings()[0], stacklevel=1)
    for port in ports:
        ship, shifted = tracks.ships[port + 1], tracks.shifted(port, staying[port])
        statuses = np.select([staying[port], shifted], ["stayed", "shifted"], "loaded")
        entries: list[tuple[Position | None, str, int, Box]] = []
        for slot in map(tuple, np.argwhere(ship != FREE).tolist()):
            boxes = tracks.loads[ship[slot]].boxes
            for position, box in zip(numbering.positions(slot, boxes), boxes, strict=True):
                entries.append((position, str(statuses[slot]), int(ship[slot]), box))
        entries.sort(key=lambda entry: entry[0] or ())
        for index in tracks.ashore[port].tolist():
            entries += [(None, "ashore", index, box) for box in tracks.loads[index].boxes]
        for place, status, index, box in entries:
            load = tracks.loads[index]
            where = [str(place), *place] if place else [None] * 4
            trip = None if load.origin == ABOARD else names[load.origin], names[load.destination]
            yield [names[port], box.number or None, *where, status, *trip, *_facts(box)]


def _facts(box: Box) -> list[Any]:
    kind = [int(box.is_high), int(box.is_reefer)] if box.feet else [None, None]
    return [box.feet or None, round(box.tonnes, 6) or None, *kind]
