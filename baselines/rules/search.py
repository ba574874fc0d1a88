"""A search over sequences of rules."""

from collections.abc import Callable, Iterator
from typing import Any, Self

import numpy as np

from baselines.search.tree import Nodes, TreeSearch
from clpp_env import InputError, Instance, Plan
from clpp_env.problem.objective import MOVES, weigh
from clpp_env.problem.validation import check_memory
from clpp_env.rules.evaluation import play_out
from clpp_env.rules.sets import Rules
from clpp_env.rules.simulator import Simulator

_BYTES_PER_CHUNK = 2**24  # about 10 ms of port calls between looks at the clock


class RuleSearch(TreeSearch):
    """Scores candidates through `follow` and `greedy`, which spend the budget and keep the best.

    One evaluation is one candidate played to the end.
    """

    def __init__(
        self,
        instance: Instance,
        alpha: float,
        rules: Rules = "paper",
        seed: int = 0,
        seconds: float | None = None,
        evaluations: int | None = None,
        threads: int = 1,
    ) -> None:
        super().__init__(instance, alpha, seed, seconds, evaluations)
        self.simulator = Simulator(instance.shape, rules, threads)
        self.num_actions = len(self.simulator.rules)
        self.transport = instance.transport.copy()
        self.start_ship = self.simulator.empty(1)

    def root(self) -> Nodes:
        return Nodes(self.start_ship, np.zeros((1, 0), np.int64), np.zeros((1, 2)))

    def expand(self, nodes: Nodes) -> Nodes:
        """Return all children, in the order of their parents and then of their actions."""
        size, port = self.num_actions, self.start_port + nodes.prefixes.shape[1]
        ports = np.full(len(nodes), port)
        ships, outcomes = self.simulator.expand(nodes.ships, self.transport[None], ports)
        actions = np.arange(len(ships)) % size
        prefixes = np.column_stack([nodes.prefixes.repeat(size, axis=0), actions])
        return Nodes(ships, prefixes, nodes.totals.repeat(size, axis=0) + outcomes.totals)

    def least_totals(self, nodes: Nodes) -> np.ndarray:
        """All remaining cargo must still be moved, and each overstowed container shifted once."""
        port, totals = self.start_port + nodes.prefixes.shape[1], nodes.totals.copy()
        if port < self.instance.ports - 1:
            totals[:, MOVES] += self.transport[port:].sum() + self.transport[:, port:].sum()
            totals[:, MOVES] += 2 * self.simulator.overstowed(nodes.ships)
        return totals

    def replay(self, actions: np.ndarray) -> Plan:
        played = self.simulator.rules.check_actions(actions, self.instance.ports - 1, "port")
        forecasts = self.forecasts() if self.forecast_error else None
        return play_out(self.instance, played, self.alpha, self.simulator, forecasts)

    def of_voyage(self, instance: Instance, seed: int) -> Self:
        rules, threads = self.simulator.rules, self.simulator.threads
        return type(self)(instance, self.alpha, rules, seed, threads=threads)

    def play_first_calls(self, plan_at: Callable[[np.ndarray, int], Self]) -> None:
        ship = self.start_ship.copy()
        actions = np.zeros(self.steps, np.int64)
        objective = 0.0
        for port in range(self.steps):
            inner = plan_at(ship.copy(), port)
            actions[port] = inner.best_actions[0]
            costs, _ = self.simulator.trace(ship[0], inner.transport, port, actions[port])
            moves, _, instability = costs
            objective += weigh(self.alpha, moves, instability)
        self.offer_actions(actions, objective)

    def beam_bytes(self, width: int) -> int:
        children = min(width * self.num_actions, self.num_actions**self.steps)
        return 3 * children * (self.simulator.ship_bytes + 8 * self.steps)

    def check_beam_memory(self, width: int) -> None:
        check_memory(f"a beam of width {width:,}", self.beam_bytes(width))

    def follow(self, sequences: np.ndarray, nodes: Nodes | None = None) -> np.ndarray:
        """Finish the voyage with each sequence of actions, and return the objectives.

        Each sequence goes on from its own node, from the only one, or by default from the start.
        """
        return self.objective(self.totals(sequences, nodes, self.alpha < 1))

    def totals(
        self, sequences: np.ndarray, nodes: Nodes | None, with_instability: bool
    ) -> np.ndarray:
        """As `follow`, but return the moves and the instability apart."""
        nodes = nodes or self.root()
        sequences = self._checked(sequences, nodes)
        totals = np.empty((len(sequences), 2))
        for part in self.chunks(len(sequences), sequences.shape[1]):
            own = nodes if len(nodes) == 1 else nodes[part]
            totals[part] = own.totals + self.simulator.follow(
                own.ships, self.transport, sequences[part], with_instability
            )
            self.record(own.prefixes, sequences[part], totals[part])
        return totals

    def greedy(self, nodes: Nodes, alpha: float | None = None) -> np.ndarray:
        """Finish each node with the cheapest action at each port, and return the totals."""
        done = nodes.prefixes.shape[1]
        totals = nodes.totals.copy()
        for part in self.chunks(len(nodes), (self.steps - done) * self.num_actions // 2):
            sequences, rest = self.simulator.greedy(
                nodes.ships[part],
                self.transport,
                self.start_port + done,
                self.alpha if alpha is None else alpha,
            )
            totals[part] += rest
            self.record(nodes.prefixes[part], sequences, totals[part])
        return totals

    def record(self, prefixes: np.ndarray, sequences: np.ndarray, totals: np.ndarray) -> None:
        """Offer the best of some finished voyages. There is a prefix for each, or one for all."""
        objectives = self.objective(totals)
        best = int(objectives.argmin())
        actions = np.append(prefixes[best % len(prefixes)], sequences[best])
        self.offer_actions(actions, objectives[best])

    def chunks(self, count: int, calls_each: int) -> Iterator[slice]:
        """Split `count` evaluations of so many port calls each, charging the budget as it goes."""
        size = _BYTES_PER_CHUNK // (self.simulator.ship_bytes * max(1, calls_each))
        size = max(1, size if self.simulator.rules.compiled else min(size, 4))
        done = 0
        while done < count:
            allowed = self.allow(min(size * self.simulator.threads, count - done))
            yield slice(done, done + allowed)
            done += allowed

    def _checked(self, sequences: Any, nodes: Nodes) -> np.ndarray:
        """Users' own solvers call `follow`, and compiled code trusts what it gets."""
        array, length = np.asarray(sequences), self.steps - nodes.prefixes.shape[1]
        if array.ndim != 2 or array.shape[1] != length or len(nodes) not in (1, len(array)):
            raise InputError(f"expected sequences of {length} actions, not shape {array.shape}")
        actions = self.simulator.rules.check_actions(array.ravel(), array.size, "port")
        return actions.reshape(array.shape)
