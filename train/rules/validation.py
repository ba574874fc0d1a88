"""Scoring a rule agent on fixed voyages, beside the baselines."""

import math

import numpy as np

from agents.checkpoints import Checkpoint
from agents.rules.agent import Agent
from agents.shaping import cost_scale
from agents.spec import AGENTS, ANY
from baselines import solve
from clpp_env import Instance, RuleSet, generate_suite
from clpp_env.problem.forecast import Forecasts
from clpp_env.problem.objective import weigh
from clpp_env.problem.validation import Shape
from clpp_env.rules.simulator import Simulator
from train.rules.settings import RuleSettings
from train.sampling import FIRST_VALIDATION_SEED, deal


class RuleValidation:
    """Scores a rule agent on fixed voyages.

    Costs are mean objectives above the lower bound, by CLPP-v0's own reward. The forecast errors
    are dealt out evenly to the voyages. The baselines plan with hindsight.
    """

    def __init__(self, settings: RuleSettings, rules: RuleSet, held_out: list[Instance]) -> None:
        self._rules = rules
        self._alphas = settings.alpha
        box = settings.bays, settings.rows, settings.columns
        self._voyages = held_out or generate_suite(
            settings.validation_voyages, settings.ports, settings.kind, FIRST_VALIDATION_SEED, *box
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
        """Return `score` (lower is better), the costs at each α, and each rule's share of play."""
        costs = {}
        played = np.zeros(len(self._rules))
        for alpha in dict.fromkeys(self._alphas):
            agent = AGENTS[checkpoint.agent].player({ANY: checkpoint}, alpha, self._rules)
            costs[alpha], counts = self._play(agent, alpha)
            played += counts
        capacity = int(np.mean([voyage.capacity for voyage in self._voyages]))
        scaled = [costs[alpha] / cost_scale(alpha, capacity) for alpha in self._alphas]

        figures = {"score": float(np.mean(scaled))}
        figures |= {f"alpha={alpha:g}/agent": cost for alpha, cost in costs.items()}
        figures |= self._baselines
        shares = zip(self._rules.names, (played / played.sum()).tolist(), strict=True)
        for number, (name, share) in enumerate(shares, 1):
            figures[f"rule_share/{number:02} {name}"] = share
        return figures

    def _play(self, agent: Agent, alpha: float) -> tuple[float, np.ndarray]:
        """Play all the voyages, and return the mean cost and how often each rule was chosen."""
        total = 0.0
        counts = np.zeros(len(self._rules))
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
            counts += np.bincount(sequences.ravel(), minlength=len(counts))
        return float(total / len(self._voyages) - alpha * self._lower_bound), counts

    def _baseline(self, method: str, alpha: float) -> float:
        """Return the mean cost of a baseline method on the voyages."""
        # On the compiled rules alone: a search over rules in Python would outlast the training.
        rules = [rule for rule in self._rules.rules if rule.compiled] or "paper"
        plans = [solve(voyage, method, alpha, rules=rules) for voyage in self._voyages]
        if any(plan.interrupted for plan in plans):
            raise KeyboardInterrupt
        return float(np.mean([plan.objective for plan in plans]) - alpha * self._lower_bound)
