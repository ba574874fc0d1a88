"""Scoring a slot agent: in each generation of evolution, and on fixed voyages."""

import numpy as np

from agents.checkpoints import Checkpoint
from agents.slots.scorer import Scorer
from baselines.slots.greedy import SlotGreedy
from train.slots.mix import Mix, Trial


def excesses(layers: dict[str, np.ndarray], voyages: list[Trial]) -> np.ndarray:
    scorers = {alpha: Scorer(alpha, layers) for alpha in {voyage.alpha for voyage in voyages}}
    return np.array([voyage.excess(scorers[voyage.alpha]) for voyage in voyages])


def score(excess: np.ndarray, voyages: list[Trial]) -> float:
    """Lower is better. The root keeps the few hardest voyages from deciding alone."""
    return float(np.sqrt(excess / [voyage.alpha + 0.05 for voyage in voyages]).mean())


class SlotValidation:
    """Scores an agent on fixed voyages. Costs are mean objectives above the lower bound."""

    def __init__(self, mix: Mix) -> None:
        self._voyages = mix.validation_voyages()
        self._alphas = np.array([voyage.alpha for voyage in self._voyages])
        self._greedy = np.array([voyage.excess(SlotGreedy()) for voyage in self._voyages])

    def __call__(self, checkpoint: Checkpoint) -> dict[str, float]:
        excess = excesses(checkpoint.weights, self._voyages)
        return {"score": score(excess, self._voyages)} | {
            f"alpha={alpha:g}/{name}": float(costs[self._alphas == alpha].mean())
            for alpha in np.unique(self._alphas)[::-1]
            for name, costs in (("agent", excess), ("slot-greedy", self._greedy))
        }
