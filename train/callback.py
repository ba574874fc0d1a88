"""`Validation` as a callback of Stable-Baselines3. Importing this loads torch."""

from typing import Any

from stable_baselines3.common.callbacks import BaseCallback

from baselines import WrappedPolicy
from baselines.policies.interface import Wrapper
from clpp_env.problem.validation import whole
from train.figures import in_words
from train.validation import Validation


class ValidationCallback(BaseCallback):
    """Validates a model as it learns, and logs its excess beside the reference's.

    Args:
        wrappers: Those that change the model's observations or actions, innermost first.
        every: The steps between validations. There is also one at the start and one at the end.
        verbose: 1 prints each validation, and 0 does not.
        settings: Those of `Validation`: `like`, `voyages`, `alpha` and `out`.

    Raises:
        InputError: For a bad setting.
    """

    def __init__(
        self, *wrappers: Wrapper, every: int = 25_000, verbose: int = 1, **settings: Any
    ) -> None:
        super().__init__(verbose)
        self._wrappers, self._every = wrappers, whole("every", every, 1)
        self._validation = Validation(**settings)
        self._last: int | None = None  # the steps at the latest validation

    @property
    def policy(self) -> WrappedPolicy:
        """The model as it now is, with its wrappers and its curve: a method for `compare`."""
        return WrappedPolicy(self.model, *self._wrappers, curve=self._validation.curve or None)

    def _on_step(self) -> bool:
        return True

    def _on_rollout_start(self) -> None:  # when every step that is counted has been trained on
        stretch = self.model.num_timesteps // self._every
        if self._last is None or stretch != self._last // self._every:
            self._validate()

    def _on_training_end(self) -> None:
        self._validate()

    def _validate(self) -> None:
        self._last = steps = self.model.num_timesteps
        figures = self._validation(self.policy, steps)
        for name, figure in figures.items():
            self.logger.record(name if "/" in name else f"validation/{name}", figure)
        self.logger.dump(steps)
        if self.verbose:
            print(f"{steps:,} steps: {in_words(figures)}")
