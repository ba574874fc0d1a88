"""The scorer's features as observations, for learning algorithms."""

import math
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium import spaces

from agents.slots.features import COUNT
from agents.slots.outlook import Outlook, look_out, match_supply, open_outlook, refill
from agents.slots.placements import list_placements, most_placements, open_placements
from agents.slots.scorer import workspace
from agents.slots.survey import Survey, begin_survey, open_survey
from clpp_env import Vessel
from clpp_env.compiled.jit import entry, inner
from clpp_env.problem.validation import MAX_ROWS, MAX_SLOTS, whole
from clpp_env.slots.kernel import busiest_pair, share
from clpp_env.slots.observations import SlotStates
from clpp_env.slots.simulator import simulator_for
from clpp_env.slots.state import Hull, State, open_hull, open_state

Array = np.ndarray
_BOUND = float(MAX_ROWS)  # no feature is above the height of a stack
# Amounts are in fortieths of the ship, as shaped rewards are; sums are over the ports to come.
CONTEXT_FEATURES = (
    "alpha",
    "size",
    "crane_load",  # cranes against bays
    "ports_left",
    "on_quay",
    "cargo_left",
    "fullness",  # the sum of each port's loading times the share of the free cells that it takes
    "lacking",  # containers on the quay for which no safe cell is open
    "shortfall",  # the sum of each later port's
    "scarcity",  # the sum of need, weighed by its share of the supply
    "refill_delay",  # the delay that loading into the freed cells would add
    "crowding",  # the sum of the busiest pair's moves, weighed by how near they are to the share
    "off_centre",
)
_CONTEXT = np.dtype([(name, np.float32) for name in CONTEXT_FEATURES])


class PlacementView:
    """The distinct placements of a state, by the features that the shipped slot agents score.

    - `features`: a row of FEATURES for each placement, then rows of zeros.
    - `mask`: 1 for each row that is a placement. At a voyage's end, the first row stands for any.
    - `context`: the CONTEXT_FEATURES, which describe the state for a critic.

    Args:
        placements: How many rows there are. By default as many as the vessel could ever need. If a
            state has more, an evenly spaced sample of them is offered.
    """

    def __init__(self, vessel: Vessel, placements: int | None = None) -> None:
        if placements is None:
            placements = most_placements(simulator_for(vessel, 2, 1).stacks, vessel.deck_row)
        self.size = whole("placements", placements, 1, 4 * MAX_SLOTS)
        self._slots = np.zeros((0, self.size), np.int64)
        self.space = spaces.Dict(
            features=spaces.Box(-_BOUND, _BOUND, (self.size, COUNT), np.float32),
            mask=spaces.Box(0, 1, (self.size,), np.int8),
            context=spaces.Box(-_BOUND, _BOUND, (len(CONTEXT_FEATURES),), np.float32),
        )

    def actions(self, rows: Array) -> Array:
        """The env's actions for a row of each of the states last seen."""
        if not len(self._slots):
            raise gym.error.ResetNeeded("the voyage has not begun: call reset() first")
        return self._slots[np.arange(len(rows)), rows]

    def __call__(self, states: SlotStates, alpha: float | Array) -> dict[str, Array]:
        simulator, rows = states
        shape = len(rows), self.size
        features, mask = np.zeros((*shape, COUNT), np.float32), np.zeros(shape, np.int8)
        context, self._slots = np.zeros(len(rows), _CONTEXT), np.zeros(shape, np.int64)
        outputs = features, mask, context, self._slots
        _describe_all(
            simulator.hull, rows, np.full(len(rows), alpha, float), workspace(simulator), *outputs
        )
        flat = context.view(np.float32).reshape(len(rows), -1)
        return {"features": features, "mask": mask, "context": np.arcsinh(flat / 4)}


@inner
def _describe_state(hull: Hull, state: State, survey: Survey, outlook: Outlook, out: Any) -> None:
    size, here, unit = hull.ports + 1, state.call.port + 1, 40 / hull.capacity
    step, cranes = outlook.step, state.call.cranes
    out.size, out.crane_load = math.log(hull.capacity), 12 * (cranes > 1) * cranes / hull.bays
    out.ports_left, out.on_quay = hull.ports - here, unit * step.on_quay
    out.off_centre = math.sqrt(step.along_now**2 + step.across_now**2)
    match_supply(hull, state, survey, outlook, hull.ports)
    for port in range(here, hull.ports + 1):
        shortfall, scarcity = 0, 0.0
        for index in range(port * size + port, port * size + hull.ports):
            need, supply = outlook.need[index], outlook.supply[index]
            shortfall = max(shortfall, need - supply)
            scarcity += need * (need / max(need, supply, 1)) ** 4 / size
        if port == here:
            out.lacking = 4 * unit * shortfall
            continue
        filling = refill(hull, survey, port)
        out.shortfall += 4 * unit * shortfall
        out.scarcity += unit * scarcity
        out.cargo_left += unit * survey.loading[port] / 4
        out.fullness += unit * survey.loading[port] * filling**4 / 4
        busiest = busiest_pair(survey.leaving, port * hull.bays, hull.bays)
        allowed = max(share(survey.discharge[port] + survey.loading[port], cranes), 1)
        out.refill_delay += 2 * unit * max((1 + filling) * busiest - max(allowed, busiest), 0.0)
        out.crowding += (
            unit * busiest * min((1 + filling) * busiest / allowed, 1.0) ** 2 * (cranes > 1)
        )


@entry
def _describe_all(
    hulls: Array,
    states: Array,
    alphas: Array,
    work: tuple[Array, ...],
    features: Array,
    mask: Array,
    context: Array,
    slots: Array,
) -> None:
    surveys, outlooks, lists = work
    hull, placements = open_hull(hulls, 0), open_placements(lists, 0)
    survey, outlook = open_survey(surveys, 0), open_outlook(outlooks, 0)
    for i in range(len(states)):
        state, mask[i, 0], context[i].alpha = open_state(states, i), 1, 4 * alphas[i]
        if not state.call.serving:
            continue
        begin_survey(hull, state, survey)
        look_out(hull, state, survey, outlook)
        count = list_placements(hull, state, survey, outlook, alphas[i], placements)
        shown = min(count, mask.shape[1])
        for row in range(mask.shape[1]):
            k = row % shown * count // shown
            slots[i, row], mask[i, row] = placements.slots[k], row < shown
            for feature in range(COUNT if row < shown else 0):
                features[i, row, feature] = placements.features[k * COUNT + feature]
        _describe_state(hull, state, survey, outlook, context[i])
