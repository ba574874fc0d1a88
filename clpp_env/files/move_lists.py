"""Plans as lists of lifts, in an order that a crane could follow.

A list's bay, row and column are our own, and count from 1: the row is what the trade calls the
tier. A list of real boxes also has their numbers, and their positions as the trade writes them.
"""

import contextlib
import dataclasses
import functools
import itertools
import math
import operator
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from clpp_env.files.crane import Crane
from clpp_env.files.named_lifts import NamedLift, with_named_boxes
from clpp_env.files.tables.cells import Cell, Counts, Row
from clpp_env.files.tables.text import split
from clpp_env.problem.cargo_types import CargoType
from clpp_env.problem.errors import InputError
from clpp_env.problem.instance import ONE_WEIGHT, Instance
from clpp_env.problem.manifest import Box
from clpp_env.problem.plan import Plan
from clpp_env.problem.positions import Numbering

# Version 2 added weights and the vessel, and 3 cargo types, container numbers and positions.
# Version 4 added each container's load, so that boxes with no numbers keep their places too.
VERSION = 4
COLUMNS = "port", "lift", "bay", "row", "column", "destination"
_TYPE_COLUMNS = "twenties", "height", "reefers"
_BOX_COLUMNS = "container", "position", "container_2", "position_2"  # for both boxes of a pair
_LINE_BYTES = 200  # more than any line takes, but for its names
_LETTER_BYTES = 4  # the most in UTF-8
_LIFTS = {"on": True, "load": True, "off": False, "unload": False, "discharge": False}


def move_list(plan: Plan) -> Iterator[list[Any]]:
    """Yield the heading, and then a line for each lift."""
    instance = plan.instance
    vessel, names, numbering = instance.vessel, instance.port_names, Numbering(instance.vessel)
    has_boxes = bool(instance.limits or instance.manifest)
    has_weights = has_boxes or not instance.is_paper or instance.weights != ONE_WEIGHT
    heading = list(COLUMNS)
    if has_weights:
        heading += ["weight", "level", "cover", "vessel"]
    if instance.types:
        heading += _TYPE_COLUMNS
    if has_boxes:
        heading += _BOX_COLUMNS
    if names:
        heading += ["port_name", "destination_name"]
    if instance.manifest:
        heading.append("load")
    yield [*heading, "format_version"]
    for port, on, bay, row, column, destination, weight_class in _lifts(plan):
        line: list[Any] = [port, "on" if on else "off", bay, row, column, destination]
        if has_weights:
            level = "deck" if row > vessel.deck_row else "hold"
            cover = vessel.hatches[bay - 1, column - 1] or None
            line += [f"{instance.weights[weight_class]:.12g}", level, cover, vessel.name]
        if instance.types:
            line += [getattr(instance.types[weight_class], name) for name in _TYPE_COLUMNS]
        if has_boxes:
            slot = bay - 1, row - 1, column - 1
            load = plan.tracks.ships[port - 1 + on][slot]
            line += _box_cells(plan.tracks.loads[load].boxes, numbering, slot)
        if names:
            line += [names[port - 1], names[destination - 1]]
        if instance.manifest:
            line.append(plan.tracks.numbers[load])
        yield [*line, VERSION]


def _box_cells(boxes: Sequence[Box], numbering: Numbering, slot: tuple[int, ...]) -> list[str]:
    cells = []
    for box, position in zip(boxes, numbering.positions(slot, boxes), strict=True):
        cells += [box.number, str(position)]
    return cells + [""] * (len(_BOX_COLUMNS) - len(cells))


def most_bytes(instance: Instance) -> int:
    """Return a bound on the size of any move list that we write for a voyage."""
    longest_port = max(map(len, instance.port_names or [""]))
    longest_number = max(
        (len(x.number) for load in instance.manifest for x in load.boxes), default=0
    )
    line = _LINE_BYTES + _LETTER_BYTES * (
        2 * (longest_port + longest_number) + len(instance.vessel.name)
    )
    return 2 * instance.ports * instance.capacity * line  # each cell, off and on at each port


def _lifts(plan: Plan) -> Iterator[tuple[Any, ...]]:
    """Yield each port's lifts off, from each bay's top down, and then its lifts on, from below.

    So a cover is cleared before its hold is worked, and loaded after.
    """
    empty = np.zeros_like(plan.layouts[0])
    arrival = plan.instance.arrival, plan.instance.arrival_classes
    ships = [arrival, *zip(plan.layouts, plan.classes, strict=True), (empty, empty)]
    for port, staying in enumerate([*plan.staying, empty.astype(bool)], 1):
        for on in False, True:
            layout, classes = ships[port - 1 + on]
            slots = np.argwhere((layout > 0) & ~staying)
            slots = slots[np.lexsort([slots[:, 1] if on else -slots[:, 1], slots[:, 0]])]
            contents = (array[tuple(slots.T)] for array in (layout, classes))
            for lift in np.column_stack([slots + 1, *contents]).tolist():
                yield port, on, *lift


def read_move_list(text: str, instance: Instance | None) -> Plan:
    if instance is None:
        raise InputError("not a JSON plan; a move list needs its voyage, given by --instance")
    lines = split(text)
    places, crane = _find_heading(lines), Crane(instance)
    readers = _readers(instance, has_types=_TYPE_COLUMNS[0] in places)
    for name in "weight", *_TYPE_COLUMNS:
        if name in readers and name not in places:
            several = "cargo types" if instance.types else "weights"
            raise InputError(
                f"the voyage has several {several}, so its move list needs a column {name!r}"
                + ("; if it was planned without limits, add --no-limits" if instance.types else "")
            )
    names = [name for name in readers if name in places]
    pick = operator.itemgetter(*(places[name] for name in names))
    described = slice(len(COLUMNS), len(readers) - 1)  # the values that tell a container's class
    class_of = _classes(instance)
    # A long list repeats a few texts in each column, so each is read only once.
    known: list[dict[str, Any]] = [{} for _ in names]
    named = []
    for line, texts in lines:
        try:
            values = list(map(operator.getitem, known, pick(texts)))
        except LookupError:
            row = Row(texts, line)
            if not row or row.is_remark or row.filled[0].mentions_total:
                continue
            # The version goes first, since a later one may mean other things by the rest.
            values = [readers[name](row.at(places[name])) for name in names[::-1]][::-1]
            padded = texts + [""] * max(places.values())  # a row may end early
            for memory, text, value in zip(known, pick(padded), values, strict=True):
                memory[text] = value
        weight_class = class_of.get(tuple(values[described]))
        if weight_class is None:
            raise InputError(
                f"line {line}: the voyage has no cargo type {CargoType(*values[described])}"
            )
        crane.lift(line, weight_class, values[: len(COLUMNS)])
        if instance.manifest:
            named.append(_named_lift(Row(texts, line), places, *values[:5]))
    return with_named_boxes(crane.finish(), named)


def _named_lift(row: Row, places: dict[str, int], port: int, on: bool, *slot: int) -> NamedLift:
    keys = "container", "position", "container 2", "position 2", "load"
    first, position, second, second_position, load = (
        row.at(places.get(key, len(row))).text for key in keys
    )
    containers = [first, second]
    if position.isdecimal() and second_position.isdecimal():
        containers = containers if int(position) < int(second_position) else containers[::-1]
    if not re.fullmatch(r"(-?\d{1,9})?", load):
        raise row.at(places["load"]).error("a load is a whole number")
    place = tuple(index - 1 for index in slot)
    return NamedLift(row.line, port - 1, on, place, containers, int(load) if load else None)


def _classes(instance: Instance) -> dict[tuple[Any, ...], int]:
    """Return each class, by the values that a move list tells it by. A single class needs none."""
    if len(instance.weights) == 1:
        return {(): 0}
    if instance.types:
        return {dataclasses.astuple(one): k for k, one in enumerate(instance.types)}
    return {(tonnes,): k for k, tonnes in enumerate(instance.weights)}


def _readers(instance: Instance, has_types: bool) -> dict[str, Callable[[Cell], Any]]:
    """Return readers for COLUMNS, for the columns that tell a class, and for the version."""
    counts, names = Counts([], "none"), [name.casefold() for name in instance.port_names or ()]

    def position(size: int, cell: Cell) -> int:
        if not 1 <= (number := counts(cell)) <= size:
            raise cell.error(f"must be from 1 to {size}")
        return number

    def port(cell: Cell) -> int:
        if cell.is_word and cell.text.casefold() in names:
            return names.index(cell.text.casefold()) + 1
        return position(instance.ports, cell)

    def lift(cell: Cell) -> int:
        if (on := _LIFTS.get(cell.key.removeprefix("lift "))) is None:
            raise cell.error("a lift is 'on' or 'off'")
        return on

    def version(cell: Cell) -> int:
        if counts(cell) > VERSION:
            raise cell.error(f"this release reads move lists up to version {VERSION}")
        if has_types and not instance.limits:
            raise cell.error("this list is for a voyage under limits: add --limits")
        return 0

    slot = (functools.partial(position, size) for size in instance.shape)
    readers: dict[str, Any] = dict(zip(COLUMNS, (port, lift, *slot, port), strict=True))
    if len(instance.weights) > 1:
        readers["weight"] = functools.partial(_one_of, instance.weights, "weights", "t")
        for name in _TYPE_COLUMNS if instance.types else ():
            values = [getattr(one, name) for one in instance.types]
            unit = "m" if name == "height" else ""
            readers[name] = functools.partial(_one_of, values, f"values of {name}", unit)
    return readers | {"format version": version}


def _one_of(values: Sequence[float], what: str, unit: str, cell: Cell) -> float:
    """Return the one of a voyage's values that a cell holds, to within the digits of a text."""
    with contextlib.suppress(ValueError):
        number = float(cell.text.removesuffix(unit).replace(",", "."))
        nearest = min(values, key=lambda value: abs(value - number))
        if math.isclose(nearest, number, rel_tol=1e-6):
            return nearest
    listed = ", ".join(f"{value:g}" for value in sorted(set(values)))
    raise cell.error(f"the voyage's {what} are {listed} {unit}".strip())


def _find_heading(lines: Iterator[tuple[int, list[str]]]) -> dict[str, int]:
    """Reads up to the heading. Returns each column's place."""
    for line, texts in itertools.islice(lines, 50):
        places = {cell.key: cell.column for cell in Row(texts, line)}
        if places.keys() >= set(COLUMNS):
            return places
    raise InputError(f"not a move list: it needs the columns {', '.join(COLUMNS)}")
