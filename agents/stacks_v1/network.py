"""The network of `ppo-stacks-v1`, for `StackObservation(env, version=2)`. Copy it, and change it.

    MaskablePPO(StackPolicy, env, policy_kwargs={"network": PoolingNetwork, "width": 64})

The same layers score every stack that has a legal action, so the weights fit any ship. In each
`Round` a stack hears of the others: those of its hatch cover, of its bay and of the whole ship.

Sizes are read from `shape`, since `len` would fix them in a traced or exported network.
"""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from agents.stacks.facts import FACTS, WAYS
from agents.stacks.policy import RARE

ROUNDS = 2


class Tree(NamedTuple):
    """Where things belong. The stacks of a whole batch are in one list, and so are their groups."""

    cover_of_stack: Tensor
    bay_of_cover: Tensor
    ship_of_bay: Tensor
    ships: int


class Round(nn.Module):
    """Pools the stacks upward into covers, bays and ships, and passes what it finds back down."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.stack = nn.Linear(width, width, bias=False)
        self.cover = nn.Linear(width, width, bias=False)
        self.bay = nn.Linear(width, width, bias=False)
        self.ship = nn.Linear(2 * width, width)

    def forward(self, stacks: Tensor, tree: Tree) -> tuple[Tensor, Tensor]:
        """Return the stacks' new units, and the mean and the most of each ship's old ones."""
        covers = mean_by(stacks, tree.cover_of_stack, tree.bay_of_cover.shape[0])
        bays = mean_by(covers, tree.bay_of_cover, tree.ship_of_bay.shape[0])
        means = mean_by(bays, tree.ship_of_bay, tree.ships)
        ship_of_cover = tree.ship_of_bay[tree.bay_of_cover, None].expand_as(covers)
        most = torch.zeros_like(means).scatter_reduce(0, ship_of_cover, covers, "amax")
        ships = torch.cat([means, most], dim=1)
        heard = self.ship(ships).index_select(0, tree.ship_of_bay) + self.bay(bays)
        heard = heard.index_select(0, tree.bay_of_cover) + self.cover(covers)
        return (heard.index_select(0, tree.cover_of_stack) + self.stack(stacks)).relu(), ships


class PoolingNetwork(nn.Module):
    """Gives a score to each action, and features to the critic."""

    latent_dim_pi = 1  # unused, since the scores are the logits
    latent_dim_vf = 64

    def __init__(self, width: int) -> None:
        super().__init__()
        stack_facts, context_facts = map(len, FACTS[2])
        self.context = nn.Linear(context_facts, width)
        self.stack = nn.Linear(stack_facts, width, bias=False)
        self.gain = nn.Linear(width, width)  # so that the context says how much a fact matters
        self.shift = nn.Linear(width, width)
        self.rounds = nn.ModuleList(Round(width) for _ in range(ROUNDS))
        self.ways = nn.Linear(width, len(WAYS))
        self.ashore = nn.Linear(width, 1)
        self.critic = nn.Sequential(
            nn.Linear(2 * width + context_facts, self.latent_dim_vf),
            nn.ReLU(),
            nn.Linear(self.latent_dim_vf, self.latent_dim_vf),
            nn.ReLU(),
        )
        with torch.no_grad():  # start with a preference for filling a stack
            self.gain.bias.fill_(1)
            self.ways.bias.copy_(torch.tensor([0, -RARE, -RARE / 2]))
            self.ashore.bias.fill_(-RARE)

    def forward(self, observation: dict[str, Tensor]) -> tuple[Tensor, Tensor]:
        ship, row = observation["groups"][:, :, 0].nonzero(as_tuple=True)  # of the open stacks
        tree = tree_of(ship, observation["groups"][ship, row].long(), observation["mask"].shape[0])
        context = self.context(observation["context"]).relu()
        gain, shift = (layer(context).index_select(0, ship) for layer in (self.gain, self.shift))
        stacks = (gain * self.stack(observation["stacks"][ship, row]) + shift).relu()
        for one in self.rounds:
            stacks, ships = one(stacks, tree)
        ways = stacks.new_zeros((*observation["stacks"].shape[:2], len(WAYS)))
        ways[ship, row] = self.ways(stacks)
        scores = torch.cat([ways.flatten(1), self.ashore(context)], dim=1)
        # Detached, or an untrained critic's errors would undo what imitation has taught.
        return scores, self.critic(torch.cat([ships.detach(), observation["context"]], dim=1))

    def forward_actor(self, observation: dict[str, Tensor]) -> Tensor:
        return self(observation)[0]

    def forward_critic(self, observation: dict[str, Tensor]) -> Tensor:
        return self(observation)[1]


def tree_of(ship: Tensor, groups: Tensor, ships: int) -> Tree:
    """Build the tree from each stack's ship, and its bay and cover. They come in that order."""
    before = torch.arange(ship.shape[0], device=ship.device) - 1
    starts_ship = (before < 0) | (ship != ship[before])
    starts_bay, starts_cover = (starts_ship[:, None] | (groups != groups[before])).unbind(dim=1)
    bay_of_stack, cover_of_stack = starts_bay.cumsum(0) - 1, starts_cover.cumsum(0) - 1
    return Tree(cover_of_stack, bay_of_stack[starts_cover], ship[starts_bay], ships)


def mean_by(rows: Tensor, group: Tensor, groups: int) -> Tensor:
    """Return the mean of each group's rows, or zeros if it has none."""
    sums = rows.new_zeros((groups, rows.shape[1])).index_add(0, group, rows)
    # Not `bincount`, since an export cannot know the size of its result.
    counts = group.new_zeros(groups).index_add(0, group, torch.ones_like(group))
    return sums / counts.clamp(min=1)[:, None]
