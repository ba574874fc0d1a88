"""Verifies and recounts any plan, in plain NumPy and with no code of the simulator."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from clpp_env.problem.errors import PlanError
from clpp_env.problem.instance import Instance, check_instance
from clpp_env.problem.limits import check_alpha
from clpp_env.problem.plan import Plan


def check(plan: Plan) -> Plan:
    """Verify a plan and the costs that it claims. Returns the plan.

    Raises:
        PlanError: Naming the first violation.
    """
    recount = score(plan.instance, plan.layouts, plan.kept, plan.alpha)
    for name in "moves", "shifts", "instability":
        claimed, actual = getattr(plan, f"port_{name}"), getattr(recount, f"port_{name}")
        if claimed.shape != actual.shape:
            raise PlanError(f"the plan must give its {name} for each of {len(actual)} ports")
        for port in np.flatnonzero(~np.isclose(claimed, actual, rtol=1e-9, atol=1e-9)).tolist():
            raise PlanError(
                f"{plan.instance.port_label(port)}: the plan claims {name} of {claimed[port]}, "
                f"but the recount gives {actual[port]}"
            )
    return plan


def score(
    instance: Instance, layouts: ArrayLike, kept: ArrayLike | None = None, alpha: float = 0.5
) -> Plan:
    """Verify anyone's layouts and count what they cost.

    Args:
        layouts: (N-1, bays, rows, columns) destinations at each departure.
        kept: (N-1, bays, columns) containers that stay aboard. By default as many as can.

    Raises:
        PlanError: Naming the first violation.
    """
    bays, rows, columns = check_instance(instance).shape
    legs = instance.ports - 1
    departures = _whole_numbers("layouts", layouts, (legs, bays, rows, columns))
    stays = None if kept is None else _whole_numbers("kept", kept, (legs, bays, columns))
    arrival = np.zeros_like(departures[0])
    calls = []
    for port, departure in enumerate(departures):
        stay = _most_kept(arrival, departure) if stays is None else stays[port]
        try:
            _check_layout(instance, port, departure)
            staying = _check_kept(port, arrival, departure, stay)
        except PlanError as error:
            raise PlanError(f"{instance.port_label(port)}: {error}") from None
        off, on = (arrival > 0) & ~staying, (departure > 0) & ~staying
        moves = off.sum() + on.sum() + (np.count_nonzero(departure) if port == legs - 1 else 0)
        calls.append((stay, moves, (off & (arrival != port + 1)).sum(), _instability(departure)))
        arrival = departure
    stayed, moved, shifted, instability = map(np.array, zip(*calls, strict=True))
    return Plan(
        instance,
        check_alpha(alpha),
        departures.astype(np.int8),
        stayed.astype(np.int64),
        moved,
        shifted,
        instability,
    )


def centre_of_mass(layout: np.ndarray) -> np.ndarray:
    """(bay, row, column) in slots; the ship's own centre if it is empty."""
    if not layout.any():
        return np.array(layout.shape) / 2
    return np.array([axis.mean() + 0.5 for axis in np.nonzero(layout)])


def _instability(layout: np.ndarray) -> float:
    return float(((centre_of_mass(layout) - np.array(layout.shape) / 2) ** 2).sum())


def _whole_numbers(name: str, values: Any, shape: tuple[int, ...]) -> np.ndarray:
    try:
        array = np.asarray(values)
    except ValueError:
        raise PlanError(f"{name} must have shape {shape}, but its rows differ in length") from None
    if array.shape != shape:
        raise PlanError(f"{name} must have shape {shape}, not {array.shape}")
    if array.dtype.kind == "f" and (np.abs(array) < 2**31).all() and (array % 1 == 0).all():
        return array.astype(np.int64)
    if array.dtype.kind not in "iu":
        raise PlanError(f"{name} must hold whole numbers")
    return array


def _refuse(wrong: np.ndarray, layout: np.ndarray, cause: str) -> None:
    if wrong.any():
        bay, row, column = np.argwhere(wrong)[0]
        raise PlanError(
            f"the container for port {layout[bay, row, column]} at bay {bay + 1}, row {row + 1}, "
            f"column {column + 1} {cause}"
        )


def _check_layout(instance: Instance, port: int, layout: np.ndarray) -> None:
    occupied = layout != 0
    ahead = (layout > port + 1) & (layout <= instance.ports)
    _refuse(occupied & ~ahead, layout, "is aboard, but that is not a later port")
    floating = np.zeros_like(occupied)
    floating[:, 1:] = occupied[:, 1:] & ~occupied[:, :-1]
    _refuse(floating, layout, "floats above an empty slot")
    aboard = np.bincount(layout.ravel().astype(np.int64), minlength=instance.ports + 1)[1:]
    due = instance.aboard[port]
    for j in np.flatnonzero(aboard != due).tolist():
        raise PlanError(
            f"the ship leaves with {aboard[j]} containers for {instance.port_label(j)}, "
            f"but should carry {due[j]}"
        )


def _check_kept(
    port: int, arrival: np.ndarray, departure: np.ndarray, kept: np.ndarray
) -> np.ndarray:
    """Returns which slots stay untouched."""
    heights = np.count_nonzero(arrival, axis=1)
    for bay, column in np.argwhere((kept < 0) | (kept > heights)):
        raise PlanError(
            f"the stack at bay {bay + 1}, column {column + 1} keeps {kept[bay, column]} "
            f"containers, but arrives with {heights[bay, column]}"
        )
    staying = np.arange(arrival.shape[1])[:, None] < kept[:, None, :]
    _refuse(staying & (arrival == port + 1), arrival, "is not discharged")
    _refuse(staying & (arrival != departure), arrival, "is kept, but is not there at departure")
    return staying


def _most_kept(arrival: np.ndarray, departure: np.ndarray) -> np.ndarray:
    return np.logical_and.accumulate((arrival == departure) & (arrival > 0), axis=1).sum(axis=1)
