import copy

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode

from clpp_env import CLPPVectorEnv, InputError, generate
from clpp_env.machinery.batching import NativeVectorEnv
from tests.helpers import assert_same

SMALL = {"bays": 2, "rows": 3, "columns": 4, "ports": 4}


UNEVEN = [generate(**SMALL | {"ports": ports}, seed=ports) for ports in (2, 4, 3)]


@pytest.mark.slow
@pytest.mark.parametrize("mode", list(AutoresetMode))
@pytest.mark.parametrize(
    ("env_id", "arguments"),
    [
        ("CLPP-v0", SMALL | {"kind": ["mixed", "long", "short", "full"], "alpha": 0.2}),
        ("CLPP-v0", SMALL | {"ports": 2}),
        ("CLPP-v0", {"instance": generate(**SMALL, seed=1), "forecast_error": 0.5}),
        ("CLPP-v0", SMALL | {"max_episode_steps": 2, "forecast_error": 1.0}),
        ("CLPP-v0", {"instance": UNEVEN, "max_episode_steps": 2}),
        ("CLPPFlat-v0", SMALL | {"max_episode_steps": 2}),
        ("CLPPSlots-v0", SMALL | {"max_episode_steps": 15, "forecast_error": 1.0}),
        ("CLPPSlots-v0", {"instance": UNEVEN, "forecast_error": 1.0}),
    ],
)
def test_it_equals_the_sync_vector_env(mode, env_id, arguments):
    native = gym.make_vec(env_id, 7, autoreset_mode=mode, threads=2, **arguments)
    sync = gym.make_vec(env_id, 7, "sync", {"autoreset_mode": mode}, **arguments)
    assert isinstance(native, NativeVectorEnv)
    assert (native.observation_space, native.action_space) == (
        sync.observation_space,
        sync.action_space,
    )

    def history(envs):
        rng, results = np.random.default_rng(0), [envs.reset(seed=5)]
        for step in range(330):  # long enough to use up a block of seeds
            results.append(envs.step(rng.integers(12, size=7)))
            observation, _, terminated, truncated, _ = results[-1]
            assert observation in envs.observation_space
            if mode is AutoresetMode.DISABLED and (terminated | truncated).any():
                results.append(envs.reset(options={"reset_mask": terminated | truncated}))
            if step in (4, 9, 20):
                mask = np.arange(7) % 3 == step % 3
                results.append(
                    envs.reset(seed=step if step > 4 else None, options={"reset_mask": mask})
                )
            if step == 30:
                results.append(envs.reset())
            if step == 40:
                other = generate(**SMALL | {"ports": arguments.get("ports", 4)}, seed=2)
                results.append(envs.reset(options={"instance": other}))
            if step % 20 == 0:
                results.append([hash(voyage) for voyage in envs.get_attr("instance")])
        return results

    # Compared afterwards, so that an array that was reused would show.
    assert_same(history(native), history(sync))


@pytest.mark.parametrize("env_id", ["CLPP-v0", "CLPPSlots-v0"])
def test_attributes_seeds_and_ignored_actions(env_id):
    envs = gym.make_vec(env_id, 2, max_episode_steps=1, **SMALL)
    assert_same(envs.reset(seed=np.array([7, 3])), envs.reset(seed=[7, 3]))
    assert envs.instances == tuple(generate(**SMALL, seed=seed) for seed in (7, 3))
    envs.set_attr("alpha", [0.25, 0.25])
    assert envs.get_attr("alpha") == (0.25, 0.25)
    assert envs.get_attr("action_space") == (envs.single_action_space,) * 2
    with pytest.raises(InputError, match="share their alpha"):
        envs.set_attr("alpha", [0, 1])
    for name in "ports", "kind", "instance", "forecast_error":
        with pytest.raises(InputError, match=f"{name} cannot be set"):
            envs.set_attr(name, 1)
    assert envs.step([0, 0])[3].all()
    envs.reset(options={"reset_mask": np.array([True, False])})
    with pytest.raises(InputError, match="action -1"):
        envs.step([-1, 0])
    assert envs.step([0, -(10**9)])[3].tolist() == [True, False]


def test_with_no_autoreset_an_ended_episode_must_be_reset():
    envs = gym.make_vec("CLPP-v0", 2, autoreset_mode="Disabled", **SMALL | {"ports": 2})
    envs.reset()
    envs.step([0, 0])
    envs.reset(options={"reset_mask": np.array([True, False])})
    with pytest.raises(gym.error.ResetNeeded, match="env 1 has ended"):
        envs.step([0, 0])


@pytest.mark.slow
@pytest.mark.parametrize("context", ["fork", "spawn"])
def test_the_single_env_works_in_subprocesses(context):
    native = gym.make_vec("CLPP-v0", 2, **SMALL)
    expected = [native.reset(seed=0), *(native.step([1, 8]) for _ in range(6))]
    remote = gym.make_vec("clpp_env:CLPP-v0", 2, "async", {"context": context}, **SMALL)
    assert_same([remote.reset(seed=0), *(remote.step([1, 8]) for _ in range(6))], expected)
    remote.close()


def test_a_copy_goes_on_alike_and_renders():
    envs = gym.make_vec("CLPP-v0", 2, render_mode="ansi", **SMALL)
    envs.reset(seed=0)
    copied = copy.deepcopy(envs)
    assert_same(*([one.step([0, 9]) for _ in range(5)] for one in (envs, copied)))
    assert [text.splitlines()[0] for text in envs.render()] == ["Arriving at port 2 of 4"] * 2


def test_misuse_is_refused():
    envs = gym.make_vec("CLPP-v0", 3)
    with pytest.raises(gym.error.ResetNeeded):
        envs.step([0, 0, 0])
    envs.reset()
    for actions, cause in ([0, 0], "3 actions"), ([0, 12, 0], "action 12"), ([0.0] * 3, "integer"):
        with pytest.raises(InputError, match=cause):
            envs.step(actions)
    with pytest.raises(InputError, match="autoreset_mode"):
        CLPPVectorEnv(autoreset_mode="Later")
    with pytest.raises(InputError, match="above the limit of 100,000"):
        CLPPVectorEnv(10**9)
    with pytest.raises(InputError, match="GiB"):
        CLPPVectorEnv(100_000, bays=100, rows=20, columns=100)
