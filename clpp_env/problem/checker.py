"""Verifies and recounts any plan, in plain NumPy and with no code of the simulator."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from clpp_env.problem.cargo_types import type_arrays
from clpp_env.problem.condition import NOISE, Condition
from clpp_env.problem.errors import PlanError
from clpp_env.problem.instance import Instance, check_instance
from clpp_env.problem.objective import COSTS
from clpp_env.problem.plan import Plan, lowest
from clpp_env.problem.ships.vessel import Vessel, place
from clpp_env.problem.stack_rules import Stacks
from clpp_env.problem.validation import check_alpha
from clpp_env.problem.values import first_true


def check(plan: Plan) -> Plan:
    """Verify `plan` and the costs that it claims, and return it.

    Raises:
        PlanError: Naming the first violation.
    """
    classes = plan.classes if len(plan.instance.weights) > 1 or plan.classes.any() else None
    recount = score(plan.instance, plan.layouts, plan.kept, plan.alpha, classes, plan.loads)
    noise = NOISE if plan.instance.limits else 1e-9
    for name in COSTS:
        claimed, actual = getattr(plan, f"port_{name}"), getattr(recount, f"port_{name}")
        if claimed.shape != actual.shape:
            raise PlanError(f"the plan must give its {name} for each of {len(actual)} ports")
        if wrong := first_true(~np.isclose(claimed, actual, rtol=1e-9, atol=noise)):
            (port,) = wrong
            raise PlanError(
                f"{plan.instance.port_label(port)}: the plan claims {name} of {claimed[port]}, "
                f"but the recount gives {actual[port]}"
            )
    return plan


def score(
    instance: Instance,
    layouts: ArrayLike,
    kept: ArrayLike | None = None,
    alpha: float = 0.5,
    classes: ArrayLike | None = None,
    loads: ArrayLike | None = None,
) -> Plan:
    """Verify anyone's layouts and count what they cost.

    Under limits, whatever they lack was left ashore, and each container that is placed must meet
    the stack rules. An overrun of the ship's limits is a cost, and no violation.

    Args:
        instance, alpha: The voyage, and the weight of moves against instability, from 0 to 1.
        layouts: (N-1, bays, rows, columns) destinations at each departure.
        kept: (N-1, bays, columns) containers that stay aboard. By default as many as can.
        classes: As `layouts`, but weight classes from 0. Needed if there is more than one.
        loads: Which of the manifest's boxes stand in each cell, as `Plan.loads` has it.

    Raises:
        PlanError: Naming the first violation.
        InputError: For a bad `instance` or `alpha`.
    """
    bays, rows, columns = check_instance(instance).shape
    legs = instance.ports - 1
    departures = _whole_numbers("layouts", layouts, (legs, bays, rows, columns))
    stays = None if kept is None else _whole_numbers("kept", kept, (legs, bays, columns))
    if classes is None and len(instance.weights) > 1:
        raise PlanError(f"the plan must give each container's class, of {len(instance.weights)}")
    kinds = None if classes is None else _whole_numbers("classes", classes, departures.shape)
    arrival = _Ship(instance.arrival, instance.arrival_classes)
    no_classes = np.zeros(instance.shape, np.int8)
    calls = []
    for port, layout in enumerate(departures):
        departure = _Ship(layout, no_classes if kinds is None else kinds[port] * (layout != 0))
        try:
            _check_layout(instance, port, departure)
            ashore = _check_cargo(instance, port, arrival, departure)
            same = (arrival.layout == layout) & (arrival.classes == departure.classes)
            stay = (
                _most_kept(instance.vessel, arrival.layout, same) if stays is None else stays[port]
            )
            staying = _check_kept(port, arrival.layout, same, stay)
            off, on = (arrival.layout > 0) & ~staying, (layout > 0) & ~staying
            _check_hatches(instance.vessel, off | on, staying, layout)
            if instance.limits:
                _check_stacks(instance, departure, on)
        except PlanError as error:
            raise PlanError(f"{instance.port_label(port)}: {error}") from None
        moves, delay = _work(instance.cranes, off, on)
        if port == legs - 1:
            moves, delay = np.add((moves, delay), _work(instance.cranes, layout > 0))
        shifts = np.count_nonzero(off & (arrival.layout != port + 1))
        calls.append((stay, moves, shifts, delay, ashore, _instability(instance, port, departure)))
        arrival = departure
    stayed, *totals = map(np.array, zip(*calls, strict=True))
    costs: Any = {f"port_{name}": total for name, total in zip(COSTS, totals, strict=True)}
    weighed: Any = None if kinds is None else (kinds * (departures != 0)).astype(np.int8)
    stowage = departures.astype(np.int8), stayed.astype(np.int64)
    numbers = None if loads is None else _whole_numbers("loads", loads, departures.shape)
    plan = Plan(instance, check_alpha(alpha), *stowage, classes=weighed, loads=numbers, **costs)
    if numbers is not None and not instance.manifest:
        raise PlanError("the plan names boxes, and its voyage has no manifest that lists them")
    if numbers is not None:
        _ = plan.tracks  # which raises if the boxes contradict the layouts
    return plan


def off_centre(instance: Instance, layout: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Return how far the centre of mass is from that of the cells: along, up and across."""
    masses = layout > 0
    if len(instance.weights) > 1:
        masses = masses * np.take(instance.weights, classes)
    by_row, by_column = masses.sum(axis=2), masses.sum(axis=(0, 1))
    spread = by_row.sum(axis=1), by_row.sum(axis=0), by_column
    moments = [mass @ arms for mass, arms in zip(spread, instance.vessel.offsets, strict=True)]
    return np.array(moments) / (by_column.sum() or 1)


def left_ashore(plan: Plan) -> np.ndarray:
    """Count the containers that a plan leaves ashore, by port, class and destination's index."""
    instance = plan.instance
    ships = [
        (instance.arrival, instance.arrival_classes),
        *zip(plan.layouts, plan.classes, strict=True),
    ]
    aboard = np.array([_count(instance, *ship) for ship in ships])
    left = aboard[:-1] + instance.cargo.swapaxes(0, 1)[:-1] - aboard[1:]
    is_later = np.arange(instance.ports) > np.arange(instance.ports - 1)[:, None]
    return left * is_later[:, None, :]


def of_class(instance: Instance, index: int) -> str:
    """Return the words that tell a class's containers from the others, if there are others."""
    if instance.types:
        return f" ({instance.types[index]})"
    return f" of {instance.weights[index]:g} t" if len(instance.weights) > 1 else ""


def busiest_pair(moves_by_bay: np.ndarray) -> int:
    """Return the moves of the busiest two consecutive bays, or of the only bay."""
    return int((moves_by_bay[1:] + moves_by_bay[:-1]).max(initial=moves_by_bay[0]))


class _Ship(NamedTuple):
    layout: np.ndarray
    classes: np.ndarray


def _work(cranes: int, *lifts: np.ndarray) -> tuple[int, int]:
    """Return the moves and the delay of a call that lifts the containers of these masks."""
    moves = sum(map(np.count_nonzero, lifts))
    if cranes == 1:
        return moves, 0
    return moves, max(0, busiest_pair(np.sum(lifts, axis=(0, 2, 3))) - math.ceil(moves / cranes))


def _instability(instance: Instance, port: int, ship: _Ship) -> float:
    if instance.limits:
        return sum(Condition(instance, *ship).overruns) if instance.booked[port] else 0.0
    along, up, across = off_centre(instance, *ship).tolist()
    if instance.vessel.deck_row:
        up = max(up, 0.0)  # a low centre is safe
    return along**2 + up**2 + across**2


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
    if slot := first_true(wrong):
        raise PlanError(f"the container for port {layout[tuple(slot)]} at {place(*slot)} {cause}")


def _check_layout(instance: Instance, port: int, ship: _Ship) -> None:
    (layout, classes), vessel, kinds = ship, instance.vessel, len(instance.weights)
    occupied = layout != 0
    ahead = (layout > port + 1) & (layout <= instance.ports)
    _refuse(occupied & ~ahead, layout, "is aboard, but that is not a later port")
    _refuse(occupied & ~vessel.cells, layout, "is where the vessel has no cell")
    _refuse((classes < 0) | (classes >= kinds), layout, f"has no class in 0..{kinds - 1}")
    _refuse(occupied & ~vessel.supported(occupied), layout, "floats above an empty slot")


def _check_cargo(instance: Instance, port: int, arrival: _Ship, departure: _Ship) -> int:
    """Check that the right containers leave a port, and return how many boxes were left ashore."""
    aboard = _count(instance, *departure)[:, port + 1 :]
    due = (_count(instance, *arrival) + instance.cargo[:, port])[:, port + 1 :]
    if wrong := first_true(aboard > due if instance.limits else aboard != due):
        k, j = wrong
        but = f"has only {due[k, j]}" if instance.limits else f"should carry {due[k, j]}"
        raise PlanError(
            f"the ship leaves with {aboard[k, j]} containers{of_class(instance, k)} for "
            f"{instance.port_label(port + 1 + j)}, but {but}"
        )
    left = (due - aboard).sum(axis=1)
    return int(type_arrays(instance.types).boxes @ left) if left.any() else 0


def _count(instance: Instance, layout: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Count a ship's containers by class and by the index of their destination."""
    kinds, size = len(instance.weights), instance.ports + 1
    bins = layout.astype(np.int64) + (size * classes.astype(np.int64) if kinds > 1 else 0)
    return np.bincount(bins.ravel(), minlength=kinds * size).reshape(kinds, size)[:, 1:]


def _check_stacks(instance: Instance, ship: _Ship, placed: np.ndarray) -> None:
    """Raise for the first placed container that breaks a stack rule, in a move list's order."""
    stacks = Stacks(instance.vessel, instance.types, *ship)
    if slot := first_true(stacks.broken & placed):
        _refuse(
            stacks.broken & placed, ship.layout, f"breaks a stack rule: it {stacks.cause(*slot)}"
        )


def _check_kept(port: int, arrival: np.ndarray, same: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Check the containers that are said to stay aboard, and return their mask."""
    heights = np.count_nonzero(arrival, axis=1)
    if wrong := first_true((kept < 0) | (kept > heights)):
        bay, column = wrong
        raise PlanError(
            f"the stack at bay {bay + 1}, column {column + 1} keeps {kept[bay, column]} "
            f"containers, but arrives with {heights[bay, column]}"
        )
    staying = lowest(arrival, kept)
    _refuse(staying & (arrival == port + 1), arrival, "is not discharged")
    _refuse(staying & ~same, arrival, "is kept, but is not there at departure")
    return staying


def _check_hatches(
    vessel: Vessel, moved: np.ndarray, staying: np.ndarray, layout: np.ndarray
) -> None:
    if vessel.deck_row:
        cause = "stays on a hatch cover, although the hold beneath that cover is worked"
        _refuse(staying & _on_opened_covers(vessel, moved), layout, cause)


def _on_opened_covers(vessel: Vessel, moved: np.ndarray) -> np.ndarray:
    """Return the mask of the deck over every hold in which a slot is `moved`."""
    opened = np.isin(vessel.covers, vessel.covers[moved[:, : vessel.deck_row].any(axis=1)])
    return opened[:, None] & (np.arange(vessel.shape[1]) >= vessel.deck_row)[:, None]


def _most_kept(vessel: Vessel, arrival: np.ndarray, same: np.ndarray) -> np.ndarray:
    if vessel.deck_row:
        same = same & ~_on_opened_covers(vessel, ~same)
    return (np.logical_and.accumulate(same, axis=1) & (arrival > 0)).sum(axis=1)
