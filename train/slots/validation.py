"""Scoring a slot agent: in each generation of evolution, and on fixed voyages."""

import numpy as np

from agents.checkpoints import Checkpoint
from agents.spec import AGENTS, ANY
from baselines.slots.greedy import SlotGreedy
from train.figures import Figures, figures_of
from train.slots.mix import Mix, Trial

_ALPHA_OFFSET = 0.05  # stands for the scale of instability, and keeps α = 0 from dividing by zero
_SMALL_EXCESS = 100  # below this, the logarithm hardly tells voyages apart


def costs_of(checkpoint: Checkpoint, trials: list[Trial]) -> np.ndarray:
    """Return a row for each trial, with a checkpoint's excess, shifts and instability."""
    player = AGENTS[checkpoint.agent].player
    players = {
        alpha: player({ANY: checkpoint}, alpha) for alpha in {trial.alpha for trial in trials}
    }
    return np.array([trial.costs(players[trial.alpha]) for trial in trials])


def score(excess: np.ndarray, trials: list[Trial], logarithmic: bool = False) -> float:
    """Combine the trials' excesses into one score, which is lower for better agents.

    Dividing by α puts all trials on one scale, since shifts make far larger numbers than
    instability. The root keeps the few hardest voyages from deciding alone. Under limits on drawn
    ships they still would, which the logarithm prevents.
    """
    scaled = excess / [trial.alpha + _ALPHA_OFFSET for trial in trials]
    return float(np.mean(np.log1p(scaled / _SMALL_EXCESS) if logarithmic else np.sqrt(scaled)))


class SlotValidation:
    """Scores an agent on fixed voyages, beside `slot-greedy`."""

    def __init__(self, mix: Mix, logarithmic: bool = False) -> None:
        self._logarithmic = logarithmic
        self.trials = mix.validation_trials()
        self._alphas = np.array([trial.alpha for trial in self.trials])
        self._greedy = np.array([trial.costs(SlotGreedy())[0] for trial in self.trials])

    def __call__(self, checkpoint: Checkpoint) -> Figures:
        costs = costs_of(checkpoint, self.trials)
        figures = figures_of(self._alphas, costs, {"slot-greedy": self._greedy})
        return figures | {"score": score(costs[:, 0], self.trials, self._logarithmic)}
