"""`local-search` as a solver: the first plan, the budget and the cooling."""

import math

import numpy as np

from baselines.search import TOLERANCE, Search
from baselines.solvers.local_search.anneal import BEST, INSTABILITY, Balance, Subset, anneal
from baselines.solvers.local_search.rebuild import Quay, Stacks
from baselines.solvers.simple import constant
from clpp_env import Plan, evaluate, score
from clpp_env.problem.limits import MAX_PORTS, real

DEFAULT_EVALUATIONS = 2_000_000


def local_search(search: Search, *, temperature: float | None = None) -> None:
    """Improve a whole plan slot by slot, free of rules. An evaluation is one move tried.

    `temperature` is in shifts, and halves over the budget. By default it falls with the size of
    the ship, since a larger one has more places for a stray shift to appear.
    """
    if temperature is None:
        temperature = 1.25 / math.log(20 + search.instance.capacity)
    temperature = real("temperature", temperature, 0, 1000)
    if not search.has_budget:
        search.max_evaluations = DEFAULT_EVALUATIONS
    instance, alpha = search.instance, search.alpha
    first = Search(instance, alpha, "extended")
    constant(first)
    start = evaluate(instance, np.asarray(first.best), alpha, "extended")
    start = score(instance, start.layouts, alpha=alpha)
    search.offer(start, start.objective)

    plan, balance = _stacks(start), _balance(start)
    count, ports, rows = plan.slots.shape
    best = plan.slots.copy()
    totals = np.array([start.shifts, start.instability, start.objective - search.floor])
    trial = Stacks(*(np.zeros((2, *array.shape[1:]), array.dtype) for array in plan))
    room = np.array([instance.rows, instance.rows * (instance.bays * instance.columns > 1)])
    shapes = 2, 2, (2, 2 * rows), 2, (3, MAX_PORTS + 1)
    quay = Quay(room, *(np.zeros(shape, np.int64) for shape in shapes))
    subsets = _subset(plan.shifts.sum(axis=1) > 0), _subset(np.zeros(count, bool))
    state = (
        plan,
        best,
        totals,
        balance,
        *subsets,
        trial,
        quay,
        search.rng.bit_generator.random_raw(1),
    )
    try:
        while totals[BEST] > TOLERANCE:
            moves, spent = search.allow(max(10, 400_000 // (rows * ports))), min(search.spent, 1)
            balance_heat = 0.3 * (1 - spent) ** 3 * totals[INSTABILITY] / ports
            anneal(*state, alpha, moves, temperature * 0.5**spent, balance_heat)
            search.best_objective = search.floor + totals[BEST]
    finally:
        bays, rows, columns = instance.shape
        layouts = best[: bays * columns, 1:, :-1].reshape(bays, columns, -1, rows)
        search.best = score(instance, layouts.transpose(2, 0, 3, 1), alpha=alpha)


def _stacks(plan: Plan) -> Stacks:
    legs, bays, rows, columns = plan.layouts.shape
    slots = np.zeros((max(bays * columns, 2), legs + 1, rows + 1), np.int8)
    slots[: bays * columns, 1:, :-1] = plan.layouts.transpose(1, 3, 0, 2).reshape(-1, legs, rows)
    kept, shifts = np.zeros((2, *slots.shape[:2]), np.int32)
    kept[: bays * columns, 1:] = plan.kept.reshape(legs, -1).T
    shifts[:, 1:] = (slots[:, :-1] > np.arange(1, legs + 1)[:, None]).sum(axis=2) - kept[:, 1:]
    return Stacks(slots, np.count_nonzero(slots, axis=2).astype(np.int32), kept, shifts)


def _balance(plan: Plan) -> Balance:
    legs, bays, rows, columns = plan.layouts.shape
    heights = np.zeros((legs + 1, bays * columns))
    heights[1:] = np.count_nonzero(plan.layouts, axis=2).reshape(legs, -1)
    offsets = 2.0 * np.indices((bays, columns)).reshape(2, -1).T.copy() + 1 - (bays, columns)
    moments = np.column_stack([heights @ offsets, (heights * (heights - rows)).sum(axis=1)])
    offsets = np.vstack([offsets, [0, 0]])  # for the stand-in partner of an only stack
    return Balance(offsets, moments, moments.copy(), 0.25 / np.maximum(heights.sum(axis=1), 1) ** 2)


def _subset(mask: np.ndarray) -> Subset:
    members = np.argsort(~mask, kind="stable")
    return Subset(members, np.argsort(members), np.array([mask.sum()]))
