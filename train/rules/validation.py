"""Scoring a rule agent on fixed voyages, beside the baselines."""

import math

import numpy as np

from agents.checkpoints import Checkpoint
from agents.rules.agent import Agent
from agents.shaping import cost_scale
from baselines import solve
from clpp_env import Instance, RuleSet, generate_suite
from clpp_env.problem.forecast import Forecasts
from clpp_env.problem.objective import weigh
from clpp_env.problem.validation import Shape
from clpp_env.rules.simulator import Simulator
from train.sampling import FIRST_VALIDATION_SEED, deal
from train.settings import Settings


class RuleValidation:
    """Costs are mean objectives above the lower bound, by CLPP-v0's own reward.

    The voyages share out the forecast errors. The baselines plan with hindsight.
    """

    def __init__(self, settings: Settings, rules: RuleSet, held_out: list[Instance]) -> None:
        self._rules, self._alphas = rules, settings.alpha
        self._voyages = held_out or generate_suite(
            settings.validation_voyages,
            settings.ports,
            settings.kind,
            FIRST_VALIDATION_SEED,
            *(settings.bays, settings.rows, settings.columns),
        )
        errors = deal(np.random.default_rng(0), settings.forecast_error, len(self._voyages))
        self._batches: dict[tuple[Shape, int, float], list[Instance]] = {}
        for voyage, error in zip(self._voyages, errors, strict=True):
            self._batches.setdefault((voyage.shape, voyage.ports, error), []).append(voyage)
        self._lower_bound = np.mean([voyage.lower_bound for voyage in self._voyages])
        self._baselines = {
            f"alpha={alpha:g}/{method}": self._baseline(method, alpha)
            for alpha in dict.fromkeys(self._alphas)
            for method in ("beam", "constant")
        }

    def __call__(self, checkpoint: Checkpoint) -> dict[str, float]:
        """`score`, which is lower for better agents; each α's cost; each rule's share."""
        costs, played = {}, np.zeros(len(self._rules))
        for alpha in dict.fromkeys(self._alphas):
            agent, total = Agent(checkpoint, alpha, self._rules), 0.0
            for (shape, _, error), voyages in self._batches.items():
                simulator = Simulator(shape, self._rules)
                cargo = np.array([voyage.cargo for voyage in voyages])
                forecasts = Forecasts(error, math.prod(shape), cargo.shape)
                for env in range(len(cargo)):
                    forecasts.seed(env, FIRST_VALIDATION_SEED + env)
                forecasts.begin(np.arange(len(cargo)), cargo)
                ships = simulator.empty(len(cargo))
                sequences, totals = agent.finish(simulator, ships, cargo[:, 0], 0, forecasts)
                total += weigh(alpha, *totals.T).sum()
                played += np.bincount(sequences.ravel(), minlength=len(played))
            costs[alpha] = float(total / len(self._voyages) - alpha * self._lower_bound)
        capacity = int(np.mean([voyage.capacity for voyage in self._voyages]))
        shares = zip(self._rules.names, (played / played.sum()).tolist(), strict=True)
        return (
            {"score": float(np.mean([costs[a] / cost_scale(a, capacity) for a in self._alphas]))}
            | {f"alpha={alpha:g}/agent": cost for alpha, cost in costs.items()}
            | self._baselines
            | {f"rule_share/{k:02} {name}": share for k, (name, share) in enumerate(shares, 1)}
        )

    def _baseline(self, method: str, alpha: float) -> float:
        # On the compiled rules alone: a search over rules in Python would outlast the training.
        rules = [rule for rule in self._rules.rules if rule.compiled] or "paper"
        plans = [solve(voyage, method, alpha, rules=rules) for voyage in self._voyages]
        if any(plan.interrupted for plan in plans):
            raise KeyboardInterrupt
        return float(np.mean([plan.objective for plan in plans]) - alpha * self._lower_bound)
