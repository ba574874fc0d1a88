"""The training loop: Stable-Baselines3's PPO, with validation and checkpoints."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import configure

from agents.checkpoints import BEST, LATEST, Checkpoint
from agents.rules.agent import make_view
from agents.rules.networks import LookaheadPolicy, RawPolicy
from agents.wrappers import VectorShapedReward, VectorView
from baselines.progress import progress_bar
from clpp_env import CLPPVectorEnv, InputError, RuleSet
from clpp_env.files.spreadsheet import write_csv
from train.episodes import RecordEpisodes
from train.run_folder import CURVE
from train.settings import Settings
from train.validation import Validation
from train.vec_env import CLPPVecEnv


class Trainer(BaseCallback):
    """Trains into a run folder, from its latest checkpoint if it has one."""

    def __init__(self, settings: Settings, rules: RuleSet, folder: Path) -> None:
        super().__init__()
        self.settings, self.rules, self.folder = settings, rules, folder
        torch.set_num_threads(settings.threads)
        self.model = self._make_model()
        self.history: list[dict[str, float]] = []
        self._report: Callable[[float, str], None] = lambda fraction, note: None
        if (folder / LATEST).exists():
            self._restore(Checkpoint.read(folder / LATEST))

    def run(self) -> None:
        settings, model = self.settings, self.model
        if self.history and model.num_timesteps >= settings.steps:
            return
        model.set_logger(configure(str(self.folder / "tensorboard"), ["tensorboard"]))
        # From the step count too, so that a resumed run does not replay its first voyages.
        entropy = np.random.SeedSequence([settings.seed, model.num_timesteps]).generate_state(2)
        model.set_random_seed(int(entropy[0]))
        assert model.env is not None
        model.env.seed(2**40 + (int(entropy[1]) << 20))
        try:
            with progress_bar("training") as self._report:
                self._validation = Validation(settings, self.rules)
                self._count_unlisted_best()
                remaining = settings.steps - model.num_timesteps
                model.learn(remaining, callback=self, reset_num_timesteps=False)
        finally:
            model.logger.close()

    def _make_model(self) -> PPO:
        settings = self.settings
        shape = settings.bays, settings.rows, settings.columns
        envs = []
        for ports, alpha in settings.pairs:
            env: Any = CLPPVectorEnv(
                settings.envs_per_pair,
                *shape,
                ports=ports,
                kind=settings.kind,
                alpha=alpha,
                rules=self.rules,
                autoreset_mode="SameStep",
            )
            # Innermost, so that the logged returns are CLPP-v0's own.
            env = VectorShapedReward(RecordEpisodes(env), settings.shaping)
            view = make_view(settings.agent, shape, self.rules, settings.coming_cargo)
            envs.append(VectorView(env, view))
        joined = CLPPVecEnv(*envs)
        samples = joined.num_envs * settings.rollout
        # SB3 reads the schedule after a rollout. Go back to its start, or the last would get 0.
        rollout_share = samples / max(settings.steps, 1)
        return PPO(
            RawPolicy if settings.agent == "ppo-raw" else LookaheadPolicy,
            joined,
            learning_rate=lambda left: settings.learning_rate * min(left + rollout_share, 1.0),
            n_steps=settings.rollout,
            batch_size=min(settings.batch, samples),
            n_epochs=settings.epochs,
            gamma=1.0,
            gae_lambda=settings.gae_lambda,
            ent_coef=settings.entropy,
            seed=settings.seed,
            device="cpu",
        )

    def _on_rollout_start(self) -> None:
        # Here, and not within a rollout, every step counted has been trained on.
        done, every = self.model.num_timesteps, self.settings.validate_every
        if not self.history or done // every > self.history[-1]["steps"] // every:
            self._validate_and_save()

    def _on_step(self) -> bool:
        note = f"{self.num_timesteps:,} steps, validation score {self.history[-1]['score']:.3f}"
        self._report(self.num_timesteps / self.settings.steps, note)
        return True

    def _on_training_end(self) -> None:
        self._validate_and_save()

    def _validate_and_save(self) -> None:
        settings, policy, steps = self.settings, self.model.policy, self.model.num_timesteps
        checkpoint = Checkpoint(
            settings.agent,
            list(settings.alpha),
            list(self.rules.names),
            settings.coming_cargo,
            steps,
            {name: tensor.numpy() for name, tensor in policy.state_dict().items()},
        )
        figures = self._validation(checkpoint)
        for name, value in figures.items():
            self.logger.record(name if "/" in name else f"validation/{name}", value)
        self.logger.dump(steps)
        is_best = all(figures["score"] < past["score"] for past in self.history)
        if is_best or not (self.folder / BEST).exists():
            checkpoint.write(self.folder / BEST)

        self.history.append({"steps": steps} | figures)
        table: list[list[Any]] = [
            list(self.history[0]),
            *(list(row.values()) for row in self.history),
        ]
        write_csv(self.folder / CURVE, table)
        checkpoint.history = self.history
        checkpoint.optimizer = {
            f"{index}/{name}": tensor.numpy()
            for index, state in policy.optimizer.state_dict()["state"].items()
            for name, tensor in state.items()
        }
        checkpoint.write(self.folder / LATEST)

    def _count_unlisted_best(self) -> None:
        """A kill after the best checkpoint's write but before the latest's leaves it unlisted."""
        if self.history and (self.folder / BEST).exists():
            best = Checkpoint.read(self.folder / BEST)
            if best.steps > self.history[-1]["steps"]:
                self.history.append({"steps": best.steps} | self._validation(best))

    def _restore(self, checkpoint: Checkpoint) -> None:
        policy = self.model.policy
        try:
            policy.load_state_dict({k: torch.tensor(v) for k, v in checkpoint.weights.items()})
            optimizer = policy.optimizer.state_dict()
            for key, array in checkpoint.optimizer.items():
                index, name = key.split("/")
                optimizer["state"].setdefault(int(index), {})[name] = torch.tensor(array)
            policy.optimizer.load_state_dict(optimizer)
        except (RuntimeError, ValueError, KeyError):
            raise InputError(f"{self.folder / LATEST} does not fit this run's network") from None
        self.model.num_timesteps, self.history = checkpoint.steps, checkpoint.history
