"""`slot-sample`: the best of k passes of a policy."""

from typing import Any

import numpy as np

from baselines.slots.players import FindPlayer, draw_seeds
from baselines.slots.search import SlotSearch

DEFAULT_PASSES = 16


def slot_sample(find_player: FindPlayer, search: SlotSearch, *, policy: Any = "evolved-v1") -> None:
    """Make the policy's own pass and then random variations of it, and keep the best.

    An evaluation is one pass, so `evaluations` is k. The registry supplies `find_player`.
    """
    player = search.take_player(find_player, policy)
    if not search.has_budget:
        search.max_evaluations = DEFAULT_PASSES
    search.play_through(player)
    while search.can_improve:
        search.allow(1)
        state, seeds = search.start_ship.copy(), draw_seeds(search.rng, search.steps)
        for level, seed in enumerate(seeds[:, np.newaxis], 1):
            search.advance(state, seed, level)
        search.offer_actions(seeds, search.objective(search.totals(state)).item())
