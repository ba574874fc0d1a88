"""The features that the rule-choosing agents see, computed from plain CLPP-v0 observations."""

import math
import threading
from typing import Any, Protocol

import numpy as np
from gymnasium import spaces

from agents.rules.lookahead import CONTEXT_FEATURES, RULE_FEATURES, Choices, Described, describe
from agents.rules.ship_summary import Work
from clpp_env.problem.validation import Shape, whole
from clpp_env.rules.observations import States
from clpp_env.rules.sets import Rules
from clpp_env.rules.simulator import Simulator

Features = dict[str, np.ndarray]
Alpha = float | np.ndarray  # one for all states, or one for each
_BOUND = 30.0  # beyond the arcsinh of anything within the limits
_BYTES_AT_ONCE = 2**21  # bounds the memory for the ships that are expanded together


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

    Version 3 has no reference, and describes each ship as she is. Its `rules` leave out the costs
    of the call itself, and its `context` has only α and the voyage. It adds:

    - `costs`: for each rule, the cost that it commits to, which is minus its shaped reward.

    With `coming_cargo=False`, the features that weigh the ship against T are zero.
    """

    def __init__(
        self, shape: Shape, rules: Rules = "paper", coming_cargo: bool = True, version: int = 1
    ) -> None:
        self.simulator = Simulator(shape, rules)
        self.version = whole("version", version, 1, len(RULE_FEATURES))
        self._options = self.version, bool(coming_cargo)
        self._work: dict[tuple[int, int], Work] = {}  # the last one, by its ports and its thread
        size = len(self.simulator.rules)
        self.space = spaces.Dict(
            rules=spaces.Box(-_BOUND, _BOUND, (size, len(RULE_FEATURES[version])), np.float32),
            context=spaces.Box(-_BOUND, _BOUND, (len(CONTEXT_FEATURES[version]),), np.float32),
            allowed=spaces.Box(0, 1, (size,), np.float32),
        )
        if version == 3:
            self.space["costs"] = spaces.Box(0, np.inf, (size,), np.float32)

    def __call__(self, states: States, alpha: Alpha) -> Features:
        simulator, size = self.simulator, len(self.simulator.rules)
        count, ports, _ = states.transports.shape
        ships, alphas = simulator.pack(states.layouts), np.full(count, alpha, float)
        features = self._zeros(count, size)
        # Each state becomes a ship for each rule, so a large batch is taken in parts.
        state_bytes = size * simulator.ship_bytes
        if not simulator.rules.compiled:  # each such ship also has a copy of T, in int32
            state_bytes += size * 4 * ports**2
        most = max(1, _BYTES_AT_ONCE // state_bytes)
        for start in range(0, count, most):
            part = slice(start, start + most)
            cargo = states.transports[part], states.ports[part], alphas[part]
            children, (_, shifts, instability) = simulator.expand(ships[part], *cargo[:2])
            choices = Choices(ships[part], children, shifts, instability)
            self._describe(choices, cargo, [array[part] for array in features])
        return self._named(features)

    def of_choices(
        self, choices: Choices, transport: np.ndarray, port: int, alpha: float
    ) -> Features:
        """Return the observation of one state whose ships at departure are given, however many."""
        features = self._zeros(1, len(choices.children))
        self._describe(choices, (transport[None], np.array([port]), np.array([alpha])), features)
        return self._named(features)

    def _zeros(self, states: int, choices: int) -> list[np.ndarray]:
        """Return the first fields of `Described`."""
        return [
            np.zeros((states, choices, len(RULE_FEATURES[self.version])), np.float32),
            np.zeros((states, len(CONTEXT_FEATURES[self.version])), np.float32),
            np.zeros((states, choices), np.float32),
            np.zeros((states, choices)),
        ]

    def _describe(self, choices: Choices, cargo: Any, features: list[np.ndarray]) -> None:
        ports = cargo[0].shape[1]
        key = ports, threading.get_ident()
        work = self._work.get(key) or Work.empty(self.simulator, ports, self.version > 1)
        self._work = {key: work}
        twins, committed = np.empty((2, features[0].shape[1]), np.int64)
        describe(
            choices, cargo, self._options, work, Described._make([*features, twins, committed])
        )

    def _named(self, features: list[np.ndarray]) -> Features:
        rules, context, allowed, costs = features
        named = {"rules": rules, "context": context, "allowed": allowed}
        return named | {"costs": costs.astype(np.float32)} if self.version == 3 else named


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
