"""The training loop: Stable-Baselines3's PPO, with validation and checkpoints."""

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import KVWriter, Logger
from stable_baselines3.common.on_policy_algorithm import OnPolicyAlgorithm

from agents.checkpoints import LATEST, Checkpoint
from baselines.search.progress import progress_bar
from clpp_env import InputError
from train.run import Run
from train.sampling import FIRST_TRAINING_SEED
from train.settings import PPOSettings
from train.task import Task
from train.vec_env import CLPPVecEnv

# Env i is seeded with the first seed plus i, so first seeds lie further apart than there are envs.
_SEED_SPACING = 2**20


class Trainer(BaseCallback):
    """Trains an agent and saves it in a run, going on from the latest checkpoint if any."""

    def __init__(self, settings: PPOSettings, task: Task, run: Run) -> None:
        super().__init__()
        self.settings = settings
        self.task = task
        self.run = run
        torch.set_num_threads(settings.threads)
        torch.distributions.Distribution.set_default_validate_args(False)  # a tenth of the time
        self.model = self._make_model()
        self._report: Callable[[float, str], None] = lambda fraction, note: None
        if run.latest:
            self._restore(run.latest)

    def train(self) -> None:
        settings = self.settings
        model = self.model
        if self.run.has_reached(settings.steps):
            return
        model.set_logger(Logger(None, [_RunLogWriter(self.run)]))
        # The seeds depend on the step count, so that a resumed run does not replay its voyages.
        seeds = np.random.SeedSequence([settings.seed, model.num_timesteps])
        model_seed, env_seed = seeds.generate_state(2).tolist()
        model.set_random_seed(model_seed)
        assert model.env is not None
        model.env.seed(FIRST_TRAINING_SEED + env_seed * _SEED_SPACING)
        with progress_bar("training") as self._report:
            self._validate = self.task.validator()
            self.run.count_unlisted_best(self._validate)
            for figures in self.task.first_rounds(model):
                self.run.log(figures, model.num_timesteps)
                self._on_rollout_start()
                self._on_step()
            remaining = settings.steps - model.num_timesteps
            callbacks = [self, *self.task.callbacks()]
            model.learn(remaining, callback=callbacks, reset_num_timesteps=False)

    def _make_model(self) -> OnPolicyAlgorithm:
        settings = self.settings
        policy, arguments = self.task.policy()
        joined = CLPPVecEnv(*self.task.envs(settings.seed))
        samples = joined.num_envs * settings.rollout
        # Stable-Baselines3 reads the schedule after each rollout, so the last would get a rate of
        # 0. Adding one rollout's share gives each the rate at its start.
        rollout_share = samples / max(settings.steps, 1)
        return self.task.make_model(
            policy,
            joined,
            learning_rate=lambda left: settings.learning_rate * min(left + rollout_share, 1.0),
            n_steps=settings.rollout,
            batch_size=min(settings.batch, samples),
            n_epochs=settings.epochs,
            gamma=self.task.gamma,
            gae_lambda=settings.gae_lambda,
            ent_coef=settings.entropy,
            policy_kwargs=arguments,
            seed=settings.seed,
            device=self.task.device,
        )

    def _on_rollout_start(self) -> None:
        # Save between rollouts, when every step that is counted has also been trained on.
        if self.run.is_due(self.model.num_timesteps, self.settings.validate_every):
            self._save()

    def _on_step(self) -> bool:
        score = self.run.history[-1]["score"]
        steps = self.model.num_timesteps
        self._report(steps / self.settings.steps, f"{steps:,} steps, validation score {score:.3f}")
        return True

    def _on_training_end(self) -> None:
        self.logger.dump(self.model.num_timesteps)
        self._save()

    def _save(self) -> None:
        settings = self.settings
        policy = self.model.policy
        weights = {
            name.removeprefix(self.task.prefix): tensor.cpu().numpy()
            for name, tensor in policy.state_dict().items()
        }
        checkpoint = Checkpoint(
            agent=settings.agent,
            alphas=list(settings.alpha),
            rule_names=self.task.rule_names,
            coming_cargo=self.task.coming_cargo,
            steps=self.model.num_timesteps,
            weights=weights,
            features=settings.spec.features[0],
        )
        optimizer = {
            f"{index}/{name}": tensor.cpu().numpy()
            for index, state in policy.optimizer.state_dict()["state"].items()
            for name, tensor in state.items()
        }
        self.run.save(checkpoint, self._validate, optimizer)

    def _restore(self, checkpoint: Checkpoint) -> None:
        """Load the weights, the optimiser's state and the step count from a checkpoint."""
        policy = self.model.policy
        try:
            weights = {
                name: torch.tensor(checkpoint.weights[name.removeprefix(self.task.prefix)])
                for name in policy.state_dict()
            }
            policy.load_state_dict(weights)
            optimizer = policy.optimizer.state_dict()
            for key, array in checkpoint.optimizer.items():
                index, name = key.split("/")
                optimizer["state"].setdefault(int(index), {})[name] = torch.tensor(array)
            policy.optimizer.load_state_dict(optimizer)
            self.task.resume(checkpoint)
        except (RuntimeError, ValueError, LookupError):
            raise InputError(
                f"{self.run.folder / LATEST} does not fit this run's network"
            ) from None
        self.model.num_timesteps = checkpoint.steps


class _RunLogWriter(KVWriter):
    """Sends Stable-Baselines3's own figures to the run's TensorBoard log."""

    def __init__(self, run: Run) -> None:
        self._run = run

    def write(self, key_values: dict[str, Any], key_excluded: Any, step: int = 0) -> None:
        figures = {}
        for key, value in key_values.items():
            is_excluded = "tensorboard" in (key_excluded[key] or ())
            if isinstance(value, numbers.Real) and not is_excluded:
                figures[key] = float(value)
        self._run.log(figures, step)

    def close(self) -> None:
        pass
