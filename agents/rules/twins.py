"""Finds the rules that leave a port with the same ship, so that an agent weighs just one."""

import numpy as np

from clpp_env.compiled.jit import entry, inner

Array = np.ndarray


@entry
def find_twins(children: Array, instability: Array, shifts: Array, twins: Array) -> None:
    """Set `twins[i, a]` to the action that reaches `children[i, a]` with the fewest shifts.

    Ties go to the lowest action.
    """
    for i in range(len(children)):
        for action in range(children.shape[1]):
            twins[i, action] = action
            for other in range(children.shape[1]):
                twin = twins[i, action]
                if (
                    instability[i, other] == instability[i, action]  # a quick test that most fail
                    and (shifts[i, other], other) < (shifts[i, twin], twin)
                    and _equal(children[i, other], children[i, action])
                ):
                    twins[i, action] = other


@inner
def _equal(one: Array, other: Array) -> bool:
    """Return whether two ships hold the same destination in every slot."""
    for row in range(len(one)):
        different = 0
        for stack in range(one.shape[1]):  # with no branch inside, this loop is vectorised
            different |= one[row, stack] ^ other[row, stack]
        if different:
            return False
    return True
