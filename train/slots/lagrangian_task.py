"""The task of `--lagrangian`: the stack agents' own, with the ship's limits as constraints."""

import numpy as np
from gymnasium.vector import VectorEnv
from gymnasium.wrappers.vector import RecordEpisodeStatistics
from stable_baselines3.common.callbacks import BaseCallback

from agents.checkpoints import Checkpoint
from agents.spec import ANY
from clpp_env import VectorConstrainedReward
from clpp_env.problem.objective import in_moves
from train.inputs import Inputs
from train.run import Validator
from train.slots.lagrangian import LIMITS, Multipliers, Penalised
from train.slots.settings import StackSettings
from train.slots.stack_task import StackTask
from train.slots.validation import SlotValidation

# In the score, 1% of the boxes ashore is as bad as 5% of the departures outside their limits.
_ASHORE_WEIGHT = 5


class LagrangianTask(StackTask):
    def __init__(self, settings: StackSettings, inputs: Inputs) -> None:
        super().__init__(settings, inputs)
        self._multipliers = Multipliers(settings.multiplier, settings.multiplier_rate)

    def shaped(self, native: VectorEnv, capacity: int) -> VectorEnv:
        constrained = VectorConstrainedReward(native, dense=self.settings.shaping)
        return Penalised(RecordEpisodeStatistics(constrained), self._multipliers)

    def callbacks(self) -> list[BaseCallback]:
        return [*super().callbacks(), self._multipliers]

    def resume(self, checkpoint: Checkpoint) -> None:
        figures = checkpoint.history[-1]
        self._multipliers.values[:] = [figures[f"multiplier/{limit}"] for limit in LIMITS]

    def validator(self) -> Validator:
        self._validation = SlotValidation(self._mix)
        return self._validate

    def _validate(self, checkpoint: Checkpoint) -> dict[str, float]:
        """Return the means for a voyage, and the multipliers, from which a run resumes."""
        settings = self.settings
        player = settings.spec.player({ANY: checkpoint}, 1.0)
        plans = [trial.plan(player) for trial in self._validation.trials]
        work = np.mean([in_moves(plan.moves, plan.delay, plan.ashore) for plan in plans])
        cost = np.mean([plan.instability for plan in plans])
        within = np.concatenate([plan.within_limits[plan.instance.booked] for plan in plans]).mean()
        ashore = sum(plan.ashore for plan in plans) / sum(plan.instance.boxes for plan in plans)
        is_constrained = settings.multiplier or settings.multiplier_rate
        score = 1 - within + _ASHORE_WEIGHT * ashore if is_constrained else work
        figures = self._validation(checkpoint) | {"score": score, "reward": -work, "cost": cost}
        figures |= {"within_limits": within, "ashore": ashore}
        for limit, value in zip(LIMITS, self._multipliers.values, strict=True):
            figures[f"multiplier/{limit}"] = value
        return {name: float(figure) for name, figure in figures.items()}
