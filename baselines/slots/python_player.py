"""A user's slot policy, for a search to draw port calls from."""

from typing import Any

import numpy as np

from baselines.policies.interface import chooser, slot_mask
from baselines.slots.players import Array, Player
from clpp_env.problem.actions import check_action
from clpp_env.problem.objective import COSTS
from clpp_env.slots.kernel import step_one
from clpp_env.slots.observations import observe
from clpp_env.slots.simulator import SlotSimulator

_RANDOM_SHARE = 0.05  # the share of a random variation's actions that are any legal free cell


class PythonPlayer(Player):
    """Plays a policy written in Python, which must depend on the observation alone."""

    def __init__(self, policy: Any) -> None:
        self._policy = policy

    def play(
        self, simulator: SlotSimulator, states: Array, seeds: Array, stop: int, log: Array
    ) -> None:
        records = simulator.states.view(states)
        for index, seed in enumerate(seeds):
            state, rng = states[index : index + 1], np.random.default_rng(seed) if seed else None
            totals = [0] * len(COSTS)  # a step takes the state's costs, so they go back after
            while records["call"]["port"][index] < stop:
                action = self._act(simulator, state, rng)
                _, _, *costs = step_one(simulator.hull, state, log, action)
                totals = [total + cost for total, cost in zip(totals, costs, strict=True)]
            for name, total in zip(COSTS, totals, strict=True):
                records["costs"][name][index] += total

    def _act(self, simulator: SlotSimulator, state: Array, rng: Any) -> int:
        seen = observe(simulator, state)
        if rng is not None and rng.random() < _RANDOM_SHARE:
            free = np.flatnonzero(seen["mask"][: seen["B"].size] > seen["stayed"].ravel())
            if len(free):
                return int(rng.choice(free))
        choose = chooser(self._policy, slot_mask, seen)
        return check_action(choose(seen), len(seen["mask"]))
