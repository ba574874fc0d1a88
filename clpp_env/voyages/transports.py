"""Random transport matrices, each a pure function of a 64-bit seed."""

import numpy as np

from clpp_env.compiled.jit import entry, inner
from clpp_env.compiled.random import below, normal, uniform

Array = np.ndarray
KINDS = ("mixed", "long", "short", "full")
MIXED, LONG, SHORT, FULL = range(4)


@inner
def _shuffle(state: Array, items: Array, start: int, stop: int) -> None:
    for i in range(stop - 1, start, -1):
        j = start + below(state, i - start + 1)
        items[i], items[j] = items[j], items[i]


@inner
def _draw_cells(transport: Array, state: Array, kind: int, capacity: int, scratch: Array) -> None:
    """Visit the trips in the kind's order, and draw each from the room left on its legs.

    A trip is listed as one number, with its origin in the high byte.
    """
    ports = len(transport)
    room, cells = scratch[:ports], scratch[ports:]
    listed = 0
    for rank in range(1, ports):
        length = ports - rank if kind == LONG else rank
        for origin in range(ports - length):
            cells[listed + origin] = origin << 8 | (origin + length)
        if kind != MIXED:
            _shuffle(state, cells, listed, listed + ports - length)
        listed += ports - length
    if kind == MIXED:
        _shuffle(state, cells, 0, listed)

    room[:] = capacity
    cap = capacity if kind == SHORT else max(1, capacity // 5)
    for cell in cells[:listed]:
        origin, destination = cell >> 8, cell & 255
        most, leg = cap, origin
        while leg < destination and most:
            most = min(most, room[leg])
            leg += 1
        if most:
            containers = transport[origin, destination] = below(state, most + 1)
            for leg in range(origin, destination):
                room[leg] -= containers


@inner
def _fill_every_leg(transport: Array, state: Array, capacity: int, cuts: Array) -> None:
    ports = len(transport)
    for origin in range(ports - 1):
        free = 0 if origin else capacity
        for earlier in range(origin):
            free += transport[earlier, origin]
        # Sorted uniform cuts of the free room give the later ports their shares.
        cuts[origin], cuts[ports - 1] = 0, free
        for i in range(origin + 1, ports - 1):
            cut, j = below(state, free + 1), i
            while cuts[j - 1] > cut:
                cuts[j] = cuts[j - 1]
                j -= 1
            cuts[j] = cut
        for destination in range(origin + 1, ports):
            transport[origin, destination] = cuts[destination] - cuts[destination - 1]


@entry
def draw(transports: Array, seeds: Array, kinds: Array, capacity: int, scratch: Array) -> None:
    """Fill `transports[k]` from `seeds[k]`, which it advances. `scratch` is N² long."""
    for k in range(len(transports)):
        transport, state = transports[k], seeds[k:]
        transport[:] = 0
        kind = kinds[below(state, len(kinds))]
        if kind == FULL:
            _fill_every_leg(transport, state, capacity, scratch)
        else:
            _draw_cells(transport, state, kind, capacity, scratch)


@inner
def _chi_squared(state: Array, degrees: int) -> float:
    total = 0.0
    for _ in range(degrees):
        total += normal(state) ** 2
    return total


@entry
def split_by_weight(transports: Array, seeds: Array, cargo: Array) -> None:
    """Add each trip's containers to three classes: Dirichlet(3.5, 4, 2.5), then multinomial."""
    for k in range(len(transports)):
        state = seeds[k:]
        for trip in range(transports.shape[1] ** 2):
            origin, destination = divmod(trip, transports.shape[1])
            if transports[k, origin, destination]:
                # Chi-squared with 2a degrees of freedom is Gamma(a), but for its scale.
                light = _chi_squared(state, 7)
                up_to_medium = light + _chi_squared(state, 8)
                total = up_to_medium + _chi_squared(state, 5)
                for _ in range(transports[k, origin, destination]):
                    drawn = total * uniform(state)
                    cargo[
                        k, int(drawn > light) + int(drawn > up_to_medium), origin, destination
                    ] += 1
