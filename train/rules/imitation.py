"""PPO that first learns from a search. Importing this loads torch."""

from collections.abc import Sequence
from typing import Any

import torch
from stable_baselines3 import PPO
from stable_baselines3.common.utils import update_learning_rate

from train.rules.teacher import TeacherView

_SOFTNESS = 0.3  # a rule that costs this much more, in `cost_scale`s, is played e times less
_WORST_REGRET = 5.0  # regrets are capped, so that a few very bad rules do not rule the gradient
_LEARNING_RATE = 3e-3  # at the start; it falls linearly over the imitation


class ImitatingPPO(PPO):
    """PPO that spends its first `imitation` steps learning to choose as a search would.

    In those steps it minimises its expected regret: how much more its rule costs than the best one,
    according to the search. The agent plays, so it is taught in the states that it meets. Every
    rule's cost is known there, which teaches far more than the one return of PPO. The critic learns
    as usual meanwhile.
    """

    def __init__(
        self, *arguments: Any, imitation: int, teachers: Sequence[TeacherView], **settings: Any
    ) -> None:
        super().__init__(*arguments, **settings)
        self._imitation = imitation
        self._teachers = teachers
        self._share_left = 0.0  # of the imitation, at the start of the current rollout

    def collect_rollouts(self, *arguments: Any, **settings: Any) -> bool:
        self._share_left = max(0, 1 - self.num_timesteps / self._imitation)
        for teacher in self._teachers:
            teacher.is_active = self._share_left > 0
        return super().collect_rollouts(*arguments, **settings)

    def train(self) -> None:
        if not self._share_left:
            return super().train()
        policy: Any = self.policy
        policy.set_training_mode(True)
        update_learning_rate(policy.optimizer, _LEARNING_RATE * self._share_left)
        for _ in range(self.n_epochs):
            for batch in self.rollout_buffer.get(self.batch_size):
                observations: Any = batch.observations
                logits, critic_features = policy.mlp_extractor(observations)
                chances = logits.softmax(dim=1)
                log_chances = logits.log_softmax(dim=1)
                regrets = observations["regrets"].clamp(max=_WORST_REGRET)
                regret = (chances * regrets).sum(dim=1).mean()
                entropy = -(chances * log_chances).sum(dim=1).mean()
                value_loss = torch.nn.functional.smooth_l1_loss(
                    policy.value_net(critic_features)[:, 0], batch.returns
                )
                policy.optimizer.zero_grad()
                (regret - _SOFTNESS * entropy + self.vf_coef * value_loss).backward()
                torch.nn.utils.clip_grad_norm_(policy.parameters(), self.max_grad_norm)
                policy.optimizer.step()
        self.logger.record("train/regret", regret.item())
