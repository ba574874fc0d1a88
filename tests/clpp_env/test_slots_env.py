import copy
import json
import pickle
import re
import warnings
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from hypothesis import given, settings

from clpp_env import (
    CLPPSlotsEnv,
    CLPPSlotsVectorEnv,
    InputError,
    Instance,
    Vessel,
    check,
    design_vessel,
    evaluate,
    generate,
)
from clpp_env.problem.validation import MAX_PORTS, MAX_SLOTS
from clpp_env.slots.observations import check_observation
from tests.helpers import assert_same, instances, random_slots, vessel_voyages
from tests.slot_twin import SlotTwin

# Computed by a separate implementation of the env's docstring.
CASES = json.loads(Path(__file__).with_name("slots.json").read_text())
SMALL = {"vessel": design_vessel(3, 2, 2, 3, 2), "ports": 4}
COSTS = "moves", "shifts", "delay", "instability"


@pytest.mark.parametrize("case", CASES)
def test_reference_cases(case):
    fields = Vessel(**case["vessel"]), case["cargo"], case["weights"], case["cranes"]
    env = gym.make("CLPPSlots-v0", instance=Instance.on_vessel(*fields))
    observation, _ = env.reset()
    for number, step in enumerate(case["steps"], 1):
        assert np.flatnonzero(observation["mask"]).tolist() == step["legal"]
        observation, _, ended, _, info = env.step(step["action"])
        assert (observation["port"], observation["B"].tolist()) == (step["port"], step["B"])
        assert info.pop("corrected") is (step["action"] not in step["legal"])
        assert info == pytest.approx({key: step[key] for key in COSTS}, abs=1e-8)
        assert ended is (number == len(case["steps"]))
    check(env.unwrapped.plan)


@pytest.mark.slow
@settings(max_examples=150)
@given(vessel_voyages())
def test_kernel_equals_twin_and_the_checker_accepts(instance):
    env, twin = CLPPSlotsEnv(instance=instance, alpha=0.3), SlotTwin(instance)
    seen, expected, total = [env.reset()[0]], [twin.observe()], 0.0
    for action, (observation, reward, _, truncated, info) in random_slots(env):
        assert info == pytest.approx(twin.step(action))
        assert truncated is False
        assert np.array_equal(env.action_masks(), observation["mask"])
        seen.append(observation)
        expected.append(twin.observe())
        total += reward
        assert len(seen) <= 4 * instance.capacity * instance.ports**2
    # Checked afterwards, so that an array that was reused would show.
    for observation, plain in zip(seen, expected, strict=True):
        assert observation in env.observation_space
        assert all(np.array_equal(observation[key], plain[key]) for key in plain)
    plan = check(env.plan)
    assert -total == pytest.approx(plan.objective)
    assert plan.moves == instance.lower_bound + 2 * plan.shifts


@settings(max_examples=40)
@given(vessel_voyages())
def test_an_observation_holds_the_whole_state(instance):
    env = CLPPSlotsEnv(instance=instance)
    for _, (observation, *_) in random_slots(env):
        simulator, rows = check_observation(observation)
        ours, theirs = simulator.states.view(rows), simulator.states.view(env._state)
        assert simulator.vessel == instance.vessel
        assert ours["call"]["serving"] == theirs["call"]["serving"]
        for name in set(ours.dtype.names) - {"call", "costs", "mask"}:
            assert np.array_equal(ours[name], theirs[name]), name


@settings(max_examples=40)
@given(instances(max_ports=5))
def test_every_plan_of_rule_1_can_be_replayed(instance):
    plan, env = evaluate(instance, [0] * (instance.ports - 1)), CLPPSlotsEnv(instance=instance)
    (observation, _), ended = env.reset(), False
    while not ended:
        # Rule 1 fills the free slots in flat order, farthest destination first.
        observation, _, ended, _, info = env.step((observation["B"] == 0).argmax())
        assert not info["corrected"]
    assert_same((env.plan.layouts, env.plan.kept), (plan.layouts, plan.kept))
    assert env.plan.objective == pytest.approx(plan.objective)


def test_gymnasiums_checker_passes_without_a_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gym.make("CLPPSlots-v0").unwrapped)
        check_env(
            gym.make("CLPPSlots-v0", bays=1, rows=3, columns=2).unwrapped, skip_render_check=True
        )


def test_the_docstring_lists_the_keys():
    env = CLPPSlotsEnv()
    env.reset(seed=0)
    observation, *_, info = env.step(0)
    for title, keys in ("Observations", observation), ("Info", info):
        section = CLPPSlotsEnv.__doc__.split(f"## {title}")[1].split("##")[0]
        listed = "".join(re.findall(r"- (`.*?):", section))
        assert set(re.findall(r"`(\w+)`", listed)) == set(keys)
    json.dumps(info)


@pytest.mark.parametrize(
    ("arguments", "same"),
    [
        ({}, {"vessel": "feeder", "cranes": 3}),
        ({"vessel": "panamax", "cranes": 5, "fill": 0.7, "kind": "full"}, {}),
        ({"bays": 1, "rows": 8, "columns": 6, "ports": 12}, {}),
    ],
)
def test_generate_draws_the_envs_voyage(arguments, same):
    env = gym.make("CLPPSlots-v0", **arguments)
    env.reset(seed=4)
    assert env.unwrapped.instance == generate(**arguments | same, seed=4)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_made_mid_call_goes_on_alike(clone):
    env, envs = gym.make("CLPPSlots-v0", **SMALL), gym.make_vec("CLPPSlots-v0", 2, **SMALL)
    for one, action in (env, 7), (envs, [7, 8]):
        one.reset(seed=3)
        one.step(action)
        copied = clone(one)
        histories = [
            [it.step(action), it.step(action), it.reset(), it.step(action)] for it in (one, copied)
        ]
        assert_same(*histories)
    copied = clone(env)
    for one in env, copied:
        while not one.step(5)[2]:
            pass
    assert_same(*(check(one.unwrapped.plan).layouts for one in (env, copied)))


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
@pytest.mark.parametrize(
    "arguments",
    [
        SMALL | {"kind": ["mixed", "full"], "alpha": 0.2},
        {"bays": 1, "rows": 1, "columns": 2, "ports": 2},  # often with no cargo at all
        {"instance": generate(**SMALL, seed=1)},
    ],
)
def test_the_vector_env_equals_the_sync_one(mode, arguments):
    native = gym.make_vec("CLPPSlots-v0", 5, autoreset_mode=mode, threads=2, **arguments)
    sync = gym.make_vec("CLPPSlots-v0", 5, "sync", {"autoreset_mode": mode}, **arguments)
    assert isinstance(native, CLPPSlotsVectorEnv)
    assert (native.observation_space, native.action_space) == (
        sync.observation_space,
        sync.action_space,
    )

    def history(envs):
        rng, results = np.random.default_rng(0), [envs.reset(seed=5)]
        for step in range(120):
            results.append(envs.step(rng.integers(envs.single_action_space.n, size=5)))
            if step == 9:
                results.append(envs.reset(seed=1, options={"reset_mask": np.arange(5) < 2}))
            if step == 20 and "bays" not in arguments:
                other = Instance.on_vessel(
                    SMALL["vessel"], generate(**SMALL, seed=2).cargo, (1, 2, 3), 2
                )
                results.append(envs.reset(options={"instance": other}))
        return results

    ours = history(native)
    assert sum(step[2].sum() for step in ours if len(step) == 5) > 5
    assert_same(ours, history(sync))


def test_misuse_is_refused():
    env, envs = CLPPSlotsEnv(**SMALL), gym.make_vec("CLPPSlots-v0", 2, **SMALL)
    with pytest.raises(gym.error.ResetNeeded):
        env.step(0)
    for _ in "before a reset", "after it":
        with pytest.raises(gym.error.Error, match="no plan yet"):
            _ = env.plan
        env.reset(seed=0)
    envs.reset()
    for action in 36, -1, 1.0, None:
        with pytest.raises(InputError, match=r"out of range.*0\.\.35"):
            env.step(action)
        with pytest.raises(InputError, match=r"out of range.*0\.\.35"):
            envs.step([0, action])
    with pytest.raises(InputError, match="does not fit the env's spaces"):
        env.reset(options={"instance": generate(vessel="feeder", ports=4)})
    for arguments, cause in [
        ({"vessel": "feeder", "bays": 2}, "not both"),
        ({"vessel": "ferry"}, "unknown vessel 'ferry'.*feeder"),
        ({"cranes": 0}, "cranes must be at least 1"),
        ({"fill": 1.5}, "fill must be"),
        ({"instance": generate(**SMALL), "cranes": 2}, "does not fit cranes=2"),
    ]:
        with pytest.raises(InputError, match=cause):
            gym.make("CLPPSlots-v0", **arguments)
    with pytest.raises(InputError, match="GiB"):
        gym.make_vec("CLPPSlots-v0", 100_000, vessel="large")


@pytest.mark.parametrize(
    "arguments",
    [
        {"vessel": "feeder"},
        {"cranes": 2},
        {"instance": generate(**SMALL)},
        {"instance": generate(cranes=2)},
        {"instance": generate(vessel=Vessel.box(1, 2, 2))},
    ],
)
def test_clpp_v0_points_any_other_problem_here(arguments):
    for make in gym.make, gym.make_vec:
        with pytest.raises(InputError, match=r"needs the paper's box.*CLPPSlots-v0"):
            make("CLPP-v0", **arguments)


@pytest.mark.parametrize(
    ("key", "change", "cause"),
    [
        ("B", lambda layout: layout + 1, "B must hold later ports"),
        ("B", lambda layout: layout[:, ::-1], "B must hold later ports"),
        ("classes", lambda classes: classes + 3, "classes must be"),
        ("stayed", lambda stayed: 1 - stayed, "stayed must be"),
        ("quay", lambda quay: quay * 1.5, "whole numbers"),
        ("quay", lambda quay: quay * 2, "overload"),
        ("quay", lambda quay: quay[:, ::-1], "for later ports"),
        ("T", lambda cargo: -cargo, "counts that fit"),
        ("T", lambda cargo: cargo[1:], "T must have shape"),
        ("bay_moves", lambda moves: moves - 99, "moves must be"),
        ("port", lambda port: port + 4, "port must be"),
        ("cranes", lambda cranes: 0, "cranes must be"),
        ("weights", lambda weights: weights * np.nan, "finite"),
        ("hatches", lambda hatches: 0 * hatches, "no hatch cover"),
        ("deck_row", lambda row: 9, "deck_row"),
    ],
)
def test_an_impossible_observation_is_refused(key, change, cause):
    env = CLPPSlotsEnv(**SMALL, kind="full")
    env.reset(seed=0)
    observation = env.step(0)[0]
    with pytest.raises(InputError, match=cause):
        check_observation(observation | {key: change(observation[key])})


@pytest.mark.parametrize(
    ("shape", "ports"), [((5, 1000, MAX_SLOTS // 5000), 3), ((2, 3, 2), MAX_PORTS)]
)
def test_nothing_overflows_at_the_limits(shape, ports):
    instance = generate(ports=ports, kind="full", seed=0, vessel=Vessel.box(*shape), cranes=100)
    env = CLPPSlotsEnv(instance=instance)
    (observation, _), ended = env.reset(), False
    while not ended:
        highest = (observation["mask"] > observation["stayed"].ravel())[::-1].argmax()
        observation, _, ended, *_ = env.step(instance.capacity - 1 - highest)
    assert check(env.plan).delay > 0


def test_text_shows_the_hull_and_the_covers():
    vessel = Vessel([[[0, 1, 0], [1, 1, 1]]], 1, [[0, 1, 1]], [0], [1, 3], [0, 2, 4])
    env = gym.make(
        "CLPPSlots-v0", instance=Instance.on_vessel(vessel, [[0, 3], [0, 0]]), render_mode="ansi"
    )
    env.reset()
    env.step(1)
    title = "At port 1 of 2: 2 on the quay, the next 2 for port 2"
    assert env.render() == f"{title}\nbay 1\n. . .\n  = =\n  2\n"
