"""B and T as plain facts about each stack, for `ppo-raw-v1`. No rule is played ahead.

A container is *kept* unless it leaves at this port or stands over one that does, in which case it
is *shifted*. The *quay* is this port's new cargo and the shifted. A stack's *first port* is the
earliest that it keeps a container for. Trained weights depend on every fact, and on their order.
"""

import math
from typing import NamedTuple

import numpy as np
from gymnasium import spaces

from agents.rules.views import Alpha, Features
from agents.rules.voyage_ahead import VOYAGE_FEATURES, describe_voyages
from clpp_env.rules.observations import States

Array = np.ndarray
SAMPLE = 40  # stacks, evenly spaced, so that the same weights serve any ship
_LEVELS = 6  # of a stack, evenly spaced too
_QUANTILES = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
_BOUND = 8.0
# These bring the facts to similar sizes.
_COUNT_GAIN = 100  # so that a hundredth of the ship counts as 1, before the arcsinh
_MOMENT_GAIN = 10
_AMPLE_ROOM = 2  # times the quay; more makes no difference

STACK_FACTS = (
    "kept",
    "is_empty",
    "shifted",
    "overstowed",  # of the kept
    "first_port",
    "quay_beyond",  # the share of the quay that goes beyond its first port
    "later_beyond",  # the shiploads that later ports load before its first port, to go beyond it
    "along",
    "across",
    # The rules fill the ship in a fixed order. These are free cells, against the quay:
    "room_before",  # in the stacks before it
    "room_before_in_bay",
    "room_after_in_bay",
    "room_below",  # in the ship's rows below its next cell
    *(f"destination_{level}" for level in range(_LEVELS)),
)
CONTEXT_FACTS = (
    *("kept", "shifted", "overstowed", "quay", "quay_against_room"),
    *("along", "up", "across"),  # the moments of the kept
    *(f"quay_trip_{quantile}" for quantile in _QUANTILES),
    *VOYAGE_FEATURES,
)


class _Counts(NamedTuple):
    """Counts for a batch of states. The stacks are in order of bay, and then of column."""

    staying: Array  # [row, state, stack]: the destinations of the kept, and 0 elsewhere
    kept: Array  # [state, stack], as are the next two
    shifted: Array
    overstowed: Array
    free_in_row: Array  # [state, row]
    on_quay: Array  # [state, 1], and at least 1
    beyond: Array  # [state, port]: the share of the quay that goes beyond that port


class ByStack:
    """Shows `stacks`, a row of STACK_FACTS for each of a sample, and `context`, the ship's."""

    space = spaces.Dict(
        stacks=spaces.Box(-_BOUND, _BOUND, (SAMPLE, len(STACK_FACTS)), np.float32),
        context=spaces.Box(-_BOUND, _BOUND, (len(CONTEXT_FACTS),), np.float32),
    )

    def __call__(self, states: States, alpha: Alpha) -> Features:
        counts = _count(states)
        facts = _stack_facts(states, counts)
        stacks = np.broadcast_arrays(*(facts[name] for name in STACK_FACTS))
        return {
            "stacks": np.stack(stacks, axis=2, dtype=np.float32).clip(-_BOUND, _BOUND),
            "context": _context(states, counts, alpha).astype(np.float32).clip(-_BOUND, _BOUND),
        }


def _count(states: States) -> _Counts:
    layouts, transports, ports = states
    count, last = transports.shape[:2]
    ship = np.moveaxis(layouts, 2, 0).reshape(states.shape[1], count, -1)
    here = (ports + 1).astype(np.int8)[:, None]
    earliest = np.where(ship > 0, ship, np.int8(last))  # in each cell and those beneath it
    for row in range(1, len(ship)):
        np.minimum(earliest[row], earliest[row - 1], out=earliest[row])
    is_kept = (ship > 0) & (earliest > here)
    is_shifted = (ship > here) & ~is_kept

    quay = transports[np.arange(count), ports]
    np.add.at(quay, (is_shifted.nonzero()[1], ship[is_shifted] - 1), 1)
    total = quay.sum(axis=1, keepdims=True)
    return _Counts(
        staying=ship * is_kept,
        kept=is_kept.sum(axis=0, dtype=np.int16),
        shifted=is_shifted.sum(axis=0, dtype=np.int16),
        overstowed=(is_kept & (ship > earliest)).sum(axis=0, dtype=np.int16),
        free_in_row=(~is_kept).sum(axis=2).T,
        on_quay=np.maximum(total, 1),
        beyond=(total - quay.cumsum(axis=1)) / np.maximum(total, 1),
    )


def _stack_facts(states: States, counts: _Counts) -> dict[str, Array]:
    _, transports, ports = states
    bays, rows, columns = states.shape
    count, last = transports.shape[:2]
    each, here = np.arange(count)[:, None], ports[:, None] + 1
    sample = (2 * np.arange(SAMPLE) + 1) * bays * columns // (2 * SAMPLE)
    bay, column = np.divmod(sample, columns)
    staying, height = counts.staying[:, :, sample].astype(int), counts.kept[:, sample]
    first_port = np.where(staying > 0, staying, last).min(axis=0)

    later = transports * (np.arange(last) >= here)[:, :, None]
    loaded, discharged = later.sum(axis=2), later.sum(axis=1)
    passing = (loaded - discharged).cumsum(axis=1) - loaded
    room = rows - counts.kept
    before = room.cumsum(axis=1) - room
    in_bay = room.reshape(count, bays, columns).sum(axis=2)
    before_in_bay = before[:, sample] - before[:, bay * columns]
    below = np.pad(counts.free_in_row.cumsum(axis=1), [(0, 0), (1, 0)])
    rooms = {
        "room_before": before[:, sample],
        "room_before_in_bay": bays * before_in_bay,
        "room_after_in_bay": bays * (in_bay[:, bay] - before_in_bay - room[:, sample]),
        "room_below": below[each, height],
    }
    facts = {
        "kept": height / rows,
        "is_empty": height == 0,
        "shifted": 2 * counts.shifted[:, sample] / rows,
        "overstowed": 2 * counts.overstowed[:, sample] / rows,
        "first_port": _legs(first_port - here),
        "quay_beyond": 2 * counts.beyond[each, first_port - 1],
        "later_beyond": 2 * np.sqrt(passing[each, first_port - 1] / (bays * rows * columns)),
        "along": _centred(bays)[bay],
        "across": _centred(columns)[column],
    }
    for name, cells in rooms.items():
        facts[name] = np.minimum(cells / counts.on_quay, _AMPLE_ROOM)
    for level in range(_LEVELS):
        facts[f"destination_{level}"] = _legs(staying[level * rows // _LEVELS] - here)
    return facts


def _context(states: States, counts: _Counts, alpha: Alpha) -> Array:
    """Return a row of the CONTEXT_FACTS for each state."""
    bays, rows, columns = states.shape
    capacity, count = math.prod(states.shape), len(states.ports)
    kept, on_quay = counts.kept.sum(axis=1), counts.on_quay[:, 0]
    by_place = counts.kept.reshape(count, bays, columns)
    quantile_ports = (counts.beyond[:, None] > 1 - _QUANTILES[:, None]).sum(axis=2)
    voyages = np.zeros((count, len(VOYAGE_FEATURES)))
    describe_voyages(*states[1:], np.full(count, alpha, float), kept + on_quay, capacity, voyages)
    facts = [
        kept / capacity,
        np.arcsinh(_COUNT_GAIN * counts.shifted.sum(axis=1) / capacity) / 2,
        np.arcsinh(_COUNT_GAIN * counts.overstowed.sum(axis=1) / capacity) / 2,
        np.sqrt(on_quay / capacity),
        on_quay / np.maximum(capacity - kept, 1),
        _MOMENT_GAIN * by_place.sum(axis=2) @ _centred(bays) / capacity,
        _MOMENT_GAIN * (bays * columns - counts.free_in_row) @ _centred(rows) / capacity,
        _MOMENT_GAIN * by_place.sum(axis=1) @ _centred(columns) / capacity,
        _legs(quantile_ports - states.ports[:, None]),
        voyages,
    ]
    return np.column_stack(facts)


def _legs(legs: Array) -> Array:
    """Put the legs to a port on a logarithmic scale. A port that has been passed gets 0."""
    return np.log1p(np.maximum(legs, 0)) / 2


def _centred(count: int) -> Array:
    """Return the places of so many bays, rows or columns, from about -1 to 1."""
    return (2 * np.arange(count) + 1) / count - 1
