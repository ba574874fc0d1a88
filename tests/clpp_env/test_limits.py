"""A ship's limits and the stack rules, worked out by hand, and what is refused."""

import dataclasses
import hashlib

import numpy as np
import pytest

from baselines import solve
from clpp_env import (
    CargoType,
    CLPPSeaworthyEnv,
    InputError,
    Instance,
    Limits,
    check,
    design_vessel,
    generate,
    generate_suite,
    read_vessel,
)
from clpp_env.problem.condition import Condition, Overruns
from clpp_env.problem.review.findings import Review
from clpp_env.problem.ships.limits import ARRAY_FIELDS
from tests.helpers import BARGE, BARGE_LIMITS, HATCH, LOPSIDED, lopsided_plan


def test_trim_gm_shear_and_bending_by_hand():
    plan = lopsided_plan()
    condition = Condition(LOPSIDED, plan.layouts[0], plan.classes[0])
    # The bays weigh 80, 40 and 20 t. That is halfway between the table's last two rows, so the
    # metacentre is at 3 m, the bays' buoyancy is 35, 70 and 35 t, and the window is ±0.5 m.
    assert (condition.displacement, condition.window) == (140, (-0.5, 0.5))
    assert condition.along == pytest.approx((80 * 10 - 20 * 10) / 140)
    assert condition.across == pytest.approx((40 * 2 - 20 * 2) / 140)
    assert condition.gm == pytest.approx(3 - (80 * 2 + 60 * 5) / 140)
    assert condition.shear.tolist() == [45, 45 - 30, 45 - 30 - 15]
    assert condition.bending.tolist() == [0, 45 * 10, 45 * 20 - 30 * 10]
    # The arms are 10 m along, and 2 m up and across.
    expected = Overruns(
        displacement=0,
        trim=(600 - 0.5 * 140) / 10,
        list=(40 - 0.1 * 140) / 2,
        stability=(460 - (3 - 0.15) * 140) / 2,
        shear=(45 - 10) + (15 - 10),
        bending=((450 - 100) + (600 - 100)) / 10,
    )
    assert condition.overruns == pytest.approx(expected)
    assert plan.instability == pytest.approx(221.5)  # the kernel's own count
    assert plan.objective == pytest.approx(0.5 * (4 + 20 * 2) + 0.5 * 221.5)
    assert plan.seaworthy is False


def test_the_findings_name_each_limit_in_its_own_units():
    assert Review(lopsided_plan()).findings() == [
        "leaving Lisbon, the ship is out of trim: her centre of gravity is 4.29 m along, and must "
        "be from -0.50 to 0.50",
        "leaving Lisbon, the ship has a list: her centre of gravity's distance from the centre "
        "line is 0.29 m, and must be at most 0.10",
        "leaving Lisbon, GM is -0.29 m, and must be at least 0.15",
        "leaving Lisbon, the shear force at bay 1, the worst of 2, is 45 t, and must be from -10 "
        "to 10",
        "leaving Lisbon, the bending moment at bay 3, the worst of 2, is 600 t·m, and must be at "
        "most 100",
        "leaving Lisbon, no ballast was found that cures her, since the vessel has no tanks",
        "at Lisbon, 2 boxes are left ashore: 2 for Kiel (1 × 12 t paired 20-foot)",
    ]


def test_too_heavy_a_ship_is_told_so():
    voyage = Instance.under_limits(BARGE, [[0, 3], [0, 0]], [CargoType(40)])
    plan = solve(voyage, "slot-greedy")
    assert "the displacement is 200 t, and must be at most 180" in Review(plan).findings()[0]


TALL = dataclasses.replace(
    HATCH.vessel,
    cells=np.ones((1, 2, 2)),
    deck_row=0,
    hatches=np.zeros((1, 2)),
    limits=Limits(
        **{name: np.array(BARGE_LIMITS[name])[:1] for name in ARRAY_FIELDS}
        | {"buoyancy": [[80]], "plugs": [[[1, 1], [0, 0]]], "max_across": None}
        | {name: np.full((2, 1, 2), most) for name, most in [("max_height", 5.5), ("max_20", 25)]}
        | {"max_40": np.full((2, 1, 2), 40)}
    ),
)


@pytest.mark.parametrize(
    ("lower", "upper", "cause"),
    [
        (CargoType(20), CargoType(20, height=2.9), None),
        (CargoType(20), CargoType(10, reefers=1), "plug"),
        (CargoType(10), CargoType(10.1), "heavier"),
        (CargoType(20), CargoType(10, twenties=2), "20-foot"),
        (CargoType(20, twenties=1), CargoType(10), "lone"),
        (CargoType(20, height=2.9), CargoType(10, height=2.9), "5.5"),
        (CargoType(21), CargoType(20), "40"),
        (CargoType(30, twenties=2), CargoType(20), None),
        (CargoType(30, twenties=2), CargoType(21), "25"),
    ],
)
def test_each_stack_rule_in_the_env_and_the_checker(lower, upper, cause):
    types = sorted([lower, upper], key=lambda one: one.order)
    cargo = np.zeros((2, 3, 3), int)
    cargo[types.index(lower), 0, 2] = cargo[types.index(upper), 0, 1] = 1
    env = CLPPSeaworthyEnv(instance=Instance.under_limits(TALL, cargo, types))
    env.reset()
    assert env.step(0)[0]["mask"][2] == (cause is None)
    env.step(1)
    layouts, classes = env.plan.layouts.copy(), env.plan.classes.copy()
    for array in layouts, classes:
        array[0, 0, 1, 0], array[0, 0, 0, 1] = array[0, 0, 0, 1], 0
    stacked = dataclasses.replace(env.plan, layouts=layouts, classes=classes)
    if cause:
        with pytest.raises(InputError, match=cause):
            check(stacked)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"plugs": np.zeros((3, 2, 3))}, r"plugs must have shape \(3, 2, 2\)"),
        ({"max_20": np.ones((3, 2))}, r"max_20 must have shape \(2, 3, 2\)"),
        ({"buoyancy": np.ones((3, 2))}, r"buoyancy must have shape \(3, 3\)"),
        ({"metacentre": [6, 4]}, r"metacentre must have shape \(3,\)"),
        ({"lightship": [20, np.nan, 20]}, "lightship.*finite"),
        ({"max_bending": [1, np.inf, 1]}, "max_bending.*finite"),
        ({"min_gm": np.nan}, "min_gm"),
        ({"lightship": [20, -1, 20]}, "lightship must not be negative"),
        ({"plugs": np.full((3, 2, 2), 0.5)}, "plugs must hold whole numbers"),
        ({"displacement": [80, 80, 180]}, "must ascend, but has the displacement 80 after 80"),
        ({"min_along": [1, 1, 1]}, "min_along.*max_along"),
        ({"min_shear": [0, 11, 0]}, "min_shear.*max_shear"),
    ],
)
def test_wrong_limits_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        dataclasses.replace(BARGE, limits=Limits(**BARGE_LIMITS | change))


def aboard(row, destination=2):
    arrival = np.zeros(TALL.shape, int)
    arrival[0, row, 0] = destination
    return arrival


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"types": [CargoType(20), CargoType(10)]}, "out of order"),
        ({"types": [CargoType(10), CargoType(10)]}, "must differ"),
        ({"types": [10, 20]}, "list of CargoType"),
        ({"types": [CargoType(10)]}, "types"),
        ({"types": [CargoType(1 + k) for k in range(121)]}, "number of cargo types.*120"),
        ({"vessel": HATCH.vessel}, "has no limits"),
        ({"arrival": aboard(1), "arrival_classes": aboard(1, 0)}, "row 2.* floats"),
        ({"arrival": aboard(0, 3), "arrival_classes": aboard(0, 0)}, "port from 1 to 2"),
        ({"arrival": aboard(0), "arrival_classes": aboard(0, 2)}, "class from 0 to 1"),
        ({"arrival": aboard(0)}, "arrival_classes must give"),
        ({"arrival": np.zeros((2, 2))}, "arrival must have shape"),
    ],
)
def test_a_wrong_voyage_is_refused(change, cause):
    fields = {"vessel": TALL, "cargo": np.zeros((2, 2, 2)), "types": [CargoType(10), CargoType(20)]}
    with pytest.raises(InputError, match=cause):
        Instance.under_limits(**fields | change)


def test_cargo_aboard_may_break_the_stack_rules_and_counts_in_the_lower_bound():
    arrival, types = aboard(0) + aboard(1), [CargoType(10), CargoType(20)]
    with pytest.warns(UserWarning, match="broken by 1 container aboard.*heavier"):
        voyage = Instance.under_limits(TALL, np.zeros((2, 2, 2)), types, 1, arrival, aboard(1, 1))
    assert voyage.lower_bound == solve(voyage, "slot-greedy").moves == 2


@pytest.mark.parametrize("method", ["beam", "local-search", "ppo", "ppo-slots"])
def test_a_method_that_knows_no_limits_names_those_that_do(method):
    with pytest.raises(InputError, match=r"slot-greedy.*slot-anneal"):
        solve(LOPSIDED, method)


def test_limits_play_no_part_in_other_voyages():
    feeder = read_vessel("feeder")
    bare = dataclasses.replace(feeder, limits=None)
    assert generate(vessel=feeder, seed=0) == generate(vessel=bare, seed=0)
    assert solve(generate(vessel=feeder, seed=0), "slot-greedy").seaworthy is None


@pytest.mark.parametrize("vessel", ["feeder", "panamax", design_vessel(8, 4, 3, 7, 2)])
def test_our_own_limits_bind_and_can_be_met(vessel):
    broken = np.zeros(len(Overruns._fields), int)
    voyages = generate_suite(4, 6, seed=900_000, vessel=vessel, cranes=3, limits=True)
    for voyage in voyages:
        plan = solve(voyage, "slot-greedy")
        for ship in zip(plan.layouts, plan.classes, strict=True):
            broken += np.array(Condition(voyage, *ship).overruns) > 0
    assert np.count_nonzero(broken) >= 3
    assert solve(voyages[0], "slot-anneal", evaluations=2_000_000).seaworthy


def test_the_built_in_limits_never_change():
    digest = hashlib.sha256()
    for name in "feeder", "panamax", "large":
        limits = read_vessel(name).limits
        for field in ARRAY_FIELDS:
            digest.update(np.round(100.0 * getattr(limits, field)).astype("<i8").tobytes())
    assert digest.hexdigest()[:16] == "6ab042533e5eb81f"
