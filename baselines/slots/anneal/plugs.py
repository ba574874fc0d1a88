"""Which reefers to leave ashore when the voyage has too few plugs.

One call cannot tell which to leave. One for a near port frees its plug for one leg, and the next
port must leave another. One for a far port makes room on every leg of its trip.
"""

from typing import Any

import numpy as np

from clpp_env.problem.cargo_types import PAIR
from clpp_env.slots.state import REEFERS, TWENTIES


def leave_surplus_reefers(ship: Any, plug_cells: int) -> None:
    """Leave ashore the quay's reefers that the voyage has no plugs for, the farthest first.

    `ship` is the record of a state, and is changed. Pairs stay, since each would cost two boxes.
    """
    call = ship["call"]
    is_reefer = ship["types"][:, REEFERS] > 0
    if not ship["T"][is_reefer].any():  # no later port needs a plug, so the annealer may choose
        return
    is_single = is_reefer & (ship["types"][:, TWENTIES] != PAIR)
    cargo = ship["T"].copy()
    cargo[:, call["port"]] = ship["quay"]
    reefers = cargo[is_reefer].sum(axis=0)
    aboard = ship["B"][(ship["B"] > 0) & is_reefer[ship["classes"]]]
    reefers[call["port"]] += np.bincount(aboard - 1, minlength=len(reefers))

    surplus = _surplus(reefers, cargo[is_single].sum(axis=0), plug_cells)[call["port"]]
    for index in np.flatnonzero(surplus):
        kinds = np.flatnonzero(is_single).repeat(ship["quay"][is_single, index])
        np.subtract.at(ship["quay"][:, index], kinds[: surplus[index]], 1)
        ship["waiting"][index + 1] -= surplus[index]
    call["left_ashore"] += surplus.sum()
    call["serving"] = np.flatnonzero(ship["waiting"]).max(initial=0)


def _surplus(reefers: np.ndarray, may_stay: np.ndarray, plug_cells: int) -> np.ndarray:
    """Return the fewest reefers of each trip to leave, out of `may_stay`, so that the rest fit.

    Leg by leg, it takes those for the farthest port, and of these the ones that are loaded last.
    """
    ports = len(reefers)
    left = np.zeros_like(reefers)
    for leg in range(ports - 1):
        too_many = (reefers - left)[: leg + 1, leg + 1 :].sum() - plug_cells
        for destination in range(ports - 1, leg, -1):
            for origin in range(leg, -1, -1):
                if too_many > 0:
                    trip = origin, destination
                    more = min(too_many, may_stay[trip] - left[trip])
                    left[trip] += more
                    too_many -= more
    return left
