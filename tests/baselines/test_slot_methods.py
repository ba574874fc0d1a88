import csv

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings

from agents import load_policy
from baselines import compare, pareto_front, solve
from baselines.search.core import Search
from baselines.slots import beam as slot_beam
from baselines.slots.search import SlotSearch
from clpp_env import (
    InputError,
    Instance,
    design_vessel,
    evaluate,
    generate,
    generate_suite,
    read_vessel,
)
from clpp_env.problem.variants import PAPER
from tests.helpers import (
    HATCH,
    PUBLIC,
    assert_same,
    needs_public_instances,
    vessel_voyages,
    voyages_under_limits,
)

SMALL = design_vessel(6, 3, 3, 5, 2)
VOYAGE = generate(vessel=SMALL, ports=8, kind="full", cranes=2, seed=900_000)


def first_free(observation):
    return np.flatnonzero(observation["mask"] > observation["stayed"].ravel())[0]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["slot-greedy", "evolved", "ppo-slots", "ppo-stacks"])
@settings(max_examples=40)
@given(vessel_voyages(max_ports=8))
def test_a_policy_plays_through_the_env_as_it_does_compiled(name, instance):
    env, policy = gym.make("CLPPSlots-v0", instance=instance), load_policy(name, 0.5)
    (observation, _), ended = env.reset(), False
    while not ended:
        observation, _, ended, _, info = env.step(policy.predict(observation)[0])
        assert not info["corrected"]
    ours, theirs = env.unwrapped.plan, solve(instance, name)
    assert_same(
        (ours.layouts, ours.classes, ours.kept), (theirs.layouts, theirs.classes, theirs.kept)
    )


@pytest.mark.parametrize("name", ["slot-greedy", "evolved"])
def test_predict_takes_batches_to_the_end_and_can_sample(name):
    envs, policy = gym.make_vec("CLPPSlots-v0", 20, vessel=SMALL, ports=3), load_policy(name)
    observations, ends, differences = envs.reset(seed=0)[0], 0, 0
    for _ in range(90):
        actions, sampled = (policy.predict(observations, deterministic=d)[0] for d in (True, False))
        assert observations["mask"][np.arange(20), sampled].all()
        observations, _, ended, *_ = envs.step(actions)
        ends, differences = ends + ended.sum(), differences + (actions != sampled).sum()
    assert min(ends, differences) > 10


@needs_public_instances
def test_slot_greedy_is_within_its_bound_on_ship_s():
    vessel = read_vessel(PUBLIC / "dtu-vessels" / "vessel_S.txt")
    suite = generate_suite(30, 15, ["mixed", "long", "full"], 900_000, vessel=vessel, cranes=5)
    assert compare(["slot-greedy"], suite).summary[0]["excess"].value < 1000


@settings(max_examples=40)
@given(vessel_voyages())
def test_slot_beam_is_never_worse_than_its_policy(instance):
    plan = solve(instance, "slot-beam", width=1, children=3)
    assert plan.objective <= solve(instance, "evolved-v1").objective + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["slot-greedy", "evolved", first_free])
def test_slot_beam_improves_holds_its_budget_and_repeats(policy):
    one, same = (
        solve(VOYAGE, "slot-beam", policy=policy, evaluations=40, threads=n) for n in (1, 2)
    )
    assert_same(one.layouts, same.layouts)
    assert 20 < one.evaluations <= 40
    assert one.objective < solve(VOYAGE, policy).objective


def test_giving_up_hopeless_voyages_early_changes_no_result(monkeypatch):
    quick, finish = solve(VOYAGE, "slot-beam", width=3), slot_beam._Scores._finish
    monkeypatch.setattr(slot_beam._Scores, "_finish", lambda s, nodes, _: finish(s, nodes, np.inf))
    assert_same(solve(VOYAGE, "slot-beam", width=3).layouts, quick.layouts)


def test_slot_beam_gives_its_best_plan_on_a_spent_clock_or_ctrl_c(monkeypatch):
    greedy, allow = solve(VOYAGE, "evolved-v1").objective, Search.allow
    assert solve(VOYAGE, "slot-beam", seconds=1e-6).objective == greedy

    def interrupt(search, wanted):
        if search.best_objective < greedy:
            raise KeyboardInterrupt
        return allow(search, wanted)

    monkeypatch.setattr(Search, "allow", interrupt)
    plan = solve(VOYAGE, "slot-beam")
    assert plan.interrupted
    assert plan.objective < greedy


def test_slot_beam_looks_at_its_budget_while_it_draws_calls(monkeypatch):
    played, advance = [], SlotSearch.advance

    def counted(search, states, *rest):
        played.append(len(states))
        advance(search, states, *rest)

    monkeypatch.setattr(SlotSearch, "advance", counted)
    monkeypatch.setattr("baselines.search.core.clock", lambda: sum(played))
    solve(VOYAGE, "slot-beam", children=10_000, seconds=200)
    assert 200 <= sum(played) < 400


def test_a_users_slot_policy_works_on_vessels_and_on_the_box():
    box = generate(2, 3, 3, 6, "full", seed=0)
    assert solve(box, first_free).objective == pytest.approx(evaluate(box, [0] * 5).objective)

    def fails_before_the_mask(observation):
        return first_free(observation) + 0 * observation["T"][0, 0, 0]

    assert solve(box, fails_before_the_mask).details == {"corrected": 0}
    assert "chose illegal slots in 1 of 1 runs" in str(compare([lambda _: 0], VOYAGE))

    def reads_only_b(observation):
        return (observation["B"] == 0).argmax()

    reads_only_b.env_id = "CLPPSlots-v0"
    assert solve(box, reads_only_b).actions is None
    assert solve(VOYAGE, first_free).shifts > solve(VOYAGE, "slot-greedy").shifts
    with pytest.raises(KeyError, match="typo"):
        solve(box, lambda observation: observation["typo"])


def test_a_benchmark_may_mix_vessels_and_reports_their_delay(tmp_path):
    suite = [VOYAGE, HATCH, generate(2, 3, 3, 6, seed=0)]
    result = compare(["slot-greedy", first_free], suite, out=tmp_path)
    delays = [solve(voyage, "slot-greedy").delay for voyage in suite]
    assert result.summary[0]["delay"] == pytest.approx(np.mean(delays))
    assert " delay |" in str(result)
    with (tmp_path / "results.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["delay"] for row in rows[:3]] == [*map(str, delays[:2]), ""]
    assert (rows[0]["cranes"], rows[0]["format_version"]) == ("2", "5")
    assert compare(["slot-greedy", first_free], suite, out=tmp_path).rows == result.rows
    other = generate(vessel=SMALL, ports=8, kind="full", cranes=3, seed=900_000)
    with pytest.raises(InputError, match="other instances"):
        compare(["slot-greedy", first_free], [other, *suite[1:]], out=tmp_path)


@pytest.mark.parametrize(
    "method", ["beam", "local-search", "exact", "ppo", load_policy("ppo")], ids=range(5)
)
def test_a_method_that_needs_the_box_names_those_that_do_not(method):
    for run in lambda: solve(VOYAGE, method), lambda: compare([method], [generate(), VOYAGE]):
        with pytest.raises(InputError, match=r"needs the paper's box.*2 cranes; use slot-greedy"):
            run()


def test_other_mismatches_are_refused():
    rules_seen, slots_seen = (gym.make(name).reset()[0] for name in ("CLPP-v0", "CLPPSlots-v0"))
    for run, cause in [
        (lambda: pareto_front(VOYAGE), "needs the paper's box"),
        (lambda: evaluate(VOYAGE, [0] * 7), "needs the paper's box"),
        (lambda: compare(["slot-beam:policy=ppo"], VOYAGE), "ppo is not a slot policy"),
        (lambda: compare(["guided-beam:policy=evolved"], generate()), "with slot-beam"),
        (lambda: solve(VOYAGE, "slot-greedy", rules="nonsense"), "rules must be"),
        (lambda: solve(generate(), "guided-beam", policy="evolved"), "with slot-beam"),
        (lambda: load_policy("ppo").predict(slots_seen), "observation of CLPPSlots-v0"),
        (lambda: load_policy("evolved").predict(rules_seen), "expected a CLPPSlots-v0"),
    ]:
        with pytest.raises(InputError, match=cause):
            run()


def test_slot_beam_says_when_it_was_cut_short():
    voyage = generate(vessel="feeder", kind="full", cranes=3, seed=0)
    assert solve(voyage, "slot-beam", children=4, evaluations=3).details["cut_short"]
    assert not solve(voyage, "slot-beam", children=2, evaluations=10**6).details


def test_a_budget_does_not_excuse_a_width_from_the_memory_check():
    with pytest.raises(InputError, match="GiB"):
        solve(generate(vessel="large", seed=0), "slot-beam", width=100_000, evaluations=2)


@settings(max_examples=40)
@given(vessel_voyages() | voyages_under_limits())
def test_random_places_in_free_cells_and_repeats_with_its_seed(instance):
    plan = solve(instance, "slot-random", seed=3)
    assert_same(plan.layouts, solve(instance, "slot-random", seed=3).layouts)
    if instance.variant is not PAPER:
        assert_same(plan.layouts, solve(instance, "random", seed=3).layouts)


def test_random_takes_each_free_cell_as_often():
    one_container = Instance(1, 2, 4, [[0, 1], [0, 0]])
    plans = [solve(one_container, "slot-random", seed=seed) for seed in range(400)]
    assert sum(plan.layouts[0, 0, 0] > 0 for plan in plans) == pytest.approx([100] * 4, abs=30)
    for name in "random", "slot-random":
        under_forecast = solve(VOYAGE, name, forecast_error=0.5)
        assert under_forecast.objective > solve(VOYAGE, "slot-greedy").objective
