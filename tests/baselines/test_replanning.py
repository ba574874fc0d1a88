import numpy as np
import pytest
from hypothesis import given, settings

from agents import ShapedReward, VectorShapedReward, load_policy
from agents.shaping import cost_scale
from baselines import BeamPolicy, compare, solve
from baselines.registry import METHODS, Foresight, method_names
from clpp_env import (
    CLPPEnv,
    CLPPSlotsEnv,
    CLPPSlotsVectorEnv,
    InputError,
    Instance,
    generate,
    generate_suite,
)
from clpp_env.problem.forecast import Forecasts
from tests.helpers import random_slots, vessel_voyages

ABLE = [name for name in method_names() if METHODS[name].foresight is not Foresight.NEEDED]
ERROR, PARTING = 2.0, 4


@pytest.fixture(scope="module")
def look_alikes():
    """Pairs of voyages that show the same up to a port, but whose cargo from there on differs."""
    pairs = []
    for seed in range(4):
        one = generate(2, 4, 5, 9, seed=seed)
        forecasts = Forecasts.of(one, ERROR, [0])
        hidden = (forecasts._factors[0] * one.transport < 0.5) & (np.arange(9) >= PARTING)[:, None]
        other = Instance(*one.shape, one.transport * ~hidden)
        theirs = Forecasts.of(other, ERROR, [0])
        for port in range(PARTING):
            assert np.array_equal(forecasts.believed([0], [port]), theirs.believed([0], [port]))
        pairs.append((one, other))
    return pairs


def start(voyage, method, error):
    budget = 300 if METHODS[method].anytime else None
    plan = solve(voyage, method, evaluations=budget, forecast_error=error)
    return plan.layouts[:PARTING].tobytes(), (plan.actions or [])[:PARTING]


@pytest.mark.slow
@pytest.mark.parametrize("method", ABLE)
def test_equal_observations_get_equal_actions(look_alikes, method):
    for one, other in look_alikes:
        assert start(one, method, ERROR) == start(other, method, ERROR)


@pytest.mark.parametrize("method", ["rollout-beam", "slot-beam"])
def test_with_hindsight_those_voyages_are_told_apart(look_alikes, method):
    assert any(start(one, method, 0) != start(other, method, 0) for one, other in look_alikes)


def play(env, policy, seed):
    (observation, _), ended, actions = env.reset(seed=seed), False, []
    while not ended:
        actions.append(int(policy.predict(observation)[0]))
        observation, _, ended, _, _ = env.step(actions[-1])
    return actions


def test_methods_face_the_forecasts_of_the_env():
    voyage = generate(2, 4, 9, 10, seed=1)
    env = CLPPEnv(instance=voyage, forecast_error=1.0)
    for method, policy in ("beam", BeamPolicy()), ("ppo", load_policy("ppo")):
        plans = [solve(voyage, method, seed=seed, forecast_error=1.0) for seed in range(4)]
        assert [plan.actions for plan in plans] == [play(env, policy, seed) for seed in range(4)]
        assert len({tuple(plan.actions) for plan in plans}) > 1


@pytest.mark.slow
@settings(max_examples=60)
@given(vessel_voyages())
def test_a_slot_agent_plays_as_it_does_in_the_env(voyage):
    env = CLPPSlotsEnv(instance=voyage, forecast_error=1.5)
    play(env, load_policy("evolved"), 7)
    plan = solve(voyage, "evolved", seed=7, forecast_error=1.5)
    for name in "layouts", "classes", "kept", "port_moves", "port_delay", "port_instability":
        assert np.array_equal(getattr(plan, name), getattr(env.plan, name))
    searched = solve(voyage, "slot-beam", forecast_error=1.5, evaluations=30)
    assert searched.details["forecast_error"] == 1.5  # and it has passed the checker


def test_a_users_rule_is_replayed_on_what_it_saw():
    def by_the_future(call):
        for destination in call.cargo:
            free = np.argwhere(call.heights < call.layout.shape[1])
            call.place(destination, *free[call.transport.sum() % len(free)])

    voyage = generate(2, 3, 4, 7, seed=2)
    env = CLPPEnv(instance=voyage, rules=by_the_future, forecast_error=1.0)
    env.reset(seed=0)
    objective = -sum(env.step(0)[1] for _ in range(6))
    assert objective != pytest.approx(solve(voyage, "greedy", rules=by_the_future).objective)
    for method in "greedy", lambda observation: 0:
        plan = solve(voyage, method, rules=by_the_future, forecast_error=1.0)
        assert plan.objective == pytest.approx(objective)


@pytest.mark.slow
def test_scenarios_beats_trusting_the_forecast():
    suite = generate_suite(40, 15, ["mixed", "long"], seed=2_000_000, bays=1)
    methods = [
        "rollout-beam:width=10",
        "scenarios:samples=24",
        "rollout-beam:width=10:forecast_error=0",
    ]
    result = compare(methods, suite, 1.0, forecast_error=0.6)
    trusting, sampling, hindsight = (entry["shifts"] for entry in result.summary)
    assert hindsight < sampling < 0.97 * trusting
    assert "forecast error 0 or 0.6" in str(result)


def test_the_budget_is_for_the_whole_voyage():
    plan = solve(generate(seed=0), "genetic", forecast_error=0.6, evaluations=900)
    assert 880 <= plan.evaluations <= 900
    assert "cut_short" not in plan.details
    assert solve(generate(seed=0), "scenarios", forecast_error=0.6, evaluations=900).details[
        "cut_short"
    ]


@pytest.mark.parametrize("method", ["local-search", "exact"])
def test_a_method_that_cannot_start_in_mid_voyage_is_refused(method, tmp_path):
    with pytest.raises(InputError, match=f"{method} cannot start in mid-voyage.*scenarios"):
        solve(generate(seed=0), method, forecast_error=0.5)
    with pytest.raises(InputError, match="mid-voyage"):
        compare(["beam", method], generate(seed=0), forecast_error=0.5, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_benchmark_resumes_only_at_its_own_error(tmp_path):
    compare("greedy", generate(seed=0), forecast_error=0.5, out=tmp_path)
    with pytest.raises(InputError, match="other methods"):
        compare("greedy", generate(seed=0), out=tmp_path)


@pytest.mark.slow
@settings(max_examples=40)
@given(vessel_voyages())
def test_shaping_does_not_charge_for_a_wrong_forecast(voyage):
    env = ShapedReward(CLPPSlotsEnv(instance=voyage, forecast_error=1.0))
    steps = list(random_slots(env))
    excess = env.unwrapped.plan.objective - 0.5 * voyage.lower_bound
    expected = pytest.approx(-excess / cost_scale(0.5, voyage.capacity), abs=1e-6)
    assert sum(step[1] for _, step in steps) == expected
    envs = VectorShapedReward(
        CLPPSlotsVectorEnv(instance=voyage, forecast_error=1.0, autoreset_mode="SameStep")
    )
    envs.reset(seed=0)
    assert sum(envs.step([action])[1][0] for action, _ in steps) == expected
