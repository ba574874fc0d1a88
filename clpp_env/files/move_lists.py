"""Plans as lists of lifts, in an order that a crane could follow. Positions count from 1."""

import contextlib
import functools
import itertools
import math
import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from clpp_env.files.crane import Crane
from clpp_env.files.instances import version_for
from clpp_env.files.spreadsheet import write_csv
from clpp_env.files.storage import PathLike
from clpp_env.files.tables.cells import Cell, Counts, Row
from clpp_env.problem.errors import InputError, PlanError
from clpp_env.problem.instance import Instance
from clpp_env.problem.plan import Plan

VERSION = 2  # which added weights and the vessel; a list on the paper's box is still written as 1
COLUMNS = "port", "lift", "bay", "row", "column", "destination"
_LINE_BYTES = 160  # more than any line takes, but for its names
_LETTER_BYTES = 4  # the most in UTF-8
_LIFTS = {"on": True, "load": True, "off": False, "unload": False, "discharge": False}


def write_move_list(plan: Plan, path: PathLike) -> None:
    instance, version = plan.instance, version_for(plan.instance)
    vessel, names = instance.vessel, instance.port_names

    def lines() -> Iterator[list[Any]]:
        heading = list(COLUMNS)
        if version > 1:
            heading += ["weight", "level", "cover", "vessel"]
        if names:
            heading += ["port_name", "destination_name"]
        yield [*heading, "format_version"]
        for port, on, bay, row, column, destination, weight_class in _lifts(plan):
            line: list[Any] = [port, "on" if on else "off", bay, row, column, destination]
            if version > 1:
                level = "deck" if row > vessel.deck_row else "hold"
                cover = vessel.hatches[bay - 1, column - 1] or None
                line += [f"{instance.weights[weight_class]:.12g}", level, cover, vessel.name]
            yield [*line, *((names[port - 1], names[destination - 1]) if names else ()), version]

    write_csv(path, lines())


def most_bytes(instance: Instance) -> int:
    """Return a bound on the size of any move list that we write for a voyage."""
    longest_port = max(map(len, instance.port_names or [""]))
    line = _LINE_BYTES + _LETTER_BYTES * (2 * longest_port + len(instance.vessel.name))
    return 2 * instance.ports * instance.capacity * line  # each cell, off and on at each port


def _lifts(plan: Plan) -> Iterator[tuple[Any, ...]]:
    """Yield each port's lifts off, from each bay's top down, and then its lifts on, from below.

    So a cover is cleared before its hold is worked, and loaded after.
    """
    empty = np.zeros_like(plan.layouts[0])
    ships = [(empty, empty), *zip(plan.layouts, plan.classes, strict=True), (empty, empty)]
    for port, staying in enumerate([*plan.staying, empty.astype(bool)], 1):
        for on in False, True:
            layout, classes = ships[port - 1 + on]
            slots = np.argwhere((layout > 0) & ~staying)
            slots = slots[np.lexsort([slots[:, 1] if on else -slots[:, 1], slots[:, 0]])]
            contents = (array[tuple(slots.T)] for array in (layout, classes))
            for lift in np.column_stack([slots + 1, *contents]).tolist():
                yield port, on, *lift


def read_move_list(lines: Iterator[tuple[int, list[str]]], instance: Instance) -> Plan:
    places, crane = _find_heading(lines), Crane(instance)
    readers = _readers(instance)
    if "weight" in readers and "weight" not in places:
        raise InputError("the voyage has several weights, so its move list needs a column 'weight'")
    names = [name for name in readers if name in places]
    pick, count = operator.itemgetter(*(places[name] for name in names)), len(readers) - 1
    # A long list repeats a few texts in each column, so each is read only once.
    known: list[dict[str, int]] = [{} for _ in names]
    for line, texts in lines:
        try:
            lift = list(map(operator.getitem, known, pick(texts)))
        except LookupError:
            row = Row(texts, line)
            if not row or row.is_remark or row.filled[0].mentions_total:
                continue
            # The version goes first, since a later one may mean other things by the rest.
            lift = [readers[name](row.at(places[name])) for name in names[::-1]][::-1]
            padded = texts + [""] * max(places.values())  # a row may end early
            for memory, text, value in zip(known, pick(padded), lift, strict=True):
                memory[text] = value
        try:
            crane.lift(*lift[:count])
        except PlanError as error:
            raise PlanError(f"line {line}: {error}") from None
    return crane.finish()


def _readers(instance: Instance) -> dict[str, Callable[[Cell], int]]:
    """Return a reader for the column of each argument of `Crane.lift`, and for the version."""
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
        return 0

    slot = (functools.partial(position, size) for size in instance.shape)
    readers: dict[str, Any] = dict(zip(COLUMNS, (port, lift, *slot, port), strict=True))
    if len(instance.weights) > 1:
        readers["weight"] = lambda cell: _class(cell, instance.weights)
    return readers | {"format version": version}


def _class(cell: Cell, weights: tuple[float, ...]) -> int:
    with contextlib.suppress(ValueError):
        tonnes = float(cell.text.removesuffix("t").replace(",", "."))
        nearest = min(weights, key=lambda weight: abs(weight - tonnes))
        if math.isclose(nearest, tonnes, rel_tol=1e-6):
            return weights.index(nearest)
    raise cell.error(f"the voyage's weights are {', '.join(f'{one:g}' for one in weights)} t")


def _find_heading(lines: Iterator[tuple[int, list[str]]]) -> dict[str, int]:
    """Reads up to the heading. Returns each column's place."""
    for line, texts in itertools.islice(lines, 50):
        places = {cell.key: cell.column for cell in Row(texts, line)}
        if places.keys() >= set(COLUMNS):
            return places
    raise InputError(f"not a move list: it needs the columns {', '.join(COLUMNS)}")
