"""`local-search` as a solver: the first plan, the budget and the cooling."""

import math
from typing import Annotated

import numpy as np

from baselines.box.local_search.anneal import COSTS, Balance, Subset, anneal
from baselines.box.local_search.rebuild import History, Quay
from baselines.box.proof import Prover
from baselines.rules.search import RuleSearch
from baselines.rules.simple import constant_sequences
from baselines.search.core import Search
from baselines.settings import Real
from clpp_env import Instance, Plan, score
from clpp_env.problem.validation import MAX_PORTS

DEFAULT_EVALUATIONS = 2_000_000

# The default temperature is _TEMPERATURE_SCALE / log(_SMALL_SHIP + slots). The chance to accept
# a shift then falls as a power of the ship's size, and levels off for the smallest ships.
_TEMPERATURE_SCALE = 1.25
_SMALL_SHIP = 20
_FINAL_TEMPERATURE = 0.5  # as a share of the first
# The temperature for balance starts at this share of a port's mean instability. It falls to 0
# with this power of the remaining budget, so that the last moves only improve the balance.
_BALANCE_TEMPERATURE = 0.3
_BALANCE_COOLING_POWER = 3
# The budget is checked between batches. A move's work grows with rows × ports, so batches of
# equal work take about equally long on any voyage.
_BATCH_WORK = 400_000
_MIN_BATCH_MOVES = 10
# Many voyages soon have no shift, and need no bound. So it waits for this share of its own work.
_MOVES_BEFORE_BOUND = 0.25


def local_search(
    search: Search, *, temperature: Annotated[float | None, Real(0, 1000)] = None
) -> None:
    """Improve a whole plan slot by slot, free of rules. An evaluation is one move tried.

    `temperature` is in shifts, and halves over the budget. By default it falls with the size of
    the ship, since a larger one has more places for a stray shift to appear. At α = 1 it stops at
    `shift_bound`, if that is worth its time.
    """
    instance, alpha = search.instance, search.alpha
    if temperature is None:
        temperature = _TEMPERATURE_SCALE / math.log(_SMALL_SHIP + instance.capacity)
    if not search.has_budget:
        search.max_evaluations = DEFAULT_EVALUATIONS
    start = _first_plan(search)
    plan = _stacks(start)
    count, ports, rows = plan.slots.shape
    best = plan.slots.copy()
    costs = np.rec.array(
        [(start.shifts, start.instability, start.objective - search.floor)], COSTS
    )[0]
    trial = History(*(np.zeros((2, *array.shape[1:]), array.dtype) for array in plan))
    with_shifts = _subset(plan.shifts.sum(axis=1) > 0)
    changed = _subset(np.zeros(count, bool))
    random = search.rng.bit_generator.random_raw(1)
    state = plan, best, costs, _balance(start), with_shifts, changed, trial, _quay(instance), random

    def best_plan() -> Plan:
        bays, rows, columns = instance.shape
        layouts = best[: bays * columns, 1:, :-1].reshape(bays, columns, -1, rows)
        return score(instance, layouts.transpose(2, 0, 3, 1), alpha=alpha)

    used = search.evaluations
    prover = Prover(search)
    while search.can_improve and not search.proven:
        moves = search.allow(max(_MIN_BATCH_MOVES, _BATCH_WORK // (rows * ports)))
        spent = min(search.spent_beyond(used), 1)
        shift_temperature = temperature * _FINAL_TEMPERATURE**spent
        balance_share = _BALANCE_TEMPERATURE * (1 - spent) ** _BALANCE_COOLING_POWER
        balance_temperature = balance_share * costs.instability / ports
        anneal(*state, alpha, moves, shift_temperature, balance_temperature)
        search.offer(best_plan, search.floor + costs.least_excess)
        if search.evaluations >= _MOVES_BEFORE_BOUND * prover.moves:
            prover.update()


def _first_plan(search: Search) -> Plan:
    """Return the plan of the best single extended rule, without lifts that are not needed."""
    instance, alpha = search.instance, search.alpha
    with search.nested(RuleSearch(instance, alpha, "extended")) as first:
        # The stack-aware rules come last in their set, but first here, in case the budget is small.
        sequences = constant_sequences(first)
        objectives = first.follow(sequences[::-1])[::-1]
        first.offer_actions(sequences[objectives.argmin()], objectives.min(), wins_ties=True)
    search.stop_if_spent()
    layouts = search.best.plan().layouts
    search.stop_if_spent()
    start = score(instance, layouts, alpha=alpha)
    search.offer(start, start.objective)
    search.stop_if_spent()
    return start


def _quay(instance: Instance) -> Quay:
    """Allocate the working arrays for a pair's port call."""

    def zeros(*shape: int) -> np.ndarray:
        return np.zeros(shape, np.int64)

    partner_rows = instance.rows if instance.bays * instance.columns > 1 else 0
    return Quay(
        capacity=np.array([instance.rows, partner_rows]),
        base=zeros(2),
        earliest=zeros(2),
        loads=zeros(2, 2 * instance.rows + 2),
        num_loads=zeros(2),
        matching=zeros(2),
        surplus=zeros(2, MAX_PORTS + 1),
        due=zeros(MAX_PORTS + 1),
    )


def _stacks(plan: Plan) -> History:
    """Convert a plan into the annealer's arrays. A ship's only stack gets a dummy partner."""
    legs, bays, rows, columns = plan.layouts.shape
    slots = np.zeros((max(bays * columns, 2), legs + 1, rows + 1), np.int8)
    slots[: bays * columns, 1:, :-1] = plan.layouts.transpose(1, 3, 0, 2).reshape(-1, legs, rows)
    kept, shifts = np.zeros((2, *slots.shape[:2]), np.int32)
    kept[: bays * columns, 1:] = plan.kept.reshape(legs, -1).T
    shifts[:, 1:] = (slots[:, :-1] > np.arange(1, legs + 1)[:, None]).sum(axis=2) - kept[:, 1:]
    return History(slots, np.count_nonzero(slots, axis=2).astype(np.int32), kept, shifts)


def _balance(plan: Plan) -> Balance:
    """Compute the moments of a plan at each departure."""
    legs, bays, rows, columns = plan.layouts.shape
    heights = np.zeros((legs + 1, bays * columns))
    heights[1:] = np.count_nonzero(plan.layouts, axis=2).reshape(legs, -1)
    offsets = 2.0 * np.indices((bays, columns)).reshape(2, -1).T.copy() + 1 - (bays, columns)
    moments = np.column_stack([heights @ offsets, (heights * (heights - rows)).sum(axis=1)])
    offsets = np.vstack([offsets, [0, 0]])  # for the dummy partner of an only stack
    aboard = np.maximum(heights.sum(axis=1), 1)
    weights = 0.25 / aboard**2  # a quarter, since the moments are in half slots
    return Balance(offsets, moments, moments.copy(), weights)


def _subset(mask: np.ndarray) -> Subset:
    """Return the subset of the stacks for which `mask` is true."""
    members = np.argsort(~mask, kind="stable")
    return Subset(members, np.argsort(members), np.array([mask.sum()]))
