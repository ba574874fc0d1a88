"""The Stable-Baselines3 policy of the agents that score each action with the same weights."""

from collections.abc import Callable
from typing import Any

import torch
from stable_baselines3.common.policies import MultiInputActorCriticPolicy
from torch import nn

from agents.rules.value_policy import FORBIDDEN, Tensors, Unchanged

_CRITIC_WIDTH = 128


class ScoringNetwork(nn.Module):
    """The base of networks that give each action a score from its own row of features.

    An observation has a `context`, a row of features for each action, and a mask of the allowed
    actions. A subclass names the last two, calls `add_critic`, and defines `scores`.
    """

    rows_key: str
    mask_key: str
    # Stable-Baselines3 sizes its output layers by these. `ScoringPolicy` discards the actor's.
    latent_dim_pi = 1
    latent_dim_vf = _CRITIC_WIDTH

    def add_critic(self, inputs: int) -> None:
        """Create the critic's hidden layers. `inputs` is the size of the context plus one row."""
        self.critic = nn.Sequential(
            nn.Linear(inputs, _CRITIC_WIDTH),
            nn.ReLU(),
            nn.Linear(_CRITIC_WIDTH, _CRITIC_WIDTH),
            nn.ReLU(),
        )

    def scores(
        self, rows: torch.Tensor, context: torch.Tensor, counts: torch.Tensor
    ) -> torch.Tensor:
        """Return a score for each of `rows`, which are the allowed rows of a whole batch.

        Observation i has the context `context[i]`, and `counts[i]` of the rows.
        """
        raise NotImplementedError

    def start_small(self) -> None:
        """Shrink any initial weights that would give an untrained agent strong preferences.

        This is called after Stable-Baselines3 has set the weights. By default it does nothing.
        """

    def forward(self, features: Tensors) -> tuple[torch.Tensor, torch.Tensor]:
        logits = self.forward_actor(features)
        return logits, self._critic_latent(features, logits)

    def forward_actor(self, features: Tensors) -> torch.Tensor:
        allowed = features[self.mask_key] > 0
        scores = self.scores(
            features[self.rows_key][allowed], features["context"], allowed.sum(dim=1)
        )
        return scores.new_full(allowed.shape, FORBIDDEN).masked_scatter(allowed, scores)

    def forward_critic(self, features: Tensors) -> torch.Tensor:
        return self._critic_latent(features, self.forward_actor(features))

    def _critic_latent(self, features: Tensors, logits: torch.Tensor) -> torch.Tensor:
        """Run the critic on the context and on the mean row under the policy's probabilities."""
        chosen = (logits.detach().softmax(dim=1)[:, None] @ features[self.rows_key])[:, 0]
        return self.critic(torch.cat([features["context"], chosen], dim=1))


class ScoringPolicy(MultiInputActorCriticPolicy):
    """An actor-critic policy whose logits are the scores of a `ScoringNetwork`.

    Its weights fit any ship, voyage, α and number of actions.
    """

    def __init__(
        self, *arguments: Any, network: Callable[[], ScoringNetwork], **settings: Any
    ) -> None:
        self._make_network = network
        settings.update(features_extractor_class=Unchanged)
        super().__init__(*arguments, **settings)

    def _build_mlp_extractor(self) -> None:
        self.mlp_extractor = self._make_network()  # type: ignore[assignment]

    def _build(self, lr_schedule: Any) -> None:
        super()._build(lr_schedule)
        self.action_net = nn.Identity()  # the scores are the logits
        network: Any = self.mlp_extractor
        network.start_small()
        # The optimizer that was just built still holds the layer that has been replaced.
        settings = {"lr": lr_schedule(1)} | self.optimizer_kwargs
        self.optimizer = self.optimizer_class(self.parameters(), **settings)

    def _get_constructor_parameters(self) -> dict[str, Any]:  # for `save` and `load`
        return super()._get_constructor_parameters() | {"network": self._make_network}
