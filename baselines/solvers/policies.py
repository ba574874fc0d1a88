"""Any policy as a solver: a function of an observation, or an object with `predict`."""

import contextlib
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from baselines.players import Player
from baselines.rule_search import RuleSearch
from baselines.search import Search
from clpp_env import CLPPEnv, CLPPSlotsEnv, InputError, RuleSet
from clpp_env.problem.actions import check_action
from clpp_env.setting import RULES_ENV, SLOTS_ENV
from clpp_env.slots.kernel import step_one
from clpp_env.slots.observations import KEYS, observe
from clpp_env.slots.simulator import SlotSimulator

_ONLY_IN_SLOTS = KEYS - {"B", "T", "port"}
_STRAY = 0.05  # the share of a random variation's actions that are any legal free cell


def env_of(policy: Any) -> str | None:
    """The env that a policy is known to be for."""
    if keys := getattr(getattr(policy, "observation_space", None), "spaces", None):
        if "B" not in keys and "context" in keys:
            raise InputError(
                "this model was trained behind an observation wrapper, and a method gets the env's "
                "own observations: play it in the wrapped env yourself"
            )
        return SLOTS_ENV if "mask" in keys else RULES_ENV
    if isinstance(getattr(policy, "rules", None), RuleSet):
        return RULES_ENV
    return env if (env := getattr(policy, "env_id", None)) in (RULES_ENV, SLOTS_ENV) else None


def play(search: Search, policy: Any) -> None:
    """One deterministic pass of a policy through its env."""
    search.allow(1)
    if isinstance(search, RuleSearch):
        try:
            return _play_rules(search, _chooser(policy))
        except Exception:
            # Both envs take the paper's box, so a policy that fails in this one may be the other's.
            if env_of(policy) or not _reads_slot_keys(search, policy):
                raise
    env, choose = CLPPSlotsEnv(instance=search.instance, alpha=search.alpha), _chooser(policy)
    (observation, _), ended, corrected = env.reset(seed=search.seed), False, 0
    while not ended:
        observation, _, ended, _, info = env.step(choose(observation))
        corrected += info["corrected"]
    plan, search.details["corrected"] = env.plan, corrected
    search.offer(plan, plan.objective)


def _reads_slot_keys(search: Search, policy: Any) -> bool:
    read = set()

    class Watched(dict[str, Any]):
        def __getitem__(self, key: str) -> Any:
            read.add(key)
            return super().__getitem__(key)

    with contextlib.suppress(Exception):
        _chooser(policy)(Watched(CLPPSlotsEnv(instance=search.instance).reset()[0]))
    return bool(read & _ONLY_IN_SLOTS)


def _play_rules(search: RuleSearch, choose: Callable[[Any], Any]) -> None:
    env = CLPPEnv(instance=search.instance, alpha=search.alpha, rules=search.simulator.rules)
    observation, _ = env.reset(seed=search.seed)
    actions, objective = [], 0.0
    for _ in range(search.steps):
        action = choose(observation)
        observation, reward, *_ = env.step(action)
        actions.append(int(action))
        objective -= reward
    search.offer_actions(np.array(actions), objective)


class PythonPlayer(Player):
    """A user's slot policy, for a search. It must depend on the observation alone."""

    def __init__(self, policy: Any) -> None:
        self._policy = policy

    def play(
        self,
        simulator: SlotSimulator,
        states: np.ndarray,
        seeds: np.ndarray,
        stop: int,
        log: np.ndarray,
    ) -> None:
        records = simulator.states.view(states)
        for index, seed in enumerate(seeds):
            state, rng = states[index : index + 1], np.random.default_rng(seed) if seed else None
            totals = records["costs"][index].item()
            while records["call"]["port"][index] < stop:
                _, *costs, _ = step_one(
                    simulator.hull, state, log, self._act(simulator, state, rng)
                )
                totals = tuple(map(sum, zip(totals, costs, strict=True)))
            records["costs"][index] = totals

    def _act(self, simulator: SlotSimulator, state: np.ndarray, rng: Any) -> int:
        seen = observe(simulator, state)
        if rng is not None and rng.random() < _STRAY:
            return int(rng.choice(np.flatnonzero(seen["mask"] > seen["stayed"].ravel())))
        return check_action(_chooser(self._policy)(seen), len(seen["mask"]))


def _chooser(policy: Any) -> Callable[[Any], Any]:
    if not hasattr(policy, "predict"):
        return policy
    accepted = inspect.signature(policy.predict).parameters
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in accepted.values())
    memory = None

    def choose(observation: Any) -> Any:
        nonlocal memory
        offered = {"deterministic": True, "state": memory}
        arguments = {
            name: value for name, value in offered.items() if takes_any or name in accepted
        }
        if "action_masks" in accepted and "mask" in observation:  # sb3-contrib's
            arguments["action_masks"] = observation["mask"].astype(bool)
        answer = policy.predict(observation, **arguments)
        action, memory = answer if isinstance(answer, tuple) else (answer, None)
        return action

    return choose
