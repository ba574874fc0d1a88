"""What the agents see, computed from plain CLPP-v0 observations."""

import math
from typing import Any, Protocol

import numpy as np
from gymnasium import spaces

from agents.rules import ship_summary as summary
from agents.shaping import cost_scale
from clpp_env.problem.limits import Shape
from clpp_env.rules.observations import States
from clpp_env.rules.sets import Rules
from clpp_env.rules.simulator import Outcomes, Simulator, weigh

Features = dict[str, np.ndarray]
Alpha = float | np.ndarray  # for all states, or for each
_PAPER_SHIP = 1500  # counts are rescaled to this many slots, so that weights serve any ship
_BOUND = 30.0  # beyond the arcsinh of anything within the limits
_BYTES_AT_ONCE = 2**26

_COMING = range(1, summary.HORIZON + 1)
_OUTCOME = "cost", "slight_instability", "committed_shifts", "shifts", "instability"
RULE_FEATURES = (
    *_OUTCOME,
    *summary.STACKS.names,
    *summary.AT_RISK.names,
    *(f"{name}_{ahead}" for ahead in _COMING for name in summary.COMING_PORT.names),
    *(f"{name}_{ahead}" for ahead in summary.LOOKS_AHEAD for name in summary.MOMENTS.names),
)
_VOYAGE = (
    *("alpha", "moves_count", "fill", "ports_left", "nearness_of_end", "cargo_left", "mean_trip"),
    *(f"{name}_{ahead}" for name in ("cargo", "mean_trip") for ahead in _COMING),
)
CONTEXT_FEATURES = *RULE_FEATURES, *_VOYAGE
COST = RULE_FEATURES.index("cost")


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

    With `coming_cargo=False`, the features that weigh the ship against T are zero.
    """

    def __init__(self, shape: Shape, rules: Rules = "paper", coming_cargo: bool = True) -> None:
        self.simulator, self.coming_cargo = Simulator(shape, rules), coming_cargo
        size = len(self.simulator.rules)
        self.space = spaces.Dict(
            rules=spaces.Box(-_BOUND, _BOUND, (size, len(RULE_FEATURES)), np.float32),
            context=spaces.Box(-_BOUND, _BOUND, (len(CONTEXT_FEATURES),), np.float32),
            allowed=spaces.Box(0, 1, (size,), np.float32),
        )

    def __call__(self, states: States, alpha: Alpha) -> Features:
        count, ports, _ = states.transports.shape
        alphas = np.full(count, alpha, float)
        # Each state becomes a ship for each rule, so a large batch goes in parts.
        state_bytes = len(self.simulator.rules) * (self.simulator.ship_bytes + 4 * ports**2)
        size = max(1, _BYTES_AT_ONCE // state_bytes)
        if count <= size:
            return self._features(states, alphas)
        parts = [
            self._features(States(*(array[k : k + size] for array in states)), alphas[k : k + size])
            for k in range(0, count, size)
        ]
        return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}

    def _features(self, states: States, alpha: np.ndarray) -> Features:
        (_, shifts, instability), summaries, twins, aboard = self._look(states)
        capacity, batch = math.prod(states.shape), np.arange(len(twins))
        stacks, at_risk, coming, moments = (
            part.view(float).reshape(*twins.shape, -1)[batch[:, None], twins] for part in summaries
        )
        committed = shifts + summaries.stacks["overstowed"][batch[:, None], twins]
        cost = weigh(alpha[:, None], 2 * committed, instability)
        cost /= cost_scale(alpha, capacity)[:, None]

        per_slot = _PAPER_SHIP / capacity / 2
        outcome = {
            "cost": 20 * cost,
            "slight_instability": 20 * instability,
            "committed_shifts": per_slot * committed,
            "shifts": per_slot * shifts,
            "instability": instability / 2,
        }
        amounts = np.concatenate(
            [
                *(outcome[name][..., None] for name in _OUTCOME),
                per_slot * stacks,
                per_slot * self.coming_cargo * at_risk,
                per_slot * self.coming_cargo * coming,
                5 * np.abs(moments) / np.maximum(aboard, 1)[:, None, None],  # mirrors are alike
            ],
            axis=-1,
            dtype=np.float32,
        )
        reference = amounts[batch, cost.argmin(axis=1)]
        # Among twins, the fewest shifts win, then the lowest action.
        order = shifts * twins.shape[1] + np.arange(twins.shape[1])
        beaten = (twins[:, :, None] == twins[:, None]) & (order[:, :, None] > order[:, None])
        voyage = _voyage(states, alpha, aboard / capacity)
        return {
            "rules": np.arcsinh(amounts - reference[:, None]) / 2,
            "context": np.hstack([np.arcsinh(reference) / 3, voyage]).astype(np.float32),
            "allowed": (~beaten.any(axis=2)).astype(np.float32),
        }

    def _look(self, states: States) -> tuple[Outcomes, summary.Summaries, np.ndarray, np.ndarray]:
        simulator, (layouts, transports, ports) = self.simulator, states
        count, size = len(ports), len(simulator.rules)
        children, outcomes = simulator.expand(simulator.pack(layouts), transports, ports)
        summaries = summary.Summaries.zeros(count, size)
        twins, aboard = np.zeros((count, size), np.int64), np.zeros(count, np.int64)
        summary.summarise(
            children.reshape(count, size, *children.shape[1:]),
            (simulator.shape[0], simulator.shape[2]),
            transports,
            ports,
            summaries,
            twins,
            aboard,
            summary.Outlook.empty(transports.shape[1]),
        )
        return Outcomes(*(part.reshape(count, size) for part in outcomes)), summaries, twins, aboard


def _voyage(states: States, alpha: np.ndarray, fill: np.ndarray) -> np.ndarray:
    _, transports, ports = states
    index = np.arange(transports.shape[1])
    cargo = transports * ((index > ports[:, None]) / math.prod(states.shape))[:, :, None]
    loads, miles = cargo.sum(axis=2), (cargo * (index - index[:, None])).sum(axis=2)
    coming = np.minimum(ports[:, None] + np.array(_COMING), index[-1])
    next_loads = np.take_along_axis(loads, coming, axis=1)
    next_miles = np.take_along_axis(miles, coming, axis=1)
    features = {
        "alpha": alpha,
        "moves_count": alpha > 0,
        "fill": fill,
        "ports_left": np.log1p(index[-1] - ports) / 2,
        "nearness_of_end": 1 / (1 + index[-1] - ports),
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
