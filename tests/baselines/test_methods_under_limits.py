import csv

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from sb3_contrib import MaskablePPO
from stable_baselines3.common.env_checker import check_env

from agents import PlacementObservation, ShapedReward, VectorShapedReward, load_policy
from agents.shaping import cost_scale
from baselines import compare, solve
from clpp_cli.main import main
from clpp_env import CLPPSeaworthyEnv, InputError, design_vessel, generate_suite
from tests.helpers import assert_same, random_slots, voyages_under_limits

ENV = "CLPPSeaworthy-v0"
SHIP = {"vessel": design_vessel(6, 3, 3, 5, 2), "ports": 5, "cranes": 2}
SUITE = generate_suite(3, seed=900_000, limits=True, **SHIP)


def all_ashore(observation):
    return len(observation["mask"]) - 1


@pytest.mark.slow
@pytest.mark.parametrize("name", ["slot-greedy", "evolved"])
@settings(max_examples=40)
@given(voyages_under_limits())
def test_a_policy_plays_through_the_env_as_it_does_compiled(name, instance):
    env, policy = gym.make(ENV, instance=instance), load_policy(name, 0.5)
    (observation, _), ended = env.reset(), False
    while not ended:
        observation, _, ended, _, info = env.step(policy.predict(observation)[0])
        assert not info["corrected"]
    ours, theirs = env.unwrapped.plan, solve(instance, name)
    assert_same((ours.layouts, ours.classes), (theirs.layouts, theirs.classes))


@pytest.mark.parametrize("policy", ["slot-greedy", "evolved"])
def test_slot_beam_improves_on_its_policy(policy):
    plan = solve(SUITE[0], "slot-beam", policy=policy, evaluations=60)
    assert plan.objective < solve(SUITE[0], policy).objective


def test_evolved_beats_slot_greedy_on_a_ship_that_it_never_saw():
    suite = generate_suite(6, 8, seed=900_000, vessel=design_vessel(12, 5, 4, 9, 3), limits=True)
    greedy, evolved = compare(["slot-greedy", "evolved"], suite).summary
    assert evolved["ratio"].value < 0.3
    assert evolved["within_limits"] > greedy["within_limits"]


def test_a_benchmark_reports_the_cargo_ashore_and_the_departures_within_limits(tmp_path):
    result = compare(["slot-greedy", all_ashore], SUITE, out=tmp_path)
    greedy, ashore = result.summary
    plans = [solve(voyage, "slot-greedy") for voyage in SUITE]
    with_limits = np.concatenate([plan.within_limits[plan.instance.booked] for plan in plans])
    assert 0 < greedy["within_limits"] == with_limits.mean()
    boxes = [
        [1 + (one.twenties == 2) for one in voyage.types] @ voyage.cargo.sum(axis=(1, 2))
        for voyage in SUITE
    ]
    assert ashore["ashore"] == np.mean(boxes)
    assert "within limits" in result.markdown()
    with (tmp_path / "results.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["method"] != "slot-greedy"]
    assert sorted(int(row["ashore"]) for row in rows) == sorted(boxes)
    assert compare(["slot-greedy", all_ashore], SUITE, out=tmp_path).rows == result.rows


def test_the_bench_command_takes_a_users_policy(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text("def first(seen):\n    return seen['mask'].argmax()\n")
    flags = "--vessel feeder --limits --count 2 --ports 3 --evaluations 9999 --policy mine.py:first"
    assert main(["bench", *flags.split()]) == 0
    table = capsys.readouterr().out
    assert all(word in table for word in ("slot-anneal", "mine.py:first", "ashore"))


@pytest.mark.slow
@pytest.mark.parametrize("potential", [True, False])
@pytest.mark.parametrize("forecast_error", [0, 0.3])
@settings(max_examples=25)
@given(voyages_under_limits())
def test_shaping_ranks_whole_voyages_as_the_env_does(potential, forecast_error, instance):
    env = CLPPSeaworthyEnv(instance=instance, alpha=0.7, forecast_error=forecast_error)

    def offset(seed):
        """That of the return from the plan's excess: what the first state is known to face."""
        env.reset(seed=0)
        total = sum(step[1] for _, step in random_slots(ShapedReward(env, potential), seed))
        excess = env.plan.objective - 0.7 * instance.lower_bound
        return total + excess / cost_scale(0.7, instance.capacity)

    assert offset(0) == pytest.approx(offset(1) if potential else 0, abs=1e-6)


def test_the_vector_shaping_equals_the_single_one():
    def rewards(envs):
        envs.reset(seed=0)
        rng = np.random.default_rng(0)
        return [envs.step(rng.integers(181, size=2))[1:3] for _ in range(400)]

    sync = gym.make_vec(ENV, 2, "sync", wrappers=[ShapedReward], **SHIP)
    expected = rewards(sync)
    assert any(ended.any() for _, ended in expected)
    assert_same(rewards(VectorShapedReward(gym.make_vec(ENV, 2, **SHIP))), expected)


@pytest.mark.filterwarnings("ignore:.*unconventional shape", "ignore:.*image")
def test_sb3s_checker_passes_and_maskable_ppo_plays_legally():
    env = gym.make(ENV, **SHIP)
    check_env(env)
    model = MaskablePPO("MultiInputPolicy", env, n_steps=32, batch_size=32, seed=0).learn(32)
    assert solve(SUITE[0], model).details == {"corrected": 0}


def test_the_features_of_ppo_slots_are_refused():
    with pytest.raises(InputError, match="limits"):
        PlacementObservation(gym.make(ENV)).reset()
