"""The Stable-Baselines3 policy of the agents that score each action with the same weights."""

from collections.abc import Callable
from typing import Any

import torch
from gymnasium import spaces
from stable_baselines3.common.policies import MultiInputActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from torch import nn

from agents.rules.scoring import FORBIDDEN

Tensors = dict[str, torch.Tensor]
_CRITIC_WIDTH = 128


class _Unchanged(BaseFeaturesExtractor):
    def __init__(self, observation_space: spaces.Space) -> None:
        super().__init__(observation_space, features_dim=1)

    def forward(self, observations: Tensors) -> Tensors:
        return observations


class ScoringNetwork(nn.Module):
    """Its observations have a `context`, a row of features for each action, and a mask."""

    rows_key: str
    mask_key: str
    latent_dim_pi, latent_dim_vf = 1, _CRITIC_WIDTH

    def add_critic(self, inputs: int) -> None:
        self.critic = nn.Sequential(
            nn.Linear(inputs, _CRITIC_WIDTH),
            nn.ReLU(),
            nn.Linear(_CRITIC_WIDTH, _CRITIC_WIDTH),
            nn.ReLU(),
        )

    def scores(
        self, rows: torch.Tensor, context: torch.Tensor, counts: torch.Tensor
    ) -> torch.Tensor:
        """Of the allowed rows of a whole batch, of which each observation has `counts`."""
        raise NotImplementedError

    def start_small(self) -> None:
        """Undo Stable-Baselines3's initial weights where they would set the first scores apart."""

    def forward(self, features: Tensors) -> tuple[torch.Tensor, torch.Tensor]:
        logits = self.forward_actor(features)
        return logits, self._judge(features, logits)

    def forward_actor(self, features: Tensors) -> torch.Tensor:
        allowed = features[self.mask_key] > 0
        scores = self.scores(
            features[self.rows_key][allowed], features["context"], allowed.sum(dim=1)
        )
        return torch.full(allowed.shape, FORBIDDEN).masked_scatter(allowed, scores)

    def forward_critic(self, features: Tensors) -> torch.Tensor:
        return self._judge(features, self.forward_actor(features))

    def _judge(self, features: Tensors, logits: torch.Tensor) -> torch.Tensor:
        # The context describes the state; add what the policy's choice does to it.
        chosen = (logits.detach().softmax(dim=1)[:, None] @ features[self.rows_key])[:, 0]
        return self.critic(torch.cat([features["context"], chosen], dim=1))


class ScoringPolicy(MultiInputActorCriticPolicy):
    """Its weights fit any ship, voyage, α and number of actions."""

    def __init__(
        self, *arguments: Any, network: Callable[[], ScoringNetwork], **settings: Any
    ) -> None:
        self._make_network = network
        settings.update(features_extractor_class=_Unchanged)
        super().__init__(*arguments, **settings)

    def _build_mlp_extractor(self) -> None:
        self.mlp_extractor = self._make_network()  # type: ignore[assignment]

    def _build(self, lr_schedule: Any) -> None:
        super()._build(lr_schedule)
        self.action_net = nn.Identity()  # the scores are the logits
        network: Any = self.mlp_extractor
        network.start_small()
        self.optimizer = torch.optim.Adam(self.parameters(), lr_schedule(1), eps=1e-5)
