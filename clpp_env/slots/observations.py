"""Observations out of states, and the one way back in, which checks them."""

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from clpp_env.compiled.jit import entry, inner
from clpp_env.problem.cargo_checks import check_weights
from clpp_env.problem.errors import InputError
from clpp_env.problem.ships.vessel import Vessel
from clpp_env.problem.validation import (
    MAX_CLASSES,
    MAX_CRANES,
    MAX_TONNES,
    MAX_TYPES,
    Shape,
    as_integers,
    check_ports,
    most_booked,
    whole,
)
from clpp_env.problem.values import array_of
from clpp_env.problem.variants import SEAWORTHY_ENV, SLOTS_ENV
from clpp_env.slots import limit_observations
from clpp_env.slots.limit_observations import LIMIT_KEYS, most_waiting
from clpp_env.slots.simulator import SlotSimulator, simulator_for
from clpp_env.slots.stacking import reweigh
from clpp_env.slots.state import Hull, State, open_hull, open_state

# The arrays that are fields of `State`.
STATE_KEYS = "B", "classes", "stayed", "quay", "T", "bay_moves", "mask", "weights"
_VESSEL_KEYS = "cells", "deck_row", "hatches", "along", "up", "across"
KEYS = frozenset({*STATE_KEYS, *_VESSEL_KEYS, "port", "cranes"})

_FAULTS = (
    "port must be in 0..{last}",
    f"cranes must be in 1..{MAX_CRANES}",
    "bay_moves must be from 0 to twice the vessel's cells",
    "B must hold later ports up to {size}, in the vessel's cells and with none floating",
    "classes must be those of the weights",
    "stayed must be 1 for the lowest containers of a stack, and 0 elsewhere",
    "quay and T must hold counts that fit the ship, from later ports and for later ports",
    "B, quay and T together overload the ship",
    "booked must be 0 or 1, and left_ashore a count of boxes",
)
(
    BAD_PORT,
    BAD_CRANES,
    BAD_MOVES,
    BAD_LAYOUT,
    BAD_CLASS,
    BAD_STAYED,
    BAD_CARGO,
    OVERLOAD,
    BAD_CALL,
) = range(len(_FAULTS))
NONE = -1


class SlotStates(NamedTuple):
    """Packed states, with the simulator that they belong to."""

    simulator: SlotSimulator
    rows: np.ndarray

    @property
    def capacity(self) -> int:
        return self.simulator.vessel.capacity

    @property
    def left_ashore(self) -> np.ndarray:
        """The boxes that each state's call has left ashore so far."""
        return self.simulator.states.view(self.rows)["call"]["left_ashore"]


def observation_space(simulator: SlotSimulator) -> spaces.Dict:
    vessel, ports, classes = simulator.vessel, simulator.ports, simulator.classes
    shape, capacity = vessel.shape, vessel.capacity

    def positions(places: np.ndarray) -> spaces.Box:
        reach = np.abs(places).max() + 1  # around 0, with which TorchRL pads observations
        return spaces.Box(-reach, reach, places.shape, np.float64)

    most_on_quay = most_later = capacity
    more: dict[str, Any] = {}
    if simulator.limits:
        most_on_quay, most_later = most_waiting(capacity), most_booked(capacity)
        more = limit_observations.limit_spaces(simulator.limits, classes, capacity)
    return spaces.Dict(
        B=spaces.Box(0, ports, shape, np.int8),
        classes=spaces.Box(0, max(classes - 1, 1), shape, np.int8),
        stayed=spaces.Box(0, 1, shape, np.int8),
        mask=spaces.Box(0, 1, (simulator.actions,), np.int8),
        port=spaces.Discrete(ports),
        quay=spaces.Box(0, most_on_quay, (classes, ports), np.int32),
        T=spaces.Box(0, most_later, (classes, ports, ports), np.int32),
        bay_moves=spaces.Box(0, 2 * capacity, shape[:1], np.int32),
        weights=spaces.Box(0, MAX_TONNES, (classes,), np.float64),
        cranes=spaces.Discrete(MAX_CRANES + 1),
        cells=spaces.Box(0, 1, shape, np.int8),
        deck_row=spaces.Discrete(shape[1] + 1),
        hatches=spaces.Box(0, max(vessel.hatches.max(), 1), shape[::2], np.int32),
        along=positions(vessel.along),
        up=positions(vessel.up),
        across=positions(vessel.across),
        **more,
    )


def vessel_arrays(simulator: SlotSimulator) -> dict[str, np.ndarray]:
    """Return the entries of an observation that describe the vessel, and never change."""
    arrays = {key: np.asarray(getattr(simulator.vessel, key)) for key in _VESSEL_KEYS}
    arrays["cells"] = simulator.vessel.cells.astype(np.int8)
    return arrays | (limit_observations.limit_arrays(simulator.limits) if simulator.limits else {})


def state_arrays(simulator: SlotSimulator, states: np.ndarray) -> dict[str, np.ndarray]:
    """Return views of the other entries, with a row for each state."""
    records = simulator.states.view(states)
    arrays = {key: records[key] for key in STATE_KEYS}
    arrays |= {key: records["call"][key] for key in ("port", "cranes")}
    return arrays | (limit_observations.state_arrays(records) if simulator.limits else {})


def observe(simulator: SlotSimulator, state: np.ndarray) -> dict[str, Any]:
    """Return the observation of one state, whose mask must be up to date."""
    seen = {key: rows[0] for key, rows in state_arrays(simulator, state).items()}
    return {key: array.copy()[()] for key, array in (seen | vessel_arrays(simulator)).items()}


def check_observation(observation: Any, shape: Shape | None = None) -> SlotStates:
    """Check one observation, or a batch of them on one vessel, and return their states.

    The mask is not read. If `shape` is given, the vessel must have that shape.
    """
    is_mapping = isinstance(observation, Mapping)
    has_limits = is_mapping and not limit_observations.KEYS.isdisjoint(observation)
    keys = KEYS | limit_observations.KEYS if has_limits else KEYS
    if not is_mapping or not observation.keys() >= keys - {"mask"}:
        env_id = SEAWORTHY_ENV if has_limits else SLOTS_ENV
        raise InputError(f"expected a {env_id} observation: a dict of {', '.join(sorted(keys))}")
    arrays = {key: array_of(key, observation[key]) for key in keys - {"mask"}}
    if arrays["B"].ndim == 3:
        arrays = {key: array[None] for key, array in arrays.items()}
    if arrays["B"].ndim != 4 or not arrays["B"].size or arrays["quay"].ndim != 3:
        raise InputError("an observation holds B (D, R, C) and quay (K, N), or batches of them")
    if shape not in (None, arrays["B"].shape[1:]):
        raise InputError(f"B must have the env's shape {shape}, not {arrays['B'].shape[1:]}")
    count = len(arrays["B"])
    _, classes, ports = arrays["quay"].shape
    for key, array in arrays.items():
        if array.shape[:1] != (count,) or array.dtype.kind not in "biuf":
            raise InputError(f"{key} must hold numbers, for each of the {count} observations")
    whole("the number of weight classes", classes, 1, MAX_TYPES if has_limits else MAX_CLASSES)
    vessel = _vessel(arrays, _VESSEL_KEYS + LIMIT_KEYS if has_limits else _VESSEL_KEYS)
    simulator = simulator_for(vessel, check_ports(ports), classes, vessel.limits)

    rows = simulator.states.zeros(count)
    _copy_into(state_arrays(simulator, rows), arrays)
    view = simulator.states.view(rows)
    kinds = zip(view["weights"].tolist(), view["types"].reshape(count, -1).tolist(), strict=True)
    for weights, types in {(tuple(weights), tuple(types)) for weights, types in kinds}:
        if has_limits:
            limit_observations.check_observed_types(weights, types)
        else:
            _check_weights(weights)
    most = most_waiting(vessel.capacity) if has_limits else vessel.capacity
    if (fault := _complete(simulator.hull, rows, most, np.empty(ports + 1, np.int64))) != NONE:
        raise InputError(_FAULTS[fault].format(size=ports, last=ports - 1))
    return SlotStates(simulator, rows)


def _copy_into(fields: dict[str, np.ndarray], arrays: dict[str, np.ndarray]) -> None:
    """Write an observation's arrays into the fields of states, if they have the right shapes."""
    for key, field in fields.items():
        if key == "mask":
            continue
        array = arrays[key]
        if field.ndim == 1:
            if array.size != len(field):
                raise InputError(f"{key} must be one number for each observation")
            array = array.ravel()
        if array.shape != field.shape:
            raise InputError(f"{key} must have shape {field.shape[1:]}, not {array.shape[1:]}")
        field[:] = as_integers(key, array, field.dtype.type) if field.dtype.kind == "i" else array


@functools.lru_cache(64)
def _check_weights(weights: tuple[float, ...]) -> None:
    while weights[-2:] == (MAX_TONNES, MAX_TONNES):  # the classes that pad a voyage stop there
        weights = weights[:-1]
    check_weights(weights, len(weights))


def _vessel(arrays: dict[str, np.ndarray], keys: tuple[str, ...]) -> Vessel:
    fields = [arrays[key] for key in keys]
    if len(fields[0]) > 1 and any((field != field[0]).any() for field in fields):
        raise InputError("the observations of one batch must be of one vessel")
    return _vessel_from(keys, *((one[0].tobytes(), one.dtype, one.shape[1:]) for one in fields))


@functools.lru_cache(64)
def _vessel_from(keys: tuple[str, ...], *fields: tuple[bytes, np.dtype, tuple[int, ...]]) -> Vessel:
    """Build a vessel from its arrays' bytes. It is cached, being far slower than a step."""
    arrays: dict[str, Any] = {
        key: np.frombuffer(data, kind).reshape(shape)
        for key, (data, kind, shape) in zip(keys, fields, strict=True)
    }
    if arrays["deck_row"].size != 1:
        raise InputError("deck_row must be one number for each observation")
    arrays["deck_row"] = as_integers("deck_row", arrays["deck_row"], np.int64).item()
    limits = limit_observations.limits_from(arrays) if keys != _VESSEL_KEYS else None
    return Vessel(**{key: arrays[key] for key in _VESSEL_KEYS}, limits=limits)


@inner
def _read_ship(hull: Hull, state: State, aboard: np.ndarray) -> int:
    for cell in range(hull.cells):
        destination, level, stack = state.B[cell], hull.level_at[cell], hull.stack_at[cell]
        if destination:
            # Cells come in rising order within a stack, so a gap shows in its height so far.
            if level != state.height[stack] or not state.call.port + 1 < destination <= hull.ports:
                return BAD_LAYOUT
            if not 0 <= state.classes[cell] < hull.classes:
                return BAD_CLASS
            state.height[stack] += 1
            aboard[destination] += 1
        if state.stayed[cell]:
            if state.stayed[cell] != 1 or not destination or level != state.kept[stack]:
                return BAD_STAYED
            state.kept[stack] += 1
            state.kept_on_deck[hull.block[stack]] += stack >= hull.first_on_deck[hull.block[stack]]
    for stack in range(hull.stacks if hull.has_limits else 0):
        reweigh(hull, state, stack)
    return NONE


@inner
def _read_cargo(hull: Hull, state: State, most_aboard: int, aboard: np.ndarray) -> int:
    port, size, load = state.call.port, hull.ports, aboard.sum()
    for origin in range(size):
        load -= aboard[origin + 1]
        for weight_class in range(hull.classes):
            for index in range(size):
                later = state.T[(weight_class * size + origin) * size + index]
                waiting = state.quay[weight_class * size + index] if origin == port else 0
                most = most_aboard if index > origin else 0
                if not (0 <= later <= most * (origin > port) and 0 <= waiting <= most):
                    return BAD_CARGO
                if waiting:
                    state.waiting[index + 1] += waiting
                    state.call.serving = max(state.call.serving, index + 1)
                aboard[index + 1] += later + waiting
                load += later + waiting
        if load > most_aboard:
            return OVERLOAD
    return NONE


@entry
def _complete(hulls: np.ndarray, states: np.ndarray, most_aboard: int, aboard: np.ndarray) -> int:
    """Work out what an observation leaves implied, or return its first fault. Safe for any values.

    `most_aboard` bounds the cargo of a leg. `aboard` is working space, indexed by destination.
    """
    hull = open_hull(hulls, 0)
    for i in range(len(states)):
        state = open_state(states, i)
        if not 0 <= state.call.port < hull.ports:
            return BAD_PORT
        if not 1 <= state.call.cranes <= MAX_CRANES:
            return BAD_CRANES
        for bay in range(hull.bays):
            if not 0 <= state.bay_moves[bay] <= 2 * hull.capacity:
                return BAD_MOVES
        if not (0 <= state.call.booked <= 1 and 0 <= state.call.left_ashore <= 2 * most_aboard):
            return BAD_CALL
        aboard[:] = 0
        fault = _read_ship(hull, state, aboard)
        if fault == NONE:
            fault = _read_cargo(hull, state, most_aboard, aboard)
        if fault != NONE:
            return fault
    return NONE
