"""Tuning the placement scorer by CMA-ES."""

import math
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from agents.checkpoints import Checkpoint
from agents.scorer.player import layer_shapes
from agents.scorer.specs import EVOLVED
from baselines.search.progress import progress_bar
from clpp_env import InputError
from clpp_env.support.imports import import_extra
from train.figures import in_words
from train.inputs import Inputs
from train.run import Run
from train.sampling import FIRST_TRAINING_SEED
from train.slots.mix import Mix
from train.slots.settings import EvolveSettings
from train.slots.starts import first_layers
from train.slots.validation import SlotValidation, costs_of, score

# The ranking is so noisy that the spreads wander, and a weight whose spread is too small stops
# learning. So each has a floor: `sigma` in the linear part, and this share of it elsewhere.
_HIDDEN_SPREAD_FLOOR = 0.5
_SEED_RANGES = 2**20  # each run's seed picks one range of voyage seeds, and all fit in 64 bits


@dataclass
class _SearchLog:
    """Where the current CMA-ES search started, and the scores that it has been told since.

    CMA-ES has more state than its mean and spread, and its library can store that only by
    pickling. Its random numbers are seeded, so telling it the same scores rebuilds all of it.
    """

    first_mean: np.ndarray
    first_spread: np.ndarray
    scores: list[list[float]]  # of each generation's population

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {
            "search/first_mean": self.first_mean,
            "search/first_spread": self.first_spread,
            "search/scores": np.array(self.scores),
        }


class Evolution:
    """Tunes the placement scorer's weights by diagonal CMA-ES.

    The search sees all weights as one vector, whose first entries are the linear part. Each
    generation is ranked on a few voyages, so the search's mean jitters. The agent that is saved is
    a running average of that mean.
    """

    def __init__(self, settings: EvolveSettings, inputs: Inputs) -> None:
        self._cma = import_extra("cma", "train")
        self._settings = settings
        self._mix = Mix(settings, inputs, settings.off_design)
        self._mix.check_room_for(settings.voyages)
        self._features = settings.features if settings.limits else 1
        self._shapes = layer_shapes(settings.hidden, self._features)
        (self._linear_size,) = self._shapes["linear"]
        layers = first_layers(settings, inputs.start, self._features, settings.first_weights)
        self._mean = self._vector(layers)
        self._average = self._mean.copy()
        self._spread = np.full(len(self._mean), settings.sigma)
        self._log = _SearchLog(self._mean.copy(), self._spread.copy(), [])

    def train(self, run: Run) -> None:
        settings = self._settings
        run.begin(SlotValidation(self._mix, settings.logarithmic))
        if run.has_reached(settings.generations):
            return
        first = 0
        strategy = None
        if run.latest:
            first = self._restore(run.latest)
            strategy = self._replay(run.latest)
        if first > 0 and strategy is None:
            print(
                "The latest checkpoint is from another version of CLPP or cma, so the search "
                "starts afresh from its mean and spread. It will not end as an unbroken run would.",
                file=sys.stderr,
            )
        with progress_bar("evolving") as report:
            for generation in range(first, settings.generations):
                if (is_due := run.is_due(generation, settings.validate_every)) or run.must_stop:
                    self._save(run, generation, is_due)
                note = f"generation {generation}; best {in_words(run.best)}"
                report(generation / settings.generations, note)
                if strategy is None or generation == settings.linear_generations:
                    self._log = _SearchLog(self._mean.copy(), self._spread.copy(), [])
                    strategy = self._strategy(generation)
                run.log({"train/excess": self._advance(strategy, generation)}, generation + 1)
        self._save(run, settings.generations, is_due=True)

    def _strategy(self, generation: int) -> Any:
        """Start CMA-ES where the log begins, on the weights that this generation tunes."""
        settings = self._settings
        size = self._linear_size if generation < settings.linear_generations else len(self._mean)
        rng = np.random.default_rng([settings.seed, generation])
        options = {
            "popsize": settings.population,
            "CMA_diagonal": True,  # a full covariance would need far more generations
            "CMA_stds": self._log.first_spread[:size].copy(),
            "minstd": settings.sigma
            * np.where(np.arange(size) < self._linear_size, 1, _HIDDEN_SPREAD_FLOOR),
            "randn": lambda *shape: rng.standard_normal(shape),
            "seed": math.nan,  # so that it leaves NumPy's global generator alone
            "verbose": -9,
        }
        return self._cma.CMAEvolutionStrategy(self._log.first_mean[:size].copy(), 1.0, options)

    def _advance(self, strategy: Any, generation: int) -> float:
        """Run one generation, and return its population's median excess."""
        settings = self._settings
        size = strategy.N
        seed_range = FIRST_TRAINING_SEED * (1 + settings.seed % _SEED_RANGES)
        first_seed = seed_range + generation * settings.voyages
        trials = self._mix.training_trials(first_seed, settings.voyages)
        population = strategy.ask()

        def excesses_of(candidate: np.ndarray) -> np.ndarray:
            checkpoint = self._checkpoint(np.append(candidate, self._mean[size:]), generation)
            return costs_of(checkpoint, trials)[:, 0]

        with ThreadPoolExecutor(settings.jobs) as pool:
            excesses = list(pool.map(excesses_of, population))
        scores = [score(one, trials, settings.logarithmic) for one in excesses]
        strategy.tell(population, scores)
        self._log.scores.append(scores)
        self._mean[:size] = strategy.mean
        self._spread[:size] = strategy.stds
        self._average += (self._mean - self._average) / (1 + settings.averaging * generation)
        return float(np.median(np.mean(excesses, axis=1)))

    def _checkpoint(self, vector: np.ndarray, generation: int) -> Checkpoint:
        return Checkpoint(
            agent=EVOLVED.name,
            alphas=list(self._settings.alpha),
            rule_names=[],
            coming_cargo=True,
            steps=generation,
            weights=self._layers(vector),
            features=self._features,
        )

    def _save(self, run: Run, generation: int, is_due: bool) -> None:
        """Only a checkpoint that is due is validated, so that a stop leaves no trace in the run."""
        checkpoint = self._checkpoint(self._average, generation)
        if is_due:
            run.validate(checkpoint)
        run.save(checkpoint, {"mean": self._mean, "spread": self._spread} | self._log.to_arrays())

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

    def _replay(self, checkpoint: Checkpoint) -> Any:
        """Rebuild CMA-ES as it was at a checkpoint, or return None if that cannot be done.

        Release 0.2.0 stored no scores, and another version of cma may take other steps on them.
        """
        if checkpoint.steps == 0 or "search/scores" not in checkpoint.optimizer:
            return None
        scores = checkpoint.optimizer["search/scores"]
        first_mean = checkpoint.optimizer.get("search/first_mean", np.empty(0))
        first_spread = checkpoint.optimizer.get("search/first_spread", np.empty(0))
        if (
            scores.shape[1:] != (self._settings.population,)
            or len(scores) > checkpoint.steps
            or not first_mean.shape == first_spread.shape == self._mean.shape
        ):
            raise InputError("the search in the run's latest checkpoint does not fit its settings")
        self._log = _SearchLog(first_mean, first_spread, scores.tolist())
        strategy = self._strategy(checkpoint.steps - len(scores))
        for generation_scores in self._log.scores:
            strategy.tell(strategy.ask(), generation_scores)
        # Not exact equality, since another machine may round the last bits differently.
        return strategy if np.allclose(strategy.mean, self._mean[: strategy.N]) else None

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
