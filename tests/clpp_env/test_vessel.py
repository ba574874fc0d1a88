import copy
import dataclasses
import pickle

import numpy as np
import pytest
from hypothesis import given, settings

from clpp_env import (
    InputError,
    Instance,
    PlanError,
    Vessel,
    check,
    design_vessel,
    generate,
    generate_suite,
    read_vessel,
    score,
)
from tests.helpers import HATCH, HATCH_FIELDS, random_plan, vessel_voyages


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (
            {"cells": [[[1, 1], [0, 1], [1, 1]]], "deck_row": 0, "up": [1, 2, 3]},
            "column 1 has a gap",
        ),
        ({"hatches": [[0, 1]]}, "hold at bay 1, column 1 has no hatch cover"),
        ({"hatches": [[1.5, 1]]}, "whole numbers"),
        ({"hatches": [1, 1]}, r"hatches must have shape \(1, 2\)"),
        ({"up": [3, 1]}, "up are out of order"),
        ({"across": [1, 1]}, "across are out of order"),
        ({"along": [np.nan]}, "finite"),
        ({"along": [1e9]}, "beyond the limit"),
        ({"deck_row": 3}, "deck_row is 3, above the limit of 2"),
        ({"cells": [[[0, 0], [0, 0]]]}, "no cells"),
        ({"cells": [[[2, 1], [1, 1]]]}, "true and false"),
        ({"cells": [[[1], [1, 1]]]}, "differ in length"),
        ({"cells": np.broadcast_to(True, (10**4, 100, 10**4))}, "above the limit"),
    ],
)
def test_a_bad_vessel_is_refused_with_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        Vessel(**HATCH_FIELDS | change)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"weights": (20, 10)}, "positive and ascending"),
        ({"weights": (10, 10)}, "positive and ascending"),
        ({"weights": (0, 10)}, "positive and ascending"),
        ({"weights": (9000, 21000)}, "in tonnes"),
        ({"weights": (1e-200, 1)}, "below the limit"),
        ({"weights": None}, "each of the cargo's 2 classes"),
        ({"cranes": 0}, "cranes must be at least 1"),
        ({"cargo": HATCH.cargo * 2}, "port 1 to port 2 is overloaded by 2"),
        ({"cargo": -HATCH.cargo}, "negative"),
        ({"cargo": np.zeros((17, 2, 2))}, "weight classes is 17, above the limit of 16"),
        ({"cargo": [np.zeros((2, 2)), np.zeros((3, 3))]}, "differ in their number of ports"),
        ({"vessel": "feeder"}, "expected a Vessel"),
    ],
)
def test_a_bad_voyage_is_refused_with_its_cause(change, cause):
    fields = {"vessel": HATCH.vessel, "cargo": HATCH.cargo, "weights": HATCH.weights}
    with pytest.raises(InputError, match=cause):
        Instance.on_vessel(**fields | change)


def test_a_vessel_and_its_copies_are_immutable():
    for voyage in HATCH, copy.deepcopy(HATCH), pickle.loads(pickle.dumps(HATCH)):
        assert {voyage, voyage.vessel} == {HATCH, Vessel(**HATCH_FIELDS, name="other")}
        with pytest.raises(dataclasses.FrozenInstanceError):
            voyage.vessel.deck_row = 0
        for array in voyage.cargo, voyage.vessel.cells, voyage.vessel.along:
            with pytest.raises(ValueError, match="WRITEABLE"):
                array.flags.writeable = True


def test_the_papers_box_is_the_special_case():
    paper = generate(2, 3, 4, seed=0)
    assert Instance.on_vessel(Vessel.box(2, 3, 4), paper.transport) == paper
    weighed = generate(vessel=paper.vessel, seed=0)
    assert np.array_equal(weighed.transport, paper.transport)
    assert [one.is_paper for one in (paper, weighed, HATCH)] == [True, False, False]


@pytest.mark.parametrize(("name", "cells"), [("feeder", 573), ("panamax", 2101), ("large", 7350)])
def test_a_built_in_vessel_tapers_and_has_a_bridge_and_several_covers(name, cells):
    vessel = read_vessel(name)
    hold = vessel.cells[:, : vessel.deck_row].sum(axis=2)
    assert vessel.capacity == cells
    assert hold[0].sum() < hold[-1].sum() < hold.sum(axis=1).max()
    assert (np.diff(hold, axis=1) >= 0).all()
    assert (~vessel.cells.any(axis=(1, 2))).sum() == 1
    assert vessel.hatches.max() >= 2


def test_the_design_gives_a_vessel_at_any_small_size():
    for sizes in np.ndindex(6, 3, 3, 4):
        bays, hold_rows, deck_rows, columns = np.add(sizes, (1, 0, 0, 1))
        if hold_rows + deck_rows:
            assert design_vessel(bays, hold_rows, deck_rows, columns, 1).capacity > 0
    with pytest.raises(InputError, match="do not fit across"):
        design_vessel(5, 2, 2, 3, covers=4)


def test_weights_follow_the_dirichlet_and_fill_sets_the_capacity():
    voyages = generate_suite(1500, 2, "full", vessel="feeder", fill=0.9)
    shares = np.array([voyage.cargo[:, 0, 1] for voyage in voyages]) / 515
    mean = np.array([3.5, 4, 2.5]) / 10
    assert shares.sum(axis=1) == pytest.approx(1)
    assert shares.mean(axis=0) == pytest.approx(mean, abs=0.012)
    assert shares.var(axis=0) == pytest.approx(mean * (1 - mean) * (1 / 11 + 1 / 566), rel=0.1)
    assert voyages[0].weights == (9, 21, 36)


def stowage(first, second):
    """HATCH's two departures, each as its hold and then its deck. Port 3's cargo is the heavy."""
    layouts = np.reshape([first, second], (2, 1, 2, 2))
    return {"layouts": layouts, "classes": 1 * (layouts == 3)}


def test_a_voyage_worked_by_hand():
    plan = score(HATCH, **stowage([2, 3, 0, 3], [0, 3, 0, 3]), alpha=0.5)
    # Port 2's container is in the hold, so the one on its cover is shifted: 3 + 3 + 2 moves.
    # With one bay and two cranes, each call of m moves is delayed by m - ⌈m / 2⌉.
    assert (plan.port_moves.tolist(), plan.shifts, plan.port_delay.tolist()) == ([3, 5], 1, [1, 2])
    # 10 t at -1 m across and 40 t at +1 m; then only the 40 t. The first centre is low, and safe.
    assert plan.port_instability == pytest.approx([0.6**2, 1])
    assert plan.staying[1].tolist() == [[[False, True], [False, False]]]
    assert plan.objective == pytest.approx(0.5 * (8 + 3) + 0.5 * 1.36)
    assert score(HATCH, **stowage([3, 3, 2, 0], [3, 3, 0, 0])).shifts == 0
    assert score(HATCH, **stowage([0, 2, 3, 3], [0, 0, 3, 3])).port_instability[1] == 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"kept": [[[0, 0]], [[0, 2]]]}, "port 2: .* row 2, column 2 stays on a hatch cover"),
        (
            {"classes": np.zeros((2, 1, 2, 2))},
            "2 containers of 10 t for port 3, but should carry 0",
        ),
        ({"classes": np.full((2, 1, 2, 2), 2)}, r"no class in 0\.\.1"),
        ({"classes": None}, "each container's class"),
    ],
)
def test_the_first_violation_on_a_vessel_is_named(change, cause):
    with pytest.raises(PlanError, match=cause):
        score(HATCH, **stowage([2, 3, 0, 3], [0, 3, 0, 3]) | change)


def test_a_missing_cell_and_a_false_delay_are_caught():
    ragged = Vessel(**HATCH_FIELDS | {"cells": [[[0, 1], [1, 1]]]})
    layouts = stowage([2, 3, 0, 3], [0, 3, 0, 3])
    with pytest.raises(PlanError, match="where the vessel has no cell"):
        score(Instance.on_vessel(ragged, HATCH.cargo, HATCH.weights), **layouts)
    with pytest.raises(PlanError, match="claims delay of 0"):
        check(dataclasses.replace(score(HATCH, **layouts), port_delay=None))


@settings(max_examples=60)
@given(vessel_voyages())
def test_by_default_as_many_stay_as_can(instance):
    plan = random_plan(instance)
    most = check(score(instance, plan.layouts, classes=plan.classes))
    assert (most.kept >= plan.kept).all()
    for index in map(tuple, np.argwhere(np.ones_like(most.kept))[::5]):
        more = most.kept.copy()
        more[index] += 1
        with pytest.raises(PlanError):
            score(instance, plan.layouts, more, classes=plan.classes)


def test_replace_keeps_a_voyage_on_its_ship():
    box = generate(2, 3, 4, seed=0)
    assert box.replace(vessel=Vessel.box(2, 5, 4)) == Instance(2, 5, 4, box.transport)
    assert box.replace() == box
    other = HATCH.replace(cranes=3, name="other")
    assert (other.vessel, other.weights, other.cranes) == (HATCH.vessel, HATCH.weights, 3)
    with pytest.raises(InputError, match="cranes must be"):
        HATCH.replace(cranes=0)
    with pytest.raises(TypeError):  # rather than make a box of her
        dataclasses.replace(HATCH, name="other")
