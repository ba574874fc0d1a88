import json
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clpp_env import (
    InputError,
    PlanError,
    generate,
    read_instance,
    read_plan,
    read_vessel,
    score,
    write_instance,
    write_plan,
    write_vessel,
)
from clpp_env.files.sizes import voyage_of_boxes
from clpp_env.problem.manifest import Box
from tests.helpers import (
    HATCH,
    PUBLIC,
    assert_same,
    needs_public_instances,
    random_plan,
    vessel_voyages,
)

# Invented samples of the two public formats.
VESSEL = """# Ship: bays stacks tiers tcgTollerance
2 3 4 0.1
## HydroPoints: displacement minLcg maxLcg metacenter
1000 -1 1 20
## Bay: index lcg minShear maxShear maxBending constWeight constWeighVcg
0 7.5 0 0 0 0 0
### BuoyancyPoints: buojancy
1.0
### Stack: index tcg
0 0.0
### Stack: index tcg
1 0.0
### Stack: index tcg
2 0.0
## Bay: index lcg minShear maxShear maxBending constWeight constWeighVcg
1 -7.5 0 0 0 0 0
### Stack: index tcg
0 0.0
### Stack: index tcg
1 0.0
#### AboveDeck: identifier maxHeight maxWeight20 maxWeight40 vcg
1 2.61 1 1 1
#### Cell: tier reefer
3 0
### Stack: index tcg
2 2.5
#### AboveDeck: identifier maxHeight maxWeight20 maxWeight40 vcg
3 2.61 1 1 1
#### Cell: tier reefer
3 0
#### BelowDeck: identifier maxHeight maxWeight20 maxWeight40 vcg
4 5.5 1 1 1
#### Cell: tier reefer
1 0
0 1
"""
VOYAGE = """3 2 1 1 3
1
7.5 -7.5
20 5.0 DC
20 12.0 RC
40 30.0 HC
2 3 0 0 1
1 2 2 1 0
1 3 0 0 2
2 1 0 0 0
3 1 0 0 0
"""
MOVES = """port,lift,bay,row,column,destination,weight,level,cover,vessel,format_version
1,on,1,1,1,2,10,hold,1,,2
1,on,1,1,2,3,20,hold,1,,2
1,on,1,2,2,3,20,deck,1,,2
2,off,1,2,2,3,20,deck,1,,2
2,off,1,1,1,2,10,hold,1,,2
2,on,1,2,2,3,20,deck,1,,2
3,off,1,2,2,3,20,deck,1,,2
3,off,1,1,2,3,20,hold,1,,2
"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("vessels")

    def save(text, name="file.txt"):
        (folder / name).write_text(text)
        return folder / name

    return save


def test_a_larsen_and_pacino_vessel_is_read(saved):
    vessel = read_vessel(saved(VESSEL.replace("\n", "\r\n")))
    assert np.argwhere(vessel.cells).tolist() == [[1, 0, 2], [1, 1, 2], [1, 3, 1], [1, 3, 2]]
    assert (vessel.deck_row, vessel.hatches.tolist()) == (3, [[0, 0, 0], [0, 1, 2]])
    assert (vessel.along.tolist(), vessel.across.tolist()) == ([7.5, -7.5], [-2.5, 0, 2.5])
    assert np.diff(vessel.up) == pytest.approx([2.61] * 3)


def test_a_file_cut_off_at_any_place_is_refused(saved):
    # Only a whole last hold can go unmissed: a stack need not have one.
    whole_stack = VESSEL.index("#### BelowDeck")
    for length in set(range(len(VESSEL) - 1)) - {whole_stack - 1, whole_stack}:
        with pytest.raises(InputError, match=r"cut off|not a vessel"):
            read_vessel(saved(VESSEL[:length]))
    vessel = read_vessel(saved(VESSEL))
    for length in range(VOYAGE.index("DC") + 2, len(VOYAGE) - 1):
        with pytest.raises(InputError, match="cut off"):
            read_instance(saved(VOYAGE[:length]), vessel=vessel)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1 0\n0 1", "2 0\n0 1", "has a gap"),
        ("1 0\n0 1", "3 0\n2 1", "where the deck begins"),
        ("4 5.5", "2 5.5", "different covers"),
        ("1 -7.5", "1 7.5", "out of order"),
        ("2 2.5", "2 far", "line 26: the stack's tcg is not a number"),
        ("2 3 4 0.1", "2000 3000 4 0.1", "above the limit"),
    ],
)
def test_a_wrong_vessel_file_is_refused(saved, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_vessel(saved(VESSEL.replace(old, new)))


def test_a_master_planning_voyage_is_read_and_says_what_was_done(saved):
    vessel = saved(VESSEL, "vessel.txt")
    with pytest.warns(UserWarning, match="2 20-foot boxes were paired"):
        voyage = read_instance(saved(VOYAGE), vessel=vessel, cranes=2)
    assert (voyage.weights, voyage.cranes) == ((5, 17, 30), 2)
    assert np.argwhere(voyage.cargo).tolist() == [[0, 0, 1], [1, 0, 1], [2, 0, 2], [2, 1, 2]]
    with pytest.raises(InputError, match="add --vessel"):
        read_instance(saved(VOYAGE))
    with pytest.raises(InputError, match=r"starts with 4 containers aboard.*empty ship"):
        read_instance(saved(VOYAGE.replace("3 1 0 0 0", "3 1 0 4 0")), vessel=vessel)


@given(
    st.lists(
        st.tuples(st.sampled_from([20, 40]), st.integers(1, 99), st.integers(0, 5)), min_size=1
    )
)
def test_short_boxes_pair_heaviest_first_and_many_weights_are_rounded(kinds):
    boxes = Counter(Box(feet, tonnes) for feet, tonnes, count in kinds for _ in range(count))
    voyage, _ = voyage_of_boxes(read_vessel("large"), {(0, 1): boxes}, 2, under_limits=False)
    short, long = (
        [t for feet, t, n in kinds if feet == size for _ in range(n)] for size in (20, 40)
    )
    short.sort(reverse=True)
    expected, step = long + [sum(short[k : k + 2]) for k in range(0, len(short), 2)], 0
    exact = np.array(expected)
    while len(set(expected)) > 16:
        step += 5
        expected = (step * np.maximum(np.floor(exact / step + 0.5), 1)).tolist()
    assert np.repeat(voyage.weights, voyage.cargo[:, 0, 1]).tolist() == sorted(expected)


@needs_public_instances
@pytest.mark.filterwarnings("ignore:.*paired")
@pytest.mark.parametrize(
    ("ship", "shape", "cells", "in_hold", "deck_row"),
    [
        ("S", (21, 18, 16), 3516, 1630, 10),
        ("M", (24, 19, 17), 5132, 2040, 10),
        ("L", (24, 21, 22), 7686, 3484, 12),
    ],
)
def test_the_public_ships_and_voyages_are_read(ship, shape, cells, in_hold, deck_row):
    vessel = read_vessel(PUBLIC / "dtu-vessels" / f"vessel_{ship}.txt")
    assert (vessel.shape, vessel.capacity, vessel.deck_row) == (shape, cells, deck_row)
    assert vessel.cells[:, :deck_row].sum() == in_hold
    for percent in 60, 80:
        voyage = read_instance(
            PUBLIC / "dtu-voyages" / f"{ship}_7_0_{percent}_1.txt", vessel=vessel
        )
        assert voyage.aboard.sum(axis=1).max() / cells == pytest.approx(percent / 100, abs=0.03)


@settings(max_examples=40)
@given(vessel_voyages())
def test_vessels_voyages_and_plans_round_trip(saved, instance):
    plan, path = random_plan(instance, alpha=0.3), saved("", "a.json")
    write_vessel(instance.vessel, path)
    assert read_vessel(path) == instance.vessel
    write_instance(instance, path)
    assert read_instance(path) == instance
    for target in path, path.with_suffix(".csv"):
        write_plan(plan, target)
        again = read_plan(target, instance, 0.3)
        for name in "layouts", "classes", "kept", "port_delay":
            assert_same(getattr(again, name), getattr(plan, name))


def test_flags_replace_a_files_ship_and_cranes(saved):
    path = saved("", "a.json")
    write_instance(generate(1, 2, 2, 4, seed=0), path)
    assert json.loads(path.read_text()).keys() > {"bays", "rows", "columns", "transport"}
    moved = read_instance(path, vessel="feeder", cranes=3)
    assert (moved.vessel.name, moved.cranes, moved.weights) == ("feeder", 3, (1,))
    table = read_instance(saved("origin,destination,count\nA,B,500\n", "a.csv"), vessel="feeder")
    assert (table.vessel.name, table.port_names) == ("feeder", ("A", "B"))
    write_instance(moved, path)
    assert json.loads(path.read_text())["vessel"]["name"] == "feeder"
    assert read_instance(path, cranes=5).cranes == 5
    with pytest.raises(InputError, match="only --vessel"):
        read_instance(path, rows=3)


def test_the_move_list_clears_a_cover_before_its_hold(saved):
    layouts = np.reshape([[2, 3, 0, 3], [0, 3, 0, 3]], (2, 1, 2, 2))
    path = saved("", "a.csv")
    write_plan(score(HATCH, layouts, classes=1 * (layouts == 3)), path)
    assert path.read_text() == MOVES.replace(",2\n", ",4\n")


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        (
            [0, 1, 2, 3, 5, 4, 6, 7, 8],
            "line 5: bay 1, row 1, column 1 is in the hold, and its hatch",
        ),
        ([0, 2, 3, 1, 4, 5, 6, 7, 8], "line 4: .* cover, number 1, still carries 1 container$"),
    ],
)
def test_the_first_lift_that_breaks_the_hatch_rule_is_named(saved, order, cause):
    lines = MOVES.splitlines()
    with pytest.raises(PlanError, match=cause):
        read_plan(saved("\n".join(lines[k] for k in order)), HATCH)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1,on,1,1,1,2,10", "1,on,1,1,1,2,20", "no container of 20 t for port 2 waits"),
        (
            "2,off,1,1,1,2,10",
            "2,off,1,1,1,2,20",
            "holds a container of 10 t for port 2, not one of 20",
        ),
        ("1,on,1,1,1,2,10", "1,on,1,1,1,2,15", "weights are 10, 20 t"),
        ("weight", "mass", "needs a column 'weight'"),
    ],
)
def test_a_move_lists_weights_are_checked(saved, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_plan(saved(MOVES.replace(old, new)), HATCH)


def test_a_matrix_of_five_ports_is_no_master_planning_voyage(saved):
    rows = [" ".join(map(str, row)) for row in np.triu(np.ones((5, 5), int), 1)]
    rows.insert(1, "# the rows below were booked after the first of May this year")
    assert read_instance(saved("\n".join(rows)), 1, 4, 4).transport.sum() == 10
