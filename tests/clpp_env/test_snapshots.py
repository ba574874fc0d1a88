import gymnasium as gym
import numpy as np
import pytest

from agents import (
    LookaheadObservation,
    PlacementObservation,
    ShapedReward,
    StackObservation,
    VectorLookaheadObservation,
    VectorShapedReward,
    VectorStackObservation,
)
from clpp_env import FlatObservation, InputError, MultiObjectiveReward, NumpyInfo, check, generate
from tests.helpers import assert_same

SLOTS, SEAWORTHY = "CLPPSlots-v0", "CLPPSeaworthy-v0"


def play(env, steps=None):
    """Play seeded random actions, to the voyage's end by default, and return the steps."""
    rng, played = np.random.default_rng(0), []
    while len(played) != steps and not (played and played[-1][2]):
        played.append(env.step(rng.integers(env.action_space.n)))
    return played


@pytest.mark.slow
@pytest.mark.parametrize("forecast_error", [0, 0.5])
@pytest.mark.parametrize(
    ("env_id", "wrappers", "steps"),
    [
        ("CLPP-v0", [], 2),
        ("CLPP-v0", [FlatObservation], 2),
        ("CLPP-v0", [ShapedReward, LookaheadObservation], 2),
        (SLOTS, [], 150),
        (SLOTS, [ShapedReward, NumpyInfo], 150),
        (SLOTS, [MultiObjectiveReward], 150),
        (SLOTS, [ShapedReward, PlacementObservation], 60),
        (SEAWORTHY, [], 150),
        (SEAWORTHY, [ShapedReward, StackObservation], 150),
    ],
)
def test_a_restored_env_goes_on_as_it_did(env_id, wrappers, steps, forecast_error):
    def make():
        env = gym.make(env_id, ports=5, forecast_error=forecast_error)
        for wrapper in wrappers:
            env = wrapper(env)
        env.reset(seed=1)
        return env

    env, other = make(), make()
    env.reset(seed=0)
    observation = play(env, steps)[-1][0]
    saved = (env if wrappers else env.unwrapped).save_state()
    rest = play(env)
    for one in env, env, other:
        assert_same((one if wrappers else one.unwrapped).restore_state(saved), observation)
        assert_same(play(one), rest)
        one.reset()  # so that the next restores a state of an earlier episode


def test_the_plan_after_a_restore_is_that_of_the_branch_and_an_earlier_one_stays():
    env = gym.make(SLOTS, ports=4).unwrapped
    env.reset(seed=0)
    before = sum(step[1] for step in play(env, 150))
    saved = env.save_state()
    play(env)
    first = env.plan
    layouts = first.layouts.copy()
    env.restore_state(saved)
    total, ended = before, False
    while not ended:
        _, reward, ended, *_ = env.step(0)
        total += reward
    assert check(env.plan).objective == pytest.approx(-total)
    assert env.plan.objective != first.objective
    assert_same(first.layouts, layouts)


def test_a_restored_voyage_brings_its_cranes():
    one, other = (
        gym.make(SLOTS, instance=generate(vessel="feeder", cranes=cranes, seed=0)).unwrapped
        for cranes in (2, 4)
    )
    observation, _ = one.reset()
    assert_same(other.restore_state(one.save_state()), observation)


def test_a_state_that_does_not_fit_is_refused():
    env = gym.make(SLOTS).unwrapped
    with pytest.raises(gym.error.ResetNeeded):
        env.save_state()
    env.reset()
    others = [
        (SLOTS, {"ports": 9}),
        (SLOTS, {"vessel": "panamax"}),
        (SEAWORTHY, {}),
        ("CLPP-v0", {}),
    ]
    for env_id, arguments in [*others, (SLOTS, {"forecast_error": 0.1})]:
        with pytest.raises(InputError, match="saved from an env with another"):
            gym.make(env_id, **arguments).unwrapped.restore_state(env.save_state())
    with pytest.raises(InputError, match="what save_state returned"):
        env.restore_state({"B": 0})


def play_all(envs, steps):
    rng = np.random.default_rng(0)
    count = envs.single_action_space.n
    return [envs.step(rng.integers(count, size=envs.num_envs)) for _ in range(steps)]


@pytest.mark.parametrize("forecast_error", [0, 0.5])
@pytest.mark.parametrize(
    ("env_id", "wrappers", "steps"),
    [
        ("CLPP-v0", [], 2),
        ("CLPP-v0", [FlatObservation], 4),
        ("CLPP-v0", [VectorShapedReward, VectorLookaheadObservation], 4),  # just as they end
        (SLOTS, [], 150),
        (SEAWORTHY, [VectorShapedReward, VectorStackObservation], 100),
    ],
)
def test_a_restored_vector_env_goes_on_as_it_did(env_id, wrappers, steps, forecast_error):
    def make():
        envs = gym.make_vec(env_id, 3, ports=5, forecast_error=forecast_error)
        for wrapper in wrappers:
            envs = wrapper(envs)
        return envs

    envs, other = make(), make()
    envs.reset(seed=0)
    observations = play_all(envs, steps)[-1][0]
    saved, voyages = envs.save_state(), envs.unwrapped.instances
    # Later voyages are drawn from each env's own random numbers, which are not restored.
    rest = [step[1:4] if steps == 4 else step for step in play_all(envs, 1 + (steps > 4))]
    for one in envs, other:
        assert_same(one.restore_state(saved), observations)
        assert one.unwrapped.instances == voyages
        assert_same([step[1:4] if steps == 4 else step for step in play_all(one, len(rest))], rest)


def test_a_vector_env_refuses_a_state_that_does_not_fit():
    envs, single = gym.make_vec(SLOTS, 2), gym.make(SLOTS).unwrapped
    envs.reset(), single.reset()
    for target, source in (gym.make_vec(SLOTS, 3), envs), (envs, single), (single, envs):
        with pytest.raises(InputError, match="number of ports, classes or envs"):
            target.restore_state(source.save_state())
    with pytest.raises(InputError, match="only a native vector env"):
        VectorStackObservation(gym.make_vec(SLOTS, 2, "sync")).save_state()


@pytest.mark.parametrize("env_id", ["CLPP-v0", SLOTS, SEAWORTHY])
def test_a_vector_env_starts_each_listed_voyage_once(env_id):
    envs = gym.make_vec(env_id, 3)
    envs.reset(seed=5)
    voyages = envs.instances[::-1]
    seen, _ = envs.reset(options={"instances": voyages})
    assert envs.instances == voyages
    alone, _ = gym.make(env_id).reset(options={"instance": voyages[1]})
    assert_same({key: batch[1] for key, batch in seen.items()}, alone)
    envs.reset(options={"instances": voyages[:1], "reset_mask": np.array([False, False, True])})
    assert envs.instances == (*voyages[:2], voyages[0])
    with pytest.raises(InputError, match="a list of 3, one for each env"):
        envs.reset(options={"instances": voyages[:2]})
