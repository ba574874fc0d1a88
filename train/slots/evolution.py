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


class Evolution:
    """All weights are one vector, whose first COUNT entries are the linear part.

    Each generation is ranked on a few voyages, so the search's mean jitters. The agent is a running
    average of it.
    """

    def __init__(self, settings: EvolveSettings, own: list[Instance], is_resumed: bool) -> None:
        self._cma = import_extra("cma", "train")
        self._settings, self._mix = settings, Mix(settings, own)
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
        settings = self._settings
        size = COUNT if generation < settings.linear_generations else len(self._mean)
        rng = np.random.default_rng([settings.seed, generation])
        options = {
            "popsize": settings.population,
            "CMA_diagonal": True,  # a full covariance would need far more generations
            "CMA_stds": self._spread[:size].copy(),
            # On so noisy a ranking the spreads wander, and one that is too small learns nothing.
            "minstd": settings.sigma * np.where(np.arange(size) < COUNT, 1, 0.5),
            "randn": lambda *shape: rng.standard_normal(shape),
            "seed": math.nan,  # so that it leaves NumPy's global generator alone
            "verbose": -9,
        }
        return self._cma.CMAEvolutionStrategy(self._mean[:size].copy(), 1.0, options)

    def _advance(self, strategy: Any, generation: int) -> float:
        """Returns the population's median score."""
        settings, size = self._settings, strategy.N
        first_seed = (
            FIRST_TRAINING_SEED * (1 + settings.seed % 2**20) + generation * settings.voyages
        )
        voyages, population = self._mix.voyages(first_seed, settings.voyages), strategy.ask()
        scores = [
            score(excesses(self._layers(np.append(one, self._mean[size:])), voyages), voyages)
            for one in population
        ]
        strategy.tell(population, scores)
        self._mean[:size], self._spread[:size] = strategy.mean, strategy.stds
        self._average += (self._mean - self._average) / (1 + settings.averaging * generation)
        return float(np.median(scores))

    def _save(self, run: Run, generation: int, validate: SlotValidation) -> None:
        alphas = list(self._settings.alpha)
        checkpoint = Checkpoint(
            "evolved", alphas, [], True, generation, self._layers(self._average)
        )
        run.save(checkpoint, validate, {"mean": self._mean, "spread": self._spread})

    def _restore(self, checkpoint: Checkpoint) -> int:
        shapes = {name: layer.shape for name, layer in checkpoint.weights.items()}
        mean, spread = (checkpoint.optimizer.get(name, np.empty(0)) for name in ("mean", "spread"))
        if shapes != self._shapes or not mean.shape == spread.shape == self._spread.shape:
            raise InputError("the run's latest checkpoint does not fit its network")
        self._average, self._mean, self._spread = self._vector(checkpoint.weights), mean, spread
        return checkpoint.steps

    def _vector(self, layers: dict[str, np.ndarray]) -> np.ndarray:
        return np.concatenate([layers[name].ravel() for name in self._shapes], dtype=float)

    def _layers(self, vector: np.ndarray) -> dict[str, np.ndarray]:
        parts = np.split(vector, np.cumsum([math.prod(shape) for shape in self._shapes.values()]))
        return {
            name: part.reshape(shape).copy()
            for (name, shape), part in zip(self._shapes.items(), parts, strict=False)
        }
