"""Users' own policies and models, in `solve` and `compare`."""

import functools
import io
import random
import threading

import gymnasium as gym
import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.evaluation import evaluate_policy
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import VecMonitor, VecNormalize

from agents import LookaheadObservation, PlacementObservation, load_policy
from baselines import WrappedPolicy, compare, solve
from clpp_env import FlatObservation, InputError, generate, generate_suite
from tests.helpers import without_times
from train.vec_env import CLPPVecEnv

SHIP = {"bays": 1, "rows": 6, "columns": 4, "ports": 6}
VOYAGES = generate_suite(4, kinds="full", **SHIP)


def objectives(method, **settings):
    return [row["objective"] for row in compare([method], VOYAGES, **settings).rows]


def saved_and_loaded(model, **arguments):
    file = io.BytesIO()
    model.save(file)
    file.seek(0)
    return type(model).load(file, **arguments)


def trained_behind_vec_normalize(**arguments):
    envs = make_vec_env("CLPPSlots-v0", 2, 0, env_kwargs=SHIP, wrapper_class=FlatObservation)
    envs = VecNormalize(envs, **arguments)
    return MaskablePPO("MlpPolicy", envs, n_steps=64, n_epochs=1, seed=0).learn(128), envs


@pytest.mark.slow
def test_a_model_gets_the_statistics_that_it_was_trained_behind():
    model, envs = trained_behind_vec_normalize()

    def scaled(env):
        return gym.wrappers.TransformObservation(env, envs.normalize_obs, env.observation_space)

    def raw(observation):
        return model.predict(observation, deterministic=True)[0]

    bare = saved_and_loaded(model)
    right = objectives(WrappedPolicy(bare, FlatObservation, scaled))
    assert objectives(WrappedPolicy(raw, FlatObservation, env_id="CLPPSlots-v0")) != right
    assert objectives(WrappedPolicy(model, FlatObservation)) == right
    assert objectives(WrappedPolicy(model, FlatObservation), jobs=2) == right
    assert objectives(WrappedPolicy(model, FlatObservation, scaled)) == right  # not scaled twice
    assert objectives(WrappedPolicy(saved_and_loaded(model, env=envs), FlatObservation)) == right
    with pytest.raises(InputError, match="VecNormalize"):
        solve(VOYAGES[0], WrappedPolicy(bare, FlatObservation))


def test_a_model_with_normalised_rewards_alone_needs_no_statistics():
    model, _ = trained_behind_vec_normalize(norm_obs=False)
    live, loaded = (WrappedPolicy(m, FlatObservation) for m in (model, saved_and_loaded(model)))
    assert objectives(live) == objectives(loaded)


@pytest.mark.parametrize(
    "draw",
    [
        lambda: random.randrange(12),
        lambda: np.random.randint(12),  # noqa: NPY002
        lambda: int(torch.randint(12, ())),
    ],
    ids=["random", "numpy", "torch"],
)
def test_a_rows_seed_repeats_a_policy_that_samples(draw):
    def policy(_):
        return draw()

    voyage = generate(ports=12, seed=0)
    one, other = compare([policy], [voyage], seeds=[0, 1]).rows
    assert solve(voyage, policy, seed=one["voyage_seed"]).actions == one["actions"]
    assert one["actions"] != other["actions"]

    def draws_after_solving():
        solve(voyage, policy)
        return [draw() for _ in range(20)]

    assert draws_after_solving() != draws_after_solving()  # the user's own stream goes on


@pytest.mark.slow
def test_a_model_that_still_has_its_env_plays_in_other_processes():
    envs = gym.make_vec("CLPPSlots-v0", 4, autoreset_mode="SameStep", **SHIP)
    model = MaskablePPO("MultiInputPolicy", VecMonitor(CLPPVecEnv(envs)), n_steps=16).learn(64)
    here, there = (compare([model], VOYAGES, jobs=jobs).rows for jobs in (1, 2))
    assert without_times(here) == without_times(there)
    assert model.get_env() is not None


def test_a_policy_that_cannot_be_sent_is_named_before_any_work():
    lock = threading.Lock()
    with pytest.raises(InputError, match=r"mine cannot be sent.*lock"):
        compare({"mine": lambda _: int(lock.locked())}, VOYAGES, jobs=2)


@pytest.mark.parametrize(
    ("env_id", "wrapper", "arguments"),
    [
        ("CLPPSlots-v0", PlacementObservation, {"placements": 5}),
        ("CLPP-v0", LookaheadObservation, {"version": 2}),
    ],
)
def test_a_wrapper_takes_its_arguments_from_the_model(env_id, wrapper, arguments):
    own = functools.partial(wrapper, **arguments)
    model = PPO("MultiInputPolicy", own(gym.make(env_id, **SHIP)), n_steps=8, batch_size=8, seed=0)
    assert objectives(WrappedPolicy(model, wrapper)) == objectives(WrappedPolicy(model, own))


@pytest.mark.parametrize("name", ["evolved", "slot-greedy", "ppo", "beam"])
def test_sb3_contribs_evaluate_policy_plays_our_agents(name):
    policy = load_policy(name)
    env = gym.make(getattr(policy, "env_id", "CLPP-v0"), instance=VOYAGES[0])
    if not env.has_wrapper_attr("action_masks"):
        env.unwrapped.action_masks = lambda: np.ones(12, bool)
    mean, _ = evaluate_policy(policy, Monitor(env), n_eval_episodes=1)
    assert mean == pytest.approx(-solve(VOYAGES[0], policy).objective)
    observation, _ = env.reset()
    with pytest.raises(InputError, match="action_masks"):
        policy.predict(observation, action_masks=np.zeros(env.action_space.n, bool))
