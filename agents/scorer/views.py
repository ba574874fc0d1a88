"""The scorer's features as observations, for learning algorithms."""

import math
from typing import Any

import numpy as np
from gymnasium import spaces

from agents.choices import ChoiceView
from agents.scorer.features import COUNT
from agents.scorer.outlook import (
    SCARCITY_POWER,
    Outlook,
    count_need_and_supply,
    open_outlook,
    refill_share,
    update_outlook,
)
from agents.scorer.placements import list_placements, most_placements, open_placements
from agents.scorer.player import workspace
from agents.scorer.survey import Survey, begin_survey, open_survey
from clpp_env import InputError, Vessel
from clpp_env.compiled.jit import entry, inner
from clpp_env.problem.validation import MAX_ROWS, MAX_SLOTS, whole
from clpp_env.slots.kernel import busiest_pair, share
from clpp_env.slots.observations import SlotStates
from clpp_env.slots.simulator import simulator_for
from clpp_env.slots.state import Hull, State, open_hull, open_state

Array = np.ndarray
_BOUND = float(MAX_ROWS)  # no feature is above the height of a stack
# These describe a state to a critic. Amounts are in fortieths of the ship, as shaped rewards are.
# `agents.scorer.features` defines need, supply and a crane's share.
CONTEXT_FEATURES = (
    "alpha",
    "size",  # the logarithm of the number of cells
    "crane_load",  # the cranes for each bay, or 0 with a single crane
    "ports_left",
    "on_quay",  # the containers on the quay
    "cargo_left",  # the containers that later ports will load
    "fullness",  # `cargo_left`, with each port weighted by how nearly its cargo fills the ship
    "lacking",  # the containers on the quay that have no cell in which they would block nothing
    "shortfall",  # the containers that have no such cell, summed over the later ports
    "scarcity",  # the need at later ports, weighted by how nearly it uses up the supply
    "refill_delay",  # the delay that loading into the freed cells would add at later ports
    "crowding",  # later ports' lifts in the busiest pair of bays, weighted by nearness to the share
    "off_centre",  # the horizontal distance from the ship's centre to the centre of mass
)
_AMOUNTS_PER_SHIP = 40
# These factors bring the context features to similar sizes. Trained critics depend on them.
_ALPHA_GAIN = 4
_CRANE_GAIN = 12
_SHORTFALL_GAIN = 4
_DELAY_GAIN = 2
_CARGO_DIVISOR = 4
_LINEAR_RANGE = 4  # the context is compressed by arcsinh, which is nearly linear up to this value
_CONTEXT = np.dtype([(name, np.float32) for name in CONTEXT_FEATURES])


class PlacementView(ChoiceView):
    """Shows a state as its distinct placements, with the features that the slot agents score.

    - `features`: a row of FEATURES for each placement, then rows of zeros.
    - `mask`: 1 for each row that is a placement. At a voyage's end there are none, and only the
      first row is marked.
    - `context`: the CONTEXT_FEATURES, which describe the state for a critic.

    Args:
        placements: How many rows there are. By default as many as the vessel could ever need. If a
            state has more, an evenly spaced sample of them is offered.
    """

    def __init__(self, vessel: Vessel, placements: int | None = None) -> None:
        if placements is None:
            placements = most_placements(simulator_for(vessel, 2, 1).stacks, vessel.deck_row)
        super().__init__(whole("placements", placements, 1, 4 * MAX_SLOTS))
        self.space = spaces.Dict(
            features=spaces.Box(-_BOUND, _BOUND, (self.size, COUNT), np.float32),
            mask=spaces.Box(0, 1, (self.size,), np.int8),
            context=spaces.Box(-_BOUND, _BOUND, (len(CONTEXT_FEATURES),), np.float32),
        )

    def __call__(self, states: SlotStates, alpha: float | Array) -> dict[str, Array]:
        simulator, rows = states
        shape = len(rows), self.size
        features = np.zeros((*shape, COUNT), np.float32)
        mask = np.zeros(shape, np.int8)
        context = np.zeros(len(rows), _CONTEXT)
        self.slots = np.zeros(shape, np.int64)
        alphas = np.full(len(rows), alpha, float)
        if simulator.limits:
            raise InputError(
                "PlacementObservation is for CLPPSlots-v0, and knows nothing of limits"
            )
        work = workspace(simulator)
        _describe_all(simulator.hull, rows, alphas, work, (features, mask, context, self.slots))
        flat = context.view(np.float32).reshape(len(rows), -1)
        return {"features": features, "mask": mask, "context": np.arcsinh(flat / _LINEAR_RANGE)}


@inner
def _describe_state(hull: Hull, state: State, survey: Survey, outlook: Outlook, out: Any) -> None:
    """Write the CONTEXT_FEATURES other than α into the record `out`, which must start as zeros."""
    size = hull.ports + 1
    here = state.call.port + 1
    unit = _AMOUNTS_PER_SHIP / hull.capacity
    scalars = outlook.scalars
    cranes = state.call.cranes
    out.size = math.log(hull.capacity)
    if cranes > 1:
        out.crane_load = _CRANE_GAIN * cranes / hull.bays
    out.ports_left = hull.ports - here
    out.on_quay = unit * scalars.on_quay
    out.off_centre = math.sqrt(scalars.along_now**2 + scalars.across_now**2)
    count_need_and_supply(hull, state, survey, outlook, hull.ports)
    for port in range(here, hull.ports + 1):
        shortfall = 0
        scarcity = 0.0
        for index in range(port * size + port, port * size + hull.ports):
            need, supply = outlook.need[index], outlook.supply[index]
            shortfall = max(shortfall, need - supply)
            scarcity += need * (need / max(need, supply, 1)) ** SCARCITY_POWER / size
        if port == here:
            out.lacking = _SHORTFALL_GAIN * unit * shortfall
            continue
        refill = refill_share(hull, survey, port)
        out.shortfall += _SHORTFALL_GAIN * unit * shortfall
        out.scarcity += unit * scarcity
        out.cargo_left += unit * survey.loading[port] / _CARGO_DIVISOR
        out.fullness += unit * survey.loading[port] * refill**SCARCITY_POWER / _CARGO_DIVISOR
        busiest = busiest_pair(survey.lifts_by_bay, port * hull.bays, hull.bays)
        refilled = (1 + refill) * busiest
        crane_share = max(share(survey.discharge[port] + survey.loading[port], cranes), 1)
        out.refill_delay += _DELAY_GAIN * unit * max(refilled - max(crane_share, busiest), 0.0)
        if cranes > 1:
            out.crowding += unit * busiest * min(refilled / crane_share, 1.0) ** 2


@entry
def _describe_all(hulls: Array, states: Array, alphas: Array, work: Any, out: Any) -> None:
    """Fill in the arrays of `out`, which start as zeros, for each state."""
    features, mask, context, slots = out
    surveys, outlooks, placement_lists = work
    hull = open_hull(hulls, 0)
    survey = open_survey(surveys, 0)
    outlook = open_outlook(outlooks, 0)
    placements = open_placements(placement_lists, 0)
    for i in range(len(states)):
        state = open_state(states, i)
        mask[i, 0] = 1  # a policy needs one allowed row even when nothing waits
        context[i].alpha = _ALPHA_GAIN * alphas[i]
        if not state.call.serving:
            continue
        begin_survey(hull, state, survey)
        update_outlook(hull, state, survey, outlook)
        count = list_placements(hull, state, survey, outlook, alphas[i], placements)
        shown = min(count, mask.shape[1])
        for row in range(mask.shape[1]):
            # The rows sample the placements evenly. The action of a row beyond them wraps round.
            placement = (row % shown) * count // shown
            slots[i, row] = placements.slots[placement]
            if row < shown:
                mask[i, row] = 1
                for feature in range(COUNT):
                    features[i, row, feature] = placements.features[placement * COUNT + feature]
        _describe_state(hull, state, survey, outlook, context[i])
