"""What the agents see, computed from plain CLPP-v0 observations."""

import math
from typing import Protocol

import numpy as np
from gymnasium import spaces

from agents.rules import ship_summary as summary
from clpp_env.problem.limits import Shape
from clpp_env.rules.observations import States
from clpp_env.rules.sets import Rules
from clpp_env.rules.simulator import INSTABILITY, SHIFTS, Simulator, weigh

Features = dict[str, np.ndarray]
_PAPER_SHIP = 1500  # counts are rescaled to this many slots, so that weights serve any ship
_BOUND = 30.0  # beyond the arcsinh of anything within the limits


class View(Protocol):
    space: spaces.Dict

    def __call__(self, states: States) -> Features: ...


class Lookahead:
    """Plays each rule for one port call, and describes the resulting ship against the rest of T.

    The *reference* rule is the one with the lowest cost at this port, counting the shifts that
    its overstowed containers commit it to. Amounts are compressed by arcsinh.

    - `rules`: (A, RULE_FEATURES), each rule's result less the reference's. Column 0 is that cost.
    - `context`: (CONTEXT_FEATURES,), the reference's result, α and the voyage ahead.
    - `allowed`: (A,), 0 for a rule whose ship another rule reaches as cheaply.

    With `coming_cargo=False`, the features that weigh the ship against T are zero.
    """

    RULE_FEATURES = 5 + summary.COLUMNS
    CONTEXT_FEATURES = RULE_FEATURES + 7 + 2 * summary.HORIZON

    def __init__(
        self, shape: Shape, alpha: float, rules: Rules = "paper", coming_cargo: bool = True
    ) -> None:
        self.simulator, self.alpha, self.coming_cargo = Simulator(shape, rules), alpha, coming_cargo
        size = len(self.simulator.rules)
        self.space = spaces.Dict(
            rules=spaces.Box(-_BOUND, _BOUND, (size, self.RULE_FEATURES), np.float32),
            context=spaces.Box(-_BOUND, _BOUND, (self.CONTEXT_FEATURES,), np.float32),
            allowed=spaces.Box(0, 1, (size,), np.float32),
        )

    def __call__(self, states: States) -> Features:
        shifts, instability, summaries, twins, aboard = self._look(states)
        capacity, batch = math.prod(states.shape), np.arange(len(twins))
        committed = shifts + summaries[..., summary.OVERSTOWED]
        cost = weigh(self.alpha, 2 * committed, instability)
        cost /= cost_scale(self.alpha, capacity)

        amounts = np.empty((*twins.shape, self.RULE_FEATURES), np.float32)
        per_slot = _PAPER_SHIP / capacity / 2
        amounts[..., 0], amounts[..., 1] = 20 * cost, 20 * instability
        amounts[..., 2], amounts[..., 3] = per_slot * committed, per_slot * shifts
        amounts[..., 4] = instability / 2
        amounts[..., 5:-9] = per_slot * summaries[..., : summary.OFFSETS]
        offsets = np.abs(summaries[..., summary.OFFSETS :])  # mirror images are equally good
        amounts[..., -9:] = 5 * offsets / np.maximum(aboard, 1)[:, None, None]
        if not self.coming_cargo:
            amounts[..., 5 + summary.CARGO_COLUMNS : -9] = 0

        reference = amounts[batch, cost.argmin(axis=1)]
        # Among twins, the fewest shifts win, then the lowest action.
        order = shifts * twins.shape[1] + np.arange(twins.shape[1])
        beaten = (twins[:, :, None] == twins[:, None]) & (order[:, :, None] > order[:, None])
        context = np.hstack([np.arcsinh(reference) / 3, self._voyage(states, aboard / capacity)])
        return {
            "rules": np.arcsinh(amounts - reference[:, None]) / 2,
            "context": context.astype(np.float32),
            "allowed": (~beaten.any(axis=2)).astype(np.float32),
        }

    def _look(self, states: States) -> tuple[np.ndarray, ...]:
        simulator, (layouts, transports, ports) = self.simulator, states
        count, size, last = len(ports), len(simulator.rules), transports.shape[1]
        children, outcomes = simulator.expand(simulator.pack(layouts), transports, ports)
        summaries = np.zeros((count, size, summary.COLUMNS))
        twins, aboard = np.zeros((count, size), np.int64), np.zeros(count, np.int64)
        summary.summarise(
            children.reshape(count, size, *children.shape[1:]),
            (simulator.shape[0], simulator.shape[2]),
            transports,
            ports,
            summaries,
            twins,
            aboard,
            np.empty(last + 2, np.int64),
            np.empty((4, last + 2, last + 2)),
            np.empty((summary.HORIZON, last + 2)),
        )
        outcomes = outcomes.reshape(count, size, 3)
        summaries = summaries[np.arange(count)[:, None], twins]
        return outcomes[..., SHIFTS], outcomes[..., INSTABILITY], summaries, twins, aboard

    def _voyage(self, states: States, fill: np.ndarray) -> np.ndarray:
        _, transports, ports = states
        index = np.arange(transports.shape[1])
        cargo = transports * ((index > ports[:, None]) / math.prod(states.shape))[:, :, None]
        loads, miles = cargo.sum(axis=2), (cargo * (index - index[:, None])).sum(axis=2)
        coming = np.minimum(ports[:, None] + 1 + np.arange(summary.HORIZON), index[-1])
        next_loads = np.take_along_axis(loads, coming, axis=1)
        next_miles = np.take_along_axis(miles, coming, axis=1)
        return np.column_stack(
            [
                np.full_like(fill, self.alpha),
                np.full_like(fill, self.alpha > 0),
                fill,
                np.log1p(index[-1] - ports) / 2,
                1 / (1 + index[-1] - ports),
                np.log1p(loads.sum(axis=1)),
                np.log1p(miles.sum(axis=1) / (loads.sum(axis=1) + 1e-6)) / 2,
                np.sqrt(next_loads),
                np.log1p(next_miles / (next_loads + 1e-6)) / 2,
            ]
        )


class Relative:
    """B and T with ports counted from this one, so that voyages of any length look alike.

    - `B`: 1 for containers that leave here, 2 for the next port, and so on up to REACH.
    - `T`: (REACH, REACH) as shares of the ship. Farther destinations count as the last.
    - `alpha`.
    """

    REACH = 30

    def __init__(self, shape: Shape, alpha: float) -> None:
        self.alpha = alpha
        self.space = spaces.Dict(
            B=spaces.Box(0, self.REACH, shape, np.int8),
            T=spaces.Box(0, 1, (self.REACH, self.REACH), np.float32),
            alpha=spaces.Box(0, 1, (1,), np.float32),
        )

    def __call__(self, states: States) -> Features:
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
            "alpha": np.full((len(ports), 1), self.alpha, np.float32),
        }


def cost_scale(alpha: float, capacity: int) -> float:
    """The size of the avoidable cost of a port call, roughly. Training divides costs by it."""
    return alpha * capacity / 40 + (1 - alpha) * 0.5
