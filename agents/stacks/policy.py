"""A policy for sb3-contrib's `MaskablePPO` behind `StackObservation`. Copy it, and change it.

    MaskablePPO(StackPolicy, env, policy_kwargs={"network": StackNetwork, "width": 32})

One small network scores every stack, so the weights fit a ship of any size. The stacks hear of
each other only in `StackNetwork.mix`, which is the place to put attention or a graph network.
"""

from typing import Any

import torch
from sb3_contrib.common.maskable.policies import MaskableMultiInputActorCriticPolicy
from torch import Tensor, nn

from agents.rules.value_policy import Unchanged
from agents.stacks.facts import CONTEXT_FACTS, DIRECT_GAIN, STACK_FACTS, WAYS

RARE = 4.0  # an untrained network scores the actions that it should seldom try this much lower


class StackNetwork(nn.Module):
    """Gives a score to each action, and features to the critic. B is the batch, S the stacks."""

    latent_dim_pi = 1  # unused, since the scores are the logits
    latent_dim_vf = 64

    def __init__(self, width: int) -> None:
        super().__init__()
        self.stack = nn.Linear(len(STACK_FACTS), width)
        self.context = nn.Linear(len(CONTEXT_FACTS), width)
        self.hidden = nn.Linear(width, width)
        self.others = nn.Linear(width, width)
        self.ways = nn.Linear(width, len(WAYS))
        self.direct = nn.Linear(len(STACK_FACTS), len(WAYS))  # from the facts to the scores
        self.ashore = nn.Linear(width, 1)
        self.critic = nn.Sequential(
            nn.Linear(width + len(CONTEXT_FACTS), self.latent_dim_vf),
            nn.ReLU(),
            nn.Linear(self.latent_dim_vf, self.latent_dim_vf),
            nn.ReLU(),
        )
        with torch.no_grad():  # start with no preference among the stacks, but for filling one
            self.direct.weight.zero_()
            self.direct.bias.copy_(torch.tensor([0, -RARE, -RARE / 2]) / DIRECT_GAIN)
            self.ashore.bias.fill_(-RARE)

    def mix(self, stacks: Tensor, is_open: Tensor) -> Tensor:
        """Return what each of the (B, S, width) stacks hears of those that have a legal action."""
        return self.others(mean_over(stacks, is_open))[:, None]

    def forward(self, observation: dict[str, Tensor]) -> tuple[Tensor, Tensor]:
        facts, context, mask = observation["stacks"], observation["context"], observation["mask"]
        is_open = mask[:, :-1].unflatten(1, (-1, len(WAYS))).any(dim=2)  # (B, S)
        stacks = (self.stack(facts) + self.context(context)[:, None]).relu()
        stacks = (self.hidden(stacks) + self.mix(stacks, is_open)).relu()
        ship = mean_over(stacks, is_open)
        ways = self.ways(stacks) + DIRECT_GAIN * self.direct(facts)
        scores = torch.cat([ways.flatten(1), self.ashore(ship)], dim=1)
        return scores, self.critic(torch.cat([ship, context], dim=1))

    def forward_actor(self, observation: dict[str, Tensor]) -> Tensor:
        return self(observation)[0]

    def forward_critic(self, observation: dict[str, Tensor]) -> Tensor:
        return self(observation)[1]


def mean_over(stacks: Tensor, is_open: Tensor) -> Tensor:
    """Return the (B, width) mean of the open stacks, or zeros if there are none."""
    shares = is_open / is_open.sum(dim=1, keepdim=True).clamp(min=1)
    return (shares[:, :, None] * stacks).sum(dim=1)


class StackPolicy(MaskableMultiInputActorCriticPolicy):
    """Puts a `StackNetwork` in place of the stock layers. The library applies the mask.

    Args:
        network, width: The network is `network(width)`, with so many units for each stack.
        arguments, settings: Those of sb3-contrib's `MaskableMultiInputActorCriticPolicy`.
    """

    def __init__(
        self, *arguments: Any, network: type = StackNetwork, width: int = 32, **settings: Any
    ) -> None:
        self.network_class, self.width = network, width
        settings["features_extractor_class"] = Unchanged
        super().__init__(*arguments, **settings)

    def _build(self, lr_schedule: Any) -> None:
        self.mlp_extractor = self.network_class(self.width)
        self.action_net = nn.Identity()
        self.value_net = nn.Linear(self.mlp_extractor.latent_dim_vf, 1)
        settings = {"lr": lr_schedule(1)} | self.optimizer_kwargs
        if self.optimizer_class is torch.optim.Adam and settings.keys() <= {"lr", "eps"}:
            settings["fused"] = True  # the same optimiser, but faster
        self.optimizer = self.optimizer_class(self.parameters(), **settings)

    def _get_constructor_parameters(self) -> dict[str, Any]:  # for `save` and `load`
        own = {"network": self.network_class, "width": self.width}
        return super()._get_constructor_parameters() | own
