"""`ppo-stacks-v1`: a plain network on the second version of the stack facts."""

import functools
from pathlib import Path

from agents.spec import AgentSpec, Task
from agents.stacks.view import StackView
from agents.stacks_v1.player import PoolingPlayer

PPO_STACKS_V1 = AgentSpec(
    name="ppo-stacks-v1",
    task=Task.STACKS,
    view=functools.partial(StackView, version=2),
    network="agents.stacks_v1.network:PoolingNetwork",
    player=PoolingPlayer,
    features=(2,),
    weights=Path(__file__).parent,
    under_limits=True,
)
