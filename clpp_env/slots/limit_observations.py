"""The entries that an observation has only under limits: out of a state, and back in."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces

from clpp_env.problem.cargo_types import MAX_HEIGHT, CargoType
from clpp_env.problem.errors import InputError
from clpp_env.problem.ships.limits import BAY_FIELDS, STACK_FIELDS, TABLE_FIELDS, Limits
from clpp_env.problem.validation import MAX_PLUGS, most_booked

# Each key is copied at every step, so the fields of one shape share a key.
_STACKED = {"stack_limits": STACK_FIELDS, "bay_limits": BAY_FIELDS, "hydrostatics": TABLE_FIELDS}
_OPTIONAL = "max_across", "min_gm"
LIMIT_KEYS = "plugs", "buoyancy", *_STACKED, "balance_limits"  # the same at every step
KEYS = frozenset({*LIMIT_KEYS, "types", "booked", "left_ashore"})


def limit_arrays(limits: Limits) -> dict[str, np.ndarray]:
    """Return the entries of an observation that describe the ship's limits."""
    arrays = {"plugs": limits.plugs, "buoyancy": limits.buoyancy}
    for key, names in _STACKED.items():
        arrays[key] = np.array([getattr(limits, name) for name in names])
    values = [getattr(limits, name) for name in _OPTIONAL]
    arrays["balance_limits"] = np.array([(one is not None, one or 0) for one in values], float)
    return arrays


def state_arrays(records: np.ndarray) -> dict[str, np.ndarray]:
    """Return views of the entries that belong to some states, with a row for each."""
    call = records["call"]
    scalars = {key: call[key][:, None] for key in ("booked", "left_ashore")}
    return {"types": records["types"], **scalars}


def most_waiting(capacity: int) -> int:
    """Return how many containers can be on the quay: all that are booked, and all aboard."""
    return most_booked(capacity) + capacity


def limit_spaces(limits: Limits, classes: int, capacity: int) -> dict[str, spaces.Space]:
    parts: dict[str, spaces.Space] = {}
    for key, array in limit_arrays(limits).items():
        reach = 2 * np.abs(array).max() + 1  # around 0, with which TorchRL pads observations
        parts[key] = spaces.Box(-reach, reach, array.shape, np.float64)
    parts["plugs"] = spaces.Box(0, max(limits.plugs.max(), 1), limits.plugs.shape, np.int8)
    highest = np.tile([2.0, MAX_HEIGHT, MAX_PLUGS], (classes, 1))
    parts["types"] = spaces.Box(np.zeros_like(highest), highest, dtype=np.float64)
    parts["booked"] = spaces.Box(0, 1, (1,), np.int64)
    parts["left_ashore"] = spaces.Box(0, 2 * most_waiting(capacity), (1,), np.int64)
    return parts


def limits_from(arrays: Mapping[str, np.ndarray]) -> Limits:
    """Build the limits that one observation's LIMIT_KEYS describe."""
    fields: dict[str, Any] = {key: arrays[key] for key in ("plugs", "buoyancy")}
    for key, names in _STACKED.items():
        if arrays[key].shape[:1] != (len(names),):
            raise InputError(f"{key} must have a row for each of {', '.join(names)}")
        fields |= zip(names, arrays[key], strict=True)
    if arrays["balance_limits"].shape != (2, 2):
        raise InputError(
            f"balance_limits must have shape (2, 2), not {arrays['balance_limits'].shape}"
        )
    for name, (applies, value) in zip(_OPTIONAL, arrays["balance_limits"].tolist(), strict=True):
        fields[name] = value if applies else None
    return Limits(**fields)


@functools.lru_cache(64)
def check_observed_types(weights: tuple[float, ...], columns: tuple[float, ...]) -> None:
    """Check an observation's `weights` and flattened `types`, by making cargo types of them."""
    for weight, (twenties, height, reefers) in zip(
        weights, np.reshape(columns, (-1, 3)).tolist(), strict=True
    ):
        if not (twenties.is_integer() and reefers.is_integer()):
            raise InputError("types must hold whole twenties and reefers; has a wrapper scaled it?")
        CargoType(weight, int(twenties), height, int(reefers))
