"""What every solver works with: the problem, the budget and the best plan so far."""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from clpp_env import Instance, Plan
from clpp_env.compiled.clock import clock
from clpp_env.problem.forecast import Forecasts
from clpp_env.problem.validation import check_alpha, check_seed, real, whole

TOLERANCE = 1e-9
S = TypeVar("S", bound="Search")


class BudgetSpent(Exception):
    """Ends a solver wherever it is. `solve` then returns the best plan so far."""


class Candidate(NamedTuple):
    """A finished voyage. Most are soon beaten, so its plan is built only on demand."""

    objective: float
    plan: Callable[[], Plan]
    actions: np.ndarray | None = None


def check_budget(seconds: Any, evaluations: Any) -> tuple[float | None, int | None]:
    return (
        None if seconds is None else real("seconds", seconds, 1e-6, 1e9),
        None if evaluations is None else whole("evaluations", evaluations, 1),
    )


class Search:
    """One run of one solver, which asks `allow` before it works and hands its plans to `offer`."""

    interruptions = 0  # how many searches of this process Ctrl-C has ended

    def __init__(
        self,
        instance: Instance,
        alpha: float,
        seed: int = 0,
        seconds: float | None = None,
        evaluations: int | None = None,
    ) -> None:
        self.instance = instance
        self.alpha = check_alpha(alpha)
        self.seed = check_seed(seed)
        self.max_seconds, self.max_evaluations = check_budget(seconds, evaluations)
        self.rng = np.random.default_rng(seed)
        self.forecast_error = 0.0  # σ: how far off later ports' cargo is, as the solver sees it
        self.evaluations = 0
        self.bound: float | None = None
        self.proven = False
        self.claimed_seconds: float | None = None  # of a plan that was made elsewhere
        self.details: dict[str, Any] = {}
        self.stage = 0.0  # how far a solver that ends by itself has come
        self.report: Callable[[float, str], None] = lambda fraction, note: None
        self._best: Candidate | None = None
        self._started = clock()

    def forecasts(self) -> Forecasts:
        """Return the voyage's forecast. Only the seed decides it, so all methods face the same."""
        return Forecasts.of(self.instance, self.forecast_error, [self.seed])

    @property
    def has_plan(self) -> bool:
        return self._best is not None

    @property
    def best(self) -> Candidate:
        if self._best is None:
            raise RuntimeError("the solver has offered no plan")
        return self._best

    @property
    def best_objective(self) -> float:
        return math.inf if self._best is None else self._best.objective

    @property
    def floor(self) -> float:
        """A lower bound on the objective of any plan."""
        return self.alpha * self.instance.lower_bound

    @property
    def can_improve(self) -> bool:
        return self.best_objective > self.floor + TOLERANCE

    def offer(self, plan: Plan | Callable[[], Plan], objective: float) -> None:
        """Keep a plan, or the way to build it, if it is the best so far."""
        self.consider(Candidate(float(objective), plan if callable(plan) else lambda: plan))

    def consider(self, candidate: Candidate, wins_ties: bool = False) -> None:
        margin = TOLERANCE if wins_ties else -TOLERANCE
        if candidate.objective < self.best_objective + margin:
            self._best = candidate

    def aim_at(self, alpha: float) -> None:
        """Go on at another α, for which no plan is known yet."""
        self.alpha, self._best = alpha, None

    @property
    def seconds(self) -> float:
        return clock() - self._started

    @property
    def has_budget(self) -> bool:
        return self.max_seconds is not None or self.max_evaluations is not None

    @property
    def spent(self) -> float:
        """The share of the budget that is gone."""
        return self.spent_beyond(0)

    def spent_beyond(self, evaluations: int) -> float:
        """Return `spent`, but with so many of the evaluations not counted."""
        return max(
            self.seconds / (self.max_seconds or math.inf),
            (self.evaluations - evaluations) / (self.max_evaluations or math.inf),
        )

    def stop_if_spent(self) -> None:
        """Report progress, and end the solver if it has a plan and no budget left."""
        if self.has_plan:
            spent = self.spent
            self.report(max(spent, self.stage), f"best objective {self.best_objective:,.2f}")
            if spent >= 1:
                raise BudgetSpent

    def allow(self, wanted: int) -> int:
        """Charge for up to `wanted` evaluations and return how many. The first always runs."""
        self.stop_if_spent()
        if self.max_evaluations is not None:
            wanted = max(1, min(wanted, self.max_evaluations - self.evaluations))
        self.evaluations += wanted
        return wanted

    @contextlib.contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """Stop the clock, as for imports and loading weights, which are no part of solving."""
        before = self.seconds
        yield
        self._started = clock() - before

    @contextlib.contextmanager
    def sub_budget(self, inner: S, share: float = 1.0, rate: int = 1) -> Iterator[S]:
        """Run another search on at most a `share` of what is left.

        `rate` of its evaluations cost one of ours.
        """
        if self.max_seconds is not None:
            left = max(share * (self.max_seconds - self.seconds), 1e-6)
            inner.max_seconds = min(left, inner.max_seconds or left)
        if self.max_evaluations is not None:
            most = rate * math.ceil(share * (self.max_evaluations - self.evaluations))
            inner.max_evaluations = max(1, min(most, inner.max_evaluations or most))
        inner.report = lambda _, note: self.report(self.spent, note)
        started = inner._started
        try:
            with contextlib.suppress(BudgetSpent):
                yield inner
        finally:
            self.evaluations += math.ceil(inner.evaluations / rate)
            self._started += inner._started - started  # its time off the clock

    @contextlib.contextmanager
    def nested(self, inner: S, share: float = 1.0, rate: int = 1) -> Iterator[S]:
        """As `sub_budget`, for a search of the same voyage, whose best plan we take over."""
        try:
            with self.sub_budget(inner, share, rate):
                yield inner
        finally:
            if inner.has_plan:
                found = inner.best  # its actions would mean nothing under our rules
                self.offer(
                    lambda: dataclasses.replace(found.plan(), actions=None, rule_names=()),
                    found.objective,
                )
