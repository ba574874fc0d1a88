"""The features that the rule-choosing agents see, computed from plain CLPP-v0 observations."""

import math
from typing import Any, Protocol

import numpy as np
from gymnasium import spaces

from agents.rules import later_ports
from agents.rules import ship_summary as summary
from agents.rules.twins import find_twins
from agents.shaping import cost_scale
from clpp_env.problem.objective import weigh
from clpp_env.problem.validation import Shape, whole
from clpp_env.rules.observations import States
from clpp_env.rules.sets import Rules
from clpp_env.rules.simulator import Simulator

Features = dict[str, np.ndarray]
Alpha = float | np.ndarray  # one for all states, or one for each
_BOUND = 30.0  # beyond the arcsinh of anything within the limits
_BYTES_AT_ONCE = 2**22  # bounds the memory for the ships that are expanded together
# Version 2 disallows a rule that costs this much more than the cheapest, in units of `cost_scale`.
# At α = 1, that is the cost of shifting a fifth of the ship.
_HOPELESS = 16

# These factors bring the features to similar sizes. Trained weights depend on all of them.
_PAPER_SHIP = 1500  # version 1 rescales counts to this many slots, so that weights serve any ship
_COST_GAIN = 20
_SLIGHT_INSTABILITY_GAIN = 20  # shows differences that are too small to see in "instability"
_MOMENT_GAIN = 5
_FULL_BALANCE_COST = 40  # what a unit of instability adds to the feature "cost" at α = 0
_COUNT_DIVISOR = 2
_INSTABILITY_DIVISOR = 2
_LOG_DIVISOR = 2  # brings the logarithm of a number of ports to about 1
_RULE_DIVISOR = 2  # applied after the arcsinh
_CONTEXT_DIVISOR = 3  # larger, since the context holds whole amounts and not differences
_TINY = 1e-6  # keeps a mean trip finite when there is no cargo

_COMING = range(1, summary.HORIZON + 1)
_OUTCOME = (
    "cost",  # the objective of this call, with the committed shifts in place of the shifts
    "slight_instability",  # the instability, magnified
    "committed_shifts",  # the shifts of this call, plus the containers that it leaves overstowed
    "shifts",
    "instability",
)
_FIRST_FEATURES = (
    *_OUTCOME,
    *summary.STACKS.names,
    *summary.AT_RISK.names,
    *(f"{name}_{ahead}" for ahead in _COMING for name in summary.COMING_PORT.names),
    *(f"{name}_{ahead}" for ahead in summary.LOOKS_AHEAD for name in summary.MOMENTS.names),
)
_BALANCED = range(1, later_ports.BALANCE_HORIZON + 1)
_LATER_FEATURES = (
    *(f"{name}_{last}" for last in later_ports.SPANS for name in later_ports.BLOCKED.names or ()),
    *(f"{name}_in_all" for name in later_ports.BLOCKED.names or ()),
    *(f"{name}_{ahead}" for ahead in _BALANCED for name in later_ports.UNBALANCED.names or ()),
    # The cost of this call, plus the later ports' shifts in one order and their least instability.
    *(f"cost_with_{name}" for name in later_ports.BLOCKED.names or ()),
)
# The features of each version. Weights depend on them and their order, so a version never changes.
RULE_FEATURES = {1: _FIRST_FEATURES, 2: (*_FIRST_FEATURES, *_LATER_FEATURES)}
VOYAGE_FEATURES = (
    "alpha",
    "moves_count",  # 1 if moves count in the objective, which they do unless α = 0
    "fill",  # the share of the slots that are taken at this departure
    "ports_left",  # on a logarithmic scale
    "nearness_of_end",  # 1 / (1 + the ports left)
    "cargo_left",  # the shiploads that later ports will load, on a logarithmic scale
    "mean_trip",  # the mean legs that this cargo travels, on a logarithmic scale
    # The square root of each coming port's shiploads, and then its own `mean_trip`.
    *(f"{name}_{ahead}" for name in ("cargo", "mean_trip") for ahead in _COMING),
)
CONTEXT_FEATURES = {version: (*names, *VOYAGE_FEATURES) for version, names in RULE_FEATURES.items()}
COST = _OUTCOME.index("cost")


class View(Protocol):
    """Turns a batch of states into a batch of observations, each of which lies in `space`."""

    space: spaces.Dict

    def __call__(self, states: Any, alpha: Alpha) -> Features: ...


class Lookahead:
    """Plays each rule for one port call, and describes the resulting ship against the rest of T.

    The *reference* rule is the one with the lowest cost at this port, counting the shifts that
    its overstowed containers commit it to. Amounts are compressed by arcsinh.

    - `rules`: for each rule, the RULE_FEATURES of its result less those of the reference's.
    - `context`: the CONTEXT_FEATURES: the reference's result, α and the voyage ahead.
    - `allowed`: for each rule, 0 if another rule reaches its ship as cheaply.

    Version 2 adds the features of `later_ports`, and fades those of shifts or of balance as α makes
    them matter less. It also disallows a rule that costs far more than the reference, and leaves
    the rows of disallowed rules zero.

    With `coming_cargo=False`, the features that weigh the ship against T are zero.
    """

    def __init__(
        self, shape: Shape, rules: Rules = "paper", coming_cargo: bool = True, version: int = 1
    ) -> None:
        self.simulator = Simulator(shape, rules)
        self.coming_cargo = coming_cargo
        self.version = whole("version", version, 1, len(RULE_FEATURES))
        size = len(self.simulator.rules)
        self.space = spaces.Dict(
            rules=spaces.Box(-_BOUND, _BOUND, (size, len(RULE_FEATURES[version])), np.float32),
            context=spaces.Box(-_BOUND, _BOUND, (len(CONTEXT_FEATURES[version]),), np.float32),
            allowed=spaces.Box(0, 1, (size,), np.float32),
        )

    def __call__(self, states: States, alpha: Alpha) -> Features:
        count, ports, _ = states.transports.shape
        alphas = np.full(count, alpha, float)
        # Each state becomes a ship for each rule, so a large batch is taken in parts.
        state_bytes = len(self.simulator.rules) * self.simulator.ship_bytes
        if not self.simulator.rules.compiled:  # each such ship also has a copy of T, in int32
            state_bytes += len(self.simulator.rules) * 4 * ports**2
        size = max(1, _BYTES_AT_ONCE // state_bytes)
        if count <= size:
            return self._features(states, alphas)
        parts = [
            self._features(States(*(array[k : k + size] for array in states)), alphas[k : k + size])
            for k in range(0, count, size)
        ]
        return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}

    def _features(self, states: States, alpha: np.ndarray) -> Features:
        """Return the observations of a batch that is small enough to expand at once."""
        simulator = self.simulator
        layouts, transports, ports = states
        capacity = math.prod(states.shape)
        grid = len(ports), len(simulator.rules)  # [state, rule]
        children, outcomes = simulator.expand(simulator.pack(layouts), transports, ports)
        shifts = outcomes.shifts.reshape(grid)
        instability = outcomes.instability.reshape(grid)
        committed = shifts + simulator.overstowed(children).reshape(grid)
        cost = weigh(alpha[:, None], 2 * committed, instability)  # a shift is two moves
        cost /= cost_scale(alpha, capacity)[:, None]

        children = children.reshape(*grid, *children.shape[1:])
        twins = np.empty(grid, np.int64)
        find_twins(children, instability, shifts, twins)
        allowed = twins == np.arange(len(simulator.rules))
        if self.version > 1:
            allowed &= cost <= cost.min(axis=1, keepdims=True) + _HOPELESS
        summaries, aboard = self._summarise(states, children, allowed)

        # From here on there is a row for each rule that is described. Only allowed rules have a
        # summary, so each rule takes that of its twin.
        described = allowed if self.version > 1 else np.ones(grid, bool)
        state, action = described.nonzero()
        summary_rows = _row_numbers(allowed)[state, twins[state, action]]
        amounts = self._amounts(
            summary.Summaries._make(part[summary_rows] for part in summaries),
            [array[described] for array in (cost, committed, shifts, instability)],
            alpha[state],
            aboard[state],
        )
        cheapest = np.where(described, cost, np.inf).argmin(axis=1)
        reference = amounts[_row_numbers(described)[np.arange(len(ports)), cheapest]]
        rules = np.zeros((*grid, amounts.shape[1]), np.float32)
        rules[described] = np.arcsinh(amounts - reference[state]) / _RULE_DIVISOR
        voyage = voyage_features(states, alpha, aboard / capacity)
        context = np.hstack([np.arcsinh(reference) / _CONTEXT_DIVISOR, voyage])
        return {
            "rules": rules,
            "context": context.astype(np.float32),
            "allowed": allowed.astype(np.float32),
        }

    def _summarise(
        self, states: States, children: np.ndarray, wanted: np.ndarray
    ) -> tuple[summary.Summaries, np.ndarray]:
        """Return the summaries of the wanted ships, and the containers that leave each state."""
        bays, rows, _ = states.shape
        ports = states.transports.shape[1]
        with_later_ports = self.version > 1
        summaries = summary.Summaries.zeros(int(wanted.sum()), with_later_ports)
        aboard = np.zeros(len(children), np.int64)
        room = later_ports.Room.empty(with_later_ports, bays, rows, ports)
        work = self.simulator.footprint, summary.CargoTables.empty(ports), room
        summary.summarise(children, wanted, states[1:], work, summaries, aboard)
        return summaries, aboard

    def _amounts(
        self, summaries: summary.Summaries, outcomes: list[Any], alpha: Any, aboard: np.ndarray
    ) -> np.ndarray:
        """Return a row of RULE_FEATURES for each ship, before their compression by arcsinh."""
        cost, committed, shifts, instability = outcomes
        ships = len(cost)
        capacity = math.prod(self.simulator.shape)
        stacks, at_risk, coming, moments, blocked, unbalanced = (
            part.view(float).reshape(ships, -1) for part in summaries
        )
        # What a shift and a unit of instability add to the feature "cost".
        scale = cost_scale(alpha, capacity)
        shift_cost = _COST_GAIN * (2 * alpha) / scale
        balance_cost = _COST_GAIN * (1 - alpha) / scale
        if self.version > 1:
            count_gain = shift_cost / _COUNT_DIVISOR
            balance_gain = np.sqrt(balance_cost / _FULL_BALANCE_COST)
        else:
            count_gain = np.full(ships, _PAPER_SHIP / capacity / _COUNT_DIVISOR)
            balance_gain = np.ones(ships)
        outcome = {
            "cost": _COST_GAIN * cost,
            "slight_instability": _SLIGHT_INSTABILITY_GAIN * balance_gain * instability,
            "committed_shifts": count_gain * committed,
            "shifts": count_gain * shifts,
            "instability": balance_gain * instability / _INSTABILITY_DIVISOR,
        }
        cargo_gain = 1.0 if self.coming_cargo else 0.0
        moment_gain = _MOMENT_GAIN * balance_gain / np.maximum(aboard, 1)
        parts = [
            *(outcome[name][:, None] for name in _OUTCOME),
            count_gain[:, None] * stacks,
            count_gain[:, None] * cargo_gain * at_risk,
            count_gain[:, None] * cargo_gain * coming,
            moment_gain[:, None] * np.abs(moments),  # mirrored ships look alike
        ]
        if self.version > 1:
            shift_cost = cargo_gain * shift_cost[:, None]
            balance_cost = cargo_gain * balance_cost[:, None]
            all_spans = shift_cost * blocked.reshape(ships, len(later_ports.SPANS), -1).sum(axis=1)
            least_unbalanced = summaries.unbalanced["unbalanced_least"].sum(axis=1, keepdims=True)
            whole_voyage = outcome["cost"][:, None] + balance_cost * least_unbalanced + all_spans
            parts += [shift_cost * blocked, all_spans, balance_cost * unbalanced, whole_voyage]
        return np.concatenate(parts, axis=1, dtype=np.float32)


def _row_numbers(mask: np.ndarray) -> np.ndarray:
    """Return, for each true entry of a mask, its position in `array[mask]`."""
    return (mask.cumsum() - 1).reshape(mask.shape)


def voyage_features(states: States, alpha: np.ndarray, fill: np.ndarray) -> np.ndarray:
    """Return a row of the features in `VOYAGE_FEATURES` for each state."""
    _, transports, ports = states
    last = transports.shape[1] - 1
    totals = np.zeros((2, *transports.shape[:2]))
    summary.add_up_cargo(transports, ports, *totals)
    loads, legs = totals / math.prod(states.shape)
    features = {
        "alpha": alpha,
        "moves_count": alpha > 0,
        "fill": fill,
        "ports_left": np.log1p(last - ports) / _LOG_DIVISOR,
        "nearness_of_end": 1 / (1 + last - ports),
        "cargo_left": np.log1p(loads.sum(axis=1)),
        "mean_trip": _mean_trip(legs.sum(axis=1), loads.sum(axis=1)),
    }
    coming = np.minimum(ports[:, None] + np.array(_COMING), last)
    coming_loads = np.take_along_axis(loads, coming, axis=1)
    sizes = np.sqrt(coming_loads)
    trips = _mean_trip(np.take_along_axis(legs, coming, axis=1), coming_loads)
    for k, ahead in enumerate(_COMING):
        features[f"cargo_{ahead}"] = sizes[:, k]
        features[f"mean_trip_{ahead}"] = trips[:, k]
    return np.column_stack([features[name] for name in VOYAGE_FEATURES])


def _mean_trip(legs: np.ndarray, loads: np.ndarray) -> np.ndarray:
    """Return the mean length of a trip, on a logarithmic scale."""
    return np.log1p(legs / (loads + _TINY)) / _LOG_DIVISOR


class Relative:
    """Shows B and T with ports counted from this one, so that voyages of any length look alike.

    - `B`: 1 for containers that leave here, 2 for the next port, and so on up to REACH.
    - `T`: (REACH, REACH) as shares of the ship. Farther destinations count as the last.
    - `alpha`: the weight of moves against instability.
    """

    REACH = 30  # the ports ahead that are told apart, which fixes the size of the network

    def __init__(self, shape: Shape) -> None:
        self.space = spaces.Dict(
            B=spaces.Box(0, self.REACH, shape, np.int8),
            T=spaces.Box(0, 1, (self.REACH, self.REACH), np.float32),
            alpha=spaces.Box(0, 1, (1,), np.float32),
        )

    def __call__(self, states: States, alpha: Alpha) -> Features:
        layouts, transports, ports = states
        cargo = np.zeros((len(ports), self.REACH, self.REACH), np.float32)
        for port in np.unique(ports):
            at_port = ports == port
            ahead = transports[at_port, port : port + self.REACH, port:]
            size = ahead.shape[1]
            cargo[at_port, :size, :size] = ahead[:, :, :size]
            cargo[at_port, :size, size - 1] += ahead[:, :, size:].sum(axis=2)
        return {
            "B": np.clip(layouts - ports.astype(np.int8)[:, None, None, None], 0, self.REACH),
            "T": cargo / math.prod(states.shape),
            "alpha": np.full(len(ports), alpha, np.float32)[:, None],
        }
