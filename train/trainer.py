"""The training loop: Stable-Baselines3's PPO, with validation and checkpoints."""

import contextlib
import numbers
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import KVWriter, Logger
from stable_baselines3.common.on_policy_algorithm import OnPolicyAlgorithm

from agents.checkpoints import LATEST, Checkpoint
from agents.spec import Task as TaskKind
from baselines.search.progress import progress_bar
from baselines.search.seeding import global_generators_seeded
from clpp_env import InputError
from clpp_env.files.storage import naming
from train.figures import in_words
from train.inputs import Inputs
from train.rules.task import RuleTask
from train.run import Run
from train.sampling import FIRST_TRAINING_SEED
from train.settings import PPOSettings
from train.slots.lagrangian_task import LagrangianTask
from train.slots.stack_task import StackTask
from train.slots.task import PlacementTask
from train.task import Task
from train.vec_env import CLPPVecEnv

# Env i is seeded with the first seed plus i, so first seeds lie further apart than there are envs.
_SEED_SPACING = 2**20
_TASKS: dict[TaskKind, Any] = {
    TaskKind.RULES: RuleTask,
    TaskKind.STACKS: StackTask,
    TaskKind.PLACEMENTS: PlacementTask,
}


def make_task(settings: Any, inputs: Inputs) -> Task:
    is_constrained = settings.spec.task is TaskKind.STACKS and settings.lagrangian
    return (LagrangianTask if is_constrained else _TASKS[settings.spec.task])(settings, inputs)


@contextlib.contextmanager
def torch_of_its_own(settings: PPOSettings) -> Iterator[None]:
    """Set torch's switches and the global random generators, and afterwards put them back."""
    checks, cudnn = torch.distributions.Distribution, torch.backends.cudnn
    with global_generators_seeded(settings.seed), contextlib.ExitStack() as restore:
        restore.callback(torch.set_num_threads, torch.get_num_threads())
        restore.callback(checks.set_default_validate_args, checks._validate_args)
        for switch in "deterministic", "benchmark":  # which Stable-Baselines3 sets on a GPU
            restore.callback(setattr, cudnn, switch, getattr(cudnn, switch))
        restore.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", "You have specified a mini-batch size")  # it does no harm
        torch.set_num_threads(settings.threads)
        checks.set_default_validate_args(False)  # they take a tenth of the time
        yield


def make_model(task: Task) -> OnPolicyAlgorithm:
    """Make the learner on its training envs, with any weights that the task starts from."""
    settings = task.settings
    policy, arguments = task.policy()
    joined = CLPPVecEnv(*task.envs(settings.seed))
    samples = joined.num_envs * settings.rollout
    # Stable-Baselines3 reads the schedule after each rollout, so the last would get a rate of 0.
    # Adding one rollout's share gives each the rate at its start.
    rate, rollout_share = settings.learning_rate, samples / max(settings.steps, 1)
    model = task.algorithm(
        policy,
        joined,
        learning_rate=lambda left: rate * min(left + rollout_share, 1.0),
        n_steps=settings.rollout,
        batch_size=min(settings.batch, samples),
        n_epochs=settings.epochs,
        gamma=task.gamma,
        gae_lambda=settings.gae_lambda,
        ent_coef=settings.entropy,
        vf_coef=task.value_weight,
        policy_kwargs=arguments,
        seed=settings.seed,
        device=task.device,
    )
    if task.start:
        with naming(settings.start):
            _load_weights(model.policy, task, task.start)
    return model


def _load_weights(policy: Any, task: Task, checkpoint: Checkpoint) -> None:
    """Load the weights of a checkpoint. A shipped agent's may lack those of a critic."""
    if checkpoint.agent != task.settings.agent:
        own = task.settings.agent
        raise InputError(f"it is {checkpoint.agent}, and {own} starts only from its own kind")
    tensors = policy.state_dict()
    for name, tensor in tensors.items():
        known = checkpoint.weights.get(name.removeprefix(task.prefix))
        if known is not None and known.shape == tensor.shape:
            tensors[name] = torch.tensor(known)
        elif known is not None:
            raise InputError(
                f"its layer {name} has the shape {known.shape}, and not {tuple(tensor.shape)} as "
                "in this run's network: leave out any --width or --rules"
            )
        elif "critic" not in name and "value_net" not in name:
            raise InputError(f"it lacks the layer {name}")
    policy.load_state_dict(tensors)


class Trainer(BaseCallback):
    """Trains an agent and saves it in a run, going on from the latest checkpoint if any."""

    def __init__(self, task: Task, model: OnPolicyAlgorithm, run: Run) -> None:
        super().__init__()
        self.settings = task.settings
        self.task = task
        self.run = run
        self.model = model
        self._report: Callable[[float, str], None] = lambda fraction, note: None
        if run.latest:
            with naming(run.folder / LATEST):
                self._restore(run.latest)

    def train(self) -> None:
        settings = self.settings
        model = self.model
        self.run.begin(self.task.validator())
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
            for figures in self.task.first_rounds(model):
                self.run.log(figures, model.num_timesteps)
                self._on_rollout_start()
                self._on_step()
            remaining = settings.steps - model.num_timesteps
            callbacks = [self, *self.task.callbacks()]
            model.learn(remaining, callback=callbacks, reset_num_timesteps=False)

    def _on_rollout_start(self) -> None:
        # Save between rollouts, when every step that is counted has also been trained on.
        run = self.run
        if run.must_stop or run.is_due(self.model.num_timesteps, self.settings.validate_every):
            self._save()

    def _on_step(self) -> bool:
        steps = self.model.num_timesteps
        self._report(
            steps / self.settings.steps, f"{steps:,} steps; best {in_words(self.run.best)}"
        )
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
        if not self.run.has_reached(checkpoint.steps):
            self.run.validate(checkpoint)
        self.run.save(checkpoint, optimizer)

    def _restore(self, checkpoint: Checkpoint) -> None:
        """Load the weights, the optimiser's state and the step count from a checkpoint."""
        policy = self.model.policy
        _load_weights(policy, self.task, checkpoint)
        try:
            optimizer = policy.optimizer.state_dict()
            for key, array in checkpoint.optimizer.items():
                index, name = key.split("/")
                optimizer["state"].setdefault(int(index), {})[name] = torch.tensor(array)
            policy.optimizer.load_state_dict(optimizer)
            self.task.resume(checkpoint)
        except (RuntimeError, ValueError, LookupError):
            raise InputError("it does not fit this run's network") from None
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
