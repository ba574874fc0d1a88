"""Each feature for voyages under limits, worked out by hand from its definition."""

import math

import numpy as np
import pytest

from agents.scorer.limit_features import ALL_FEATURES, LIMIT_FEATURES, PRESSURE_FEATURES
from agents.scorer.limit_placements import list_placements
from agents.scorer.outlook import open_outlook, update_outlook
from agents.scorer.placements import open_placements
from agents.scorer.player import workspace
from agents.scorer.survey import begin_survey, open_survey
from clpp_env import CargoType, Instance, Limits, Vessel
from clpp_env.compiled.jit import entry
from clpp_env.slots.simulator import simulator_of
from clpp_env.slots.state import open_hull, open_state
from tests.helpers import BARGE, BARGE_LIMITS


@entry
def _list(hulls, states, work, alpha, slots, features):
    hull, state = open_hull(hulls, 0), open_state(states, 0)
    survey, outlook = open_survey(work[0], 0), open_outlook(work[1], 0)
    out = open_placements(work[2], 0)
    begin_survey(hull, state, survey)
    update_outlook(hull, state, survey, outlook)
    count = list_placements(hull, state, survey, outlook, alpha, out)
    for index in range(count):
        slots[index] = out.slots[index]
    for index in range(count * len(ALL_FEATURES)):
        features[index] = out.features[index]
    return count


def placements(vessel, types, quay, aboard, alpha=0.5):
    """Return each placement's features by its action's slot. All cargo is for the last port."""
    cargo = np.zeros((len(types), 2, 2), int)
    cargo[:, 0, 1] = quay
    arrival, classes = np.zeros((2, *vessel.shape), int)
    for slot, kind in aboard.items():
        arrival[slot], classes[slot] = 2, kind
    voyage = Instance.under_limits(vessel, cargo, types, 1, arrival, classes)
    simulator = simulator_of(voyage)
    state = simulator.start(voyage, simulator.new_log())
    slots, rows = np.zeros(99, np.int64), np.zeros((99, len(ALL_FEATURES)), np.float32)
    count = _list(simulator.hull, state, workspace(simulator, 4), alpha, slots, rows.ravel())
    return {
        np.unravel_index(slot, vessel.shape): dict(zip(ALL_FEATURES, row.tolist(), strict=True))
        for slot, row in zip(slots[:count], rows, strict=False)
    }


def one_stack(height, max_40):
    """Return a ship with one stack of six cells on deck, whose lower three have plugs."""
    by_bay = "lightship", "lightship_up", "min_shear", "max_shear", "max_bending", "buoyancy"
    fields = BARGE_LIMITS | {name: BARGE_LIMITS[name][:1] for name in by_bay}
    stack = {"max_height": height, "max_20": 99, "max_40": max_40}
    fields |= {name: np.full((2, 1, 1), most) for name, most in stack.items()}
    limits = Limits(**fields | {"plugs": np.reshape([1, 1, 1, 0, 0, 0], (1, 6, 1))})
    return Vessel(np.ones((1, 6, 1)), 0, [[0]], [0], range(6), [0], limits=limits)


def half_a_stack():
    reefer, cube, pair = CargoType(10, reefers=1), CargoType(20, height=2.9), CargoType(30, 2)
    # A pair is aboard, and the high cube goes on it. Then 10.34 m are left, for three standard
    # boxes with height to spare; before there were 13.24 m, for five.
    vessel = one_stack(2.59 + 13.24, max_40=15 + 20 + 25)
    features = placements(vessel, [reefer, cube, pair], [1, 1, 0], {(0, 0, 0): 2})[0, 1, 0]
    tightness = (2 / 4) ** 4  # two containers wait, for four usable cells
    return features, {
        "tightness": tightness,
        "cells_lost": 1,
        "cells_lost_when_tight": tightness,
        "height_to_spare": 3,
        "high_cubes_fit": (13.24 - 5 * 2.59) / 0.31,
        "plugs_wasted": 1,
        "plugs_wasted_when_scarce": 1,  # one reefer waits, for the one plug that comes next
        "weight_runs_out": 3 - 25 / 15,
        "weight_gap": (30 - 20) / 30,
        "heavy_in_hold": 0.4 - 20 / 30,
    }


def a_light_box_on_top():
    types = CargoType(10), CargoType(30, 2)
    # A pair is aboard. Another goes on it, and then a light 40, which leaves three usable cells.
    # Half the quay could not stand on that, and the same half is 20-foot cargo.
    features = placements(one_stack(2.59 + 13.24, 200), types, [1, 1], {(0, 0, 0): 1})[0, 2, 0]
    closed = 3 * 0.5 / 2
    return features, {
        "closes_stack": closed,
        "closes_stack_when_tight": closed * (2 / 4) ** 4,
        "closed_above": closed,
        "closes_to_twenties": closed,
        "weight_to_spare": (2 * 99 - 70 - 3 * 10) / (30 * 6),
    }


def nearness(share_of_bound):
    beyond = (share_of_bound - 0.5) / 0.5
    return beyond**2 / (1 + beyond**2)


def price_aft(scale):
    """Price the last bay of the ship below, from a matrix of what a tonne does to each limit."""
    usable, limits = np.array([1, 4, 4]) / 9, BARGE.limits
    weights = np.array([60, 40, 20]) + 40 * usable
    loads, places = weights - [40, 80, 40], BARGE.along / 10
    shear, bending = np.tri(3), np.tri(3) * np.abs(places[:, None] - places)
    effects = np.vstack([places, shear, bending])
    values = np.array([places @ weights, *shear @ loads, *bending @ loads])
    lows = np.array([16 * limits.min_along[-1], *limits.min_shear, *-limits.max_bending / 10])
    highs = np.array([16 * limits.max_along[-1], *limits.max_shear, *limits.max_bending / 10])
    leverages = np.sqrt((effects**2 @ usable - (effects @ usable) ** 2).clip(0)) + 0.05

    def pressures(overruns):
        nearness = (1 + overruns / (leverages * scale)).clip(0) ** 2
        return 2 * nearness / (1 + nearness)

    prices = (pressures(values - highs) - pressures(lows - values)) / leverages @ effects
    prices -= prices @ usable
    return prices[2] / (math.sqrt(prices**2 @ usable) + 0.25)


def the_ships_limits(alpha=0.5):
    # 40 t stand on the deck of the bow, which shuts its hold. Another 40 t go to the opposite
    # corner. The nine usable cells are one in the bow and four in each other bay, so the projected
    # bays weigh 60 + 40/9, 40 + 160/9 and 20 + 160/9 t, and float 40, 80 and 40 t.
    features = placements(BARGE, [CargoType(40)], [1], {(0, 1, 1): 0}, alpha)[2, 1, 0]
    gain = 10 * (1 - 1 / 9)
    along, across, up = gain * (-10 + 30 / 9) / 10, gain * (-2 + 2 / 9) / 2, gain * (5 - 29 / 9) / 2
    trim, heel = 400 - 1200 / 9, 80 - 80 / 9  # the projected moments
    lacking = 0.06 - (2.5 - 0.15 - (160 + 200 + 40 * 29 / 9) / 160)  # metres of a safe GM
    # The shear at the bow and the bending amidships are 22/9 of their bounds, and that aft 24/9.
    near, near_aft = nearness(22 / 9), nearness(24 / 9)
    return features, {
        "trim_by_chance": along * trim / (trim + 80 + 40 * 10),
        "trim_by_steering": along * trim / (trim + 80 + 8 * 10),
        "list_by_chance": across * heel / (heel + 16 + 40 * 2),
        "list_by_steering": across * heel / (heel + 16 + 8 * 2),
        "stability": up * lacking / (lacking + 0.06),
        "shear": gain * -near / 9 / math.sqrt(3),
        "bending": gain * -(near + 6 * near_aft) / 9 / math.sqrt(3),
        "hogging": gain * near * (10 - 50 / 9) / 10,
        "price_by_chance": gain * price_aft(40),
        "price_by_steering": gain * price_aft(8),
        "price_nearby": gain * price_aft(160),
        "trim_of_destination": -400 / (400 + 0.02 * 12 * 40 * 10),
    }


CASES = half_a_stack, a_light_box_on_top, the_ships_limits


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_features_equal_plain_counts(case):
    features, expected = case()
    assert {name: features[name] for name in expected} == pytest.approx(expected, rel=1e-3)


def test_every_feature_is_checked_at_a_value_that_is_not_zero():
    checked = {name for case in CASES for name, value in case()[1].items() if value}
    assert checked == {*LIMIT_FEATURES, *PRESSURE_FEATURES}


def test_the_ships_limits_count_for_nothing_at_an_alpha_of_1():
    features, names = the_ships_limits(alpha=1.0)
    assert not any(features[name] for name in names)
