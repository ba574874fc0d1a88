"""What every solver works with: the problem, the budget and the best plan so far."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from clpp_env import Instance, Plan
from clpp_env.compiled.clock import clock
from clpp_env.problem.limits import check_alpha, check_seed, real, whole
from clpp_env.rules.sets import Rules
from clpp_env.rules.simulator import Simulator, weigh

TOLERANCE = 1e-9
_BYTES_PER_CHUNK = 2**24  # about 10 ms of port calls between looks at the clock


class BudgetSpent(Exception):
    """Ends a solver wherever it is. `solve` then returns the best plan so far."""


def check_budget(seconds: Any, evaluations: Any) -> tuple[float | None, int | None]:
    return (
        None if seconds is None else real("seconds", seconds, 1e-6, 1e9),
        None if evaluations is None else whole("evaluations", evaluations, 1),
    )


class Search:
    """One run of one solver.

    A solver scores candidates through `follow` and `greedy`, which count evaluations, keep the
    best sequence and raise `BudgetSpent`. One evaluation is one candidate played to the end.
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
        self.instance, self.alpha, self.seed = instance, check_alpha(alpha), check_seed(seed)
        self.max_seconds, self.max_evaluations = check_budget(seconds, evaluations)
        self.simulator = Simulator(instance.shape, rules, threads)
        self.num_actions = len(self.simulator.rules)
        self.transport = instance.transport.copy()
        self.rng = np.random.default_rng(seed)
        # Where the search starts. A policy moves this to the middle of a voyage.
        self.start_ship, self.start_port = self.simulator.empty(1), 0

        self.best: np.ndarray | Plan | None = None
        self.best_objective = np.inf
        self.evaluations = 0
        self.bound: float | None = None
        self.proven = False
        self.details: dict[str, Any] = {}
        self.stage = 0.0  # how far a solver that ends by itself has come
        self.report: Callable[[float, str], None] = lambda fraction, note: None
        self._started = clock()

    @property
    def steps(self) -> int:
        """The length of a whole sequence."""
        return self.instance.ports - 1 - self.start_port

    @property
    def seconds(self) -> float:
        return clock() - self._started

    @property
    def has_budget(self) -> bool:
        return self.max_seconds is not None or self.max_evaluations is not None

    @property
    def spent(self) -> float:
        """The share of the budget that is gone."""
        return max(
            self.seconds / (self.max_seconds or np.inf),
            self.evaluations / (self.max_evaluations or np.inf),
        )

    @property
    def floor(self) -> float:
        """No plan for the whole voyage costs less."""
        return self.alpha * self.instance.lower_bound

    @contextlib.contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """For imports and loading weights, which are no part of solving."""
        before = self.seconds
        yield
        self._started = clock() - before

    def allow(self, wanted: int) -> int:
        """Charge for up to `wanted` evaluations and return how many. The first always runs."""
        spent = self.spent
        if self.best is not None:
            self.report(max(spent, self.stage), f"best objective {self.best_objective:,.2f}")
            if spent >= 1:
                raise BudgetSpent
        if self.max_evaluations is not None:
            wanted = max(1, min(wanted, self.max_evaluations - self.evaluations))
        self.evaluations += wanted
        return wanted

    def offer(self, candidate: np.ndarray | Plan, objective: float) -> None:
        """Keep a whole sequence or a plan, if it is the best so far."""
        if objective < self.best_objective - TOLERANCE:
            self.best, self.best_objective = candidate, float(objective)

    def objective(self, totals: np.ndarray) -> np.ndarray:
        return weigh(self.alpha, totals[:, 0], totals[:, 1])

    def root(self) -> "Nodes":
        return Nodes(self.start_ship, np.zeros((1, 0), np.int64), np.zeros((1, 2)))

    def follow(self, sequences: np.ndarray, nodes: "Nodes | None" = None) -> np.ndarray:
        """The objectives of ending each node, or the start, with each sequence."""
        return self.objective(self.totals(sequences, nodes, self.alpha < 1))

    def totals(
        self, sequences: np.ndarray, nodes: "Nodes | None", with_instability: bool
    ) -> np.ndarray:
        """As `follow`, but moves and instability apart."""
        nodes = nodes or self.root()
        totals = np.empty((len(sequences), 2))
        for part in self.chunks(len(sequences), sequences.shape[1]):
            own = nodes if len(nodes) == 1 else nodes[part]
            totals[part] = own.totals + self.simulator.follow(
                own.ships, self.transport, sequences[part], with_instability
            )
            self.record(own.prefixes, sequences[part], totals[part])
        return totals

    def greedy(self, nodes: "Nodes", alpha: float | None = None) -> np.ndarray:
        """The totals of ending each node with the cheapest action at each port."""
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
        """Take note of finished voyages. There is a prefix for each, or one for all."""
        objectives = self.objective(totals)
        best = int(objectives.argmin())
        self.offer(np.append(prefixes[best % len(prefixes)], sequences[best]), objectives[best])

    def chunks(self, count: int, calls_each: int) -> Iterator[slice]:
        """Split `count` evaluations of so many port calls each, charging the budget as it goes."""
        size = _BYTES_PER_CHUNK // (self.simulator.ship_bytes * max(1, calls_each))
        size = max(1, size if self.simulator.rules.compiled else min(size, 4))
        done = 0
        while done < count:
            allowed = self.allow(min(size * self.simulator.threads, count - done))
            yield slice(done, done + allowed)
            done += allowed


class Nodes:
    """Ships part-way through a voyage: how each got there, and its (moves, instability) so far."""

    def __init__(self, ships: np.ndarray, prefixes: np.ndarray, totals: np.ndarray) -> None:
        self.ships, self.prefixes, self.totals = ships, prefixes, totals

    def __len__(self) -> int:
        return len(self.ships)

    def __getitem__(self, index: slice | np.ndarray) -> "Nodes":
        return Nodes(self.ships[index], self.prefixes[index], self.totals[index])
