"""Scoring a slot agent: in each generation of evolution, and on fixed voyages."""

import numpy as np

from agents.checkpoints import Checkpoint
from agents.spec import AGENTS, ANY
from baselines.slots.greedy import SlotGreedy
from train.slots.mix import Mix, Trial

_ALPHA_OFFSET = 0.05  # stands for the scale of instability, and keeps α = 0 from dividing by zero
_SMALL_EXCESS = 100  # below this, the logarithm hardly tells voyages apart


def excesses(checkpoint: Checkpoint, trials: list[Trial]) -> np.ndarray:
    """Return a checkpoint's excess on each trial."""
    player = AGENTS[checkpoint.agent].player
    players = {
        alpha: player({ANY: checkpoint}, alpha) for alpha in {trial.alpha for trial in trials}
    }
    return np.array([trial.excess(players[trial.alpha]) for trial in trials])


def score(excess: np.ndarray, trials: list[Trial], logarithmic: bool = False) -> float:
    """Combine the trials' excesses into one score, which is lower for better agents.

    Dividing by α puts all trials on one scale, since shifts make far larger numbers than
    instability. The root keeps the few hardest voyages from deciding alone. Under limits on drawn
    ships they still would, which the logarithm prevents.
    """
    scaled = excess / [trial.alpha + _ALPHA_OFFSET for trial in trials]
    return float(np.mean(np.log1p(scaled / _SMALL_EXCESS) if logarithmic else np.sqrt(scaled)))


class SlotValidation:
    """Scores an agent on fixed voyages. Costs are mean objectives above the lower bound."""

    def __init__(self, mix: Mix, logarithmic: bool = False) -> None:
        self._logarithmic = logarithmic
        self._trials = mix.validation_trials()
        self._alphas = np.array([trial.alpha for trial in self._trials])
        self._greedy = np.array([trial.excess(SlotGreedy()) for trial in self._trials])

    def __call__(self, checkpoint: Checkpoint) -> dict[str, float]:
        excess = excesses(checkpoint, self._trials)
        figures = {"score": score(excess, self._trials, self._logarithmic)}
        for alpha in np.unique(self._alphas)[::-1]:
            at_alpha = self._alphas == alpha
            figures[f"alpha={alpha:g}/agent"] = float(excess[at_alpha].mean())
            figures[f"alpha={alpha:g}/slot-greedy"] = float(self._greedy[at_alpha].mean())
        return figures
