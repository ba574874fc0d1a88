"""The figures that all placements for the first destination on the quay are compared with.

The main ones count need and supply. At each departure, the cargo still to be loaded for ports
beyond some *threshold* port needs cells whose limit is beyond that port too. A placement lowers the
limit of the cells above it until it leaves, and so may leave later cargo short of cells.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from agents.scorer.survey import LENGTH_UNITS, Survey
from clpp_env.compiled.jit import inner
from clpp_env.compiled.packing import Float32s, Int32s, Nested, opener
from clpp_env.slots.kernel import busiest_pair, share
from clpp_env.slots.simulator import SlotSimulator
from clpp_env.slots.state import Hull, State

_UNLIMITED = 1 << 28  # more slack than any ship has, with room to spare in an int32
SCARCITY_POWER = 4  # a ratio raised to this counts for little until it is close to 1
SCALARS = np.dtype(
    [
        (name, np.float64)
        for name in (
            "share_here",  # a crane's share of this call's moves, the quay's included
            "worst_here",  # the greater of `share_here` and the busiest pair of bays' moves so far
            "share_there",  # a crane's share of the discharge and loading at the destination
            "worst_there",  # the greater of `share_there` and the busiest pair of bays' lifts there
            "worst_refilled",  # `worst_there`, if the cells that are freed there are loaded again
            "refill",  # the share of the free cells at the destination that its cargo takes
            "on_quay",  # the containers on the quay
            "lacking",  # the containers on the quay for which no cell is open
            # The quay's containers for nearer ports that could go above the destination's, and
            # whose cells could be refilled at their own port without blocking it.
            "refillable_above",
            # The centre of mass at this departure, if the quay were loaded at the ship's centre.
            "along_now",
            "up_now",
            "across_now",
            # Sums of moment / mass² over the later departures before the destination.
            "along_later",
            "up_later",
            "across_later",
            "inertia_later",  # the sum of 1 / mass² over those departures
        )
    ]
)


class Outlook(NamedTuple):
    """The tables that `update_outlook` works out afresh before each placement."""

    scalars: Annotated[Any, SCALARS]
    # By [port, threshold], for that port's departure.
    need: Int32s  # the containers for beyond the threshold that must be aboard and have no cell yet
    supply: Int32s  # the free cells whose limit is beyond the threshold
    # These cover the thresholds from the destination to before a limit, at the later departures
    # before the destination.
    least_slack: Int32s  # by [port, limit]: the least supply minus need
    scarcest: Float32s  # by limit: the highest need over supply, at most 1
    scarcity: Float32s  # by limit: the sum of each departure's highest, raised to SCARCITY_POWER
    # By the limit of a cell that is freed at the destination.
    refill_cargo: Int32s  # the cargo there that could take it, plus the cells that may stay free
    refill_slack: Int32s  # `refill_cargo`, less the cells freed there with that limit or a lower
    mass: Float32s  # by amount: the mass of that many containers from the front of the quay
    under_limits: Nested  # a `LimitOutlook`, if the voyage is under limits


open_outlook = opener(Outlook)


def outlook_shapes(simulator: SlotSimulator) -> dict[str, Any]:
    """Return the shape of each array of an `Outlook`."""
    size = simulator.ports + 1
    _, rows, _ = simulator.vessel.shape
    return {
        **dict.fromkeys(("need", "supply", "least_slack"), (size, size)),
        **dict.fromkeys(("scarcest", "scarcity", "refill_cargo", "refill_slack"), size),
        "mass": rows + 1,
        "under_limits": 0,
    }


@inner
def update_outlook(hull: Hull, state: State, survey: Survey, outlook: Outlook) -> None:
    """Work out the whole outlook from an up-to-date survey. The quay must not be empty."""
    count_need_and_supply(hull, state, survey, outlook, state.call.serving)
    _measure_scarcity(hull, state, outlook)
    _count_refills(hull, state, survey, outlook)
    _count_crane_work(hull, state, survey, outlook)
    _weigh_quay(hull, state, survey, outlook)
    _locate_centres_of_mass(hull, state, survey, outlook)


@inner
def count_need_and_supply(
    hull: Hull, state: State, survey: Survey, outlook: Outlook, stop: int
) -> None:
    """Fill in `need` and `supply` for the departures from this port to before `stop`."""
    size = hull.ports + 1
    here = state.call.port + 1
    need, supply = outlook.need, outlook.supply
    # First count each destination, or limit, by itself, at the threshold just before it.
    for destination in range(here, size):
        still_stowed = 0
        for port in range(destination - 1, here - 1, -1):
            still_stowed += survey.lifts_by_destination[(port + 1) * size + destination]
            aboard = survey.aboard[port * size + destination]
            need[port * size + destination - 1] = aboard - still_stowed
        room = 0
        for port in range(here, min(destination, stop)):
            room += survey.room_change[port * size + destination]
            supply[port * size + destination - 1] = room
    # Then add to each threshold all that lies beyond it.
    for port in range(here, stop):
        need[port * size + hull.ports] = 0
        supply[port * size + hull.ports] = 0
        for index in range(port * size + hull.ports - 2, port * size + port - 1, -1):
            need[index] += need[index + 1]
            supply[index] += supply[index + 1]


@inner
def _measure_scarcity(hull: Hull, state: State, outlook: Outlook) -> None:
    """Fill in `least_slack`, `scarcest` and `scarcity` from the need and supply."""
    size = hull.ports + 1
    destination = state.call.serving
    for limit in range(size):
        outlook.scarcest[limit] = 0
        outlook.scarcity[limit] = 0
    for port in range(state.call.port + 2, destination):
        least_slack = _UNLIMITED
        scarcest = np.float32(0)
        for threshold in range(destination, hull.ports):
            need = outlook.need[port * size + threshold]
            supply = outlook.supply[port * size + threshold]
            if need:
                least_slack = min(least_slack, supply - need)
                scarcest = max(scarcest, np.float32(need) / np.float32(max(supply, need)))
            limit = threshold + 1
            outlook.least_slack[port * size + limit] = least_slack
            outlook.scarcest[limit] = max(outlook.scarcest[limit], scarcest)
            outlook.scarcity[limit] += scarcest**SCARCITY_POWER


@inner
def _count_refills(hull: Hull, state: State, survey: Survey, outlook: Outlook) -> None:
    """Fill in `refill_cargo`, `refill_slack` and `refillable_above`.

    On a full ship, each cell that a port frees is filled again there, whatever its limit. The two
    tables are filled for each port on the quay in turn, and end as those of the destination.
    """
    size = hull.ports + 1
    destination = state.call.serving
    refill_cargo, refill_slack = outlook.refill_cargo, outlook.refill_slack
    outlook.scalars.refillable_above = 0
    for port in range(state.call.port + 2, destination + 1):
        if not state.waiting[port]:
            continue
        cargo = _free_at_departure(hull, survey, port)
        slack = cargo
        for limit in range(port + 1, hull.ports):
            cargo += survey.bookings[port * size + limit]
            slack += survey.bookings[port * size + limit] - survey.vacated[port * size + limit]
            refill_cargo[limit] = cargo
            refill_slack[limit] = slack
        # A cell with a low limit also uses up cargo that the higher limits were counting on.
        refill_slack[hull.ports] = _UNLIMITED
        for limit in range(hull.ports - 1, port, -1):
            refill_slack[limit] = min(refill_slack[limit], refill_slack[limit + 1])
        if port < destination:
            refillable = min(state.waiting[port], max(refill_slack[destination], 0))
            outlook.scalars.refillable_above += refillable


@inner
def _count_crane_work(hull: Hull, state: State, survey: Survey, outlook: Outlook) -> None:
    """Fill in the scalars for the quay, and for the cranes here and at the destination."""
    scalars = outlook.scalars
    size = hull.ports + 1
    here = state.call.port + 1
    there = state.call.serving
    cranes = state.call.cranes
    on_quay = 0
    for destination in range(here + 1, size):
        on_quay += state.waiting[destination]
    moves = 0
    for bay in range(hull.bays):
        moves += state.bay_moves[bay]
    scalars.on_quay = on_quay
    scalars.lacking = max(on_quay - outlook.supply[here * size + here], 0)
    scalars.share_here = share(moves + on_quay, cranes)
    scalars.worst_here = max(scalars.share_here, busiest_pair(state.bay_moves, 0, hull.bays))

    scalars.refill = refill_share(hull, survey, there)
    busiest = busiest_pair(survey.lifts_by_bay, there * hull.bays, hull.bays)
    scalars.share_there = share(survey.discharge[there] + survey.loading[there], cranes)
    scalars.worst_there = max(scalars.share_there, busiest)
    scalars.worst_refilled = max(scalars.share_there, (1 + scalars.refill) * busiest)


@inner
def _free_at_departure(hull: Hull, survey: Survey, port: int) -> int:
    """Return the number of cells that are free when the ship leaves a port."""
    free = hull.capacity
    for destination in range(port + 1, hull.ports + 1):
        free -= survey.aboard[port * (hull.ports + 1) + destination]
    return free


@inner
def refill_share(hull: Hull, survey: Survey, port: int) -> float:
    """Return the share of the cells free after a port's discharge that its new cargo takes."""
    loading = survey.loading[port]
    return loading / max(_free_at_departure(hull, survey, port) + loading, 1)


@inner
def _weigh_quay(hull: Hull, state: State, survey: Survey, outlook: Outlook) -> None:
    """Fill in `mass`, heaviest containers first, for as many as one stack could take."""
    amount = 0
    for weight_class in range(hull.classes - 1, -1, -1):
        waiting = state.quay[weight_class * hull.ports + state.call.serving - 1]
        for _ in range(min(waiting, hull.rows - amount)):
            outlook.mass[amount + 1] = outlook.mass[amount] + survey.class_mass[weight_class]
            amount += 1


@inner
def _locate_centres_of_mass(hull: Hull, state: State, survey: Survey, outlook: Outlook) -> None:
    """Fill in the scalars for the balance of this departure and of the later ones."""
    scalars = outlook.scalars
    here = state.call.port + 1
    scalars.along_later = scalars.up_later = scalars.across_later = scalars.inertia_later = 0
    # Going back from the last port, these are the moments of what is still aboard at a departure.
    along = up = across = 0.0
    for port in range(hull.ports - 1, here - 1, -1):
        along += survey.along[port + 1] / LENGTH_UNITS
        up += survey.up[port + 1] / LENGTH_UNITS
        across += survey.across[port + 1] / LENGTH_UNITS
        if here < port < state.call.serving:
            inertia = 1 / survey.mass[port] ** 2
            scalars.along_later += along * inertia
            scalars.up_later += (max(up, 0.0) if hull.deck_row else up) * inertia
            scalars.across_later += across * inertia
            scalars.inertia_later += inertia
    scalars.along_now = along / survey.mass[here]
    scalars.up_now = up / survey.mass[here]
    scalars.across_now = across / survey.mass[here]
