"""Finds the rules that leave a port with the same ship, so that an agent weighs just one."""

import numpy as np

from clpp_env.compiled.jit import inner

Array = np.ndarray


@inner
def twins_among(children: Array, instability: Array, shifts: Array, twins: Array) -> None:
    """Set `twins[a]` to the action that reaches `children[a]` with the fewest shifts.

    Ties go to the lowest action.
    """
    for action in range(len(children)):
        twins[action] = action
        for other in range(len(children)):
            twin = twins[action]
            if (
                instability[other] == instability[action]  # a quick test that most fail
                and (shifts[other], other) < (shifts[twin], twin)
                and _equal(children[other], children[action])
            ):
                twins[action] = other


@inner
def _equal(one: Array, other: Array) -> bool:
    """Return whether two ships hold the same destination in every slot."""
    for row in range(len(one)):
        different = np.int8(0)  # as narrow as the ships, which suits vector instructions
        for stack in range(one.shape[1]):  # with no branch inside, this loop is vectorised
            different = np.int8(different | (one[row, stack] ^ other[row, stack]))
        if different:
            return False
    return True
