"""What all placements of the first destination on the quay are weighed against.

Its heart is a count of supply and demand. At each departure, the cargo still to be loaded for ports
beyond some threshold needs cells whose limit is beyond it too. A placement lowers the limit of the
cells above it until it leaves, and so may leave later cargo short.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from agents.slots.survey import LENGTH_UNITS, Survey
from clpp_env.compiled.jit import inner
from clpp_env.compiled.packing import Float32s, Int32s, opener
from clpp_env.slots.kernel import busiest_pair, share
from clpp_env.slots.simulator import SlotSimulator
from clpp_env.slots.state import Hull, State

PLENTY = 1 << 28
STEP = np.dtype(
    [
        (name, np.float64)
        for name in (
            "share_here",  # a crane's share of this call's moves
            "worst_here",  # that or the busiest pair's moves, whichever is more
            "share_there",  # the same two at the destination
            "worst_there",
            "worst_refilled",  # the latter, once its cargo has filled the cells that were freed
            "refill",  # the share of the free cells there that its cargo takes
            "on_quay",
            "lacking",  # containers on the quay for which no room is open
            "welcome_above",  # those of nearer ports which can refill a cell over this destination
            "along_now",  # the centre of mass at this departure, were the quay loaded at the centre
            "up_now",
            "across_now",
            "along_later",  # over later departures up to the destination: Σ moment / mass²
            "up_later",
            "across_later",
            "inertia_later",  # Σ 1 / mass²
        )
    ]
)


class Outlook(NamedTuple):
    step: Annotated[Any, STEP]
    # [port, threshold]: for cargo that is aboard at that departure and goes beyond the threshold.
    need: Int32s  # containers that have no cell yet
    supply: Int32s  # free cells
    # By a limit: over the thresholds from the destination up to it, and the ports on the way there.
    least_slack: Int32s  # [port, limit]: supply less need
    scarcest: Float32s  # need over supply, at most 1
    scarcity: Float32s  # the sum over ports of the fourth power of that
    # By a limit, for cells that the destination's containers will leave behind at their port.
    refill_cargo: Int32s  # the cargo there that could take them, and the cells that will stay free
    refill_slack: Int32s  # that, less the cells already left with such a limit or a lower one
    mass: Float32s  # by amount: that of so many containers from the front of the quay


open_outlook = opener(Outlook)


def outlook_shapes(simulator: SlotSimulator) -> dict[str, Any]:
    size = simulator.ports + 1
    tables = dict.fromkeys(("need", "supply", "least_slack"), (size, size))
    return (
        tables
        | dict.fromkeys(("scarcest", "scarcity", "refill_cargo", "refill_slack"), size)
        | {"mass": simulator.vessel.shape[1] + 1}
    )


@inner
def match_supply(hull: Hull, state: State, survey: Survey, outlook: Outlook, stop: int) -> None:
    """Fill in `need` and `supply` for the ports before `stop`."""
    size, here, need, supply = hull.ports + 1, state.call.port + 1, outlook.need, outlook.supply
    # Running sums over ports: back from the end for what stays, and onward for the room.
    for destination in range(here, size):
        staying = room = 0
        for port in range(destination - 1, here - 1, -1):
            staying += survey.staying[(port + 1) * size + destination]
            need[port * size + destination - 1] = survey.due[port * size + destination] - staying
        for port in range(here, min(destination, stop)):
            room += survey.room[port * size + destination]
            supply[port * size + destination - 1] = room
    for port in range(here, stop):
        need[port * size + hull.ports] = supply[port * size + hull.ports] = 0
        for index in range(port * size + hull.ports - 2, port * size + port - 1, -1):
            need[index] += need[index + 1]
            supply[index] += supply[index + 1]


@inner
def _price_limits(hull: Hull, state: State, outlook: Outlook) -> None:
    size, destination = hull.ports + 1, state.call.serving
    for limit in range(size):
        outlook.scarcest[limit] = outlook.scarcity[limit] = 0
    for port in range(state.call.port + 2, destination):
        least, scarcest = PLENTY, np.float32(0)
        for threshold in range(destination, hull.ports):
            need, supply = (
                outlook.need[port * size + threshold],
                outlook.supply[port * size + threshold],
            )
            if need:
                least = min(least, supply - need)
                scarcest = max(scarcest, np.float32(need) / np.float32(max(supply, need)))
            outlook.least_slack[port * size + threshold + 1] = least
            outlook.scarcest[threshold + 1] = max(outlook.scarcest[threshold + 1], scarcest)
            outlook.scarcity[threshold + 1] += scarcest**4


@inner
def _match_refills(hull: Hull, state: State, survey: Survey, outlook: Outlook) -> None:
    """On a full ship, each cell that a port frees is filled again there, whatever its limit."""
    size, cargo_for, slack_for = hull.ports + 1, outlook.refill_cargo, outlook.refill_slack
    outlook.step.welcome_above = 0
    for port in range(state.call.port + 2, state.call.serving + 1):
        if not state.waiting[port]:
            continue
        cargo = slack = _spare(hull, survey, port)
        for limit in range(port + 1, hull.ports):
            cargo += survey.bookings[port * size + limit]
            slack += survey.bookings[port * size + limit] - survey.vacated[port * size + limit]
            cargo_for[limit], slack_for[limit] = cargo, slack
        slack_for[hull.ports] = PLENTY
        for limit in range(hull.ports - 1, port, -1):
            slack_for[limit] = min(slack_for[limit], slack_for[limit + 1])
        if port < state.call.serving:
            outlook.step.welcome_above += min(
                state.waiting[port], max(slack_for[state.call.serving], 0)
            )


@inner
def _weigh_cranes(hull: Hull, state: State, survey: Survey, outlook: Outlook) -> None:
    step, size = outlook.step, hull.ports + 1
    here, there, cranes = state.call.port + 1, state.call.serving, state.call.cranes
    on_quay = moves = 0
    for destination in range(here + 1, size):
        on_quay += state.waiting[destination]
    for bay in range(hull.bays):
        moves += state.bay_moves[bay]
    step.on_quay, step.lacking = on_quay, max(on_quay - outlook.supply[here * size + here], 0)
    step.share_here = share(moves + on_quay, cranes)
    step.worst_here = max(step.share_here, busiest_pair(state.bay_moves, 0, hull.bays))

    step.refill = refill(hull, survey, there)
    busiest = busiest_pair(survey.leaving, there * hull.bays, hull.bays)
    step.share_there = share(survey.discharge[there] + survey.loading[there], cranes)
    step.worst_there = max(step.share_there, busiest)
    step.worst_refilled = max(step.share_there, (1 + step.refill) * busiest)


@inner
def _spare(hull: Hull, survey: Survey, port: int) -> int:
    """The cells that are free at a departure."""
    spare = hull.capacity
    for destination in range(port + 1, hull.ports + 1):
        spare -= survey.due[port * (hull.ports + 1) + destination]
    return spare


@inner
def refill(hull: Hull, survey: Survey, port: int) -> float:
    return survey.loading[port] / max(_spare(hull, survey, port) + survey.loading[port], 1)


@inner
def _weigh_balance(hull: Hull, state: State, survey: Survey, outlook: Outlook) -> None:
    step, here, amount = outlook.step, state.call.port + 1, 0
    for weight_class in range(hull.classes - 1, -1, -1):
        for _ in range(
            min(state.quay[weight_class * hull.ports + state.call.serving - 1], hull.rows - amount)
        ):
            outlook.mass[amount + 1] = outlook.mass[amount] + survey.units[weight_class]
            amount += 1
    step.along_later = step.up_later = step.across_later = step.inertia_later = 0
    along = up = across = 0.0
    for port in range(hull.ports - 1, here - 1, -1):
        along += survey.along[port + 1] / LENGTH_UNITS
        up += survey.up[port + 1] / LENGTH_UNITS
        across += survey.across[port + 1] / LENGTH_UNITS
        if here < port < state.call.serving:
            inertia = 1 / survey.mass[port] ** 2
            step.along_later += along * inertia
            step.up_later += (max(up, 0.0) if hull.deck_row else up) * inertia
            step.across_later += across * inertia
            step.inertia_later += inertia
    mass = survey.mass[here]
    step.along_now, step.up_now, step.across_now = along / mass, up / mass, across / mass


@inner
def look_out(hull: Hull, state: State, survey: Survey, outlook: Outlook) -> None:
    """For a state with something on the quay."""
    match_supply(hull, state, survey, outlook, state.call.serving)
    _price_limits(hull, state, outlook)
    _match_refills(hull, state, survey, outlook)
    _weigh_cranes(hull, state, survey, outlook)
    _weigh_balance(hull, state, survey, outlook)
