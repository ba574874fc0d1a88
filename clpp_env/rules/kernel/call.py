"""One port call: unload by one rule, load by another."""

import numpy as np

from clpp_env.compiled.jit import inner
from clpp_env.rules.kernel.measures import instability
from clpp_env.rules.kernel.paper_rules import Footprint, lift, load_by_rows, load_by_stacks
from clpp_env.rules.kernel.stack_rules import lists_in, load_stack_aware

Array = np.ndarray
# A rule's code is its position here.
UNLOADING = ("Ur1", "Ur2")
LOADING = ("Lr1", "Lr2", "Lr3", "Lr4", "Lr5", "Lr6", "Fit", "Half", "Fresh")
UR1, UR2 = range(len(UNLOADING))
LR1, LR2, LR3, LR4, LR5, LR6, FIT, HALF, FRESH = range(len(LOADING))
IN_PYTHON = -1  # the code of a user's rule, which the kernel skips


@inner
def unload(
    ship: Array, transport: Array, port: int, rule: int, cargo: Array
) -> tuple[int, int, int]:
    """Unload, and put all that must be loaded in `cargo`.

    Returns the moves and shifts of the whole call, and the containers aboard at departure.
    """
    booked = 0
    cargo[0] = 0
    for destination in range(len(transport)):
        cargo[destination + 1] = transport[port, destination]
        booked += transport[port, destination]
    discharged, shifts, left = lift(ship, port + 1, rule == UR2, cargo)
    aboard = left + shifts + booked
    final_discharge = aboard if port == len(transport) - 2 else 0
    return discharged + booked + 2 * shifts + final_discharge, shifts, aboard


@inner
def load(
    ship: Array, footprint: Footprint, rule: int, cargo: Array, aboard: int, scratch: Array | None
) -> int:
    """Load `cargo`. Returns how many more containers the rule shifted to make room.

    Only the stack-aware rules need `scratch`. If it is None they are not compiled, which is faster.
    """
    if rule <= LR4:
        bay_by_bay = rule in (LR1, LR3)
        from_right = rule >= LR3
        load_by_rows(ship, footprint, cargo, bay_by_bay, from_right)
    elif rule <= LR6:
        load_by_stacks(ship, footprint, cargo, aboard, rule == LR6)
    elif scratch is not None:
        # The stack-aware rules differ in how many containers it takes to start an empty stack.
        if rule == FRESH:
            min_to_open = 1
        elif rule == HALF:
            min_to_open = (len(ship) + 1) // 2
        else:
            min_to_open = len(ship)
        return load_stack_aware(ship, footprint, cargo, lists_in(scratch), min_to_open)
    return 0


@inner
def call_port(
    ship: Array,
    footprint: Footprint,
    transport: Array,
    port: int,
    codes: Array,
    cargo: Array,
    scratch: Array | None,
) -> tuple[int, int, float]:
    """Turn the ship on arrival into the ship at departure. Returns moves, shifts, instability."""
    moves, shifts, aboard = unload(ship, transport, port, codes[0], cargo)
    lifted = load(ship, footprint, codes[1], cargo, aboard, scratch)
    return moves + 2 * lifted, shifts + lifted, instability(ship, footprint)
