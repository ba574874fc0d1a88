"""Each of the placement scorer's features, worked out from plain counts on a small state.

A case yields the features of a placement, and the values that some of them must have by their
definitions in `agents.scorer.features`. Every state is at port 2 of 8.
"""

import numpy as np
import pytest

from agents.scorer.features import FEATURES
from agents.scorer.views import PlacementView
from clpp_env import Vessel
from clpp_env.slots.observations import check_observation, vessel_arrays
from clpp_env.slots.simulator import simulator_for

HERE, PORTS = 2, 8
LEGS_LEFT = PORTS - HERE
LIGHT, HEAVY = 0, 1  # weight classes; a light container weighs half as much

ONE_BAY = Vessel.box(1, 4, 4)  # a tier is 4 cells
# Two bays of two columns. Each has a hold of three rows, and two rows on its one cover.
HATCHED = Vessel(np.ones((2, 5, 2)), 3, [[1, 1], [1, 1]], [-6, 6], range(5), [-1, 1])
HATCHED_TIER = 20 / 8  # cells over stacks

CASES = []


def case(function):
    CASES.append(function)
    return function


def squash(value):
    return value / (1 + abs(value))


def placements(
    vessel, stacks, quay, later=None, just_placed=(), light=None, bay_moves=0, cranes=1, alpha=1
):
    """Return the named features of each placement, by the (bay, row, column) of its action.

    Args:
        stacks: The destinations from the bottom up, by the stack's lowest (bay, row, column).
        quay, light: The heavy and the light containers that wait, by destination.
        later: The heavy containers of later ports, by (origin, destination).
        just_placed: The stacks that were loaded in this call. The others have stayed aboard.
    """
    seen = vessel_arrays(simulator_for(vessel, PORTS, 2)) | {
        "B": np.zeros(vessel.shape, int),
        "stayed": np.zeros(vessel.shape, int),
        "quay": np.zeros((2, PORTS), int),
        "T": np.zeros((2, PORTS, PORTS), int),
        "bay_moves": np.full(vessel.shape[0], bay_moves),
        "weights": np.array([20.0, 40.0]),
        "port": HERE - 1,
        "cranes": cranes,
    }
    for (bay, row, column), destinations in stacks.items():
        cells = bay, slice(row, row + len(destinations)), column
        seen["B"][cells] = destinations
        seen["stayed"][cells] = (bay, row, column) not in just_placed
    seen["classes"] = np.where(seen["B"] > 0, HEAVY, 0)
    for weight_class, waiting in (HEAVY, quay), (LIGHT, light or {}):
        for destination, count in waiting.items():
            seen["quay"][weight_class, destination - 1] = count
    for (origin, destination), count in (later or {}).items():
        seen["T"][HEAVY, origin - 1, destination - 1] = count

    view = PlacementView(vessel)
    shown = view(check_observation(seen), alpha)
    by_slot = {}
    for row in np.flatnonzero(shown["mask"][0]):
        slot = np.unravel_index(view.actions(np.array([row]))[0], vessel.shape)
        by_slot[slot] = dict(zip(FEATURES, shown["features"][0, row].tolist(), strict=True))
    return by_slot


def columns(*stacks):
    """Return the stacks of a box with one bay, given from left to right."""
    return {(0, 0, column): stack for column, stack in enumerate(stacks)}


@case
def blocking():
    stacks = columns([4], [8, 8, 8], [3, 3], [5, 5, 5, 5])
    offered = placements(ONE_BAY, stacks, quay={7: 2, 4: 1}, later={(3, 8): 1})
    # Both containers for port 7 go on the one for port 4.
    expected = {
        "blocks": 1,
        "blocks_for": (4 - HERE) / (7 - HERE),
        "blocks_tiers": 2 / 4,
        # At port 4, they and port 3's container can use columns 0 and 2, and the top of column 1.
        "blocks_scarce": (2 + 1) / (4 + 4 + 1),
        # All three on the quay go beyond port 3, so only columns 0 and 1 suit them.
        "blocks_needed_room": 3 / (3 + 1),
        # There is one safe cell for the two.
        "blocks_anyway": (2 - 1) / 2,
        "amount": 2 / 4,
        "leaves_room": 1 / 4,
        "fills_section": 2 / 3,
        "trip": (7 - HERE) / LEGS_LEFT,
        "waiting": squash(2 / 4 / 3),
        **dict.fromkeys(("digs", "exact_fit", "fills_stack", "holds_back", "trip_in_hold"), 0),
        **dict.fromkeys(("empty_stack", "empty_section", "in_hold", "joins_block"), 0),
    }
    yield offered[0, 2, 0], expected
    yield offered[0, 3, 1], {"blocks": 0, "blocks_tiers": 0, "fills_stack": 1}


@case
def digging():
    stacks = columns([8, 4, 5, 3], [3] * 6, [8] * 5, [3, 3])
    offered = placements(Vessel.box(1, 6, 4), stacks, quay={7: 3, 5: 1, 3: 1})
    # Column 0 is dug down to port 8's container, and then takes the three for port 7.
    lifted = 2  # for ports 4 and 3; the one for port 5 was overstowed already
    usable = 3 + 1  # of the five cells opened: the stack kept out the cargo for ports 7 and 5
    saved = usable - 1  # that cargo had one safe cell, in column 2
    expected = {
        "digs": 1,
        "blocks": 0,
        "lifts": lifted / 3,
        "lifts_tiers": lifted / 6,
        "lifts_doomed": 1 / 6,
        "opens": 2 * lifted / (lifted + usable),
        "opens_tiers": squash((lifted - saved) / 2),
        "opens_anyway": saved / (lifted + saved),
        "leaves_room": (6 - 1 - 3) / 6,
    }
    yield offered[0, 1, 0], expected


@case
def taking_cells_that_later_cargo_needs():
    stacks = columns([7], [8, 8], [4, 4], [3, 3])
    offered = placements(ONE_BAY, stacks, quay={5: 2}, later={(3, 6): 3, (3, 8): 5, (4, 7): 3})
    # One of the two for port 5 goes on column 0, whose three free cells later cargo then loses.
    # These count the cargo for beyond port 5, and the cells for it, as ports 3 and 4 are left.
    need = np.array([3 + 5, 3 + 5 + 3])
    supply = np.array([3 + 2 + 0 + 4, 3 + 2 + 4 + 4])
    scarcity = sum((need / supply) ** 4)
    short = need - (supply - 3)
    expected = {
        "holds_back": 1,
        "gap": (7 - 5) / LEGS_LEFT,
        "shuts_out": (3 + 3) / (need[1] + 0.05 * 16),  # port 8's cargo could never go there
        "scarcest": max(need / supply),
        "scarcity": squash(scarcity),
        "scarcity_above": squash(scarcity * 2 / 4),
        "shortfall": max(short) / (max(short) + 1),
        "shortfall_summed": sum(short) / (sum(short) + 3 * 1),
        "shortfall_tiers": max(short) / 4,
    }
    yield offered[0, 1, 0], expected


@case
def freeing_cells_at_the_destination():
    stacks = columns([6], [6, 4, 4], [8, 8, 8, 8], [])
    offered = placements(ONE_BAY, stacks, quay={4: 3}, later={(4, 5): 1, (4, 6): 2, (4, 8): 6})
    # Six containers stay aboard at port 4. The cells freed in columns 0 and 1 have the limit 6.
    free = 16 - 6
    loaded = 1 + 2 + 6
    may_stay_free = free - loaded
    misfit = (6 - may_stay_free) / loaded
    slack = (1 + 2) + may_stay_free - 2  # column 1 frees two such cells already
    three_on_column_0 = {
        "refill": loaded / free,
        "refill_misfit": misfit,
        "refill_pressure": 1,
        "refill_shortfall": (3 - slack) / 3,
        "refill_shortfall_tiers": (3 - slack) / 4,
    }
    yield offered[0, 3, 0], three_on_column_0
    one_on_column_1 = {
        "exact_fit": 1,
        "joins_block": 0,  # the farthest port in the stack is 6
        "refill_misfit": misfit,
        "refill_pressure": 1 / slack,
        "refill_shortfall": 0,
    }
    yield offered[0, 3, 1], one_on_column_1
    # Any cargo can refill an empty stack, and a ship that does not leave full needs no refill.
    three_on_column_3 = {
        "empty_stack": 1,
        "empty_section": 1,
        "refill_misfit": 0,
        "unwelcome_above": 0,
    }
    yield offered[0, 2, 3], three_on_column_3


@case
def leaving_cells_above_on_a_full_ship():
    later = {(3, 4): 1, (3, 8): 2, (5, 8): 2}
    offered = placements(Vessel.box(1, 4, 2), columns([], [8] * 4), {5: 1, 3: 2}, later)
    # Three cells stay above port 5's container. Two containers for port 3 could go there, but
    # port 3 has only one container that can then take their cells without blocking it.
    yield offered[0, 0, 0], {"refill": 1, "unwelcome_above": (3 - 1) / 4}


@case
def clearing_a_cover():
    bay_0 = {(0, 0, 0): [8, 8], (0, 0, 1): [8], (0, 3, 0): [5, 6], (0, 3, 1): [5]}
    bay_1 = {(1, 0, 0): [8] * 3, (1, 0, 1): [8] * 3, (1, 3, 0): [8, 8], (1, 3, 1): [8]}
    offered = placements(HATCHED, bay_0 | bay_1, quay={7: 4}, cranes=2)
    # Two go into the hold of bay 0. Four wait, and only two cells on deck are open.
    lifted = 2  # for port 5; the one for port 6 was overstowed already
    usable = 3
    share = 4 / 2
    expected = {
        "opens": 2 * lifted / (lifted + usable),
        "opens_tiers": squash(lifted / HATCHED_TIER),
        "opens_anyway": usable / (lifted + usable),
        "delay_here": (3 + 2 - share) / 2,  # three come off the cover, and two go in
        "busy_here": 2,  # the cap
        "digs": 0,
    }
    yield offered[0, 2, 1], expected


@case
def loading_a_hold_under_farther_cargo():
    cover = {(0, 3, 0): [7, 7], (0, 3, 1): [5]}
    offered = placements(HATCHED, cover, quay={5: 2}, just_placed=cover)
    expected = {
        "dooms": squash(3 / 2),  # all three on the cover count, even the one for port 5
        "in_hold": 1,
        "trip_in_hold": (5 - HERE) / LEGS_LEFT,
        "empty_section": 1,
        "fills_section": 2 / 6,
        "amount": 2 / HATCHED_TIER,
        "opens": 0,
    }
    yield offered[0, 1, 1], expected
    yield offered[1, 1, 1], {"dooms": 0}


@case
def loading_the_cover_of_a_hold_with_room():
    bay_0 = {(0, 0, 0): [8] * 3, (0, 0, 1): [8]}
    bay_1 = {(1, 0, 0): [8] * 3, (1, 0, 1): [8] * 2, (1, 3, 0): [7]}
    offered = placements(HATCHED, bay_0 | bay_1, quay={7: 2, 3: 6}, just_placed=[(1, 3, 0)])
    # Eight wait for nine open cells: two in the hold of bay 0, four on its cover, three in bay 1.
    on_the_empty_cover = {
        "seals": squash(4 * 2 / 6),
        "seals_needed": 1,
        "trip_in_hold": -(7 - HERE) / LEGS_LEFT,
        "fills_section": 2 / 4,
    }
    yield offered[0, 4, 1], on_the_empty_cover
    yield offered[1, 4, 1], {"seals": 1 / 6, "seals_needed": 0, "joins_block": 1}


@case
def lowering_the_limit_of_a_cover():
    hold = {(0, 0, 0): [7] * 3, (0, 0, 1): [8]}
    offered = placements(HATCHED, hold, quay={4: 1}, later={(3, 6): 9, (3, 8): 4})
    # One for port 4 goes on port 8's container. The cover's limit was 7, and the stack's was 8.
    need = 9 + 4
    supply = 20 - 4
    expected = {
        "lowers_deck": 9 / (need + 0.05 * 20),
        "shuts_out": (9 + 4) / (need + 0.05 * 20),
        "lowers_deck_scarcity": squash((need / supply) ** 4),
        "joins_block": 0,
    }
    yield offered[0, 1, 1], expected
    yield offered[1, 0, 1], {"lowers_deck": (9 + 4) / (need + 0.05 * 20)}
    # One for port 7 leaves the cover's limit as it is.
    offered = placements(HATCHED, hold, quay={7: 1}, later={(3, 6): 9, (3, 8): 4})
    yield offered[0, 1, 1], {"lowers_deck": 0, "joins_block": 1}


@case
def crane_work():
    stacks = {(0, 0, 0): [5], (1, 0, 0): [5, 5], (2, 0, 0): [5, 8], (3, 0, 0): [5, 5, 5]}
    state = Vessel.box(4, 4, 2), stacks, {5: 3, 3: 2}, {(5, 8): 8}
    offered = placements(*state, bay_moves=[1, 4, 3, 5], cranes=3)
    # Three for port 5 go into bay 1. Its busier neighbour is bay 2, and bays 2 and 3 were busiest.
    share = (1 + 4 + 3 + 5 + 5) / 3  # the moves so far, and the quay
    pair = 4 + 3 + 3
    here = {
        "delay_here": (pair - (3 + 5)) / 3,
        "over_here": (pair - share) / (pair - share + 2 * 4),
        "busy_here": pair / share,
    }
    yield offered[1, 2, 1], here

    # At port 5 the bays lift 1, 2, 2 and 3 containers, of which one is a shift.
    share = (7 + 3 + 8) / 3  # the discharge, and the loading
    pair = 2 + 2 + 3
    moves_per_lift = 1 + 8 / 31  # eight are loaded into 31 free cells
    refilled = pair * moves_per_lift
    there = {
        "delay_there": (pair - share) / 3,
        "delay_refilled": (refilled - (2 + 3) * moves_per_lift) / 3,
        "over_there": (refilled - share) / (refilled - share + 2 * 4),
        "busy_there": refilled / share,
        "neighbours_there": (1 + 2) / share,
    }
    yield offered[1, 2, 1], there
    with_one_crane = placements(*state, bay_moves=[1, 4, 3, 5])
    yield with_one_crane[1, 2, 1], dict.fromkeys(here | there, 0)


@case
def balance():
    stacks = {(1, 0, 1): [8, 8], (3, 0, 0): [5], (0, 0, 0): [4, 3]}
    state = Vessel.box(4, 4, 2), stacks, {5: 1, 3: 1}, {(3, 8): 2}
    offered = placements(*state, light={5: 1}, alpha=0.25)
    weight = (1 - 0.25) / (0.25 + 0.05)
    centre = np.array([1.5, 1.5, 0.5])
    reach = 1.5**2 + 0.5**2

    def moment(destinations):
        """Of the containers aboard for these ports. A heavy container has a mass of 1."""
        return sum(
            np.array([bay, row, column]) - centre
            for (bay, _, column), stack in stacks.items()
            for row, destination in enumerate(stack)
            if destination in destinations
        )

    def rise(before, axes):
        """Of the square of a moment along some axes, when the placement is added to it."""
        return sum((before + added)[axes] ** 2) - sum(before[axes] ** 2)

    # A heavy and a light one for port 5 go into rows 2 and 3, on the two for port 8.
    mass = 1.5
    added = mass * (np.array([1, 2.5, 1]) - centre)
    horizontal, up = [0, 2], 1
    now, mass_now = moment({3, 4, 5, 8}), 5 + 1 + mass
    # Port 3 takes off two and loads two, and port 4 takes off one.
    departures = (moment({4, 5, 8}), mass_now), (moment({5, 8}), mass_now - 1)
    later = sum(
        (rise(before, horizontal) + 2 * before[up] * added[up]) / total**2
        for before, total in departures
    )
    push = rise(now, horizontal) / mass_now**2 / (2 * mass / mass_now)
    own_push = rise(moment({5}), horizontal) / (2 * mass)
    expected = {
        "tilt_now": weight * squash(rise(now, [*horizontal, up]) / mass_now**2 / 2),
        "tilt_later": weight * squash(later / 2),
        "lean": weight * push / (abs(push) + reach / 30),
        "lean_of_destination": weight * own_push / (abs(own_push) + 30 * (mass / 2) * reach),
        "heavy_high": weight * (mass / 2 - 0.6) * (2.5 - 1.5) / 3,
    }
    yield offered[1, 3, 1], expected
    yield placements(*state, light={5: 1}, alpha=1)[1, 3, 1], dict.fromkeys(expected, 0)


@case
def a_low_centre_of_mass_in_a_hold():
    offered = placements(HATCHED, {}, quay={5: 2}, alpha=0)
    # The only two containers lie 6 m along and 1 m across. Their depth costs nothing.
    yield offered[0, 1, 0], {"tilt_now": 1 / 0.05 * squash((6**2 + 1**2) / 2)}


@pytest.mark.parametrize("case", CASES)
def test_features_equal_plain_counts(case):
    for features, expected in case():
        assert {name: features[name] for name in expected} == pytest.approx(expected, rel=1e-5)


def test_every_feature_is_checked_at_a_value_that_is_not_zero():
    expectations = [expected for case in CASES for _, expected in case()]
    checked = {name for expected in expectations for name, value in expected.items() if value}
    assert checked == set(FEATURES)
