import copy
import dataclasses
import json
import pickle
import re
import warnings
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import check_env
from hypothesis import given, settings

from clpp_env import (
    CargoType,
    CLPPSeaworthyEnv,
    CLPPSlotsEnv,
    InputError,
    Instance,
    Limits,
    Vessel,
    check,
    design_vessel,
    generate,
    read_vessel,
)
from clpp_env.slots.observations import check_observation
from tests.helpers import (
    BARGE,
    assert_same,
    random_slots,
    tight_limits,
    vessel_voyages,
    voyages_under_limits,
)
from tests.slot_twin import SeaworthyTwin

ENV = "CLPPSeaworthy-v0"
# Computed by a separate implementation of the env's specification.
CASES = json.loads(Path(__file__).with_name("seaworthy.json").read_text())
SMALL = {"vessel": design_vessel(3, 2, 2, 3, 2), "ports": 4}
COSTS = "moves", "shifts", "delay", "instability", "ashore"


def voyage_of(case):
    vessel = Vessel(**case["vessel"], limits=Limits(**case["limits"]))
    types = [CargoType(**fields) for fields in case["types"]]
    aboard = case["arrival"], case["arrival_classes"]
    with warnings.catch_warnings(action="ignore"):
        return Instance.under_limits(vessel, case["cargo"], types, case["cranes"], *aboard)


@pytest.mark.parametrize("case", CASES)
def test_reference_cases(case):
    env = gym.make(ENV, instance=voyage_of(case))
    observation, _ = env.reset()
    for number, step in enumerate(case["steps"], 1):
        assert np.flatnonzero(observation["mask"]).tolist() == step["legal"]
        observation, _, ended, _, info = env.step(step["action"])
        for key in "port", "B", "classes":
            assert observation[key].tolist() == step[key]
        assert info.pop("corrected") is (step["action"] not in step["legal"])
        assert info.pop("cost") == info["instability"]
        assert info == pytest.approx({key: step[key] for key in COSTS}, abs=1e-6)
        assert ended is (number == len(case["steps"]))
    check(env.unwrapped.plan)


@pytest.mark.slow
@settings(max_examples=150)
@given(voyages_under_limits())
def test_kernel_equals_twin_and_the_checker_accepts(instance):
    env, twin = CLPPSeaworthyEnv(instance=instance, alpha=0.3), SeaworthyTwin(instance)
    seen, expected, total = [env.reset()[0]], [twin.observe()], 0.0
    for action, (observation, reward, _, truncated, info) in random_slots(env):
        assert info == pytest.approx(twin.step(action), abs=1e-8)
        assert truncated is False
        assert np.array_equal(env.action_masks(), observation["mask"])
        seen.append(observation)
        expected.append(twin.observe())
        total += reward
        assert len(seen) <= 8 * instance.capacity * instance.ports**2
    for observation, plain in zip(seen, expected, strict=True):
        assert observation in env.observation_space
        assert all(np.array_equal(observation[key], plain[key]) for key in plain)
    plan = check(env.plan)
    assert -total == pytest.approx(plan.objective)
    assert plan.objective >= 0.3 * instance.lower_bound


def test_the_mask_equals_the_twins_with_more_stacks_and_types_than_a_word_has_bits():
    rng, vessel = np.random.default_rng(0), generate(limits=True).vessel
    types = [CargoType(4 + k % 40 / 2, k // 40, reefers=int(k % 5 == 0)) for k in range(120)]
    cargo = np.triu(rng.integers(3, size=(len(types), 3, 3)), 1)
    instance = Instance.under_limits(vessel, cargo, types, 3)
    env, twin = CLPPSeaworthyEnv(instance=instance), SeaworthyTwin(instance)
    env.reset()
    for _, (action, (observation, *_)) in zip(range(250), random_slots(env), strict=False):
        twin.step(action)
        assert np.array_equal(observation["mask"], twin.observe()["mask"])


@settings(max_examples=30)
@given(voyages_under_limits())
def test_an_observation_holds_the_whole_state(instance):
    env = CLPPSeaworthyEnv(instance=instance)
    for _, (observation, *_) in random_slots(env):
        simulator, rows = check_observation(observation)
        ours, theirs = simulator.states.view(rows), simulator.states.view(env._state)
        assert (simulator.vessel, simulator.limits) == (instance.vessel, instance.limits)
        for name in set(ours.dtype.names) - {"call", "costs", "mask", "front", "bay_weights"}:
            assert np.array_equal(ours[name], theirs[name]), name
        for name in "serving", "booked", "left_ashore":
            assert ours["call"][name] == theirs["call"][name]


@settings(max_examples=40)
@given(vessel_voyages())
def test_limits_that_never_bind_give_the_layouts_of_the_slot_env(weighed):
    plain = Instance.on_vessel(weighed.vessel, weighed.transport, [20], weighed.cranes)
    tight = tight_limits(np.random.default_rng(0), plain.vessel)
    roomy = {name: 1e9 + getattr(tight, name) for name in ("max_height", "max_20", "max_40")}
    vessel = dataclasses.replace(plain.vessel, limits=dataclasses.replace(tight, **roomy))
    ours = CLPPSeaworthyEnv(
        instance=Instance.under_limits(vessel, plain.cargo, [CargoType(20)], plain.cranes)
    )
    theirs = CLPPSlotsEnv(instance=plain)
    ours.reset()
    for action, (expected, *_) in random_slots(theirs):
        observation, *_ = ours.step(action)
        assert np.array_equal(observation["mask"][:-1], expected["mask"])
    for name in "layouts", "kept", "port_moves", "port_delay":
        assert np.array_equal(getattr(ours.plan, name), getattr(theirs.plan, name))


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
@pytest.mark.parametrize(
    "arguments",
    [SMALL, SMALL | {"forecast_error": 1.0}, {"instance": voyage_of(CASES[3])}],
    ids=["random", "forecast", "cargo aboard"],
)
def test_the_native_vector_env_equals_the_sync_one(mode, arguments):
    def history(envs):
        rng = np.random.default_rng(0)
        actions = rng.integers(envs.single_action_space.n, size=(120, 3))
        return [envs.reset(seed=5), *map(envs.step, actions)]

    native = gym.make_vec(ENV, 3, autoreset_mode=mode, threads=2, **arguments)
    steps = history(native)
    assert any(step[2].any() for step in steps[1:])
    assert all(step[0] in native.observation_space for step in steps)
    assert_same(steps, history(gym.make_vec(ENV, 3, "sync", {"autoreset_mode": mode}, **arguments)))


def test_a_suite_may_differ_in_ports_types_and_cargo_aboard():
    arrival = np.zeros(BARGE.shape, int)
    arrival[0, 0] = 1, 2
    short = Instance.under_limits(BARGE, [[0, 3], [0, 0]], [CargoType(9)], arrival=arrival)
    long = generate(vessel=BARGE, ports=5, limits=True, seed=0)
    env = gym.make(ENV, instance=[short, long]).unwrapped
    alone = CLPPSeaworthyEnv(instance=short)
    observation, _ = env.reset(options={"instance": short})
    assert (observation["port"], observation["B"].max()) == (3, 5)
    for action, (_, expected, *_) in random_slots(alone):
        observation, reward, *_ = env.step(action)
        assert (reward, observation in env.observation_space) == (expected, True)
    assert check(env.plan).objective == alone.plan.objective


def test_gymnasiums_checker_passes_without_a_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gym.make(ENV).unwrapped)


def test_the_docstring_lists_the_further_keys():
    ours, theirs = (env.reset(seed=0) for env in (CLPPSeaworthyEnv(), CLPPSlotsEnv()))
    for title, own, shared in zip(("Observations", "Info"), ours, theirs, strict=True):
        section = CLPPSeaworthyEnv.__doc__.split(f"## {title}")[1].split("##")[0]
        assert set(re.findall(r"- `(\w+)`:", section)) == own.keys() - shared.keys()
    json.dumps(ours[1])


def test_generate_draws_the_envs_voyage_which_is_full_at_85_percent():
    env = gym.make(ENV)
    env.reset(seed=4)
    voyage = env.unwrapped.instance
    assert voyage == generate(vessel="feeder", cranes=3, limits=True, seed=4)
    assert voyage.aboard.sum(axis=1).tolist() == [int(0.85 * 573)] * 9
    assert generate(limits=True, kind="mixed", fill=1.0, seed=4).transport.tolist() == (
        generate(vessel="feeder", seed=4).transport.tolist()
    )


def test_random_cargo_has_the_stated_shares():
    trips = np.array([generate(ports=2, limits=True, seed=s).cargo[:, 0, 1] for s in range(600)])
    shares = trips / trips.sum(axis=1, keepdims=True)
    mean = np.array([11, 11, 9, 8, 12, 15, 5, 9, 3, 11, 6]) / 100
    assert shares.mean(axis=0) == pytest.approx(mean, abs=0.01)
    # A Dirichlet whose parameters sum to 20.
    assert shares.std(axis=0) == pytest.approx(np.sqrt(mean * (1 - mean) / 21), rel=0.2)


def test_a_forecast_of_an_overbooked_voyage_is_not_cut_to_the_ship():
    cargo = [[0, 1, 0], [0, 0, 100], [0, 0, 0]]
    voyage = Instance.under_limits(BARGE, cargo, [CargoType(9)])
    env = gym.make(ENV, instance=voyage, forecast_error=0.1)
    assert 60 < env.reset(seed=0)[0]["T"][0, 1, 2] < 160
    wild = gym.make(ENV, instance=voyage, forecast_error=2)
    assert all(wild.reset(seed=seed)[0] in wild.observation_space for seed in range(100))


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_made_mid_call_goes_on_alike(clone):
    env = gym.make(ENV, **SMALL)
    env.reset(seed=0)
    env.step(36)
    other = clone(env)
    assert_same(*([one.step(action) for action in (3, 36, 7, 0)] for one in (env, other)))


def test_a_spec_holds_the_limits():
    env = gym.make(ENV, instance=voyage_of(CASES[2]))
    with warnings.catch_warnings(action="ignore"):
        again = gym.make(EnvSpec.from_json(env.spec.to_json()))
    assert again.unwrapped.instance == env.unwrapped.instance


def test_each_env_refuses_the_others_voyages_and_names_the_right_one():
    limited, plain = generate(limits=True, seed=0), generate(vessel="feeder", seed=0)
    for env_id in "CLPP-v0", "CLPPSlots-v0":
        with pytest.raises(InputError, match=f"{env_id} takes no voyage under limits.*use {ENV}"):
            gym.make(env_id, instance=limited)
    with pytest.raises(InputError, match=r"needs a voyage under limits.*use CLPPSlots-v0"):
        gym.make(ENV).reset(options={"instance": plain})
    with pytest.raises(InputError, match="has no limits"):
        gym.make_vec(ENV, 2, bays=2, rows=2, columns=2)
    feeder = read_vessel("feeder")
    lax = dataclasses.replace(feeder, limits=dataclasses.replace(feeder.limits, min_gm=None))
    with pytest.raises(InputError, match="other limits"):
        gym.make(ENV).reset(options={"instance": limited.replace(vessel=lax)})
    with pytest.raises(InputError, match="share their ship's limits"):
        gym.make(ENV, instance=[limited, limited.replace(vessel=lax)])


@pytest.mark.parametrize(
    ("key", "change", "cause"),
    [
        ("types", lambda types: types / 7, "whole twenties"),
        ("types", lambda types: types[:3], "types must have shape"),
        ("stack_limits", lambda limits: limits[:, :, :1], "max_height must have shape"),
        ("hydrostatics", lambda table: table[:, ::-1], "must ascend"),
        ("buoyancy", lambda curves: curves * np.nan, "finite"),
        ("left_ashore", lambda count: count - 1, "left_ashore"),
        ("quay", lambda quay: quay + 10**6, "counts that fit"),
    ],
)
def test_a_bad_observation_never_reaches_compiled_code(key, change, cause):
    observation, _ = gym.make(ENV, **SMALL).reset(seed=0)
    with pytest.raises(InputError, match=cause):
        check_observation(observation | {key: change(observation[key])})
