import copy

import gymnasium as gym
import numpy as np
import pytest

from agents import ShapedReward, StackObservation, VectorShapedReward, VectorStackObservation
from baselines import WrappedPolicy, compare, solve
from clpp_env import (
    ConstrainedReward,
    InputError,
    MultiObjectiveReward,
    NumpyInfo,
    VectorConstrainedReward,
    frozen_suite,
    generate,
    read_vessel,
    write_vessel,
)
from clpp_env.problem.plan import condition_at

ENV = "CLPPSeaworthy-v0"
SHIP = {"vessel": "coaster", "ports": 4, "cranes": 2}


def play(env, seed):
    """Return each step's reward, cost and six costs, under random legal actions."""
    rng, steps, done = np.random.default_rng(seed), [], False
    seen, info = env.reset(seed=seed)
    assert (info["cost"], info["costs"].tolist()) == (0, [0] * 6)
    while not done:
        seen, reward, terminated, truncated, info = env.step(
            rng.choice(np.flatnonzero(seen["mask"]))
        )
        steps.append([reward, info["cost"], *info["costs"]])
        assert "ledger" not in info
        done = terminated or truncated
    return np.array(steps)


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("alpha", [0, 1])
def test_an_episodes_sums_are_the_checkers(dense, alpha):
    env = ConstrainedReward(gym.make(ENV, alpha=alpha, **SHIP | {"vessel": "drawn:3"}), dense)
    steps, plan = play(env, 1), env.unwrapped.plan
    parts = sum(
        np.array(condition_at(plan, x).overruns) for x in np.flatnonzero(plan.instance.booked)
    )
    work = plan.moves + plan.delay + 20 * plan.ashore
    assert steps.sum(axis=0) == pytest.approx([-work, plan.instability, *parts], abs=1e-6)
    assert steps[:, 1] == pytest.approx(steps[:, 2:].sum(axis=1), abs=1e-6)
    assert np.count_nonzero(parts) >= 3
    if dense:
        assert np.count_nonzero(steps[:, 0]) > len(steps) / 2
        assert -steps[:, 0].min() < work / 5
    else:
        assert np.count_nonzero(steps[:, 0]) <= 3


def test_it_works_under_and_over_our_other_wrappers():
    under = StackObservation(ConstrainedReward(NumpyInfo(gym.make(ENV, **SHIP)), True), version=2)
    over = NumpyInfo(ConstrainedReward(StackObservation(gym.make(ENV, **SHIP), version=2), True))
    assert np.array_equal(play(under, 0), play(over, 0))
    assert np.array_equal(play(gym.make(over.spec), 0), play(copy.deepcopy(under), 0))


@pytest.mark.parametrize("other", [ShapedReward, MultiObjectiveReward, ConstrainedReward])
def test_another_reward_is_refused_in_either_order(other):
    for inner, outer in (other, ConstrainedReward), (ConstrainedReward, other):
        with pytest.raises(InputError, match="would be lost"):
            outer(inner(gym.make(ENV, **SHIP)))
    with pytest.raises(InputError, match="would be lost"):
        VectorConstrainedReward(VectorShapedReward(gym.make_vec(ENV, 2, **SHIP)))


def test_other_envs_are_refused():
    with pytest.raises(InputError, match="no other env has limits"):
        ConstrainedReward(gym.make("CLPPSlots-v0"))
    with pytest.raises(InputError, match="no other env has limits"):
        VectorConstrainedReward(gym.make_vec("CLPP-v0", 2, "sync"))
    with pytest.raises(InputError, match="VectorConstrainedReward"):
        ConstrainedReward(gym.make_vec(ENV, 2, **SHIP))


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
@pytest.mark.parametrize(("dense", "most"), [(False, None), (True, None), (True, 25)])
def test_the_vector_form_matches_single_envs(mode, dense, most):
    arguments = SHIP | {"ports": 3, "forecast_error": 0.5, "max_episode_steps": most}
    sync = {"vectorization_mode": "sync", "vector_kwargs": {"autoreset_mode": mode}}
    envs = [
        gym.make_vec(
            ENV, 2, wrappers=[lambda env: ConstrainedReward(env, dense)], **sync, **arguments
        ),
        VectorConstrainedReward(gym.make_vec(ENV, 2, **sync, **arguments), dense),
        VectorConstrainedReward(gym.make_vec(ENV, 2, autoreset_mode=mode, **arguments), dense),
    ]
    rng, ends = np.random.default_rng(0), 0
    for env in envs:
        assert env.reset(seed=5)[1]["costs"].shape == (2, 6)
    while ends < 3:
        actions = rng.integers(envs[0].single_action_space.n - 1, size=2)
        (_, rewards, *done, infos), *others = (env.step(actions) for env in envs)
        ends += np.any(done)
        for _, own, _, _, theirs in others:
            assert own == pytest.approx(rewards)
            assert theirs.keys() == infos.keys()
            for a, b in (
                (infos, theirs),
                (infos.get("final_info", infos), theirs.get("final_info", theirs)),
            ):
                assert a["costs"] == pytest.approx(b["costs"])
                assert a["cost"] == pytest.approx(b["cost"])


def test_a_cut_off_episode_has_the_same_sums_too():
    sparse, dense = (
        play(ConstrainedReward(gym.make(ENV, max_episode_steps=150, **SHIP), one), 2)
        for one in (False, True)
    )
    assert len(dense) == 150
    assert dense.sum(axis=0) == pytest.approx(sparse.sum(axis=0), abs=1e-6)


@pytest.mark.parametrize("is_vector", [False, True])
def test_a_restored_state_pays_the_same_again(is_vector):
    if is_vector:
        env = VectorStackObservation(VectorConstrainedReward(gym.make_vec(ENV, 2, **SHIP), True))
    else:
        env = StackObservation(ConstrainedReward(gym.make(ENV, **SHIP), True))
    action = [0, 0] if is_vector else 0
    env.reset(seed=0)
    for _ in range(2):  # from the very start, and from further on
        saved = env.save_state()
        first = [env.step(action)[4]["costs"] for _ in range(20)]
        env.restore_state(saved)
        assert np.array_equal(first, [env.step(action)[4]["costs"] for _ in range(20)])
        assert np.any(first)


@pytest.mark.slow
def test_a_policy_behind_it_can_be_compared_and_searched_over():
    def first_legal(seen):
        return seen["mask"].argmax(axis=-1)

    voyages = frozen_suite("safe-v0")[:3]
    plain = WrappedPolicy(first_legal, StackObservation)
    behind = WrappedPolicy(first_legal, ConstrainedReward, StackObservation, batched=True)
    ours, theirs = compare({"a": behind, "b": plain}, voyages, 1).summary
    assert (ours["failed"], ours["objective"]) == (0, theirs["objective"])
    plans = [solve(voyages[0], "slot-sample", policy=one, evaluations=2) for one in (plain, behind)]
    assert plans[0].objective == plans[1].objective


def test_the_coaster_is_small_and_a_file_of_her_name_needs_its_folder(tmp_path, monkeypatch):
    assert generate(vessel="coaster", limits=True, seed=0).capacity == 178
    monkeypatch.chdir(tmp_path)
    write_vessel(read_vessel("feeder"), "coaster")
    assert (read_vessel("coaster").name, read_vessel("./coaster").name) == ("coaster", "feeder")
