import copy

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from hypothesis import given, settings
from hypothesis import strategies as st

from clpp_env import CLPPEnv, CLPPSlotsEnv, InputError, Instance, generate
from clpp_env.problem.forecast import Forecasts
from tests.helpers import assert_same, vessel_voyages

SMALL = {"bays": 2, "rows": 3, "columns": 4, "ports": 6, "kind": ["mixed", "full"]}
ENVS = ["CLPP-v0", "CLPPSlots-v0"]


def plain_forecast(voyage, factors, port):
    cargo = voyage.cargo.astype(int)
    for origin in range(port + 1, voyage.ports):
        row = np.rint(cargo[:, origin] * factors[origin]).astype(int)
        room = voyage.capacity - cargo[:, :origin, origin + 1 :].sum()
        cargo[:, origin] = row * room // row.sum() if row.sum() > room else row
    return cargo


@settings(max_examples=100)
@given(vessel_voyages(), st.sampled_from([0.1, 0.6, 3.0, 10.0]), st.integers(0, 99))
def test_a_forecast_equals_its_plain_twin_and_is_a_legal_voyage(voyage, error, seed):
    forecasts = Forecasts.of(voyage, error, [seed])
    for port in range(voyage.ports):
        (believed,) = forecasts.believed([0], [port])
        assert np.array_equal(believed, plain_forecast(voyage, forecasts._factors[0], port))
        assert not believed[voyage.cargo == 0].any()
        Instance.on_vessel(voyage.vessel, believed, voyage.weights)


def test_the_factors_are_lognormal_with_mean_one_and_independent():
    roomy = Instance(1, 1, 250_000, np.triu(np.full((5, 5), 1000), 1))
    env = CLPPEnv(instance=roomy, forecast_error=0.6)
    shown = [env.reset(seed=None if k % 2 else k)[0]["T"] for k in range(4000)]
    assert all((one[0] == roomy.transport[0]).all() for one in shown)
    factors = np.array([one[1:][roomy.transport[1:] > 0] / 1000 for one in shown])
    assert factors.mean() == pytest.approx(1, abs=0.015)
    assert np.log(factors).mean() == pytest.approx(-0.18, abs=0.015)
    assert np.cov(np.log(factors).T) == pytest.approx(0.36 * np.eye(6), abs=0.03)


def test_voyages_with_one_seed_do_not_share_their_errors():
    first, second = (Forecasts.of(generate(seed=k), 0.6, [0])._factors for k in (1, 2))
    assert not np.isclose(first, second)[0][np.triu_indices(10, 1)].any()


def history(env, steps=150):
    rng, results = np.random.default_rng(0), [(*env.reset(seed=3), env.unwrapped.instance)]
    for step in range(steps):
        results.append(env.step(rng.integers(12)))
        if results[-1][2]:
            options = {"instance": generate(**SMALL, seed=step)} if step % 3 == 0 else None
            results.append((*env.reset(options=options), env.unwrapped.instance))
    return results


@pytest.mark.parametrize("env_id", ENVS)
def test_only_the_later_rows_of_the_observed_cargo_change(env_id):
    env, differences = gym.make(env_id, forecast_error=0.8, **SMALL), 0
    for (seen, *rest), (true, *same) in zip(
        history(env), history(gym.make(env_id, **SMALL)), strict=True
    ):
        assert rest == same
        assert seen in env.observation_space
        differences += not np.array_equal(seen["T"], true["T"])
        seen["T"][..., seen["port"] + 1 :, :] = true["T"][..., seen["port"] + 1 :, :]
        assert_same(seen, true)
    assert differences > 50
    check_env(env.unwrapped, skip_render_check=True)


@pytest.mark.parametrize("env_id", ENVS)
def test_a_copy_keeps_its_forecasts(env_id):
    for env, action in (
        (gym.make(env_id, forecast_error=0.8, **SMALL), 1),
        (gym.make_vec(env_id, 2, forecast_error=0.8, **SMALL), [1, 2]),
    ):
        env.reset(seed=0)
        env.step(action)
        copied = copy.deepcopy(env)
        assert_same(*([one.step(action), one.step(action), one.reset()] for one in (env, copied)))


def test_a_generator_given_to_the_env_repeats_its_forecasts():
    env, seen = CLPPEnv(forecast_error=0.5), []
    for _ in range(2):
        env.np_random = np.random.default_rng(0)
        seen.append([env.reset(), env.reset()])
    assert_same(*seen)


def test_a_users_rule_sees_the_forecast():
    seen = []

    def rule(call):
        seen.append(call.transport.copy())
        for destination in call.cargo:
            call.place(destination, *np.unravel_index(call.heights.argmin(), call.heights.shape))

    env = CLPPEnv(rules=rule, forecast_error=1, **SMALL)
    observation, _ = env.reset(seed=0)
    env.step(0)
    assert np.array_equal(seen[0][1:], observation["T"][1:])
    assert not np.array_equal(seen[0][1:], env.instance.transport[1:])


@pytest.mark.parametrize("error", [-0.1, float("nan"), 11, "0.5", True])
def test_a_bad_error_is_refused(error):
    for env in CLPPEnv, CLPPSlotsEnv:
        with pytest.raises(InputError, match="forecast_error must be"):
            env(forecast_error=error)
