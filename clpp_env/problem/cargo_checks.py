"""The checks on what an instance is made from."""

import reprlib
from numbers import Real
from typing import Any

import numpy as np

from clpp_env.problem.errors import InputError
from clpp_env.problem.ships.vessel import Vessel, place
from clpp_env.problem.validation import (
    MAX_CLASSES,
    MAX_SLOTS,
    MAX_TONNES,
    MIN_TONNES,
    check_ports,
    whole,
)
from clpp_env.problem.values import check_text, first_true, is_list, numbers


def check_weights(weights: Any, classes: int) -> tuple[float, ...]:
    tonnes = numbers("weights", weights).astype(float)
    if tonnes.shape != (classes,):
        raise InputError(
            f"weights must list one weight for each of the cargo's {classes} classes, "
            f"not {reprlib.repr(weights)}"
        )
    if tonnes[0] <= 0 or (np.diff(tonnes) <= 0).any():
        raise InputError(f"weights must be positive and ascending, not {reprlib.repr(weights)}")
    if tonnes[0] < MIN_TONNES:
        raise InputError(
            f"weights are in tonnes, and {tonnes[0]:g} is below the limit of {MIN_TONNES}"
        )
    if tonnes[-1] > MAX_TONNES:
        raise InputError(
            f"weights are in tonnes, and {tonnes[-1]:g} is above the limit of {MAX_TONNES:,}"
        )
    return tuple(tonnes.tolist())


def check_cargo(cargo: Any, most_classes: int = MAX_CLASSES) -> np.ndarray:
    """Return (K, N, N) counts, from those or from the (N, N) of a single class."""
    try:
        by_class = np.ndim(cargo[0][0]) > 0
    except (TypeError, ValueError, LookupError):
        by_class = False
    if not by_class:
        return check_transport(cargo)[None]
    whole("the number of weight classes", len(cargo), 1, most_classes)
    matrices = [check_transport(transport) for transport in cargo]
    if len({matrix.shape for matrix in matrices}) > 1:
        raise InputError("the cargo's weight classes differ in their number of ports")
    return np.array(matrices)


def check_transport(transport: Any) -> np.ndarray:
    try:
        check_ports(len(transport))
        cells = np.asarray(transport)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError("transport must be a square matrix, with rows of equal length") from None
    if cells.ndim != 2 or cells.shape[0] != cells.shape[1]:
        raise InputError(f"transport must be a square matrix, not of shape {cells.shape}")
    if cells.dtype.kind not in "iuf" and not all(isinstance(c, Real) for c in cells.flat):
        raise InputError("transport must hold numbers only")

    def refuse(wrong: np.ndarray, cause: str) -> None:
        if wrong.any():
            i, j = np.argwhere(wrong)[0]
            count = reprlib.repr(cells.item(i, j))
            raise InputError(f"cargo from port {i + 1} to port {j + 1} is {cause}: {count}")

    refuse(cells != cells, "not a number")
    refuse(cells < 0, "negative")
    refuse(cells > MAX_SLOTS, f"above the limit of {MAX_SLOTS:,}, so its leg is overloaded")
    refuse(cells % 1 != 0, "fractional")
    refuse(np.tril(cells != 0), "backward (a destination must come after its origin)")
    return cells.astype(np.int32)


def check_port_names(names: Any, ports: int) -> tuple[str, ...] | None:
    if names is None:
        return None
    if not is_list(names) or len(names) != ports:
        raise InputError(f"port_names must be a list of {ports} names, one per port")
    return tuple(check_text("a port's name", name) for name in names)


def check_arrival(
    vessel: Vessel, arrival: Any, classes: Any, ports: int, types: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the destinations and classes of the cargo aboard at the start, as int8 layouts."""
    empty = np.zeros(vessel.shape, np.int8)
    if arrival is None:
        if classes is not None:
            raise InputError("arrival_classes needs arrival, the destinations of that cargo")
        return empty, empty
    layout = numbers("arrival", arrival, vessel.shape)
    occupied = layout != 0
    if classes is None and types > 1 and occupied.any():
        raise InputError(f"arrival_classes must give each container's type, of {types}")
    kinds = empty if classes is None else numbers("arrival_classes", classes, vessel.shape)
    faults = {
        f"must be for a port from 1 to {ports}": ~np.isin(layout, range(ports + 1)),
        f"must have a class from 0 to {types - 1}": ~np.isin(kinds, range(types)),
        "lies outside the hull: the vessel has no cell there": ~vessel.cells,
        "floats above an empty cell": ~vessel.supported(occupied),
    }
    for cause, wrong in faults.items():
        if slot := first_true(occupied & wrong):
            raise InputError(f"the container aboard at {place(*slot)} {cause}")
    return layout.astype(np.int8), (kinds * occupied).astype(np.int8)
