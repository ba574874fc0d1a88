"""The training loop: Stable-Baselines3's PPO, with validation and checkpoints."""

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import KVWriter, Logger

from agents.checkpoints import LATEST, Checkpoint
from baselines.progress import progress_bar
from clpp_env import InputError
from train.run import Run
from train.sampling import FIRST_TRAINING_SEED
from train.settings import Settings
from train.task import Task
from train.vec_env import CLPPVecEnv


class Trainer(BaseCallback):
    """Trains into a run, from its latest checkpoint if it has one."""

    def __init__(self, settings: Settings, task: Task, run: Run) -> None:
        super().__init__()
        self.settings, self.task, self.run = settings, task, run
        torch.set_num_threads(settings.threads)
        self.model = self._make_model()
        self._report: Callable[[float, str], None] = lambda fraction, note: None
        if run.latest:
            self._restore(run.latest)

    def train(self) -> None:
        settings, model = self.settings, self.model
        if self.run.has_reached(settings.steps):
            return
        model.set_logger(Logger(None, [_ToRun(self.run)]))
        # From the step count too, so that a resumed run does not replay its first voyages.
        entropy = np.random.SeedSequence([settings.seed, model.num_timesteps]).generate_state(2)
        model.set_random_seed(int(entropy[0]))
        assert model.env is not None
        model.env.seed(FIRST_TRAINING_SEED + (int(entropy[1]) << 20))
        with progress_bar("training") as self._report:
            self._validate = self.task.validator()
            self.run.count_unlisted_best(self._validate)
            remaining = settings.steps - model.num_timesteps
            model.learn(remaining, callback=self, reset_num_timesteps=False)

    def _make_model(self) -> PPO:
        settings, (policy, arguments) = self.settings, self.task.policy()
        joined = CLPPVecEnv(*self.task.envs(settings.seed))
        samples = joined.num_envs * settings.rollout
        # SB3 reads the schedule after a rollout. Go back to its start, or the last would get 0.
        rollout_share = samples / max(settings.steps, 1)
        return self.task.make_model(
            policy,
            joined,
            learning_rate=lambda left: settings.learning_rate * min(left + rollout_share, 1.0),
            n_steps=settings.rollout,
            batch_size=min(settings.batch, samples),
            n_epochs=settings.epochs,
            gamma=settings.gamma,
            gae_lambda=settings.gae_lambda,
            ent_coef=settings.entropy,
            policy_kwargs=arguments,
            seed=settings.seed,
            device="cpu",
        )

    def _on_rollout_start(self) -> None:
        # Here, and not within a rollout, every step counted has been trained on.
        if self.run.is_due(self.model.num_timesteps, self.settings.validate_every):
            self._save()

    def _on_step(self) -> bool:
        score = self.run.history[-1]["score"]
        note = f"{self.num_timesteps:,} steps, validation score {score:.3f}"
        self._report(self.num_timesteps / self.settings.steps, note)
        return True

    def _on_training_end(self) -> None:
        self.logger.dump(self.model.num_timesteps)
        self._save()

    def _save(self) -> None:
        settings, policy, prefix = self.settings, self.model.policy, self.task.prefix
        checkpoint = Checkpoint(
            settings.agent,
            list(settings.alpha),
            self.task.rule_names,
            settings.coming_cargo,
            self.model.num_timesteps,
            {name.removeprefix(prefix): one.numpy() for name, one in policy.state_dict().items()},
        )
        optimizer = {
            f"{index}/{name}": tensor.numpy()
            for index, state in policy.optimizer.state_dict()["state"].items()
            for name, tensor in state.items()
        }
        self.run.save(checkpoint, self._validate, optimizer)

    def _restore(self, checkpoint: Checkpoint) -> None:
        policy, weights = self.model.policy, checkpoint.weights
        try:
            names = {name: name.removeprefix(self.task.prefix) for name in policy.state_dict()}
            policy.load_state_dict({name: torch.tensor(weights[names[name]]) for name in names})
            optimizer = policy.optimizer.state_dict()
            for key, array in checkpoint.optimizer.items():
                index, name = key.split("/")
                optimizer["state"].setdefault(int(index), {})[name] = torch.tensor(array)
            policy.optimizer.load_state_dict(optimizer)
        except (RuntimeError, ValueError, KeyError):
            raise InputError(
                f"{self.run.folder / LATEST} does not fit this run's network"
            ) from None
        self.model.num_timesteps = checkpoint.steps


class _ToRun(KVWriter):
    """Sends Stable-Baselines3's own figures to the run's TensorBoard log."""

    def __init__(self, run: Run) -> None:
        self._run = run

    def write(self, key_values: dict[str, Any], key_excluded: Any, step: int = 0) -> None:
        shown = (key for key in key_values if "tensorboard" not in (key_excluded[key] or ()))
        figures = {key: key_values[key] for key in shown}
        self._run.log(
            {k: float(v) for k, v in figures.items() if isinstance(v, numbers.Real)}, step
        )

    def close(self) -> None:
        pass
