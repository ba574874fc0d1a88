import copy
import pickle
import re
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from hypothesis import given

from clpp_env import CLPPEnv, InputError, evaluate, generate
from tests.helpers import ONE_SHIFT, assert_same, played


def test_gymnasiums_checker_passes_without_a_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gym.make("CLPP-v0").unwrapped)


@given(played())
def test_an_episode_follows_the_specification(voyage):
    instance, actions = voyage
    plan, env = evaluate(instance, actions, alpha=0.3), CLPPEnv(instance=instance, alpha=0.3)
    observations, total = [env.reset()[0]], 0
    for step, action in enumerate(actions, 1):
        observation, reward, terminated, truncated, _ = env.step(action)
        assert terminated is (step == len(actions))
        assert truncated is False
        observations.append(observation)
        total += reward
    assert -total == pytest.approx(plan.objective)
    # Checked afterwards, so that an array that was reused would show.
    empty = np.zeros(instance.shape)
    for port, (seen, layout) in enumerate(
        zip(observations, [empty, *plan.layouts[:-1], empty], strict=True)
    ):
        assert seen in env.observation_space
        assert seen["port"] == port
        assert np.array_equal(seen["B"], layout)
        assert not seen["T"][:port].any()
        assert np.array_equal(seen["T"][port:], instance.transport[port:])


def test_the_docstring_lists_the_info_keys():
    env = CLPPEnv()
    env.reset(seed=0)
    section = CLPPEnv.__doc__.split("## Info")[1].split("##")[0]
    assert re.findall(r"- `(\w+)`", section) == list(env.step(0)[4])


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_made_mid_voyage_goes_on_alike(clone):
    env = gym.make("CLPP-v0")
    env.reset(seed=3)
    env.step(8)
    copied = clone(env)
    assert_same(*([one.step(1), one.step(4), one.reset(), one.step(2)] for one in (env, copied)))


def test_an_instance_option_lasts_one_episode():
    env, instance = gym.make("CLPP-v0"), generate(kind="full", seed=9)
    assert np.array_equal(env.reset(options={"instance": instance})[0]["T"], instance.transport)
    assert not np.array_equal(env.reset()[0]["T"], instance.transport)


@pytest.mark.parametrize("action", [12, -1, 1.0, "3", None, True, np.array([1, 2]), 2**70])
def test_a_bad_action_is_refused(action):
    env = CLPPEnv()
    env.reset(seed=0)
    with pytest.raises(InputError, match=r"out of range.*0\.\.11"):
        env.step(action)
    assert env.step(np.array(3))[0]["port"] == 1


def test_other_misuse_is_refused():
    for alpha in -0.1, 1.1, np.nan, "1":
        with pytest.raises(InputError, match="alpha must be"):
            gym.make("CLPP-v0", alpha=alpha)
    with pytest.raises(InputError, match="does not fit rows=3"):
        CLPPEnv(instance=ONE_SHIFT, rows=3)
    with pytest.raises(InputError, match="expected 3 actions"):
        evaluate(ONE_SHIFT, [0])
    with pytest.raises(InputError, match="action 12 is out of range"):
        evaluate(ONE_SHIFT, [0, 12, 0])
    env = gym.make("CLPP-v0", ports=2)
    with pytest.raises(InputError, match="does not fit the env's spaces"):
        env.reset(options={"instance": ONE_SHIFT})
    with pytest.raises(InputError, match="unknown reset option"):
        env.reset(options={"instanse": ONE_SHIFT})
    env.reset()
    env.step(0)
    with pytest.raises(gym.error.ResetNeeded, match="has ended"):
        env.step(0)


def test_text_shows_the_bottom_row_last(capsys):
    for mode in "ansi", "human":  # without a screen, human prints the text
        env = gym.make("CLPP-v0", instance=ONE_SHIFT, render_mode=mode)
        env.reset()
        env.step(0)
        shown = env.render() or capsys.readouterr().out
        assert shown.endswith("Arriving at port 2 of 4\nbay 1\n.\n3\n")
        env.close()


@pytest.mark.slow
def test_record_video_writes_a_frame_per_port(tmp_path):
    moviepy = pytest.importorskip("moviepy")
    env = gym.make("CLPP-v0", instance=ONE_SHIFT, render_mode="rgb_array")
    env = gym.wrappers.RecordVideo(env, str(tmp_path / "videos"))
    env.reset()
    for _ in range(3):
        env.step(0)
    env.close()
    with moviepy.VideoFileClip(next(tmp_path.glob("videos/*.mp4"))) as clip:
        assert clip.n_frames == 4
