import itertools

import gymnasium as gym
import numpy as np
import pytest
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.utils import get_action_masks, is_masking_supported
from stable_baselines3 import PPO
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv

from agents import (
    PlacementObservation,
    ShapedReward,
    VectorPlacementObservation,
    VectorShapedReward,
)
from baselines import solve
from clpp_env import InputError, design_vessel, generate
from tests.helpers import assert_same
from train.vec_env import CLPPVecEnv

SMALL = {"bays": 1, "rows": 3, "columns": 4, "ports": 5}


def native(count):
    return gym.make_vec("CLPP-v0", count, autoreset_mode="SameStep", **SMALL)


def test_it_equals_the_dummy_vec_env():
    def history(envs):
        rng, results = np.random.default_rng(0), []
        envs.seed(11)
        for step in range(30):
            if step == 17:
                envs.set_options([{}, {"instance": generate(**SMALL, seed=1)}, {}, {}, {}])
            if step in (0, 6, 17):
                results.append(envs.reset())
            results.append(envs.step(rng.integers(12, size=5)))
            results.append(list(envs.reset_infos))
        return results

    dummy = DummyVecEnv([lambda: gym.make("CLPP-v0", **SMALL)] * 5)
    assert_same(history(CLPPVecEnv(native(2), native(3))), history(dummy))


def test_next_step_autoreset_is_refused():
    with pytest.raises(InputError, match="SameStep"):
        CLPPVecEnv(gym.make_vec("CLPP-v0", 2))


@pytest.mark.slow
def test_the_env_works_in_a_subproc_vec_env():
    remote = make_vec_env(
        "clpp_env:CLPP-v0", 1, seed=4, env_kwargs=SMALL, vec_env_cls=SubprocVecEnv
    )
    local = CLPPVecEnv(native(1))
    local.seed(4)
    assert_same(dict(remote.reset()), local.reset())
    assert remote.step(np.array([3]))[1] == pytest.approx(local.step(np.array([3]))[1])
    remote.close()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*(image|unconventional shape|minimal resolution)")
def test_sb3s_checker_passes_and_a_stock_ppo_learns():
    check_env(gym.make("CLPP-v0"))
    env = gym.make("CLPP-v0", **SMALL, kind="long", alpha=1.0)
    model = PPO("MultiInputPolicy", env, n_steps=256, learning_rate=2e-3, seed=0).learn(4000)
    voyages = [generate(**SMALL, kind="long", seed=seed) for seed in range(100, 130)]
    learned = sum(solve(voyage, model, 1).shifts for voyage in voyages)
    assert learned < 0.5 * sum(solve(v, "random", 1, seed=s).shifts for s, v in enumerate(voyages))


def test_it_equals_the_dummy_vec_env_under_truncation():
    def history(envs):
        envs.seed(3)
        return [envs.reset(), *(envs.step(np.array([step, 8])) for step in range(7))]

    cut = SMALL | {"max_episode_steps": 3}
    ours = history(
        CLPPVecEnv(gym.make_vec("CLPP-v0", 2, "sync", {"autoreset_mode": "SameStep"}, **cut))
    )
    assert [step[3][0]["TimeLimit.truncated"] for step in ours[1:4]] == [False, False, True]
    assert_same(ours, history(DummyVecEnv([lambda: gym.make("CLPP-v0", **cut)] * 2)))


SLOTS = {"vessel": design_vessel(3, 2, 2, 3, 2), "ports": 4}


def test_it_equals_the_dummy_vec_env_on_slots_and_gives_their_masks():
    def history(envs):
        rng = np.random.default_rng(0)
        envs.seed(11)
        steps = ([envs.step(rng.integers(36, size=3)), get_action_masks(envs)] for _ in range(60))
        return [envs.reset(), *steps]

    natives = (gym.make_vec("CLPPSlots-v0", n, autoreset_mode="SameStep", **SLOTS) for n in (1, 2))
    dummy = DummyVecEnv([lambda: gym.make("CLPPSlots-v0", **SLOTS)] * 3)
    assert_same(history(CLPPVecEnv(*natives)), history(dummy))
    assert not is_masking_supported(CLPPVecEnv(native(1)))


@pytest.mark.filterwarnings("ignore:.*(image|unconventional shape|minimal resolution)")
def test_sb3s_checker_passes_on_slots_and_stock_algorithms_run_with_no_wrapper():
    check_env(gym.make("CLPPSlots-v0"))
    native = CLPPVecEnv(gym.make_vec("CLPPSlots-v0", 2, autoreset_mode="SameStep", **SLOTS))
    for algorithm, env in itertools.product(
        (PPO, MaskablePPO), (gym.make("CLPPSlots-v0", **SLOTS), native)
    ):
        corrected = []

        def note(names, _, corrected=corrected):
            corrected += [info["corrected"] for info in names["infos"]]
            return True

        model = algorithm("MultiInputPolicy", env, n_steps=64, n_epochs=1, seed=0).learn(64, note)
        assert any(corrected) == (algorithm is PPO)
        voyage = generate(**SLOTS, seed=0)
        assert solve(voyage, model).moves >= voyage.lower_bound


@pytest.mark.parametrize("mode", ["vector_entry_point", "sync"])
def test_an_alpha_that_is_set_reaches_the_rewards(mode):
    same_step = {"autoreset_mode": "SameStep"}
    arguments = {"vector_kwargs": same_step} if mode == "sync" else same_step
    envs = CLPPVecEnv(gym.make_vec("CLPP-v0", 2, mode, alpha=0.0, **arguments))
    envs.reset()
    envs.set_attr("alpha", 1.0)
    _, rewards, _, infos = envs.step(np.zeros(2, int))
    assert rewards.tolist() == [-info["moves"] for info in infos]


def same_step(name, mode, count, **arguments):
    setting = {"autoreset_mode": "SameStep"}
    if mode != "vector_entry_point":
        setting = {"vector_kwargs": setting}
    return gym.make_vec(name, count, mode, **setting, **arguments)


@pytest.mark.parametrize("mode", ["sync", "async"])
@pytest.mark.parametrize("wrappers", [[], [PlacementObservation]])
def test_it_gives_the_masks_of_sync_and_async_envs(mode, wrappers):
    def history(envs):
        assert is_masking_supported(envs)
        envs.seed(11)
        envs.reset()
        masks = []
        for _ in range(40):
            masks.append(get_action_masks(envs))
            envs.step(masks[-1].argmax(axis=1))
        envs.close()
        return masks

    def single():
        env = gym.make("CLPPSlots-v0", **SLOTS)
        return wrappers[0](env) if wrappers else env

    ours = CLPPVecEnv(same_step("CLPPSlots-v0", mode, 2, wrappers=wrappers, **SLOTS))
    assert_same(history(ours), history(DummyVecEnv([single] * 2)))


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_asking_for_what_the_envs_lack_leaves_them_running(mode):
    envs = CLPPVecEnv(same_step("CLPP-v0", mode, 2, **SMALL))
    assert not is_masking_supported(envs)
    assert not envs.has_attr("nothing")
    assert envs.reset()["port"].tolist() == [0, 0]
    envs.close()


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["vector_entry_point", "sync", "async"])
@pytest.mark.parametrize("given", [[0, 1, 2], [1]])
def test_options_before_the_first_reset_reach_envs_behind_the_slot_wrappers(mode, given):
    def history(envs):
        envs.seed(5)
        voyages = {k: generate(**SLOTS, seed=k) for k in given}
        envs.set_options([{"instance": voyages[k]} if k in given else {} for k in range(3)])
        seen = [envs.reset(), *(envs.step(np.zeros(3, int))[:3] for _ in range(60))]
        envs.close()
        return seen

    inner = same_step("CLPPSlots-v0", mode, 3, **SLOTS)
    ours = CLPPVecEnv(VectorPlacementObservation(VectorShapedReward(inner)))
    dummy = DummyVecEnv(
        [lambda: PlacementObservation(ShapedReward(gym.make("CLPPSlots-v0", **SLOTS)))] * 3
    )
    assert_same(history(ours), history(dummy))
