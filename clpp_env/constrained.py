"""The ship's limits as constraints, for constrained RL."""

from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np
from gymnasium.vector import AsyncVectorEnv, SyncVectorEnv, VectorEnv

from clpp_env.machinery.wrapping import VectorWrapper, Wrapper, check_no_other_reward
from clpp_env.problem.condition import Overruns
from clpp_env.problem.errors import InputError
from clpp_env.problem.objective import in_moves
from clpp_env.problem.variants import SEAWORTHY_ENV
from clpp_env.slots.ledger import CHARGED, FORESEEN, LEDGER, MOVES, OVERRUNS, SHAPE

_REWARD = "ConstrainedReward"
_LIMITS = len(Overruns._fields)


class _Saved(NamedTuple):
    """The env's own snapshot, and what a dense reward had paid in advance."""

    snapshot: Any
    paid: np.ndarray


class ConstrainedReward(Wrapper):
    """Makes CLPPSeaworthy-v0 a constrained task: work is the reward, and overruns are the cost.

    The reward is -(moves + delay + 20·ashore), whatever α is. `info["cost"]` is the overrun in
    tonnes, and its budget is 0. `info["costs"]` is an array of its six parts: displacement, trim,
    list, stability, shear and bending. The wrapper goes under or over an observation wrapper.

    Args:
        dense: Pay both as the placements build them up, and not only when the ship sails. A
            placement pays for its lifts, and for the shifts and the delay that it is known to
            cause. Its cost is the change in this departure's overrun, were the rest of the quay
            spread evenly, and so may be negative. An episode's sums stay the same.
            `info["advances"]` has the six overruns that stand charged for the next departure.

    Raises:
        InputError: For any other env, or over another of our reward wrappers.
    """

    _own_reward = _REWARD
    _keeps_observations = True

    def __init__(self, env: gym.Env, dense: bool = False) -> None:
        super().__init__(env, dense=dense)
        _ask_for_ledgers(env)
        self._dense, self._paid = bool(dense), np.zeros(SHAPE[1])

    def reset(self, *, seed: Any = None, options: Any = None) -> Any:
        observation, info = self.env.reset(seed=seed, options=options)
        self._paid = np.zeros(SHAPE[1])
        keys = ("costs", "advances") if self._dense else ("costs",)
        return observation, info | {key: np.zeros(_LIMITS) for key in keys}

    def step(self, action: Any) -> Any:
        observation, _, terminated, truncated, info = self.env.step(action)
        due, foreseen = _read_ledger(info, ())
        if self._dense:
            if truncated:  # a voyage that is cut off gets its advances back
                foreseen *= 0
            due, self._paid = due + foreseen - self._paid, foreseen
            info["cost"], info["advances"] = float(due[OVERRUNS].sum()), foreseen[OVERRUNS].copy()
        info["costs"] = due[OVERRUNS]
        return observation, 0.0 - float(due[MOVES]), terminated, truncated, info

    def save_state(self) -> Any:
        return _Saved(super().save_state(), self._paid.copy())

    def restore_state(self, snapshot: Any) -> Any:
        saved = _as_saved(snapshot, self._paid)
        observation = super().restore_state(saved.snapshot)
        self._paid = saved.paid.copy()
        return observation


class VectorConstrainedReward(VectorWrapper):
    """`ConstrainedReward` for a vector env, with the same arguments and errors.

    `infos["costs"]` has a row for each env. With SameStep, the cost of a voyage's last step is in
    `infos["final_info"]`.
    """

    _own_reward = _REWARD

    def __init__(self, env: VectorEnv, dense: bool = False) -> None:
        super().__init__(env)
        _ask_for_ledgers(env)
        self._dense, self._paid = bool(dense), np.zeros((env.num_envs, SHAPE[1]))

    def reset(self, *, seed: Any = None, options: Any = None) -> Any:
        envs = (options or {}).get("reset_mask", slice(None))
        observations, infos = self.env.reset(seed=seed, options=options)
        self._paid[envs] = 0
        return observations, infos | self._costs(infos, np.zeros_like(self._paid))

    def step(self, actions: Any) -> Any:
        observations, _, terminated, truncated, infos = self.env.step(actions)
        # An env reports its step in its info or, as it resets, in its final info. The other has 0.
        reports = [infos, infos["final_info"]] if "final_info" in infos else [infos]
        due, foreseen = np.sum([_read_ledger(one, (self.num_envs,)) for one in reports], axis=0)
        if self._dense:
            foreseen[truncated] = 0
            due, self._paid = due + foreseen - self._paid, foreseen
        has_reset = infos.get("_final_info", np.zeros(self.num_envs, bool))[:, None]
        for report, mask in zip(reports, [~has_reset, has_reset], strict=False):
            report.update(self._costs(report, due * mask))
        return observations, 0.0 - due[:, MOVES], terminated, truncated, infos

    def save_state(self) -> Any:
        return _Saved(super().save_state(), self._paid.copy())

    def restore_state(self, snapshot: Any) -> Any:
        saved = _as_saved(snapshot, self._paid)
        observations = super().restore_state(saved.snapshot)
        self._paid = saved.paid.copy()
        return observations

    def _costs(self, infos: dict[str, Any], due: np.ndarray) -> dict[str, Any]:
        costs, mask = {"costs": due[:, OVERRUNS]}, infos["_cost"]
        if self._dense:
            costs["cost"] = due[:, OVERRUNS].sum(axis=1)
            costs["advances"] = self._paid[:, OVERRUNS] * mask[:, None]
        return costs | {f"_{key}": mask.copy() for key in costs}


ConstrainedReward.vector_form = VectorConstrainedReward


def _ask_for_ledgers(env: Any) -> None:
    """Have the innermost envs itemise their costs, which the wrappers between may hide."""
    check_no_other_reward(env, _REWARD, may_repeat=False)
    core = env.unwrapped
    is_joined = isinstance(core, SyncVectorEnv | AsyncVectorEnv)
    if is_joined and all(core.call("has_wrapper_attr", "_keeps_ledger")):
        core.set_attr("_keeps_ledger", True)
    elif hasattr(core, "_keeps_ledger"):
        core._keeps_ledger = True
    else:
        raise InputError(f"{_REWARD} is for {SEAWORTHY_ENV}: no other env has limits")


def _read_ledger(info: dict[str, Any], envs: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Take the ledger out of an info, and return its two rows. A reset's info has none."""
    info.pop(f"_{LEDGER}", None)
    ledger = info.pop(LEDGER) if LEDGER in info else np.zeros((*envs, *SHAPE))
    ledger[..., CHARGED, MOVES] = in_moves(info["moves"], info["delay"], info["ashore"])
    return ledger[..., CHARGED, :], ledger[..., FORESEEN, :]


def _as_saved(snapshot: Any, like: np.ndarray) -> _Saved:
    """Take a snapshot of the env beneath as one in which nothing had been paid in advance."""
    return snapshot if isinstance(snapshot, _Saved) else _Saved(snapshot, np.zeros_like(like))
