import csv
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from baselines import shift_bound, solve
from baselines.box import proof
from baselines.box.bound import Relaxation
from clpp_env import InputError, Instance, generate, read_instance
from tests.helpers import ONE_SHIFT, PUBLIC, instances, needs_public_instances

TIGHT = generate(1, 6, 3, 9, "full", seed=0)  # the bound is its optimum
OFF_BY_ONE = generate(1, 6, 3, 9, "full", seed=9)  # only the integer program proves its optimum


def solve_without_the_bound(*arguments, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(proof, "MAX_VARIABLES", 0)
        return solve(*arguments, **options)


@settings(max_examples=40)
@given(
    st.tuples(st.integers(1, 2), st.integers(2, 4), st.integers(1, 2)),
    st.integers(5, 7),
    st.sampled_from(["full", "full", "mixed", "long"]),
    st.integers(0, 1000),
)
def test_the_bound_never_exceeds_the_optimum(shape, ports, kind, seed):
    voyage = generate(*shape, ports, kind, seed)
    optimum = solve_without_the_bound(voyage, "exact", 1, start_evaluations=5000, workers=1)
    assert optimum.proven
    relaxation = Relaxation(voyage)
    bound = relaxation.solve()
    assert shift_bound(voyage) == bound <= optimum.shifts
    # Its integer solutions are the plans, neither fewer nor more.
    assert not relaxation.rules_out(optimum.shifts, math.inf)
    assert all(relaxation.rules_out(fewer, math.inf) for fewer in range(bound, optimum.shifts))


@settings(max_examples=40)
@given(instances())
def test_the_bound_holds_on_any_box(voyage):
    plan = solve_without_the_bound(voyage, "local-search", 1, evaluations=5000)
    assert 0 <= shift_bound(voyage) <= plan.shifts


def test_the_bound_finds_an_unavoidable_shift():
    assert shift_bound(ONE_SHIFT) == 1
    assert shift_bound(Instance(1, 1, 1, [[0, 1], [0, 0]])) == 0


def test_a_solve_that_is_cut_short_proves_nothing(monkeypatch):
    linprog = optimize.linprog
    cut_short = {"method": "highs-ipm", "options": {"maxiter": 3}}
    monkeypatch.setattr(optimize, "linprog", lambda *rows, **_: linprog(*rows, **cut_short))
    relaxation = Relaxation(TIGHT)
    assert relaxation.solve() == 0
    assert not relaxation.rules_out(2, seconds=0)


@pytest.mark.parametrize("error", [1.001, 2, -1])
def test_a_solvers_errors_cannot_raise_the_bound(error, monkeypatch):
    bound, linprog = shift_bound(TIGHT), optimize.linprog

    def inexact(*arguments, **options):
        result = linprog(*arguments, **options)
        result.fun *= error
        result.eqlin.marginals *= error
        result.ineqlin.marginals *= error
        return result

    monkeypatch.setattr(optimize, "linprog", inexact)
    assert shift_bound(TIGHT) <= bound


@pytest.mark.parametrize(
    ("voyage", "cause"),
    [
        (generate(1, 12, 2, 24), r"24 ports and 12 tiers.*above its limit of 50,000"),
        (generate(vessel="feeder", ports=4), "needs the paper's box.*the vessel"),
        (generate(vessel="feeder", ports=4, limits=True), "takes no voyage under limits"),
        (generate(ports=4, cranes=2), "2 cranes"),
        (
            Instance.on_vessel(ONE_SHIFT.vessel, [ONE_SHIFT.transport * 0] * 2, (1, 2)),
            "2 weight classes",
        ),
        ("voyage.json", "Instance"),
    ],
    ids=["large", "vessel", "limits", "cranes", "weights", "no voyage"],
)
def test_what_the_program_does_not_model_is_refused(voyage, cause):
    with pytest.raises(InputError, match=cause):
        shift_bound(voyage)


@pytest.mark.parametrize("method", ["local-search", "exact"])
@pytest.mark.parametrize("budget", [{}, {"seconds": 60}, {"evaluations": 10**9}])
def test_the_searches_stop_at_the_bound(method, budget):
    plan = solve(TIGHT, method, 1, **budget)
    assert plan.shifts == shift_bound(TIGHT) > 0
    assert (plan.proven, plan.bound) == (True, plan.objective)
    assert plan.evaluations < (100 if method == "exact" else 100_000)


def test_cp_sat_stops_at_the_bound():
    voyage = generate(1, 4, 2, 8, "full", seed=8)
    budget = {"start_evaluations": 1, "evaluations": 2000}
    plan = solve(voyage, "exact", 1, **budget)
    without = solve_without_the_bound(voyage, "exact", 1, **budget)
    assert (plan.proven, plan.shifts) == (True, without.shifts)
    assert plan.evaluations < without.evaluations


def test_only_a_budget_in_seconds_closes_a_gap_of_one():
    timed = solve(OFF_BY_ONE, "local-search", 1, seconds=60)
    counted = solve(OFF_BY_ONE, "local-search", 1, evaluations=300_000)
    assert timed.shifts == counted.shifts == shift_bound(OFF_BY_ONE) + 1
    assert (timed.proven, timed.bound) == (True, timed.objective)
    assert (counted.proven, counted.bound) == (False, counted.objective - 2)


@pytest.mark.parametrize("voyage", [TIGHT, OFF_BY_ONE], ids=["proven", "open"])
def test_evaluations_give_the_same_plan_with_the_bound_as_without(voyage):
    plan = solve(voyage, "local-search", 1, evaluations=300_000)
    without = solve_without_the_bound(voyage, "local-search", 1, evaluations=300_000)
    assert plan.bound is not None
    assert (plan.layouts == without.layouts).all()


@pytest.mark.parametrize(
    ("alpha", "budget"),
    [(0.99, {"evaluations": 300_000}), (1, {"evaluations": 100_000}), (1, {"seconds": 0.1})],
)
def test_no_bound_is_computed_where_it_does_not_pay(alpha, budget, monkeypatch):
    monkeypatch.setattr(proof, "Relaxation", lambda _: pytest.fail("the program was built"))
    plan = solve(TIGHT, "local-search", alpha, **budget)
    assert (plan.bound, plan.proven) == (None, False)


@needs_public_instances
def test_the_bound_is_near_and_never_above_published_optima():
    with (PUBLIC / "parreno-set2-results.csv").open() as file:
        proven = [row for row in csv.DictReader(file) if row["proven_optimal"] == "1"][::8]
    optima = [int(row["shifts"]) for row in proven]
    bounds = [shift_bound(read_instance(PUBLIC / "parreno-set2" / row["file"])) for row in proven]
    assert all(bound <= optimum for bound, optimum in zip(bounds, optima, strict=True))
    assert sum(bounds) >= 0.85 * sum(optima)
