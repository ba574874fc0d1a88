"""The records of the agents that choose rules."""

import functools

from agents.rules.agent import Agent, TorchAgent
from agents.rules.stack_view import ByStack
from agents.rules.views import Lookahead, Relative
from agents.spec import WEIGHTS, AgentSpec, Task

PPO = AgentSpec(
    name="ppo",
    task=Task.RULES,
    view=Lookahead,
    network="agents.rules.networks:RuleScorer",
    player=Agent,
    weights=WEIGHTS / "ppo",
)
PPO_V1 = PPO._replace(
    name="ppo-v1",
    view=functools.partial(Lookahead, version=2),
    network="agents.rules.networks:WideRuleScorer",
    features=(2,),
    weights=WEIGHTS / "ppo-v1",
)
PPO_V2 = PPO._replace(
    name="ppo-v2",
    view=functools.partial(Lookahead, version=3),
    network="agents.rules.value_policy:ValuePolicy",
    features=(3,),
    weights=WEIGHTS / "ppo-v2",
)
PPO_RAW = PPO._replace(
    name="ppo-raw",
    view=lambda shape, rules, coming_cargo: Relative(shape),
    network="agents.rules.networks:RawPolicy",
    player=TorchAgent,
    weights=WEIGHTS / "ppo-raw",
)
PPO_RAW_V1 = PPO_RAW._replace(
    name="ppo-raw-v1",
    view=lambda shape, rules, coming_cargo: ByStack(),
    network="agents.rules.networks:StackPooler",
    weights=WEIGHTS / "ppo-raw-v1",
)
PPO_EXTENDED = PPO._replace(name="ppo-extended", weights=WEIGHTS / "ppo-extended")
