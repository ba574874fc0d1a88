"""A plan as the steps of an episode, for an agent to learn from."""

import reprlib
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np

from baselines.games import SLOT_GAME
from baselines.policies.interface import Wrapper
from baselines.slots.stowing import Lesson, lessons_of, slot_actions
from clpp_env import CLPPEnv, InputError, Plan, PlanError, RuleSet, check, evaluate
from clpp_env.problem.values import first_true
from clpp_env.rules.sets import Rules

_UNKNOWN_ACTIONS = (
    "a wrapper changes the actions in a way that demonstrate cannot follow. Give it a method "
    "env_actions(), which returns the env's action for each of its own, or -1 for an illegal one"
)


class Step(NamedTuple):
    """`right` is a mask of all the actions that agree with the plan, `action` among them."""

    observation: Any
    action: int
    reward: float
    right: np.ndarray


class Demonstration(list[Step]):
    """A plan's steps. `left_out` counts those that the wrappers' actions could not say."""

    left_out = 0


def actions_of(plan: Plan) -> list[int]:
    """Return actions that give this plan, if they are played in its env from a reset.

    That is CLPP-v0 with the plan's rules, if it was made by rules. Otherwise it is CLPPSlots-v0, or
    under limits CLPPSeaworthy-v0.

    Raises:
        PlanError: If the plan is not legal, or no such actions are found.
    """
    if _checked(plan).actions is None:
        return slot_actions(plan)
    if rules := _named_rules(plan):
        _check_rules(plan, rules)
    return list(plan.actions or ())


def demonstrate(plan: Plan, *wrappers: Wrapper, rules: Rules | None = None) -> Demonstration:
    """Play a plan in its env, behind some wrappers, and return each step as an agent would see it.

    In the slot game, an action is right if it places a whole run of the plan's containers, or lifts
    what is in such a run's way. At α = 1 and without limits, it may do so in an equal stack.
    Placing one container is right only if the wrappers offer no whole run. A step that they cannot
    say is played but left out. Its reward goes to the next step, so that the sum stays the return.

    Args:
        wrappers: Innermost first, as for `WrappedPolicy`.
        rules: For a plan that was made by rules of your own, those rules.

    Raises:
        InputError: If your own rules are not given, or a wrapper's actions cannot be followed.
        PlanError: As `actions_of` does.
    """
    voyage: Any = {"instance": _checked(plan).instance, "alpha": plan.alpha}
    core: Any
    if plan.actions is None:
        core = SLOT_GAME.envs[str(SLOT_GAME.env_for(plan.instance))](**voyage)
        lessons = lessons_of(plan, lambda _: _offered(env))
    else:
        rules = rules or _named_rules(plan)
        if rules is None:
            raise InputError("the plan was made by rules of your own: give them as rules=")
        core = CLPPEnv(**voyage, rules=rules)
        _check_rules(plan, core.rules)
        lessons = (Lesson(action, _equal_rules(core, action)) for action in plan.actions)
    env: Any
    env = puppet = _Puppet(core)
    for wrapper in wrappers:
        env = wrapper(env)
    observation, _ = env.reset(seed=0)
    steps, unpaid = Demonstration(), 0.0
    for puppet.action, right in lessons:
        offered = _offered(env)
        choice = int(np.argmax(offered == puppet.action if right.any() else offered >= 0))
        seen, (observation, reward, *_) = observation, env.step(choice)
        if puppet.asked != offered[choice]:
            raise InputError(_UNKNOWN_ACTIONS)
        steps.left_out += not right.any()
        if right.any():
            steps.append(Step(seen, choice, reward + unpaid, right))
            unpaid = 0.0
        else:
            unpaid += reward
    if steps:
        steps[-1] = steps[-1]._replace(reward=steps[-1].reward + unpaid)
    return steps


class _Puppet(gym.Wrapper):
    """Plays `action`, and notes what the wrappers above it asked for."""

    action = asked = 0
    _keeps_observations = True

    def step(self, action: Any) -> Any:
        self.asked = action
        return self.env.step(self.action)


def _checked(plan: Any) -> Plan:
    if not isinstance(plan, Plan):
        raise InputError(f"expected a Plan, as solve or read_plan gives, not {reprlib.repr(plan)}")
    return check(plan)


def _named_rules(plan: Plan) -> RuleSet | None:
    """Return a plan's rules, unless some are a user's own, whose names do not say what they do."""
    try:
        return RuleSet(plan.rule_names or "paper")
    except InputError:
        return None


def _check_rules(plan: Plan, rules: RuleSet) -> None:
    played = evaluate(plan.instance, plan.actions or (), plan.alpha, rules)
    if port := first_true((played.layouts != plan.layouts).any(axis=(1, 2, 3))):
        raise PlanError(f"{plan.instance.port_label(*port)}: the plan's rule gives another stowage")


def _offered(env: Any) -> np.ndarray:
    """Return the innermost env's action for each of the outermost's, or -1 for an illegal one."""
    core = env.unwrapped
    if env.has_wrapper_attr("env_actions"):
        offered = env.get_wrapper_attr("env_actions")()
    else:
        is_legal = core.action_masks() if hasattr(core, "action_masks") else True
        offered = np.where(is_legal, np.arange(core.action_space.n), -1)
    if env.action_space != gym.spaces.Discrete(len(offered)):
        raise InputError(_UNKNOWN_ACTIONS)
    return offered


def _equal_rules(env: CLPPEnv, action: int) -> np.ndarray:
    """Return a mask of the rules that would give the same ship as this one, at the same cost."""
    snapshot, outcomes = env.save_state(), []
    for rule in range(len(env.rules)):
        observation, *_, info = env.step(rule)
        outcomes.append((observation["B"].tobytes(), info))
        env.restore_state(snapshot)
    return np.array([outcome == outcomes[action] for outcome in outcomes])
