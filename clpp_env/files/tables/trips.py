"""From bookings between named or numbered ports to a transport matrix."""

import graphlib
import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clpp_env.files.tables.cells import Cell, Counts
from clpp_env.files.tables.options import Cargo, TableOptions
from clpp_env.problem.errors import InputError
from clpp_env.problem.limits import MAX_PORTS, check_ports


class Booking(NamedTuple):
    origin: Cell
    destination: Cell
    containers: int


def tabulate(bookings: list[Booking], options: TableOptions) -> Cargo:
    # The first cell with each spelling of a port.
    ends = list({c.text: c for b in bookings[::-1] for c in (b.destination, b.origin)}.values())
    names = options.port_order
    if all(cell.is_number for cell in ends) and not (names and ends[0].text in names):
        numbers = {cell.text: Counts([], "none")(cell, MAX_PORTS) for cell in ends}
        first = min(1, *numbers.values())  # a port 0 shows that the list counts from 0
        index = {text: number - first for text, number in numbers.items()}
        ports = len(names) if names else options.ports or max(index.values()) + 1
    else:
        if not names and any(cell.is_number for cell in ends):
            raise next(cell for cell in ends if cell.is_word).error(
                "other ports are numbers; to mix in names, give them all with --port-order"
            )
        names = names or _calling_order(bookings, ends)
        places = {_identity(name): place for place, name in enumerate(names)}
        if len(places) < len(names):
            raise InputError("the calling order names a port twice: give each call its own name")
        index = {cell.text: places.get(_identity(cell.text), len(names)) for cell in ends}
        ports = len(names)

    transport = np.zeros((check_ports(ports), ports), np.int64)
    for origin, destination, containers in bookings:
        for cell in origin, destination:
            if index[cell.text] >= ports:
                raise cell.error(f"this port is not among the voyage's {ports} ports")
        if containers and index[origin.text] >= index[destination.text]:
            raise destination.error(f"backward cargo: this port is not after {origin.text!r}")
        transport[index[origin.text], index[destination.text]] += containers
    return Cargo(transport, names)


def _identity(name: str) -> str:
    return Cell.cleaned(name, 0, 0).text.casefold()


def _calling_order(bookings: list[Booking], ends: list[Cell]) -> Sequence[str]:
    """The one order in which all cargo goes forward, if there is just one."""
    first_seen = sorted(ends, key=lambda cell: (cell.line, cell.column), reverse=True)
    names = {_identity(cell.text): cell.text for cell in first_seen}
    check_ports(len(names))
    earlier: dict[str, set[str]] = defaultdict(set, {name: set() for name in names})
    trips = {(b.origin.text, b.destination.text): b for b in bookings if b.containers}
    for (origin, destination), booking in trips.items():
        if _identity(origin) == _identity(destination):
            raise booking.destination.error("the destination is the same as the origin")
        earlier[_identity(destination)].add(_identity(origin))
    advice = "give the calling order with --port-order A,B,C"
    try:
        order = list(graphlib.TopologicalSorter(earlier).static_order())
    except graphlib.CycleError as error:
        circle = " to ".join(names[name] for name in error.args[1])
        raise InputError(f"cargo goes in a circle, from {circle}; {advice}") from None
    for one, following in itertools.pairwise(order):
        if one not in earlier[following]:
            raise InputError(
                f"the bookings do not show whether {names[one]} or {names[following]} "
                f"comes first; {advice}"
            )
    return [names[name] for name in order]
