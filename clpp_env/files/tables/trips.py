"""Turns bookings between named or numbered ports into a voyage's cargo, in calling order."""

import functools
import graphlib
import itertools
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from clpp_env.files.pairing import Boxes
from clpp_env.files.tables.cells import Cell, Counts, Row
from clpp_env.files.tables.options import Options, Report, short_list
from clpp_env.problem.errors import InputError
from clpp_env.problem.manifest import Box
from clpp_env.problem.validation import MAX_PORTS, check_ports

LOCODE = "[A-Z]{2} ?[A-Z2-9]{3}"  # a port's UN/LOCODE, which is written DEHAM or DE HAM
_IDLE_PORTS = 10  # with many more than this, the ports' numbers may be codes
_CALLED_TWICE = "if the ship calls at a port twice, give each call its own name, such as Santos 2"


class Booking(NamedTuple):
    """Containers that are alike, and go from one port to another."""

    origin: Cell
    destination: Cell
    containers: int
    box: Box = Box()


class Cargo(NamedTuple):
    """What a table says of a voyage: the containers of each trip, and the ports."""

    boxes: Boxes
    ports: int
    port_names: Sequence[str] | None


@functools.lru_cache(4096)
def identity(name: str) -> str:
    """Return the form in which port names are compared: without case, accents or a final ".0"."""
    cleaned = _closed_up(Row([name], 0).at(0).text)
    letters = unicodedata.normalize("NFKD", cleaned.casefold().removesuffix(".0"))
    return "".join(sign for sign in letters if not "\u0300" <= sign <= "\u036f")  # the accents


def _closed_up(name: str) -> str:
    return name.replace(" ", "") if re.fullmatch(LOCODE, name, re.IGNORECASE) else name


def goes_forward(bookings: Sequence[Booking], order: Sequence[str]) -> bool:
    """Return whether a calling order has each booking's origin before its destination."""
    trips = {(identity(one.origin.text), identity(one.destination.text)) for one in bookings}
    return trips <= set(itertools.combinations(map(identity, order), 2))


def tabulate(
    bookings: list[Booking], names: Sequence[str] | None, options: Options, report: Report
) -> Cargo:
    """Add up the bookings of each trip. `names` is the calling order, if that is known."""
    ends: dict[str, Cell] = {}  # the first cell with each spelling
    for booking in bookings:
        for cell in booking.origin, booking.destination:
            ends.setdefault(cell.text, cell)
    numbered = [cell for cell in ends.values() if cell.is_number]
    if len(numbered) == len(ends) and numbered[0].text not in (names or ()):
        index = {cell.text: Counts([], "none")(cell, MAX_PORTS) for cell in numbered}
        first = min(1, *index.values())  # a port 0 shows that the list counts from 0
        index = {text: number - first for text, number in index.items()}
        ports = len(names) if names else options.ports or max(index.values()) + 1
        if ports > 2 * len(index) + _IDLE_PORTS and not names and not options.ports:
            raise InputError(
                f"only {len(index)} of the ports numbered up to {ports} have cargo: add a line "
                f"`ports: {ports}`, or if the numbers are codes, list them with --port-order"
            )
    else:
        if numbered and not names:
            word = next(cell for cell in ends.values() if cell.is_word)
            raise word.error("other ports are numbers; to mix in names, give all with --port-order")
        names = names or _calling_order(bookings, list(ends))
        if "NA" in ends:
            report.assumed.append("took NA as a port, not as a missing value")
        if all(re.fullmatch(LOCODE, x) for x in names) and not all(" " in x for x in ends):
            names = list(map(_closed_up, names))
        index, ports = _positions(names, list(ends), report), len(names)

    if stray := next((cell for text, cell in ends.items() if index[text] >= ports), None):
        raise stray.error(f"this port is not among the voyage's {ports} ports")
    boxes: Boxes = defaultdict(Counter)
    for origin, destination, containers, box in bookings:
        if containers and index[origin.text] >= index[destination.text]:
            cause = f"backward cargo: this port is not after {origin.text!r}; {_CALLED_TWICE}"
            raise destination.error(cause)
        boxes[index[origin.text], index[destination.text]][box] += containers
    return Cargo(boxes, check_ports(ports), names)


def _positions(names: Sequence[str], spellings: list[str], report: Report) -> dict[str, int]:
    """Return each spelling's position in the calling order, or `len(names)` if it has none."""
    places = {identity(name): place for place, name in enumerate(names)}
    if len(places) < len(names):
        raise InputError(f"the calling order names a port twice: {_CALLED_TWICE}")
    index = {text: places.get(identity(text), len(names)) for text in spellings}
    report.assumed += [
        f"{text} was taken to be {names[place]}"
        for text, place in index.items()
        if place < len(names) and _closed_up(text).casefold() != _closed_up(names[place]).casefold()
    ]
    return index


def _calling_order(bookings: list[Booking], spellings: list[str]) -> list[str]:
    """Return the order in which all cargo goes forward. Raise unless there is exactly one."""
    names = {identity(text): text for text in reversed(spellings)}  # the first spelling wins
    if len(names) > MAX_PORTS:
        raise InputError(
            f"{len(names):,} ports are named, above the limit of {MAX_PORTS}; "
            "if those are not the ports, give --origin-column and --destination-column"
        )
    earlier: dict[str, Counter[str]] = {name: Counter() for name in names}
    for origin, destination, containers, *_ in bookings:
        if containers and identity(origin.text) != identity(destination.text):  # or it is backward
            earlier[identity(destination.text)][identity(origin.text)] += containers
    try:
        order = list(graphlib.TopologicalSorter(earlier).static_order())
    except graphlib.CycleError as error:
        circle = " to ".join(names[name] for name in error.args[1])
        raise InputError(f"cargo goes in a circle, from {circle}; {_CALLED_TWICE}") from None
    for one, following in itertools.pairwise(order):
        if one not in earlier[following]:
            raise InputError(
                f"the bookings do not show whether {names[one]} or {names[following]} "
                "comes first; give the calling order with --port-order A,B,C, or mend a misspelling"
            )
    return [names[name] for name in order]


def without_repeats(bookings: list[Booking], report: Report) -> list[Booking]:
    """Count once a box that is listed twice alike. Raise if one is loaded twice at a port."""
    kept, repeated = [], []
    first: dict[tuple[str, str], Booking] = {}  # by container number and origin
    for booking in bookings:
        number = re.sub(r"\W", "", booking.box.number.upper())
        loading = number, identity(booking.origin.text)
        earlier = first.setdefault(loading, booking) if number else booking
        if earlier is booking:
            kept.append(booking)
        elif _facts(earlier) == _facts(booking):
            repeated.append(booking.box.number)
        else:
            lines = f"lines {earlier.destination.line} and {booking.destination.line}"
            raise InputError(
                f"{booking.box.number} is in {lines}, with another destination, size or weight: "
                "delete one of them"
            )
    if repeated:
        report.assumed.append(f"{short_list(repeated)} is listed twice, and was counted once")
    loadings = Counter(number for number, _ in first)
    if reloaded := [number for number, times in loadings.items() if times > 1]:
        report.assumed.append(f"{short_list(reloaded)} is loaded at two ports, and counts at both")
    return kept


def _facts(booking: Booking) -> tuple[object, ...]:
    return booking.box._replace(number=""), identity(booking.destination.text)
