"""The policy of `ppo-v2`, for Stable-Baselines3's own PPO. Copy it, and change it.

    env = LookaheadObservation(ShapedReward(gym.make("CLPP-v0")), version=3)
    PPO(ValuePolicy, env, gamma=1.0, gae_lambda=0.7, vf_coef=50).learn(100_000)

One network gives V, the cost that is still to come for the ship that a rule leaves. With k the cost
that the rule commits to, its logit is -(k + V) / τ. The critic is the mean of -(k + V) under the
policy, so the value loss trains the actor too. That is why `vf_coef` should be large.
"""

from typing import Any

import torch
from gymnasium import spaces
from stable_baselines3.common.policies import MultiInputActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from torch import nn

Tensors = dict[str, torch.Tensor]
TEMPERATURE = 0.2  # τ, in units of `cost_scale`
VALUE_GAIN = 2.6  # about the spread of V, so that the network's own output is near 1
FORBIDDEN = -1e4  # the logit of a masked rule: finite, but with a probability of zero


class ValueNetwork(nn.Module):
    """Returns the logits and the critic's value for a batch of observations."""

    # Stable-Baselines3 sizes its own output layers by these. `ValuePolicy` discards them.
    latent_dim_pi = latent_dim_vf = 1

    def __init__(self, space: Any, width: int) -> None:
        super().__init__()
        self.context = nn.Linear(space["context"].shape[-1], width)
        self.rule = nn.Linear(space["rules"].shape[-1], width)
        self.hidden = nn.Linear(width, width)
        self.score = nn.Linear(width, 1)

    def forward(self, observations: Tensors) -> tuple[torch.Tensor, torch.Tensor]:
        allowed = observations["allowed"] > 0
        state, rule = allowed.nonzero(as_tuple=True)  # over half of the rules are masked
        hidden = self.rule(observations["rules"][state, rule])
        hidden = hidden + self.context(observations["context"])[state]
        values = VALUE_GAIN * self.score(self.hidden(hidden.relu()).relu())[:, 0]
        returns = -observations["costs"].index_put((state, rule), values, accumulate=True)
        logits = (returns / TEMPERATURE).masked_fill(~allowed, FORBIDDEN)
        return logits, (logits.detach().softmax(dim=1) * returns).sum(dim=1, keepdim=True)

    def forward_actor(self, observations: Tensors) -> torch.Tensor:
        return self(observations)[0]

    def forward_critic(self, observations: Tensors) -> torch.Tensor:
        return self(observations)[1]


class Unchanged(BaseFeaturesExtractor):
    """A features extractor that passes the dict of observations on as it is."""

    def __init__(self, observation_space: spaces.Space) -> None:
        super().__init__(observation_space, features_dim=1)

    def forward(self, observations: Tensors) -> Tensors:
        return observations


class ValuePolicy(MultiInputActorCriticPolicy):
    """The policy of `ppo-v2`. Its weights fit any ship, voyage, α and set of rules.

    Args:
        width: The units of each hidden layer.
        arguments, settings: Those of Stable-Baselines3's `MultiInputActorCriticPolicy`.
    """

    def __init__(self, *arguments: Any, width: int = 128, **settings: Any) -> None:
        self._width = width
        settings.update(features_extractor_class=Unchanged, ortho_init=False)
        super().__init__(*arguments, **settings)

    def _build_mlp_extractor(self) -> None:
        self.mlp_extractor: Any = ValueNetwork(self.observation_space, self._width)

    def _build(self, lr_schedule: Any) -> None:
        self._build_mlp_extractor()
        self.action_net = self.value_net = nn.Identity()  # type: ignore[assignment]
        settings = {"lr": lr_schedule(1)} | self.optimizer_kwargs
        self.optimizer = self.optimizer_class(self.parameters(), **settings)

    def _get_constructor_parameters(self) -> dict[str, Any]:  # for `save` and `load`
        return super()._get_constructor_parameters() | {"width": self._width}
