"""The kernel and the checker add up in other orders, and must take the same side of each step."""

import dataclasses
import json

import numpy as np
import pytest

from baselines import solve
from clpp_env import (
    CargoType,
    Instance,
    PlanError,
    design_vessel,
    read_plan,
    read_vessel,
    write_plan,
    write_vessel,
)
from clpp_env.problem.condition import TOLERANCE, Condition

SHIP = design_vessel(5, 2, 2, 4, 1)


def voyage_with(seed, limits_for):
    """Return one leg with awkward weights, on a ship whose limits depend on her displacement."""
    weights = np.unique(np.random.default_rng(seed).integers(100, 200, 24)) / 10
    cargo = np.zeros((len(weights), 2, 2), int)
    cargo[:, 0, 1] = 1
    displacement = round(SHIP.limits.lightship.sum() + weights.sum(), 1)
    limits = dataclasses.replace(SHIP.limits, **limits_for(displacement))
    ship = dataclasses.replace(SHIP, limits=limits)
    return Instance.under_limits(ship, cargo, [CargoType(weight) for weight in weights])


def on_a_row(displacement):
    """The fourth row is the ship's. Its window is wide, and those after it are out of reach."""
    least = np.where(np.arange(8) <= 3, -50, 40)
    table = displacement + 100 * np.arange(-3, 5)
    return {"displacement": table, "min_along": least, "max_along": np.full(8, 50)}


@pytest.mark.parametrize("method", ["slot-greedy", "evolved", "slot-anneal"])
def test_a_ship_exactly_on_a_row_of_her_table_has_that_rows_window(method):
    for seed in range(30):
        voyage = voyage_with(seed, on_a_row)
        plan = solve(voyage, method, evaluations=3000)
        assert Condition(voyage, plan.layouts[0], plan.classes[0]).window == (-50, 50)


def test_a_plan_opens_whose_writer_rounded_to_the_next_row(tmp_path):
    def with_other_claims(voyage):
        plan = solve(voyage, "slot-greedy")
        write_plan(plan, path := tmp_path / "plan.json")
        fields = json.loads(path.read_text())
        claims = {"instability": plan.instability + 900, "objective": plan.objective + 450}
        path.write_text(json.dumps(fields | claims | {"seaworthy": False}))
        return plan, path

    plan, path = with_other_claims(voyage_with(0, on_a_row))
    assert read_plan(path).objective == pytest.approx(plan.objective)
    _, path = with_other_claims(voyage_with(0, lambda weight: on_a_row(weight + 0.001)))
    with pytest.raises(PlanError, match="claims instability"):
        read_plan(path)


def test_a_plan_at_the_very_edge_of_seaworthy_is_read_back(tmp_path):
    def overloaded_by_the_tolerance(displacement):
        far = {name: np.full(5, 1e9) for name in ("max_shear", "max_bending")}
        return far | {
            "displacement": displacement - TOLERANCE + 100 * np.arange(-7, 1),
            "min_along": np.full(8, -50),
            "max_along": np.full(8, 50),
            "min_shear": np.full(5, -1e9),
            "max_across": None,
            "min_gm": None,
        }

    for seed in range(30):
        plan = solve(voyage_with(seed, overloaded_by_the_tolerance), "slot-greedy")
        write_plan(plan, tmp_path / "plan.json")
        assert read_plan(tmp_path / "plan.json").instability == pytest.approx(TOLERANCE, rel=1e-3)


@pytest.mark.parametrize("huge", [1e19, 1e20, 1e30])
def test_a_huge_limit_is_read_back(huge, tmp_path):
    limits = dataclasses.replace(SHIP.limits, max_bending=np.full(5, huge), max_across=huge)
    write_vessel(dataclasses.replace(SHIP, limits=limits), tmp_path / "ship.json")
    assert read_vessel(tmp_path / "ship.json").limits == limits
