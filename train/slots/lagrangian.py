"""PPO-Lagrangian with masks, for `ConstrainedReward`. Copy it, and change it.

    multipliers = Multipliers(first=10, rate=0.2)
    envs = gym.make_vec("CLPPSeaworthy-v0", 64, vessel="coaster", autoreset_mode="SameStep")
    envs = Penalised(VectorConstrainedReward(envs, dense=True), multipliers)
    envs = CLPPVecEnv(VectorStackObservation(envs, version=2))
    model = MaskablePPO(StackPolicy, envs, policy_kwargs={"network": PoolingNetwork}, gamma=0.97)
    model.learn(1_000_000, callback=multipliers)

PPO maximises reward - Σ λ·cost, with one critic for that sum, as in Tessler et al. (2019), "Reward
constrained policy optimization". Between rollouts each λ takes a step of dual ascent. The budget is
0, so a λ rises for as long as its limit is overrun, and never falls.

The cost of an overrun of x tonnes is taken as log(1 + x). With a budget of 0 that is the same
constraint, and the few hopeless departures no longer drown the many near misses.
"""

from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv, VectorWrapper
from stable_baselines3.common.callbacks import BaseCallback

from clpp_env.problem.condition import Overruns

LIMITS = Overruns._fields
_USUAL_COST = 10.0  # moves: rewards are divided by it, so that the critic's targets are near 1
_LARGE_OVERRUN = 10.0  # tonnes in a voyage; more than this does not raise a λ any faster


class Multipliers(BaseCallback):
    """The price of each limit, in moves for a unit of cost. At a `rate` of 0 it stays fixed."""

    def __init__(self, first: float, rate: float) -> None:
        super().__init__()
        self.values = np.full(len(LIMITS), float(first))
        self.rate = rate
        self.episodes: list[np.ndarray] = []  # each finished one's reward, and then its six costs

    def _on_step(self) -> bool:
        return True

    def _on_rollout_end(self) -> None:
        if not self.episodes:
            return
        reward, *costs = np.mean(self.episodes, axis=0)
        self.episodes.clear()
        self.values += self.rate * np.clip(np.array(costs) / _LARGE_OVERRUN, 0, 1)
        self.logger.record("constrained/reward", reward)
        self.logger.record("constrained/cost", sum(costs))
        for limit, cost, value in zip(LIMITS, costs, self.values, strict=True):
            self.logger.record(f"cost/{limit}", cost)
            self.logger.record(f"multiplier/{limit}", value)


class Penalised(VectorWrapper):
    """Takes the priced costs from the rewards of a SameStep `VectorConstrainedReward`."""

    def __init__(self, env: VectorEnv, multipliers: Multipliers) -> None:
        super().__init__(env)
        self._multipliers = multipliers

    def reset(self, *, seed: Any = None, options: Any = None) -> Any:
        observations, infos = self.env.reset(seed=seed, options=options)
        self._sums = np.zeros((self.num_envs, 1 + len(LIMITS)))
        self._to_load, self._advances = _containers_to_load(observations), infos.get("advances", 0)
        return observations, infos

    def step(self, actions: Any) -> Any:
        observations, rewards, terminated, truncated, infos = self.env.step(actions)
        costs = infos["costs"] + infos.get("final_info", {}).get("costs", 0)
        self._sums += np.column_stack([rewards, costs])
        self._multipliers.episodes += list(self._sums[terminated])
        self._sums[terminated] = 0

        # Soften whole overruns, and not their changes, so that an episode's sum does not depend on
        # the way there: that of the departure that was just made, if any, and that of the next.
        before, self._advances = self._advances, infos.get("advances", 0)
        on_sailing = np.maximum(costs - self._advances + before, 0)
        costs = np.log1p(on_sailing) + np.log1p(self._advances) - np.log1p(before)

        # Each container needs two lifts in any plan. Giving them back leaves far less noise.
        to_load = _containers_to_load(observations)
        rewards = rewards + 2 * (self._to_load - np.where(terminated, 0, to_load))
        self._to_load = to_load
        prices = self._multipliers.values
        scale = _USUAL_COST * (1 + prices.mean())
        return observations, (rewards - costs @ prices) / scale, terminated, truncated, infos


def _containers_to_load(observations: dict[str, np.ndarray]) -> np.ndarray:
    return observations["quay"].sum(axis=(1, 2)) + observations["T"].sum(axis=(1, 2, 3))
