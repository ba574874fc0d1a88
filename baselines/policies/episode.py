"""Any policy as a solver: it plays one episode of the env that it is for."""

import contextlib
from typing import Any

import gymnasium as gym
import numpy as np

from baselines.policies.interface import WrappedPolicy, chooser, env_of, slot_mask
from baselines.policies.misfits import Misfit, misfit
from baselines.rules.search import RuleSearch
from baselines.search import Search
from clpp_env import CLPPEnv, CLPPSlotsEnv, InputError, Instance
from clpp_env.machinery.setting import RULES_ENV
from clpp_env.slots.observations import KEYS

_ONLY_IN_SLOTS = KEYS - {"B", "T", "port"}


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

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Any:
        self.actions: list[int] = []
        self.objective, self.corrected, self.has_ended = 0.0, 0, False
        return self.env.reset(seed=seed, options=(options or {}) | {"instance": self._voyage})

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
    choose = chooser(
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
        chooser(policy, slot_mask)(Watched(env.reset(seed=search.seed)[0]))
    return bool(read & _ONLY_IN_SLOTS)
