"""What is said of a plan must be true of the boxes that its stow list shows."""

import dataclasses
import itertools
import json
from collections import defaultdict

import numpy as np
import pytest

from baselines import Planner, compare, solve
from benchmarks.stow_lists import listed_voyage, load_list
from clpp_cli.main import main
from clpp_env import (
    CargoType,
    Instance,
    Limits,
    PlanError,
    Vessel,
    check,
    design_vessel,
    read_instance,
    read_plan,
    score,
    stow_list,
    write_plan,
)
from clpp_env.problem.positions import Numbering
from clpp_env.problem.review.findings import Review
from tests.helpers import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:.*(were paired|were rounded)")


def barge(tiers, columns=1, max_20=500.0, metacentre=50.0, max_across=None):
    """One bay of deck stacks, whose limits are slack unless they are given."""
    shape, on_deck = (1, tiers, columns), np.reshape([0, 1], (2, 1, 1)) * np.ones(columns)
    limits = Limits(
        plugs=np.ones(shape),
        max_height=on_deck * 3 * tiers,
        max_20=on_deck * max_20,
        max_40=on_deck * 500,
        lightship=[100],
        lightship_up=[1],
        displacement=[100, 5000],
        min_along=[-1, -1],
        max_along=[1, 1],
        metacentre=[metacentre] * 2,
        buoyancy=[[100, 5000]],
        min_shear=[-1e6],
        max_shear=[1e6],
        max_bending=[1e9],
        max_across=max_across,
    )
    up, across = 1.3 + 2.6 * np.arange(tiers), 2.5 * (np.arange(columns) - (columns - 1) / 2)
    return Vessel(np.ones(shape), 0, np.zeros((1, columns)), [0], up, across, limits=limits)


@pytest.fixture
def plan_of(tmp_path):
    def plan_of(boxes, vessel, limits=True):
        """Plan boxes that are each an ISO code, a trip such as "AC", and tonnes."""
        rows = [f"TSTU{1000000 + k},{iso},{a},{b},{t}" for k, (iso, (a, b), t) in enumerate(boxes)]
        lines = ["Rotation: A - B - C - D", "Container,ISO,POL,POD,VGM (t)", *rows]
        (tmp_path / "list.csv").write_text("\n".join(lines))
        return solve(
            read_instance(tmp_path / "list.csv", vessel=vessel, limits=limits), "slot-greedy"
        )

    return plan_of


def halves(plan, port):
    """The weights in each 20-foot stack, from the bottom, by the stow list alone."""
    stacks = defaultdict(list)
    for box in stow_list(plan, port):
        if box["position"]:
            stacks[box["bay"], box["row"]].append(box["tonnes"])
    return list(stacks.values())


def test_pairs_are_turned_round_to_keep_both_stacks_within_their_limit(plan_of):
    boxes = [("22R1", "AD", 20), ("22G1", "AD", 28), ("22R1", "BD", 12), ("22G1", "BD", 20)]
    plan = plan_of(boxes, barge(2, max_20=40))
    assert (halves(plan, 1), halves(plan, 2)) == ([[20], [28]], [[20, 20], [28, 12]])
    assert (Review(plan).findings(), "NOT" in repr(plan)) == ([], False)


@pytest.mark.parametrize("seed", range(12))
def test_a_fault_remains_only_if_no_way_round_avoids_it(plan_of, seed):
    rng = np.random.default_rng(seed)
    tonnes = np.sort(rng.integers(8, 30, 8))[::-1] + rng.integers(-3, 4, 8)
    trips = ["AD", "AC", "BC", "CD"]  # the last pair replaces the two above the first
    kinds = itertools.product(trips, ["22R1", "22G1"])
    boxes = [(iso, trip, t) for (trip, iso), t in zip(kinds, tonnes, strict=True)]
    most = tonnes[:6].sum() / 2 + 1
    plan = plan_of(boxes, barge(3, max_20=most))

    def is_sound(stacks):
        return all(sum(one) <= most and one == sorted(one, reverse=True) for one in stacks)

    listed = [stow_list(plan, port) for port in (1, 2, 3)]
    aboard = [{box["container"] for box in one if box["position"]} for one in listed]
    pairs = [[(f"TSTU{1000000 + k}", tonnes[k]) for k in (j, j + 1)] for j in range(0, 8, 2)]
    could_be = any(
        all(
            is_sound(
                [
                    [
                        pair[half ^ turn][1]
                        for pair, turn in zip(pairs, turns, strict=True)
                        if pair[0][0] in now
                    ]
                    for half in (0, 1)
                ]
            )
            for now in aboard
        )
        for turns in itertools.product([0, 1], repeat=4)
    )
    is_listed_sound = all(is_sound(halves(plan, port)) for port in (1, 2, 3))
    assert (
        could_be
        == is_listed_sound
        == (not any("leaving" in one for one in Review(plan).findings()))
    )
    for before, after in itertools.pairwise(listed):  # and no box that stays changes its place
        places = {box["container"]: box["position"] for box in before}
        assert all(
            places[x["container"]] == x["position"] for x in after if x["status"] == "stayed"
        )


@pytest.mark.parametrize(
    ("boxes", "vessel", "finding"),
    [
        (
            [("22R1", "AD", 5), ("22G1", "AD", 28)] * 3,
            barge(3, max_20=50),
            "the 20-foot stack up to 0010086 weighs 61 t, above its max_20 of 50",
        ),
        ([("22G1", "AD", 30)], barge(1, max_20=20), "up to 0010082 weighs 30 t"),
        (
            [("22G1", "AD", 30), ("22G1", "AD", 2.3), *[("22G1", "AB", 16)] * 2],
            barge(2),
            "at 0030084 is heavier, at 16 t, than the 2.3 t beneath",
        ),
        ([("45G1", "AD", 25)] * 5, barge(5, metacentre=4.22), "GM is -0.25 m"),
    ],
)
def test_real_boxes_may_break_what_the_model_keeps(
    plan_of, boxes, vessel, finding, tmp_path, capsys
):
    plan = plan_of(boxes, vessel)
    assert (plan.within_limits.all(), plan.ashore, plan.seaworthy, plan.proven) == (
        True,
        0,
        False,
        False,
    )
    assert finding in Review(plan).findings()[0]
    write_plan(plan, tmp_path / "plan.json")
    assert main(["check", str(tmp_path / "plan.json")]) == 0
    printed = capsys.readouterr().out
    assert "NOT seaworthy: within limits as modelled, but NOT by its stow list" in printed
    assert finding in printed
    assert main(["show", str(tmp_path / "plan.json"), "--out", str(tmp_path / "stow.csv")]) == 0
    assert "NOT seaworthy" in capsys.readouterr().err
    assert not any(solve(plan.instance).faults)


def test_a_departure_with_no_bookings_is_judged_but_not_charged(tmp_path, capsys):
    cargo = np.zeros((1, 3, 3), int)
    cargo[0, 0, 1:] = 3
    voyage = Instance.under_limits(barge(3, 2, max_across=0.1), cargo, [CargoType(30)])
    plan = score(voyage, [[[[2, 3]] * 3], [[[0, 3]] * 3]])
    assert (plan.within_limits.tolist(), plan.seaworthy, plan.instability) == (
        [True, False],
        False,
        0,
    )
    assert "seaworthy on leaving port 1; OUTSIDE LIMITS at 1 of 2 departures" in repr(plan)
    assert "leaving port 2, the ship has a list" in Review(plan).findings()[0]
    assert "rests only on leaving port 1" in Review(plan).findings()[-1]
    assert compare([Planner(lambda *_: plan)], voyage).summary[0]["within_limits"] == 1
    write_plan(plan, tmp_path / "plan.json")
    assert main(["check", str(tmp_path / "plan.json"), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["within_limits"], printed["booked"]) == ([True, False], [True, False])


def test_without_limits_a_box_over_a_lone_20_is_a_warning(plan_of):
    plan = plan_of([("22G1", "AD", 20), ("42G1", "AB", 9)], barge(2), limits=False)
    (finding,) = Review(plan).findings()
    assert "TSTU1000001 at 0020084 stands over the empty half of a lone 20" in finding
    with pytest.warns(UserWarning, match="empty half"):
        stow_list(plan)


@pytest.mark.parametrize(
    ("hold", "deck", "first"), [(4, 9, 82), (4, 10, 72), (12, 15, 62), (30, 19, 62)]
)
def test_a_tier_has_two_digits(hold, deck, first):
    tiers = Numbering(design_vessel(2, hold, deck, 3, 1)).tiers
    assert tiers[hold] == first
    assert tiers == sorted(set(tiers))
    assert tiers[-1] < 100


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "ship", "fill", "settings"),
    [
        (200, "coaster", 0.95, {}),
        (201, "drawn", 0.85, {}),
        (202, "feeder", 0.9, {}),
        (203, "feeder", 0.85, {"forecast_error": 0.5}),
        (204, "coaster", 0.85, {"method": "slot-anneal", "evaluations": 5_000_000}),
    ],
)
def test_the_default_plan_of_a_load_list_passes_its_audit(seed, ship, fill, settings, tmp_path):
    voyage = listed_voyage(seed, ship, fill)
    plan = solve(voyage, **settings)
    assert (plan.verdict, plan.seaworthy) == ("seaworthy", True)
    assert plan.ashore < 0.01 * voyage.boxes

    listed = stow_list(plan)
    on_half = {}  # by the stow list alone
    for box in (one for one in listed if one["position"]):
        for bay in [box["bay"]] if box["feet"] == 20 else [box["bay"] - 1, box["bay"] + 1]:
            on_half[box["departure"], bay, box["row"], box["tier"]] = box
    for (port, bay, row, tier), box in on_half.items():
        lower = on_half.get((port, bay, row, tier - 2))
        if lower and lower["feet"] == box["feet"]:
            assert box["tonnes"] <= lower["tonnes"]
    for name in "plan.json", "moves.csv":
        write_plan(plan, tmp_path / name)
        assert stow_list(read_plan(tmp_path / name, voyage)) == listed


@pytest.mark.slow
def test_the_example_is_seaworthy_with_nothing_ashore(capsys):
    assert (
        main(["solve", str(ROOT / "examples/load-list.csv"), "--vessel", "feeder", "--json"]) == 0
    )
    printed = json.loads(capsys.readouterr().out)
    assert [printed[key] for key in ("verdict", "seaworthy", "ashore")] == ["seaworthy", True, 0]


def test_boxes_with_no_numbers_keep_their_places_too(tmp_path):
    lines = load_list(205, 150, 4).splitlines()
    (tmp_path / "list.csv").write_text("\n".join(line.partition(",")[2] for line in lines[1:]))
    voyage = read_instance(tmp_path / "list.csv", vessel="coaster")
    write_plan(plan := solve(voyage), tmp_path / "moves.csv")
    assert (read_plan(tmp_path / "moves.csv", voyage).loads == plan.loads).all()


def test_boxes_that_contradict_the_layouts_are_refused():
    plan = solve(listed_voyage(200, "coaster", 0.8), evaluations=100_000)
    first, *_, last = map(tuple, np.argwhere(plan.staying[1]))
    for port, number, cause in [
        (0, plan.loads[0][last], "is not on the quay"),
        (0, 0, "is not on the quay"),
        (0, 10**6, "is not on the quay"),
        (1, -plan.loads[1][first], "stays, but is named as another box"),
    ]:
        loads = plan.loads.copy()
        loads[port][first] = number
        with pytest.raises(PlanError, match=cause):
            check(dataclasses.replace(plan, loads=loads))
