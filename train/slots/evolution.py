"""Tuning the placement scorer by CMA-ES."""

import math
from typing import Any

import numpy as np

from agents.checkpoints import Checkpoint
from agents.slots.features import COUNT
from agents.slots.scorer import layer_shapes
from baselines.progress import progress_bar
from clpp_env import InputError, Instance
from clpp_env.support.imports import import_extra
from train.run import Run
from train.sampling import FIRST_TRAINING_SEED
from train.settings import EvolveSettings
from train.slots.mix import Mix
from train.slots.starts import first_layers
from train.slots.validation import SlotValidation, excesses, score

# The ranking is so noisy that the spreads wander, and a weight whose spread is too small stops
# learning. So each has a floor: `sigma` in the linear part, and this share of it elsewhere.
_HIDDEN_SPREAD_FLOOR = 0.5
_SEED_RANGES = 2**20  # each run's seed picks one range of voyage seeds, and all fit in 64 bits


class Evolution:
    """Tunes the placement scorer's weights by diagonal CMA-ES.

    The search sees all weights as one vector, whose first COUNT entries are the linear part. Each
    generation is ranked on a few voyages, so the search's mean jitters. The agent that is saved is
    a running average of that mean.
    """

    def __init__(self, settings: EvolveSettings, own: list[Instance], is_resumed: bool) -> None:
        self._cma = import_extra("cma", "train")
        self._settings = settings
        self._mix = Mix(settings, own)
        self._shapes = layer_shapes(settings.hidden)
        self._mean = self._vector(first_layers(settings, is_resumed))
        self._average = self._mean.copy()
        self._spread = np.full(len(self._mean), settings.sigma)

    def train(self, run: Run) -> None:
        settings = self._settings
        if run.has_reached(settings.generations):
            return
        first = self._restore(run.latest) if run.latest else 0
        validate = SlotValidation(self._mix)
        run.count_unlisted_best(validate)
        strategy = None
        with progress_bar("evolving") as report:
            for generation in range(first, settings.generations):
                if run.is_due(generation, settings.validate_every):
                    self._save(run, generation, validate)
                note = f"generation {generation}, validation score {run.history[-1]['score']:.3f}"
                report(generation / settings.generations, note)
                if strategy is None or generation == settings.linear_generations:
                    strategy = self._strategy(generation)
                run.log({"train/score": self._advance(strategy, generation)}, generation)
        self._save(run, settings.generations, validate)

    def _strategy(self, generation: int) -> Any:
        """Start CMA-ES from the current mean and spread, on the weights that are tuned now."""
        settings = self._settings
        size = COUNT if generation < settings.linear_generations else len(self._mean)
        rng = np.random.default_rng([settings.seed, generation])
        options = {
            "popsize": settings.population,
            "CMA_diagonal": True,  # a full covariance would need far more generations
            "CMA_stds": self._spread[:size].copy(),
            "minstd": settings.sigma * np.where(np.arange(size) < COUNT, 1, _HIDDEN_SPREAD_FLOOR),
            "randn": lambda *shape: rng.standard_normal(shape),
            "seed": math.nan,  # so that it leaves NumPy's global generator alone
            "verbose": -9,
        }
        return self._cma.CMAEvolutionStrategy(self._mean[:size].copy(), 1.0, options)

    def _advance(self, strategy: Any, generation: int) -> float:
        """Run one generation, and return its population's median score."""
        settings = self._settings
        size = strategy.N
        seed_range = FIRST_TRAINING_SEED * (1 + settings.seed % _SEED_RANGES)
        first_seed = seed_range + generation * settings.voyages
        trials = self._mix.training_trials(first_seed, settings.voyages)
        population = strategy.ask()
        scores = []
        for candidate in population:
            layers = self._layers(np.append(candidate, self._mean[size:]))
            scores.append(score(excesses(layers, trials), trials))
        strategy.tell(population, scores)
        self._mean[:size] = strategy.mean
        self._spread[:size] = strategy.stds
        self._average += (self._mean - self._average) / (1 + settings.averaging * generation)
        return float(np.median(scores))

    def _save(self, run: Run, generation: int, validate: SlotValidation) -> None:
        checkpoint = Checkpoint(
            agent="evolved",
            alphas=list(self._settings.alpha),
            rule_names=[],
            coming_cargo=True,
            steps=generation,
            weights=self._layers(self._average),
        )
        run.save(checkpoint, validate, {"mean": self._mean, "spread": self._spread})

    def _restore(self, checkpoint: Checkpoint) -> int:
        """Take the weights from a checkpoint, and return its generation."""
        shapes = {name: layer.shape for name, layer in checkpoint.weights.items()}
        mean = checkpoint.optimizer.get("mean", np.empty(0))
        spread = checkpoint.optimizer.get("spread", np.empty(0))
        if shapes != self._shapes or not mean.shape == spread.shape == self._spread.shape:
            raise InputError("the run's latest checkpoint does not fit its network")
        self._average = self._vector(checkpoint.weights)
        self._mean = mean
        self._spread = spread
        return checkpoint.steps

    def _vector(self, layers: dict[str, np.ndarray]) -> np.ndarray:
        """Flatten the scorer's layers into one vector."""
        return np.concatenate([layers[name].ravel() for name in self._shapes], dtype=float)

    def _layers(self, vector: np.ndarray) -> dict[str, np.ndarray]:
        """Cut a vector into the scorer's layers."""
        layers = {}
        start = 0
        for name, shape in self._shapes.items():
            stop = start + math.prod(shape)
            layers[name] = vector[start:stop].reshape(shape).copy()
            start = stop
        return layers
