"""The agents' Stable-Baselines3 policies. Importing this loads torch."""

from typing import Any

import torch
from gymnasium import spaces
from stable_baselines3.common.policies import MultiInputActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from torch import nn

from agents.rules.scoring import FORBIDDEN, PRIOR
from agents.rules.views import CONTEXT_FEATURES, COST, RULE_FEATURES, Relative

Tensors = dict[str, torch.Tensor]
WIDTH = 64


class _Unchanged(BaseFeaturesExtractor):
    def __init__(self, observation_space: spaces.Space) -> None:
        super().__init__(observation_space, features_dim=1)

    def forward(self, observations: Tensors) -> Tensors:
        return observations


class _RuleScorer(nn.Module):
    """Scores every rule with the same weights. `scoring` is its actor in NumPy."""

    latent_dim_pi = 1
    latent_dim_vf = 2 * WIDTH

    def __init__(self) -> None:
        super().__init__()
        self.context = nn.Linear(len(CONTEXT_FEATURES), WIDTH)
        self.rule = nn.Linear(len(RULE_FEATURES), WIDTH)
        self.hidden = nn.Linear(WIDTH, WIDTH)
        self.score = nn.Linear(WIDTH, 1)
        self.critic = nn.Sequential(
            nn.Linear(len(CONTEXT_FEATURES) + len(RULE_FEATURES), 2 * WIDTH),
            nn.ReLU(),
            nn.Linear(2 * WIDTH, 2 * WIDTH),
            nn.ReLU(),
        )

    def forward(self, features: Tensors) -> tuple[torch.Tensor, torch.Tensor]:
        logits = self.forward_actor(features)
        return logits, self._judge(features, logits)

    def forward_actor(self, features: Tensors) -> torch.Tensor:
        # Only the allowed rules go through the network.
        allowed = features["allowed"] > 0
        rules = features["rules"][allowed]
        context = self.context(features["context"]).repeat_interleave(allowed.sum(dim=1), dim=0)
        hidden = self.hidden((self.rule(rules) + context).relu()).relu()
        scores = self.score(hidden)[:, 0] - PRIOR * rules[:, COST]
        return torch.full(allowed.shape, FORBIDDEN).masked_scatter(allowed, scores)

    def forward_critic(self, features: Tensors) -> torch.Tensor:
        return self._judge(features, self.forward_actor(features))

    def _judge(self, features: Tensors, logits: torch.Tensor) -> torch.Tensor:
        # The context describes the reference rule's ship; add how the policy's choice differs.
        chosen = (logits.detach().softmax(dim=1)[:, :, None] * features["rules"]).sum(dim=1)
        return self.critic(torch.cat([features["context"], chosen], dim=1))


class LookaheadPolicy(MultiInputActorCriticPolicy):
    """For `LookaheadObservation`. Its weights fit any ship, voyage, α and number of rules."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        settings.update(features_extractor_class=_Unchanged)
        super().__init__(*arguments, **settings)

    def _build_mlp_extractor(self) -> None:
        self.mlp_extractor = _RuleScorer()  # type: ignore[assignment]

    def _build(self, lr_schedule: Any) -> None:
        super()._build(lr_schedule)
        self.action_net = nn.Identity()  # the scores are the logits
        scorer: Any = self.mlp_extractor
        self.init_weights(scorer.score, gain=0.01)
        self.optimizer = torch.optim.Adam(self.parameters(), lr_schedule(1), eps=1e-5)


class ShipExtractor(BaseFeaturesExtractor):
    """Features of B and T, for the `Relative` view.

    B is pooled into counts of each destination in 12 zones (three layers, fore and aft, left and
    right), so the weights fit any ship. Square roots keep a few stray containers visible.
    """

    ZONES = 12

    def __init__(self, observation_space: spaces.Space) -> None:
        super().__init__(observation_space, features_dim=2 * WIDTH + 1)
        self.ship = nn.Linear(self.ZONES * (Relative.REACH + 1), WIDTH)
        self.cargo = nn.Linear(Relative.REACH**2, WIDTH)

    def forward(self, observations: Tensors) -> torch.Tensor:
        layouts = observations["B"]
        bay, row, column = (
            torch.arange(size) * parts // size
            for size, parts in zip(layouts.shape[1:], (2, 3, 2), strict=True)
        )
        zones = 6 * bay[:, None, None] + 2 * row[:, None] + column
        bins = (layouts.long() + zones * (Relative.REACH + 1)).flatten(1)
        shares = torch.zeros(len(bins), self.ship.in_features).scatter_add(
            1, bins, torch.tensor(self.ZONES / bins.shape[1]).expand(bins.shape)
        )
        ship = self.ship(shares.sqrt()).relu()
        cargo = self.cargo(2 * observations["T"].flatten(1).sqrt()).relu()
        return torch.cat([ship, cargo, observations["alpha"]], dim=1)


class RawPolicy(MultiInputActorCriticPolicy):
    """Stable-Baselines3's own actor and critic, over `ShipExtractor`."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        settings.update(features_extractor_class=ShipExtractor, share_features_extractor=False)
        super().__init__(*arguments, **settings)
