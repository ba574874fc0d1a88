import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from baselines import solve
from baselines.box.local_search.solver import local_search
from baselines.search.core import BudgetSpent, Search
from clpp_env import check, generate, read_instance
from tests.helpers import PUBLIC, instances, needs_public_instances


@pytest.mark.slow
@settings(max_examples=150)
@given(instances(max_ports=9), st.sampled_from([0, 0.02, 0.5, 1]))
def test_its_running_cost_equals_the_checkers_recount(instance, alpha):
    search = Search(instance, alpha, evaluations=2000)
    try:
        local_search(search, temperature=1)
    except BudgetSpent:
        assert search.evaluations == 2000
    plan = check(search.best.plan())
    assert plan.objective == pytest.approx(search.best_objective, abs=1e-7)
    assert plan.objective <= solve(instance, "constant", alpha, rules="extended").objective + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [0, 0.5, 1])
@pytest.mark.parametrize("shape", [(1, 5, 1), (2, 3, 1), (1, 4, 2)])
def test_it_finds_the_optimum_of_small_voyages(shape, alpha):
    for seed, kind in enumerate(["full", "mixed"]):
        instance = generate(*shape, 7, kind, seed)
        optimum = solve(instance, "exact", alpha, start_evaluations=1)
        assert optimum.proven
        plan = solve(instance, "local-search", alpha, evaluations=100_000)
        assert plan.objective == pytest.approx(optimum.objective)


def test_it_repeats_beats_the_rules_and_stops_at_zero_shifts():
    hard = generate(1, 8, 6, 14, "full", seed=1)
    one, same = (solve(hard, "local-search", 1, evaluations=50_000) for _ in range(2))
    assert (one.layouts == same.layouts).all()
    assert one.shifts < 0.7 * solve(hard, "rollout-beam", 1, rules="extended").shifts
    easy = solve(generate(1, 6, 30, 10, "full", seed=1), "local-search", 1, evaluations=10**9)
    assert (easy.shifts, easy.proven) == (0, True)
    assert easy.evaluations < 10**6


@needs_public_instances
def test_it_is_near_and_never_below_published_optima():
    with (PUBLIC / "parreno-set2-results.csv").open() as file:
        proven = [row for row in csv.DictReader(file) if row["proven_optimal"] == "1"][::6]
    above = [
        solve(
            read_instance(PUBLIC / "parreno-set2" / row["file"]),
            "local-search",
            1,
            evaluations=100_000,
        ).shifts
        - int(row["shifts"])
        for row in proven
    ]
    assert min(above) == 0
    assert sum(above) <= 5
