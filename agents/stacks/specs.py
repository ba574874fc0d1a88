"""The record of `ppo-stacks`."""

from agents.spec import WEIGHTS, AgentSpec, Task
from agents.stacks.player import StackPlayer
from agents.stacks.view import StackView

PPO_STACKS = AgentSpec(
    name="ppo-stacks",
    task=Task.STACKS,
    view=StackView,
    network="agents.stacks.policy:StackNetwork",
    player=StackPlayer,
    weights=WEIGHTS / "ppo-stacks",
    under_limits=True,
)
