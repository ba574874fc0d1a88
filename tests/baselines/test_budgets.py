"""Budgets, on a clock that ticks once at each look, so that no test depends on real time."""

import itertools

import numpy as np
import pytest

from baselines import solve
from baselines.box.exact import solver as exact
from baselines.registry import METHODS, Method
from baselines.rules.search import RuleSearch
from baselines.rules.simple import constant
from baselines.search.core import Search
from clpp_env import InputError, Instance, generate

HARD = generate(1, 8, 6, 14, "full", seed=1)


@pytest.fixture
def ticking(monkeypatch):
    monkeypatch.setattr("baselines.search.core.clock", itertools.count().__next__)


@pytest.mark.parametrize(("budget", "inner", "charged"), [(None, 12, 3), (4, 8, 2), (1, 4, 1)])
def test_a_nested_search_spends_its_parents_budget(budget, inner, charged):
    search = Search(HARD, 1.0, evaluations=budget)
    with search.nested(RuleSearch(HARD, 1.0), share=0.5, rate=4) as nested:
        constant(nested)
    assert (nested.evaluations, search.evaluations) == (inner, charged)
    assert search.best.plan().objective == search.best_objective == nested.best_objective


@pytest.mark.parametrize("budget", [{"evaluations": 1}, {"seconds": 1}])
def test_the_start_of_local_search_stops_with_the_budget(budget, ticking, monkeypatch):
    monkeypatch.setattr("baselines.rules.search._BYTES_PER_CHUNK", 1)  # as on a huge ship
    plan = solve(HARD, "local-search", 1, **budget)
    assert (plan.evaluations, plan.actions) == (1, None)
    assert plan.shifts < solve(HARD, "constant", 1).shifts


@pytest.mark.parametrize("budget", [{"evaluations": 1}, {"evaluations": 30}, {"seconds": 50}])
def test_exact_builds_no_model_that_it_cannot_afford(budget, ticking, monkeypatch):
    monkeypatch.setattr(exact, "_solve", lambda *_: pytest.fail("the model was built"))
    plan = solve(HARD, "exact", 1, start_evaluations=20_000, **budget)
    assert plan.evaluations <= budget.get("evaluations", np.inf)
    assert HARD.lower_bound <= plan.bound < plan.objective


@pytest.mark.slow
def test_exact_holds_an_evaluation_budget_and_repeats():
    one, same = (solve(generate(1, 8, 4, 10, "full", 0), "exact", 1, evaluations=100) for _ in "ab")
    assert 70 < one.evaluations <= 100
    assert (one.objective, one.bound) == (same.objective, same.bound)


@pytest.mark.slow
def test_the_model_of_a_very_long_ship_is_valid():
    start = solve(Instance(1, 1, 50_000, [[0, 49_999], [0, 0]]), "greedy")
    assert exact.SlotModel(start, lambda: None).model.validate() == ""


@pytest.mark.parametrize(
    ("sequences", "cause"),
    [([[12] * 13], "action 12"), ([[0] * 14], "13 actions"), ([[0.0] * 13], "integer")],
)
def test_the_sequences_of_a_users_solver_are_checked(sequences, cause, monkeypatch):
    monkeypatch.setitem(METHODS, "mine", Method(lambda search: search.follow(np.array(sequences))))
    with pytest.raises(InputError, match=cause):
        solve(HARD, "mine")
