"""Any policy as a solver."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from baselines.rule_search import RuleSearch
from clpp_env import CLPPEnv


def play(search: RuleSearch, policy: Any) -> None:
    """One deterministic pass of a policy through CLPP-v0."""
    choose = _chooser(policy)
    env = CLPPEnv(instance=search.instance, alpha=search.alpha, rules=search.simulator.rules)
    observation, _ = env.reset(seed=search.seed)
    actions, objective = [], 0.0
    for _ in range(search.steps):
        action = choose(observation)
        observation, reward, *_ = env.step(action)
        actions.append(int(action))
        objective -= reward
    search.evaluations += 1
    search.offer_actions(np.array(actions), objective)


def _chooser(policy: Any) -> Callable[[Any], Any]:
    if not hasattr(policy, "predict"):
        return policy
    accepted = inspect.signature(policy.predict).parameters
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in accepted.values())
    memory = None

    def choose(observation: Any) -> Any:
        nonlocal memory
        offered = {"deterministic": True, "state": memory}
        answer = policy.predict(
            observation, **{k: v for k, v in offered.items() if takes_any or k in accepted}
        )
        action, memory = answer if isinstance(answer, tuple) else (answer, None)
        return action

    return choose
