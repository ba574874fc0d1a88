"""Scoring a rule agent on fixed voyages, beside the baselines."""

import math

import numpy as np

from agents.checkpoints import Checkpoint
from agents.rules.agent import Agent
from agents.spec import AGENTS, ANY
from baselines import solve
from clpp_env import Instance, RuleSet, generate_suite
from clpp_env.problem.forecast import Forecasts
from clpp_env.problem.objective import INSTABILITY, MOVES, weigh
from clpp_env.problem.validation import Shape
from clpp_env.rules.simulator import Simulator
from train.figures import Figures, figures_of
from train.rules.settings import RuleSettings
from train.sampling import FIRST_VALIDATION_SEED, deal


class RuleValidation:
    """Scores a rule agent on fixed voyages.

    The forecast errors are dealt out evenly to the voyages. The baselines plan with hindsight.
    """

    def __init__(self, settings: RuleSettings, rules: RuleSet, held_out: list[Instance]) -> None:
        self._rules = rules
        self._alphas = list(dict.fromkeys(settings.alpha))
        box = settings.bays, settings.rows, settings.columns
        self._voyages = held_out or generate_suite(
            settings.validation_voyages, settings.ports, settings.kind, FIRST_VALIDATION_SEED, *box
        )
        errors = deal(np.random.default_rng(0), settings.forecast_error, len(self._voyages))
        self._batches: dict[tuple[Shape, int, float], list[Instance]] = {}
        for voyage, error in zip(self._voyages, errors, strict=True):
            self._batches.setdefault((voyage.shape, voyage.ports, error), []).append(voyage)
        # From here on the voyages are in the order of their batches.
        self._voyages = [voyage for batch in self._batches.values() for voyage in batch]
        self._baselines = {
            method: np.concatenate([self._baseline(method, alpha) for alpha in self._alphas])
            for method in ("beam", "constant")
        }

    def __call__(self, checkpoint: Checkpoint) -> Figures:
        """Return the figures, whose score is the ratio to `beam`, and each rule's share of play."""
        played, costs = np.zeros(len(self._rules)), []
        for alpha in self._alphas:
            agent = AGENTS[checkpoint.agent].player({ANY: checkpoint}, alpha, self._rules)
            for (shape, _, error), voyages in self._batches.items():
                sequences, totals = self._play(agent, shape, error, voyages)
                extra_moves = totals[:, MOVES] - [voyage.lower_bound for voyage in voyages]
                excess = weigh(alpha, extra_moves, totals[:, INSTABILITY])
                costs.append(np.column_stack([excess, extra_moves / 2, totals[:, INSTABILITY]]))
                played += np.bincount(sequences.ravel(), minlength=len(played))
        alphas = np.repeat(self._alphas, len(self._voyages))
        figures = figures_of(alphas, np.concatenate(costs), self._baselines)
        shares = zip(self._rules.names, (played / played.sum()).tolist(), strict=True)
        for number, (name, share) in enumerate(shares, 1):
            figures[f"rule_share/{number:02} {name}"] = share
        return figures | {"score": figures["ratio"]}

    def _play(
        self, agent: Agent, shape: Shape, error: float, voyages: list[Instance]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Play voyages of one size, and return their sequences of rules and their totals."""
        simulator = Simulator(shape, self._rules)
        cargo = np.array([voyage.cargo for voyage in voyages])
        forecasts = Forecasts(error, math.prod(shape), cargo.shape)
        for env in range(len(cargo)):
            forecasts.seed(env, FIRST_VALIDATION_SEED + env)
        forecasts.begin(np.arange(len(cargo)), cargo)
        return agent.finish(simulator, simulator.empty(len(cargo)), cargo[:, 0], 0, forecasts)

    def _baseline(self, method: str, alpha: float) -> list[float]:
        """Return the excess of a baseline method on each voyage."""
        # On the compiled rules alone: a search over rules in Python would outlast the training.
        rules = [rule for rule in self._rules.rules if rule.compiled] or "paper"
        plans = [solve(voyage, method, alpha, rules=rules) for voyage in self._voyages]
        if any(plan.interrupted for plan in plans):
            raise KeyboardInterrupt
        return [plan.objective - alpha * plan.lower_bound for plan in plans]
