"""The compiled part of `Lookahead`: from the ships that the rules leave to their features."""

import math
from typing import NamedTuple

import numpy as np

from agents.rules import later_ports
from agents.rules import ship_summary as summary
from agents.rules.twins import twins_among
from agents.rules.voyage_ahead import ALPHA, VOYAGE_FEATURES, describe_voyage
from agents.shaping import CELLS_PER_AVOIDABLE_MOVE, USUAL_INSTABILITY
from clpp_env.compiled.jit import entry, inner
from clpp_env.rules.kernel.measures import overstowed

Array = np.ndarray
# After version 1, a rule is disallowed if it costs this much more than the cheapest, in units of
# `cost_scale`. At α = 1, that is the cost of shifting a fifth of the ship.
_HOPELESS = 16

# These factors bring the features to similar sizes. Trained weights depend on all of them.
_PAPER_SHIP = 1500  # version 1 rescales counts to this many slots, so that weights serve any ship
_COST_GAIN = 20
_SLIGHT_INSTABILITY_GAIN = 20  # shows differences that are too small to see in "instability"
_MOMENT_GAIN = 5
_FULL_BALANCE_COST = 40  # what a unit of instability adds to the feature "cost" at α = 0
_COUNT_DIVISOR = 2
_INSTABILITY_DIVISOR = 2
_RULE_DIVISOR = np.float32(2)  # applied after the arcsinh
_CONTEXT_DIVISOR = np.float32(3)  # larger, since the context holds whole amounts

_OUTCOME = (
    "cost",  # the objective of this call, with the committed shifts in place of the shifts
    "slight_instability",  # the instability, magnified
    "committed_shifts",  # the shifts of this call, plus the containers that it leaves overstowed
    "shifts",
    "instability",
)
_ORDERS = later_ports.BLOCKED.names or ()
_SUMS = (
    *(f"{name}_in_all" for name in _ORDERS),
    *summary.NAMES[summary.UNBALANCED_AT :],
    # The cost of this call, plus the later ports' shifts in one order and their least instability.
    *(f"cost_with_{name}" for name in _ORDERS),
)
# The features of each version. Weights depend on them and their order, so a version never changes.
RULE_FEATURES = {
    1: (*_OUTCOME, *summary.NAMES[: summary.BLOCKED_AT]),
    2: (*_OUTCOME, *summary.NAMES[: summary.UNBALANCED_AT], *_SUMS),
    3: (*summary.NAMES[: summary.UNBALANCED_AT], *_SUMS),
}
CONTEXT_FEATURES = {version: (*names, *VOYAGE_FEATURES) for version, names in RULE_FEATURES.items()}
CONTEXT_FEATURES[3] = VOYAGE_FEATURES
COST = _OUTCOME.index("cost")
_OUTCOMES, _KINDS, _OF_THE_VOYAGE = len(_OUTCOME), len(_ORDERS), len(VOYAGE_FEATURES)


class Choices(NamedTuple):
    """The ships among which some states choose. All but `ships` are by state and then by rule."""

    ships: Array  # on arrival
    children: Array  # at departure
    shifts: Array
    instability: Array


class Described(NamedTuple):
    """The arrays of the observations, which start as zeros, and working space for one state."""

    rules: Array
    context: Array
    allowed: Array
    costs: Array
    twins: Array
    committed: Array


class _Gains(NamedTuple):
    """What the amounts of one state are multiplied by."""

    shift_cost: float  # what a shift adds to the feature "cost"
    balance_cost: float  # and a unit of instability
    counts: float
    balance: float
    cargo: float  # 0 hides the cargo to come
    moments: float


@entry
def describe(
    choices: Choices,
    cargo: tuple[Array, Array, Array],
    options: tuple[int, bool],
    work: summary.Work,
    out: Described,
) -> None:
    """Fill `out`, given each state's T, port and α, and the version and `coming_cargo`."""
    transports, ports, alphas = cargo
    version, coming_cargo = options
    capacity = work.footprint[0] * work.footprint[1] * choices.ships.shape[1]
    size = out.allowed.shape[1]
    for i in range(len(ports)):
        alpha, here, own = alphas[i], ports[i] + 1, slice(i * size, (i + 1) * size)
        children, shifts, instability = (
            choices.children[own],
            choices.shifts[own],
            choices.instability[own],
        )
        scale = alpha * capacity / CELLS_PER_AVOIDABLE_MOVE + (1 - alpha) * USUAL_INSTABILITY
        _weigh_rules((children, shifts, instability), i, alpha, scale, version, out)
        aboard = summary.prepare(children[0], transports[i], here, work)
        gains = _gains(alpha, scale, capacity, aboard, version, coming_cargo)
        for rule in range(len(children)):
            if out.allowed[i, rule]:
                summary.summarise(children[rule], here, work)
                for twin in range(len(children)):  # version 1 describes the disallowed rules too
                    if twin == rule or (version == 1 and out.twins[twin] == rule):
                        costs = (
                            out.costs[i, twin],
                            out.committed[twin],
                            shifts[twin],
                            instability[twin],
                        )
                        _write_amounts(work.numbers, costs, gains, version, out.rules[i, twin])
        voyage = out.context[i, out.context.shape[1] - _OF_THE_VOYAGE :]
        describe_voyage(transports[i], ports[i], alpha, aboard, capacity, voyage)
        if version < 3:
            _relative_to_cheapest(i, version, out)
            continue
        # Small values of α differ only as the share that moves have in `cost_scale`.
        voyage[ALPHA] = alpha * capacity / CELLS_PER_AVOIDABLE_MOVE / scale
        known = overstowed(choices.ships[i])
        for rule in range(len(children)):
            added = 2 * alpha * (out.committed[rule] - known)
            cost = (added + (1 - alpha) * instability[rule]) / scale
            out.costs[i, rule] = cost * out.allowed[i, rule]
            if out.allowed[i, rule]:
                _compress_quickly(out.rules[i, rule])


@inner
def _weigh_rules(
    choices: tuple[Array, Array, Array],
    i: int,
    alpha: float,
    scale: float,
    version: int,
    out: Described,
) -> None:
    """Work out each rule's twin, its committed shifts and their cost, and whether it is allowed."""
    children, shifts, instability = choices
    twins_among(children, instability, shifts, out.twins)
    for rule in range(len(children)):
        if out.twins[rule] == rule:
            out.committed[rule] = shifts[rule] + overstowed(children[rule])
    lowest = np.inf
    for rule in range(len(children)):
        twin = out.twins[rule]
        out.committed[rule] = out.committed[twin] + shifts[rule] - shifts[twin]
        moves = 2 * out.committed[rule]
        out.costs[i, rule] = (alpha * moves + (1 - alpha) * instability[rule]) / scale
        lowest = min(lowest, out.costs[i, rule])
    for rule in range(len(children)):
        has_hope = version == 1 or out.costs[i, rule] <= lowest + _HOPELESS
        out.allowed[i, rule] = has_hope and out.twins[rule] == rule


@inner
def _gains(
    alpha: float, scale: float, capacity: int, aboard: int, version: int, coming_cargo: bool
) -> _Gains:
    shift_cost = _COST_GAIN * (2 * alpha) / scale
    balance_cost = _COST_GAIN * (1 - alpha) / scale
    counts, balance = _PAPER_SHIP / capacity / _COUNT_DIVISOR, 1.0
    if version > 1:  # amounts fade as α makes them matter less
        counts, balance = shift_cost / _COUNT_DIVISOR, math.sqrt(balance_cost / _FULL_BALANCE_COST)
    cargo = 1.0 if coming_cargo else 0.0
    moments = _MOMENT_GAIN * balance / max(aboard, 1)
    return _Gains(cargo * shift_cost, cargo * balance_cost, counts, balance, cargo, moments)


@inner
def _write_amounts(
    numbers: Array, costs: tuple[float, int, int, float], gains: _Gains, version: int, row: Array
) -> None:
    """Write a ship's RULE_FEATURES, before their compression, from its summary and its costs."""
    cost, committed, shifts, instability = costs
    if version < 3:
        row[0] = _COST_GAIN * cost
        row[1] = _SLIGHT_INSTABILITY_GAIN * gains.balance * instability
        row[2] = gains.counts * committed
        row[3] = gains.counts * shifts
        row[4] = gains.balance * instability / _INSTABILITY_DIVISOR
        row = row[_OUTCOMES:]
    for k in range(summary.MOMENTS_AT):
        row[k] = gains.counts * (gains.cargo if k >= summary.AT_RISK_AT else 1) * numbers[k]
    for k in range(summary.MOMENTS_AT, summary.BLOCKED_AT):
        row[k] = gains.moments * abs(numbers[k])  # mirrored ships look alike
    if version == 1:
        return
    for k in range(summary.BLOCKED_AT, summary.UNBALANCED_AT):
        row[k] = gains.shift_cost * numbers[k]
    for k in range(summary.UNBALANCED_AT, len(numbers)):
        row[k + _KINDS] = gains.balance_cost * numbers[k]
    least_unbalanced = numbers[summary.UNBALANCED_AT + _KINDS - 1 :: _KINDS].sum()
    known_cost = (_COST_GAIN * cost if version == 2 else 0) + gains.balance_cost * least_unbalanced
    for kind in range(_KINDS):
        spans = numbers[summary.BLOCKED_AT + kind : summary.UNBALANCED_AT : _KINDS]
        row[summary.UNBALANCED_AT + kind] = in_all = gains.shift_cost * spans.sum()
        row[len(row) - _KINDS + kind] = known_cost + in_all


@inner
def _relative_to_cheapest(i: int, version: int, out: Described) -> None:
    """Move the cheapest rule's amounts to the context, and take them from every rule's."""
    rules, context, cheapest = out.rules[i], out.context[i, : out.rules.shape[2]], -1
    for rule in range(len(rules)):
        is_cheaper = cheapest < 0 or out.costs[i, rule] < out.costs[i, cheapest]
        if is_cheaper and (version == 1 or out.allowed[i, rule]):
            cheapest = rule
    for k in range(len(context)):
        context[k] = rules[cheapest, k]
    for rule in range(len(rules)):
        if version == 1 or out.allowed[i, rule]:
            for k in range(len(context)):
                rules[rule, k] -= context[k]
            _compress(rules[rule], _RULE_DIVISOR)
    _compress(context, _CONTEXT_DIVISOR)


@inner
def _compress(amounts: Array, divisor: np.float32) -> None:
    for k in range(len(amounts)):
        if amounts[k]:
            amounts[k] = math.asinh(amounts[k]) / divisor


@inner
def _compress_quickly(amounts: Array) -> None:
    """As `_compress`, in a third of the time. It rounds otherwise, and takes no negative amount."""
    for k in range(len(amounts)):
        if amounts[k]:
            hypotenuse = math.sqrt(amounts[k] * amounts[k] + np.float32(1))
            amounts[k] = math.log(amounts[k] + hypotenuse) / _RULE_DIVISOR
