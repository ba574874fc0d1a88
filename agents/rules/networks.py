"""The agents' Stable-Baselines3 policies. Importing this loads torch."""

from typing import Any

import torch
from gymnasium import spaces
from stable_baselines3.common.policies import MultiInputActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from torch import nn

from agents.rules.scoring import PRIOR
from agents.rules.views import CONTEXT_FEATURES, COST, RULE_FEATURES, Relative
from agents.scoring_policy import ScoringNetwork, Tensors

WIDTH = 64
_SCORER_WIDTHS = {1: WIDTH, 2: 128}  # by version of the features


class RuleScorer(ScoringNetwork):
    """For `LookaheadObservation`. `agents.rules.scoring` is its actor in NumPy."""

    rows_key, mask_key = "rules", "allowed"

    def __init__(self, version: int = 1) -> None:
        super().__init__()
        context, rule = len(CONTEXT_FEATURES[version]), len(RULE_FEATURES[version])
        width = _SCORER_WIDTHS[version]
        self.context, self.rule = nn.Linear(context, width), nn.Linear(rule, width)
        self.hidden, self.score = nn.Linear(width, width), nn.Linear(width, 1)
        self.add_critic(context + rule)

    def scores(
        self, rows: torch.Tensor, context: torch.Tensor, counts: torch.Tensor
    ) -> torch.Tensor:
        context = self.context(context).repeat_interleave(counts, dim=0)
        hidden = self.hidden((self.rule(rows) + context).relu()).relu()
        return self.score(hidden)[:, 0] - PRIOR * rows[:, COST]

    def start_small(self) -> None:
        MultiInputActorCriticPolicy.init_weights(self.score, gain=0.01)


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
