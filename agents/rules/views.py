"""What the agents see, computed from plain CLPP-v0 observations."""

import math
from typing import Any, Protocol

import numpy as np
from gymnasium import spaces

from agents.rules import later_ports
from agents.rules import ship_summary as summary
from agents.shaping import cost_scale
from clpp_env.problem.objective import weigh
from clpp_env.problem.validation import Shape, whole
from clpp_env.rules.observations import States
from clpp_env.rules.sets import Rules
from clpp_env.rules.simulator import Simulator

Features = dict[str, np.ndarray]
Alpha = float | np.ndarray  # for all states, or for each
_PAPER_SHIP = 1500  # counts are rescaled to this many slots, so that weights serve any ship
_BOUND = 30.0  # beyond the arcsinh of anything within the limits
_BYTES_AT_ONCE = 2**22

_COMING = range(1, summary.HORIZON + 1)
_OUTCOME = "cost", "slight_instability", "committed_shifts", "shifts", "instability"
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
    *(f"cost_with_{name}" for name in later_ports.BLOCKED.names or ()),
)
# By version. Weights depend on these and on their order, so a version never changes.
RULE_FEATURES = {1: _FIRST_FEATURES, 2: (*_FIRST_FEATURES, *_LATER_FEATURES)}
_VOYAGE = (
    *("alpha", "moves_count", "fill", "ports_left", "nearness_of_end", "cargo_left", "mean_trip"),
    *(f"{name}_{ahead}" for name in ("cargo", "mean_trip") for ahead in _COMING),
)
CONTEXT_FEATURES = {version: (*names, *_VOYAGE) for version, names in RULE_FEATURES.items()}
COST = _OUTCOME.index("cost")
_HOPELESS = 16  # in units of `cost_scale`; at α = 1, shifts of a fifth of the ship


class View(Protocol):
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
        self.simulator, self.coming_cargo = Simulator(shape, rules), coming_cargo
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
        # Each state becomes a ship for each rule, so a large batch goes in parts.
        state_bytes = len(self.simulator.rules) * self.simulator.ship_bytes
        if not self.simulator.rules.compiled:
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
        simulator, (layouts, transports, ports) = self.simulator, states
        capacity, grid = math.prod(states.shape), (len(ports), len(simulator.rules))
        children, outcomes = simulator.expand(simulator.pack(layouts), transports, ports)
        shifts, instability = outcomes.shifts.reshape(grid), outcomes.instability.reshape(grid)
        committed = shifts + simulator.overstowed(children).reshape(grid)
        cost = weigh(alpha[:, None], 2 * committed, instability)
        cost /= cost_scale(alpha, capacity)[:, None]

        children, twins = children.reshape(*grid, *children.shape[1:]), np.empty(grid, np.int64)
        summary.find_twins(children, instability, shifts, twins)
        allowed, batch = twins == np.arange(grid[1]), np.arange(grid[0])
        if self.version > 1:
            allowed &= cost <= cost.min(axis=1, keepdims=True) + _HOPELESS
        summaries, aboard = self._summarise(states, children, allowed)

        # From here on there is a row for each rule that is described.
        described = allowed if self.version > 1 else np.ones(grid, bool)
        state, action = described.nonzero()
        own = (allowed.cumsum() - 1).reshape(grid)[state, twins[state, action]]
        amounts = self._amounts(
            summary.Summaries._make(part[own] for part in summaries),
            [array[described] for array in (cost, committed, shifts, instability)],
            alpha[state],
            aboard[state],
        )
        cheapest = np.where(described, cost, np.inf).argmin(axis=1)
        reference = amounts[(described.cumsum() - 1).reshape(grid)[batch, cheapest]]
        rules = np.zeros((*grid, amounts.shape[1]), np.float32)
        rules[described] = np.arcsinh(amounts - reference[state]) / 2
        voyage = _voyage(states, alpha, aboard / capacity)
        return {
            "rules": rules,
            "context": np.hstack([np.arcsinh(reference) / 3, voyage]).astype(np.float32),
            "allowed": allowed.astype(np.float32),
        }

    def _summarise(
        self, states: States, children: np.ndarray, wanted: np.ndarray
    ) -> tuple[summary.Summaries, np.ndarray]:
        (bays, rows, _), size = states.shape, states.transports.shape[1]
        later = self.version > 1
        summaries = summary.Summaries.zeros(int(wanted.sum()), later)
        aboard = np.zeros(len(children), np.int64)
        summary.summarise(
            children,
            wanted,
            self.simulator.footprint,
            states.transports,
            states.ports,
            summaries,
            aboard,
            summary.Outlook.empty(size),
            later_ports.Room.empty(later, bays, rows, size),
        )
        return summaries, aboard

    def _amounts(
        self,
        summaries: summary.Summaries,
        outcomes: list[np.ndarray],
        alpha: np.ndarray,
        aboard: np.ndarray,
    ) -> np.ndarray:
        """The RULE_FEATURES of some ships, before their compression."""
        capacity, (cost, committed, shifts, instability) = math.prod(self.simulator.shape), outcomes
        stacks, at_risk, coming, moments, blocked, unbalanced = (
            part.view(float).reshape(len(cost), -1) for part in summaries
        )
        # What a shift and a unit of instability add to the feature "cost".
        shift, balance = 20 * np.array([2 * alpha, 1 - alpha]) / cost_scale(alpha, capacity)
        per_slot, tilt = np.full(len(cost), _PAPER_SHIP / capacity / 2), np.ones(len(cost))
        if self.version > 1:
            per_slot, tilt = shift / 2, np.sqrt(balance / 40)
        outcome = {
            "cost": 20 * cost,
            "slight_instability": 20 * tilt * instability,
            "committed_shifts": per_slot * committed,
            "shifts": per_slot * shifts,
            "instability": tilt * instability / 2,
        }
        per_slot, cargo = per_slot[:, None], self.coming_cargo
        parts = [
            *(outcome[name][:, None] for name in _OUTCOME),
            per_slot * stacks,
            per_slot * cargo * at_risk,
            per_slot * cargo * coming,
            (5 * tilt / np.maximum(aboard, 1))[:, None] * np.abs(moments),  # mirrors are alike
        ]
        if self.version > 1:
            shift, balance = cargo * shift[:, None], cargo * balance[:, None]
            in_all = shift * blocked.reshape(len(cost), len(later_ports.SPANS), -1).sum(axis=1)
            least = balance * summaries.unbalanced["unbalanced_least"].sum(axis=1, keepdims=True)
            whole_voyage = outcome["cost"][:, None] + least + in_all
            parts += [shift * blocked, in_all, balance * unbalanced, whole_voyage]
        return np.concatenate(parts, axis=1, dtype=np.float32)


def _voyage(states: States, alpha: np.ndarray, fill: np.ndarray) -> np.ndarray:
    _, transports, ports = states
    last, totals = transports.shape[1] - 1, np.zeros((2, *transports.shape[:2]))
    summary.add_up_cargo(transports, ports, *totals)
    loads, miles = totals / math.prod(states.shape)
    coming = np.minimum(ports[:, None] + np.array(_COMING), last)
    next_loads = np.take_along_axis(loads, coming, axis=1)
    next_miles = np.take_along_axis(miles, coming, axis=1)
    features = {
        "alpha": alpha,
        "moves_count": alpha > 0,
        "fill": fill,
        "ports_left": np.log1p(last - ports) / 2,
        "nearness_of_end": 1 / (1 + last - ports),
        "cargo_left": np.log1p(loads.sum(axis=1)),
        "mean_trip": np.log1p(miles.sum(axis=1) / (loads.sum(axis=1) + 1e-6)) / 2,
    }
    sizes, trips = np.sqrt(next_loads), np.log1p(next_miles / (next_loads + 1e-6)) / 2
    for k, ahead in enumerate(_COMING):
        features |= {f"cargo_{ahead}": sizes[:, k], f"mean_trip_{ahead}": trips[:, k]}
    return np.column_stack([features[name] for name in _VOYAGE])


class Relative:
    """B and T with ports counted from this one, so that voyages of any length look alike.

    - `B`: 1 for containers that leave here, 2 for the next port, and so on up to REACH.
    - `T`: (REACH, REACH) as shares of the ship. Farther destinations count as the last.
    - `alpha`.
    """

    REACH = 30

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
            there = ports == port
            ahead = transports[there, port : port + self.REACH, port:]
            size = ahead.shape[1]
            cargo[there, :size, :size] = ahead[:, :, :size]
            cargo[there, :size, size - 1] += ahead[:, :, size:].sum(axis=2)
        return {
            "B": np.clip(layouts - ports.astype(np.int8)[:, None, None, None], 0, self.REACH),
            "T": cargo / math.prod(states.shape),
            "alpha": np.full(len(ports), alpha, np.float32)[:, None],
        }
