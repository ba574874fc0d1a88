"""Which reefers to leave ashore when the voyage has too few plugs, and what a plug is worth.

One call cannot tell which to leave. One for a near port frees its plug for one leg, and the next
port must leave another. One for a far port makes room on every leg of its trip.
"""

from typing import Any

import numpy as np

from clpp_env.problem.cargo_types import PAIR
from clpp_env.slots.state import REEFERS, TWENTIES

# Plugs count as scarce on a leg whose reefers need this share of them, since the stack rules and
# the cargo that is already aboard always put a few out of reach.
_SCARCE = 0.95
# In moves. The most is well below the cost of a box ashore, so that none is left for this alone.
_PRICE_FOR_A_LEG, _MOST_PRICE = 3, 10


def plug_prices(ship: Any, plug_cells: int) -> np.ndarray:
    """Return the charge for a cell with a plug, by destination: for a dry box and for a reefer.

    It grows with the legs of the trip on which plugs are scarce. A reefer's first leg is free.
    """
    port = ship["call"]["port"]
    prices = np.zeros((len(ship["waiting"]), 2))
    if not _has_later_reefers(ship):
        return prices
    trips = _reefer_trips(ship)
    aboard = np.cumsum(trips.sum(axis=1) - trips.sum(axis=0))[port:-1]
    is_scarce = aboard > _SCARCE * plug_cells
    prices[port + 2 :, 0] = np.cumsum(is_scarce)
    prices[port + 3 :, 1] = np.cumsum(is_scarce[1:])
    return np.minimum(_PRICE_FOR_A_LEG * prices, _MOST_PRICE)


def leave_surplus_reefers(ship: Any, plug_cells: int) -> None:
    """Leave ashore the quay's reefers that the voyage has no plugs for, the farthest first.

    `ship` is the record of a state, and is changed. Pairs stay, since each would cost two boxes.
    """
    if not _has_later_reefers(ship):
        return
    call = ship["call"]
    is_single = _is_reefer(ship) & (ship["types"][:, TWENTIES] != PAIR)
    singles = _cargo(ship)[is_single].sum(axis=0)
    surplus = _surplus(_reefer_trips(ship), singles, plug_cells)[call["port"]]
    for index in np.flatnonzero(surplus):
        kinds = np.flatnonzero(is_single).repeat(ship["quay"][is_single, index])
        np.subtract.at(ship["quay"][:, index], kinds[: surplus[index]], 1)
        ship["waiting"][index + 1] -= surplus[index]
    call["left_ashore"] += surplus.sum()
    call["serving"] = np.flatnonzero(ship["waiting"]).max(initial=0)


def _is_reefer(ship: Any) -> np.ndarray:
    return ship["types"][:, REEFERS] > 0


def _has_later_reefers(ship: Any) -> bool:
    """If no later port needs a plug, the annealer's own cost knows all that matters."""
    return bool(ship["types"].size and ship["T"][_is_reefer(ship)].any())


def _cargo(ship: Any) -> np.ndarray:
    """Return the cargo that is still to be loaded, here and later."""
    cargo = ship["T"].copy()
    cargo[:, ship["call"]["port"]] = ship["quay"]
    return cargo


def _reefer_trips(ship: Any) -> np.ndarray:
    """Count the reefers by origin and destination. Those aboard count as loaded here."""
    is_reefer = _is_reefer(ship)
    trips = _cargo(ship)[is_reefer].sum(axis=0)
    aboard = ship["B"][(ship["B"] > 0) & is_reefer[ship["classes"]]]
    trips[ship["call"]["port"]] += np.bincount(aboard - 1, minlength=len(trips))
    return trips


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
