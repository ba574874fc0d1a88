"""CLPPSeaworthy-v0."""

from typing import Any

import numpy as np

from clpp_env.machinery.batching import Batch
from clpp_env.problem.actions import check_action
from clpp_env.problem.variants import UNDER_LIMITS
from clpp_env.slots.ledger import LEDGER, ledgers
from clpp_env.slots_env import NO_COSTS, CLPPSlotsEnv
from clpp_env.slots_vector_env import CLPPSlotsVectorEnv


class CLPPSeaworthyEnv(CLPPSlotsEnv):
    """Stow real containers for a whole voyage, within the ship's own limits.

    This is `CLPPSlotsEnv`, whose docstring holds except where this one differs. Its voyages
    are *under limits*: the vessel has `Limits`, each of the K classes is a `CargoType`, a leg may
    be overbooked, and the ship may reach port 1 with cargo aboard. Within a destination, the quay
    serves the highest class first. Ballast, dangerous goods and lashing forces play no part.

    ## Actions

    `Discrete(D·R·C + 1)`: a slot, or the last action, which leaves the quay's first container
    ashore for good. That is always legal. A free cell is legal only if each container that the
    action would place meets the *stack rules*:

    1. Its cell has enough plugs.
    2. It is no heavier than the one directly beneath it in its stack.
    3. No 20-foot box stands on a 40, and nothing on a lone 20.
    4. With it, the stack's heights sum to at most `max_height`. With w₂₀ and w₄₀ the stack's
       weights of each length, w₄₀ + w₂₀/2 ≤ `max_40` and (w₄₀ + w₂₀)/2 ≤ `max_20`. All three allow
       10⁻⁶ for rounding.

    Cargo that was aboard at the start may break them for as long as it stays. An illegal action is
    replaced by the next legal free cell, or by the last action if there is none.

    ## Observations

    Those of `CLPPSlotsEnv`, where `mask` has one more entry and `weights` need not ascend; and:

    - `types`: (K, 3) float64: each class's `twenties`, `height` and `reefers`.
    - `booked`: (1,) int64: 1 if this port has cargo booked, so that the limits apply on leaving.
    - `left_ashore`: (1,) int64: the boxes left ashore so far in this call.
    - `plugs`: (D, R, C) int8.
    - `stack_limits`: (3, 2, D, C) float64: `max_height`, `max_20` and `max_40`, each for the hold
      and then the deck.
    - `bay_limits`: (5, D) float64: `lightship`, `lightship_up`, `min_shear`, `max_shear` and
      `max_bending`.
    - `hydrostatics`: (4, H) float64: `displacement`, `min_along`, `max_along` and `metacentre`.
    - `buoyancy`: (D, H) float64.
    - `balance_limits`: (2, 2) float64: a row for `max_across` and one for `min_gm`, with 1 and the
      value, or two zeros for no limit.

    ## Reward

    A step at which the ship sails gets -(α·(moves + delay + 20·ashore) + (1-α)·instability), for
    all the calls that it ends. The calls that a reset passes are charged with the first step.

    `ashore` counts boxes, so a pair is two. Instability is the sum of the *overruns* below, in
    tonnes, on leaving a port that has cargo booked, and 0 at the others. Bay b weighs w_b, its
    lightship plus its cargo, and W = Σ w_b. The metacentre and the buoyancies are interpolated at
    W, and constant beyond the table. The trim window is that of the first row, after the very
    first, whose displacement is at least W - 10⁻⁶, which allows for rounding; or else of the last.
    An *arm* is half the span of `along`, `up` or `across`, and at least 1 m.

    | Limit        | Overrun, where positive                                                     |
    |--------------|-----------------------------------------------------------------------------|
    | Displacement | W - the table's last                                                        |
    | Trim         | how far Σ w_b·along_b is outside W × the window, over the arm along         |
    | List         | abs(Σ cargo × across) - `max_across`·W, over the arm across                 |
    | Stability    | Σ weight × up, lightship too, - (metacentre - `min_gm`)·W, over the arm up  |
    | Shear        | summed over bays: how far Σ_{j≤b} (w_j - buoyancy_j) is outside its bounds  |
    | Bending      | summed over bays: abs(Σ_{j<b} (w_j - buoyancy_j)·abs(along_j - along_b))    |
    |              | - `max_bending`, over the arm along                                         |

    A departure is *within limits* if its instability is below 10⁻⁶.

    ## Info

    That of `CLPPSlotsEnv`, and:

    - `ashore`: of the calls that this step ends.
    - `cost`: the same as `instability`. The reward holds it too, so for constrained RL wrap the env
      in `ConstrainedReward`.

    ## Episodes

    As in `CLPPSlotsEnv`, with the same arguments. Random voyages are those of
    `generate(limits=True)`, and by default `full` at `fill=0.85`, on the feeder with 3 cranes. A
    box has no limits, and is refused. Files given as `instance` are read with `limits=True`. The
    voyages of one env must share their ship's limits.
    """

    _variant = UNDER_LIMITS
    _no_costs = NO_COSTS | {"ashore": 0, "cost": 0.0}
    _keeps_ledger = False  # `ConstrainedReward` sets it, and takes the ledger out of each info

    def step(self, action: Any) -> Any:
        if not self._keeps_ledger:
            return super().step(action)
        before = self._state.copy()
        *outcome, info = super().step(action)
        actions = np.array([check_action(action, self._slots)])
        info[LEDGER] = ledgers(self._simulator, before, actions, self._state)[0]
        return *outcome, info


class CLPPSeaworthyVectorEnv(CLPPSlotsVectorEnv):
    """What `gym.make_vec("CLPPSeaworthy-v0")` returns. See `CLPPSlotsVectorEnv`."""

    _variant = UNDER_LIMITS
    _no_costs = CLPPSeaworthyEnv._no_costs
    _keeps_ledger = False

    def _play(self, actions: np.ndarray) -> Batch:
        if not self._keeps_ledger:
            return super()._play(actions)
        before = self._states.copy()
        costs = super()._play(actions)
        return costs | {LEDGER: ledgers(self._simulator, before, actions, self._states)}
