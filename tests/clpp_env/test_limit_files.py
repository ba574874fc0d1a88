"""Voyages under limits, their vessels and their plans, as files and through the commands."""

import json
import shlex
import warnings
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings

from clpp_cli.main import main
from clpp_env import (
    CargoType,
    InputError,
    generate,
    read_instance,
    read_plan,
    read_vessel,
    write_instance,
    write_plan,
    write_vessel,
)
from clpp_env.files.pairing import nearest_in_weight, pair_up
from clpp_env.files.real_boxes import in_one_cell, voyage_under_limits
from clpp_env.problem.manifest import Box
from clpp_env.problem.stack_rules import Stacks
from tests.clpp_env.test_vessel_files import VESSEL, VOYAGE
from tests.helpers import (
    BARGE,
    LOPSIDED,
    PUBLIC,
    assert_same,
    lopsided_plan,
    needs_public_instances,
    random_plan,
    voyages_under_limits,
)

_LAST_BAY = "1 -7.5 0 0 0 0 0\n"
WITH_LIMITS = VESSEL.replace(_LAST_BAY, f"{_LAST_BAY}### BuoyancyPoints: buojancy\n2.0\n")
# For the barge. A pair with two destinations and a high cube are aboard.
LOAD_LIST = """# Parameters: nPorts nContainers
3 7
# Transport type: id length=(20,40) weight type=(DC,RC,HC,HR)
0 20 5 DC
1 20 9 RC
2 40 14 HC
# Container: startPort endPort typeId [bay stack tier slot]
0 2 0 1 0 0 1
0 1 0 1 0 0 2
0 2 2 1 1 0 1
0 2 0
1 2 1
0 2 0
0 1 2
"""


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def read_load_list(folder, text, **arguments):
    (folder / "list.txt").write_text(text)
    return read_instance(folder / "list.txt", **{"vessel": BARGE, "limits": True} | arguments)


@pytest.mark.slow
@settings(max_examples=30)
@given(instance=voyages_under_limits())
def test_vessels_voyages_and_plans_round_trip(tmp_path_factory, instance):
    folder, plan = tmp_path_factory.mktemp("files"), random_plan(instance)
    write_vessel(instance.vessel, folder / "ship.json")
    assert read_vessel(folder / "ship.json").limits == instance.limits
    write_instance(instance, folder / "voyage.json")
    with warnings.catch_warnings(action="ignore"):  # that the cargo aboard breaks the stack rules
        assert read_instance(folder / "voyage.json") == instance
        for name in "plan.json", "moves.csv":
            write_plan(plan, folder / name)
            back = read_plan(folder / name, instance if name == "moves.csv" else None)
            assert_same((back.layouts, back.kept), (plan.layouts, plan.kept))
            assert (back.ashore, back.objective) == (plan.ashore, pytest.approx(plan.objective))


def test_a_larsen_and_pacino_vessel_has_its_limits(here):
    (here / "ship.txt").write_text(WITH_LIMITS)
    limits = read_vessel("ship.txt").limits
    assert (limits.max_across, limits.min_gm, limits.plugs.sum()) == (0.1, 0.15, 1)
    assert (limits.displacement[0], limits.min_along[0], limits.metacentre[0]) == (1000, -1, 20)
    assert limits.max_height[:, -1, -1].tolist() == [5.5, 2.61]

    (here / "ship.txt").write_text(VESSEL)  # which has a hull, but only some of her limits
    assert read_vessel("ship.txt").limits is None
    with pytest.raises(InputError, match="line 16: this bay needs a buoyancy"):
        generate(vessel="ship.txt", limits=True)


def test_a_master_planning_voyage_keeps_its_real_types(here):
    (here / "ship.txt").write_text(WITH_LIMITS)
    (here / "voyage.txt").write_text(VOYAGE)
    with pytest.warns(UserWarning, match="2 20-foot boxes were paired, two to a cell, and 1 are"):
        voyage = read_instance("voyage.txt", vessel="ship.txt", limits=True)
    assert voyage.types == (CargoType(30, 0, 2.9), CargoType(5, 1), CargoType(17, 2, reefers=1))
    assert voyage.cargo.sum(axis=(1, 2)).tolist() == [3, 1, 1]


def test_a_load_list_is_read_and_says_what_was_done(here):
    with pytest.warns(UserWarning, match=r"1 are lone; the pairs aboard with two destinations \(1"):
        voyage = read_load_list(here, LOAD_LIST)
    high_cube, pair = CargoType(14, height=2.9), CargoType(10, 2)
    assert voyage.types == (high_cube, CargoType(5, 1), pair, CargoType(14, 2, reefers=1))
    assert np.argwhere(voyage.cargo).tolist() == [[0, 0, 1], [1, 0, 2], [3, 0, 2]]
    assert (voyage.arrival[1, 0].tolist(), np.count_nonzero(voyage.arrival)) == ([2, 3], 2)
    assert voyage.arrival_classes[1, 0].tolist() == [2, 0]


def test_a_load_list_cut_off_at_any_place_is_refused(here):
    for length in range(len(LOAD_LIST.rstrip())):
        with pytest.raises(InputError):
            read_load_list(here, LOAD_LIST[:length])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0 1 2\n", "", "cut off: it lists 6 of its 7"),
        ("1 0 0 2", "1 0 0 1", "line 9.* shares its cell"),
        ("0 2 2 1 1 0 1", "0 2 2 1 0 0 1", "line 10.* shares its cell"),
        ("0 2 2 1 1 0 1", "0 2 2 3 1 0 1", "line 10.* the bay"),
        ("1 2 1\n", "1 2 3\n", "no container type 3"),
        ("1 2 1\n", "1 3 1\n", "the end port"),
        ("RC\n2", "XX\n2", "'XX' is none of"),
    ],
)
def test_a_wrong_load_list_is_refused(here, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_load_list(here, LOAD_LIST.replace(old, new))


@pytest.mark.parametrize(
    ("arguments", "advice"), [({"limits": False}, "add --limits"), ({"vessel": None}, "--vessel")]
)
def test_a_load_list_needs_its_ship_and_her_limits(here, arguments, advice):
    with pytest.raises(InputError, match=advice):
        read_load_list(here, LOAD_LIST, **arguments)


def test_each_reefer_pairs_with_the_dry_box_nearest_in_weight():
    boxes = Counter({Box(20, 3): 2, Box(20, 9): 1, Box(20, 21): 1, Box(20, 14, is_reefer=True): 1})
    expected = CargoType(23, 2, reefers=1), CargoType(24, 2), CargoType(3, 1)
    cells = pair_up(boxes, nearest_in_weight).elements()
    assert Counter(in_one_cell(*cell) for cell in cells) == Counter(expected)


def test_too_many_weights_are_rounded_up_as_finely_as_fits():
    boxes = Counter(Box(40, 10 + hundredths / 100) for hundredths in range(1, 201))
    voyage, (note,) = voyage_under_limits(read_vessel("feeder"), 2, {(0, 1): boxes})
    assert note.endswith("rounded up to multiples of 0.02 t")
    assert (len(voyage.types), voyage.weights[0], voyage.weights[-1]) == (100, 10.02, 12)


@needs_public_instances
def test_the_public_cargo_aboard_meets_the_stack_rules_but_for_a_few():
    ships = {name: read_vessel(PUBLIC / "dtu-vessels" / f"vessel_{name}.txt") for name in "SML"}
    paths, broken = sorted(PUBLIC.glob("dtu-load-lists/V*.txt")), 0
    for path in paths:
        with warnings.catch_warnings(action="ignore"):
            one = read_instance(path, vessel=ships[path.name[1]], limits=True)
        broken += Stacks(one.vessel, one.types, one.arrival, one.arrival_classes).broken.sum()
    assert (len(paths), broken) == (27, 13)  # reefers in cells with no plug


def test_the_first_lift_that_breaks_a_stack_rule_is_named(here):
    heading = "port,lift,bay,row,column,destination,weight,twenties,height,reefers"
    lifts = "1,on,1,1,1,2,20,0,2.59,0", "1,on,2,1,1,2,40,0,2.59,0"
    voyage = LOPSIDED.replace(types=[CargoType(20), CargoType(41), CargoType(12, 2)])
    (here / "moves.csv").write_text("\n".join([heading, *lifts]).replace(",40,", ",41,"))
    with pytest.raises(InputError, match=r"line 3.*bay 2.*41.*40"):
        read_plan("moves.csv", voyage)


def test_a_plan_that_claims_to_be_seaworthy_is_recounted(here):
    write_plan(lopsided_plan(), "plan.json")
    fields = json.loads((here / "plan.json").read_text())
    (here / "plan.json").write_text(json.dumps(fields | {"seaworthy": True}))
    with pytest.raises(InputError, match="claims seaworthy"):
        read_plan("plan.json")


def test_the_commands_from_a_load_list_to_a_picture(here, capsys):
    def clpp(line, code=0):
        assert main(shlex.split(line)) == code
        out, err = capsys.readouterr()
        return err if code else out

    (here / "list.txt").write_text(LOAD_LIST)
    write_vessel(BARGE, "barge.json")
    assert "add --limits" in clpp("solve list.txt --vessel barge.json --no-limits", 2)
    report = clpp("solve list.txt --vessel barge.json --cranes 1 --out plan.json")
    assert ", seaworthy on leaving port 1; OUTSIDE LIMITS at 1 of 2 departures, " in report
    assert "by slot-anneal" in report
    clpp("show plan.json --out plan.svg")
    assert "Bending moment" in (here / "plan.svg").read_text()

    write_plan(lopsided_plan(), "bad.json")
    report = clpp("check bad.json")
    assert "NOT seaworthy" in report
    assert "- leaving Lisbon, GM is -0.29 m, and must be at least 0.15" in report
    summary = json.loads(clpp("check bad.json --json"))
    assert (summary["seaworthy"], summary["ashore"], len(summary["findings"])) == (False, 2, 7)


def test_faulty_limits_give_a_warning_and_absent_ones_do_not(tmp_path):
    path = tmp_path / "ship.txt"
    path.write_text(VESSEL)
    with pytest.warns(
        UserWarning, match=r"ship: its limits are left out: line \d+: this bay needs"
    ):
        assert read_vessel(path).limits is None
    path.write_text(VESSEL.replace("HydroPoints", "Remarks"))
    with warnings.catch_warnings(action="error"):
        assert read_vessel(path).limits is None
