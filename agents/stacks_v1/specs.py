"""The record of `ppo-stacks-v1`."""

import functools

from agents.spec import WEIGHTS, AgentSpec, Task
from agents.stacks.view import StackView
from agents.stacks_v1.player import PoolingPlayer

PPO_STACKS_V1 = AgentSpec(
    name="ppo-stacks-v1",
    task=Task.STACKS,
    view=functools.partial(StackView, version=2),
    network="agents.stacks_v1.network:PoolingNetwork",
    player=PoolingPlayer,
    features=(2,),
    weights=WEIGHTS / "ppo-stacks-v1",
    under_limits=True,
)
