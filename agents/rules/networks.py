"""The rule-choosing agents' networks for Stable-Baselines3. Importing this loads torch."""

import functools
import math
import pkgutil
from typing import Any

import torch
from gymnasium import spaces
from stable_baselines3.common.policies import MultiInputActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor, create_mlp
from torch import nn

from agents.rules.lookahead import COST
from agents.rules.scoring import PRIOR
from agents.rules.stack_view import CONTEXT_FACTS, STACK_FACTS
from agents.rules.views import Relative
from agents.scoring_policy import ScoringNetwork, ScoringPolicy, Tensors
from agents.spec import AgentSpec

WIDTH = 64
_INITIAL_SCORE_GAIN = 0.01  # small, so that an untrained agent's scores are little but the prior


class RuleScorer(ScoringNetwork):
    """Scores each rule of a `LookaheadObservation`. `scoring.py` does so without torch."""

    rows_key = "rules"
    mask_key = "allowed"
    width = WIDTH

    def __init__(self, space: Any, rules: int) -> None:
        super().__init__()
        context_size, rule_size = space["context"].shape[-1], space["rules"].shape[-1]
        self.context = nn.Linear(context_size, self.width)
        self.rule = nn.Linear(rule_size, self.width)
        self.hidden = nn.Linear(self.width, self.width)
        self.score = nn.Linear(self.width, 1)
        self.add_critic(context_size + rule_size)

    def scores(
        self, rows: torch.Tensor, context: torch.Tensor, counts: torch.Tensor
    ) -> torch.Tensor:
        context = self.context(context).repeat_interleave(counts, dim=0)
        hidden = self.hidden((self.rule(rows) + context).relu()).relu()
        return self.score(hidden)[:, 0] - PRIOR * rows[:, COST]

    def start_small(self) -> None:
        MultiInputActorCriticPolicy.init_weights(self.score, gain=_INITIAL_SCORE_GAIN)


class WideRuleScorer(RuleScorer):
    width = 2 * WIDTH


class ShipExtractor(BaseFeaturesExtractor):
    """Turns the B and T of the `Relative` view into a vector of features.

    B is pooled into counts of each destination in 12 zones (three layers, fore and aft, left and
    right), so the weights fit any ship. Square roots keep a few stray containers visible.
    """

    _PARTS = 2, 3, 2  # into which the bays, the rows and the columns are divided
    ZONES = math.prod(_PARTS)
    _CARGO_GAIN = 2  # T's entries are small shares of the ship, so they are magnified

    def __init__(self, observation_space: spaces.Space) -> None:
        super().__init__(observation_space, features_dim=2 * WIDTH + 1)
        self.ship = nn.Linear(self.ZONES * (Relative.REACH + 1), WIDTH)
        self.cargo = nn.Linear(Relative.REACH**2, WIDTH)

    def forward(self, observations: Tensors) -> torch.Tensor:
        layouts = observations["B"]
        bay, row, column = (
            torch.arange(size, device=layouts.device) * parts // size
            for size, parts in zip(layouts.shape[1:], self._PARTS, strict=True)
        )
        _, row_parts, column_parts = self._PARTS
        zones = (bay[:, None, None] * row_parts + row[:, None]) * column_parts + column
        # Each slot adds its share of a zone to the bin of its zone and destination.
        bins = (layouts.long() + zones * (Relative.REACH + 1)).flatten(1)
        slot_share = torch.ones_like(bins, dtype=layouts.dtype) * (self.ZONES / bins.shape[1])
        shares = layouts.new_zeros(bins.shape[0], self.ship.in_features).scatter_add(
            1, bins, slot_share
        )
        ship = self.ship(shares.sqrt()).relu()
        cargo = self.cargo(self._CARGO_GAIN * observations["T"].flatten(1).sqrt()).relu()
        return torch.cat([ship, cargo, observations["alpha"]], dim=1)


class RawPolicy(MultiInputActorCriticPolicy):
    """Stable-Baselines3's own actor and critic, each with a `ShipExtractor` of its own."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        settings.update(features_extractor_class=ShipExtractor, share_features_extractor=False)
        super().__init__(*arguments, **settings)


class StackPooler(nn.Module):
    """Scores the rules from `ByStack`. One network reads each stack, and a mean joins them."""

    _STACK_WIDTH, _SHIP_WIDTH = 48, 128
    latent_dim_pi = 1  # unused, since the scores are the logits
    latent_dim_vf = _SHIP_WIDTH

    def __init__(self, space: Any, rules: int) -> None:
        super().__init__()
        self.stack = nn.Linear(len(STACK_FACTS), self._STACK_WIDTH)
        self.context = nn.Linear(len(CONTEXT_FACTS), self._STACK_WIDTH)
        self.hidden = nn.Linear(self._STACK_WIDTH, self._STACK_WIDTH)
        sizes = self._STACK_WIDTH + len(CONTEXT_FACTS), -1, [self._SHIP_WIDTH] * 2
        self.actor = nn.Sequential(*create_mlp(*sizes))
        self.critic = nn.Sequential(*create_mlp(*sizes))
        self.score = nn.Linear(self._SHIP_WIDTH, rules)

    def start_small(self) -> None:
        MultiInputActorCriticPolicy.init_weights(self.score, gain=_INITIAL_SCORE_GAIN)

    def forward(self, observations: Tensors) -> tuple[torch.Tensor, torch.Tensor]:
        context = observations["context"]
        stacks = (self.stack(observations["stacks"]) + self.context(context)[:, None]).relu()
        ship = torch.cat([self.hidden(stacks).relu().mean(dim=1), context], dim=1)
        return self.score(self.actor(ship)), self.critic(ship.detach())

    def forward_actor(self, observations: Tensors) -> torch.Tensor:
        return self(observations)[0]

    def forward_critic(self, observations: Tensors) -> torch.Tensor:
        return self(observations)[1]


def policy_of(spec: AgentSpec, space: spaces.Dict, actions: int) -> tuple[Any, dict[str, Any]]:
    """Return an agent's policy class, and the arguments to make it with."""
    network = pkgutil.resolve_name(spec.network)
    if issubclass(network, MultiInputActorCriticPolicy):
        return network, {}
    return ScoringPolicy, {"network": functools.partial(network, space, actions)}
