"""A user's slot policy, for a search to draw port calls from."""

import contextlib
from typing import Any

import gymnasium as gym
import numpy as np

from baselines.policies.interface import WrappedPolicy, as_wrapped, chooser, with_fitting_arguments
from baselines.search.seeding import global_generators_seeded
from baselines.slots.players import Array, Player
from clpp_env.problem.actions import check_action
from clpp_env.problem.objective import COSTS
from clpp_env.slots.kernel import step_one
from clpp_env.slots.observations import observation_space, observe
from clpp_env.slots.simulator import SlotSimulator

_RANDOM_SHARE = 0.05  # the share of a random variation's actions that are any legal free cell


class _Call(gym.Env):
    """An env that plays one port call on a search's state, for a policy's wrappers to wrap."""

    forecast_error = 0.0  # a search shows its forecast as the truth
    _keeps_ledger = False  # `ConstrainedReward` may set it, but no reward is looked at here

    def __init__(self, simulator: SlotSimulator, alpha: float) -> None:
        self.simulator, self.vessel, self.alpha = simulator, simulator.vessel, alpha
        self.observation_space = observation_space(simulator)
        self.action_space = gym.spaces.Discrete(simulator.actions)

    def begin(self, state: Array, log: Array, rng: np.random.Generator | None) -> None:
        """Take the state to play on. With `rng`, a few of the actions are replaced at random."""
        self._state, self._log, self._rng = state, log, rng
        (self._ship,) = self.simulator.states.view(state)
        self.costs = dict.fromkeys(COSTS, 0)  # which each step takes out of the state

    def action_masks(self) -> Array:
        return self._ship["mask"].astype(bool)

    def reset(self, **_: Any) -> Any:
        return observe(self.simulator, self._state), {}

    def step(self, action: Any) -> Any:
        ship, simulator = self._ship, self.simulator
        action, port = check_action(action, simulator.actions), ship["call"]["port"]
        if self._rng is not None and self._rng.random() < _RANDOM_SHARE:
            free = np.flatnonzero(ship["mask"][: ship["B"].size] > ship["stayed"].ravel())
            action = int(self._rng.choice(free)) if len(free) else action
        new_port, corrected, *costs = step_one(simulator.hull, self._state, self._log, action)
        info = dict(zip(COSTS, costs, strict=True))
        self.costs = {name: total + info[name] for name, total in self.costs.items()}
        observation = observe(simulator, self._state)
        return observation, 0.0, new_port != port, False, info | {"corrected": corrected}


class PythonPlayer(Player):
    """Plays a policy written in Python, which must depend on the observation alone.

    Its wrappers are reset at each port. A random variation of a wrapped model samples some of its
    actions from the model. That of any other policy puts a few containers anywhere.
    """

    def __init__(self, policy: Any, alpha: float = 0.5) -> None:
        self._policy, self._alpha = policy, alpha

    def play(
        self, simulator: SlotSimulator, states: Array, seeds: Array, stop: int, log: Array
    ) -> None:
        wrapped, records = as_wrapped(self._policy), simulator.states.view(states)
        samples = isinstance(self._policy, WrappedPolicy) and hasattr(wrapped.policy, "predict")
        call = _Call(simulator, self._alpha)
        env: gym.Env = call
        for wrapper in wrapped.wrappers:
            env = with_fitting_arguments(wrapper, wrapped.policy)(env)
        for index, seed in enumerate(seeds.tolist()):
            rng = np.random.default_rng(seed) if seed else None
            call.begin(states[index : index + 1], log, None if samples else rng)
            with global_generators_seeded(seed) if seed and samples else contextlib.nullcontext():
                while records["call"]["port"][index] < stop:
                    _play_call(wrapped, env, rng if samples else None)
            for name, total in call.costs.items():
                records["costs"][name][index] += total


def _play_call(wrapped: WrappedPolicy, env: gym.Env, rng: np.random.Generator | None) -> None:
    sampled_share = rng.random() if rng else 0.0
    masks = env.get_wrapper_attr("action_masks")
    (observation, _), has_sailed = env.reset(), False
    while not has_sailed:
        is_sampled = rng is not None and rng.random() < sampled_share
        choose = chooser(
            wrapped.policy, lambda _: masks(), observation, bool(wrapped.wrappers), not is_sampled
        )
        observation, _, has_sailed, _, _ = env.step(choose(observation))
