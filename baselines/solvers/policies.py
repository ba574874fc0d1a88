"""Any policy as a solver: a function of an observation, or an object with `predict`."""

import contextlib
import inspect
import reprlib
from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np

from baselines.players import Player
from baselines.rule_search import RuleSearch
from baselines.search import Search
from baselines.solvers.misfits import Misfit, misfit
from clpp_env import CLPPEnv, CLPPSlotsEnv, InputError, Instance, RuleSet
from clpp_env.problem.actions import check_action
from clpp_env.problem.limits import check_ports
from clpp_env.setting import RULES_ENV, SLOTS_ENV
from clpp_env.slots.kernel import step_one
from clpp_env.slots.observations import KEYS, observe
from clpp_env.slots.simulator import SlotSimulator

Wrapper = Callable[[gym.Env], gym.Env]
_ONLY_IN_SLOTS = KEYS - {"B", "T", "port"}
_STRAY = 0.05  # the share of a random variation's actions that are any legal free cell


class WrappedPolicy:
    """A model together with the wrappers that it was trained behind, for `solve` and `compare`.

    Args:
        policy: A function of an observation, or an object with Stable-Baselines3's `predict`.
        wrappers: Innermost first. Each is a class or a function that takes an env and wraps it.
        env_id: "CLPP-v0" or "CLPPSlots-v0". It is needed only where the policy's spaces and the
            wrappers would fit either.
        ports: For a model that was trained on a suite of mixed lengths, the longest. A shorter
            voyage then takes the last ports, as it did in training.
    """

    def __init__(
        self, policy: Any, *wrappers: Wrapper, env_id: str | None = None, ports: int = 2
    ) -> None:
        if not is_policy(policy):
            raise InputError(f"expected a callable or an object with predict, not {policy!r}")
        for wrapper in wrappers:
            if not callable(wrapper):
                raise InputError(
                    "a wrapper is a class or a function that takes an env, and each is an "
                    f"argument of its own; not {reprlib.repr(wrapper)}"
                )
        if env_id not in (None, RULES_ENV, SLOTS_ENV):
            raise InputError(f"env_id must be {RULES_ENV} or {SLOTS_ENV}, not {env_id!r}")
        self.policy, self.wrappers, self.env_id = policy, wrappers, env_id
        self.ports, self.rules = check_ports(ports), getattr(policy, "rules", None)
        self.__name__ = "+".join(_name(getattr(one, "func", one)) for one in (policy, *wrappers))


def is_policy(thing: Any) -> bool:
    return callable(thing) or hasattr(thing, "predict") or isinstance(thing, WrappedPolicy)


def env_of(policy: Any) -> str | None:
    """The env that a policy is known to be for."""
    keys = getattr(getattr(policy, "observation_space", None), "spaces", ())
    if isinstance(keys, dict) and "B" in keys:
        return SLOTS_ENV if "mask" in keys else RULES_ENV
    if isinstance(getattr(policy, "rules", None), RuleSet):
        return RULES_ENV
    return env if (env := getattr(policy, "env_id", None)) in (RULES_ENV, SLOTS_ENV) else None


def play(search: Search, policy: Any) -> None:
    """One deterministic pass of a policy through its env."""
    search.allow(1)
    wrapped = policy if isinstance(policy, WrappedPolicy) else WrappedPolicy(policy)
    (first, fault), *others = _candidates(search, wrapped, env_of(policy))
    try:
        _play_episode(search, wrapped.policy, *first)
    except Exception as error:
        if fault:  # told only now, since a policy may well play beyond the spaces that it names
            raise InputError(fault.message) from error
        # Both envs take the paper's box, so a policy that fails in this one may be the other's.
        if not others or not _reads_slot_keys(search, wrapped.policy):
            raise
        _play_episode(search, wrapped.policy, *others[0][0])


class _Record(gym.Wrapper):
    """Innermost, since other wrappers may change actions, rewards and infos."""

    def __init__(self, env: gym.Env, voyage: Instance) -> None:
        super().__init__(env)
        self._voyage = voyage

    def reset(self, **arguments: Any) -> Any:
        self.actions: list[int] = []
        self.objective, self.corrected, self.has_ended = 0.0, 0, False
        return self.env.reset(**arguments | {"options": {"instance": self._voyage}})

    def step(self, action: Any) -> Any:
        _, reward, self.has_ended, _, info = outcome = self.env.step(action)
        self.actions.append(int(np.ravel(action)[0]))
        self.objective -= float(reward)
        self.corrected += info.get("corrected", False)
        return outcome


def _candidates(
    search: Search, wrapped: WrappedPolicy, env_id: str | None
) -> list[tuple[tuple[gym.Env, _Record], Misfit | None]]:
    """The envs that take the voyage and the wrappers, the nearest to the policy's spaces first."""
    suite = [voyage := search.instance]
    if wrapped.ports > voyage.ports:
        suite.append(Instance.on_vessel(voyage.vessel, np.zeros((wrapped.ports,) * 2, int)))
    shared: dict[str, Any] = {"instance": suite, "alpha": search.alpha}
    shared["forecast_error"] = search.forecast_error
    bare: list[gym.Env] = []
    if isinstance(search, RuleSearch):
        bare.append(CLPPEnv(rules=search.simulator.rules, **shared))
    if env_id != RULES_ENV:
        bare.append(CLPPSlotsEnv(**shared))
    envs, refusals = [], []
    for core in bare:
        env: gym.Env = (record := _Record(core, search.instance))
        try:
            for wrapper in wrapped.wrappers:
                env = wrapper(env)
        except Exception as error:
            refusals.append(error)
        else:
            envs.append((env, record))
    if not envs:
        raise refusals[0]
    misfits = [misfit(wrapped.policy, env, bool(wrapped.wrappers)) for env, _ in envs]
    return sorted(zip(envs, misfits, strict=True), key=lambda pair: pair[1] or (-1,))


def _play_episode(search: Search, policy: Any, env: gym.Env, record: _Record) -> None:
    has_masks = env.has_wrapper_attr("action_masks")
    choose = _chooser(
        policy, (lambda _: env.get_wrapper_attr("action_masks")()) if has_masks else None
    )
    observation, _ = env.reset(seed=search.seed)
    while not record.has_ended:
        observation, *_ = env.step(choose(observation))
    if isinstance(env.unwrapped, CLPPSlotsEnv):
        plan, search.details["corrected"] = env.unwrapped.plan, record.corrected
        search.offer(plan, plan.objective)
    else:
        assert isinstance(search, RuleSearch)
        search.offer_actions(np.array(record.actions), record.objective)


def _reads_slot_keys(search: Search, policy: Any) -> bool:
    read = set()

    class Watched(dict[str, Any]):
        def __getitem__(self, key: str) -> Any:
            read.add(key)
            return super().__getitem__(key)

    env = CLPPSlotsEnv(instance=search.instance, forecast_error=search.forecast_error)
    with contextlib.suppress(Exception):
        _chooser(policy, _slot_mask)(Watched(env.reset(seed=search.seed)[0]))
    return bool(read & _ONLY_IN_SLOTS)


def _slot_mask(observation: Any) -> np.ndarray:
    return observation["mask"].astype(bool)


def _name(thing: Any) -> str:
    return getattr(thing, "__name__", type(thing).__name__)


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
        return check_action(_chooser(self._policy, _slot_mask)(seen), len(seen["mask"]))


def _chooser(policy: Any, masks: Callable[[Any], np.ndarray] | None) -> Callable[[Any], Any]:
    if not hasattr(policy, "predict"):
        return policy
    accepted = inspect.signature(policy.predict).parameters
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in accepted.values())
    memory = None

    def choose(observation: Any) -> Any:
        nonlocal memory
        offered: dict[str, Any] = {"deterministic": True, "state": memory}
        arguments = {
            name: value for name, value in offered.items() if takes_any or name in accepted
        }
        if "action_masks" in accepted and masks:  # sb3-contrib's
            arguments["action_masks"] = masks(observation)
        answer = policy.predict(observation, **arguments)
        action, memory = answer if isinstance(answer, tuple) else (answer, None)
        return action

    return choose
