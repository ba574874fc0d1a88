"""What other people's algorithms get: envs like a suite's, validation and learning curves."""

import gymnasium as gym
import pytest
from gymnasium.wrappers import FlattenObservation
from stable_baselines3 import PPO

from baselines import WrappedPolicy, compare, solve
from clpp_cli.main import main
from clpp_env import FlatObservation, InputError, frozen_suite, generate, generate_suite
from clpp_env.voyages.frozen import FIRST_SEED
from train.callback import ValidationCallback
from train.validation import Validation

SMALL = {"bays": 1, "rows": 3, "columns": 3}


@pytest.mark.parametrize(
    ("env_id", "suite"),
    [("CLPP-v0", "rules-v0"), ("CLPPSlots-v0", "box-v0"), ("CLPPSeaworthy-v0", "safe-v0")],
)
def test_an_env_like_a_suite_takes_its_voyages_and_never_draws_them(env_id, suite):
    env, voyages = gym.make(env_id, like=suite).unwrapped, frozen_suite(suite)
    for k, voyage in enumerate(voyages[:15]):
        env.reset(seed=FIRST_SEED + k)
        assert all(env.instance.cargo.tobytes() != one.cargo.tobytes() for one in voyages)
        assert env.reset(options={"instance": voyage})[0] in env.observation_space
    assert env.alpha == (0.5 if suite == "rules-v0" else 1)


def test_a_list_of_ports_is_drawn_from_alike_in_all_envs():
    envs = gym.make_vec("CLPP-v0", 20, ports=[4, 7], **SMALL)
    assert set(envs.reset(seed=0)[0]["port"]) == {0, 3}
    expected = [generate(ports=[4, 7], seed=seed, **SMALL).ports for seed in range(20)]
    assert [voyage.ports for voyage in envs.get_attr("instance")] == expected


@pytest.mark.parametrize(
    ("suite", "cause"), [("fleet-v0", "a ship of its own"), ("safe-v0", "CLPPSeaworthy-v0")]
)
def test_an_env_refuses_a_suite_that_it_cannot_be_like(suite, cause):
    with pytest.raises(InputError, match=cause):
        gym.make("CLPPSlots-v0", like=suite)


@pytest.mark.parametrize("wrappers", [(), (FlatObservation,), (FlattenObservation,)])
def test_a_model_of_mixed_lengths_plays_the_shorter_ones_as_its_env_does(wrappers):
    env = gym.make("CLPP-v0", ports=[5, 9], **SMALL)
    for wrapper in wrappers:
        env = wrapper(env)
    model = PPO("MlpPolicy" if wrappers else "MultiInputPolicy", env, seed=0)
    voyage, actions = generate(ports=5, seed=1, **SMALL), []
    observation, _ = env.reset(options={"instance": voyage})
    for _ in range(4):
        actions.append(int(model.predict(observation, deterministic=True)[0]))
        observation = env.step(actions[-1])[0]
    assert solve(voyage, WrappedPolicy(model, *wrappers)).actions == actions
    if FlattenObservation not in wrappers:  # the spaces of CLPPFlat-v0 say which wrapper it has
        assert solve(voyage, model).actions == actions
    with pytest.raises(InputError, match="like='rules-v0'"):
        solve(generate(ports=10, seed=1, **SMALL), WrappedPolicy(model, *wrappers))


def test_the_callback_keeps_a_curve_that_compare_draws(tmp_path):
    voyages = generate_suite(4, 6, **SMALL)
    callback = ValidationCallback(FlatObservation, every=64, voyages=voyages, out=tmp_path)
    model = PPO("MlpPolicy", gym.make("CLPPFlat-v0", ports=6, **SMALL), n_steps=32, batch_size=32)
    model.learn(128, callback)
    curve = callback.policy.curve
    result = compare({"mine": callback.policy, "beam": "beam"}, voyages)
    mine, beam = (entry["excess"].value for entry in result.summary)
    assert curve["steps"] == [0, 64, 128]
    assert (curve["excess"][-1], curve["alpha=0.5/beam"][-1]) == pytest.approx((mine, beam))
    own, reference = result.plots()["curves"].axes[0].lines
    assert list(own.get_ydata()) == curve["excess"]
    assert reference.get_ydata()[0] == pytest.approx(beam)
    stored = compare([WrappedPolicy(model, FlatObservation, curve=tmp_path)], voyages).curves
    assert list(stored.values()) == [[curve]]
    with pytest.raises(InputError, match="already exists"):
        Validation(out=tmp_path)


def test_validation_draws_its_own_voyages_and_names_a_failure():
    validation = Validation("box-v0", voyages=3)
    assert validation("slot-greedy", 0)["ratio"] == 1
    on_the_suite = compare("slot-greedy", frozen_suite("box-v0")[:3], 1).summary[0]
    assert validation.curve["excess"] != [on_the_suite["excess"].value]
    with pytest.raises(InputError, match="ZeroDivisionError"):
        validation(lambda _: 1 / 0, 1)
    with pytest.raises(InputError, match="a method is a name"):
        validation(["slot-greedy", "evolved-v1"], 1)


def test_any_loop_can_hand_in_a_curve():
    policy = WrappedPolicy(lambda _: 0, curve={"steps": range(2), "excess": [9, 7]})
    result = compare(["beam", policy], generate_suite(2, 6, **SMALL), [0, 0.5])
    own, reference = result.plots()["curves"].axes[0].lines
    assert list(own.get_ydata()) == [9, 7]
    assert reference.get_ydata()[0] == sum(one["excess"].value for one in result.summary[::2]) / 2
    for curve in [1, 2], {"steps": [0]}, {"steps": [0], "excess": [1, 2]}:
        with pytest.raises(InputError, match="excess"):
            WrappedPolicy(lambda _: 0, curve=curve)


@pytest.mark.parametrize("runs", ["own.py:first,own.py:second", "own.py:both+NumpyInfo"])
def test_the_flag_runs_takes_policies(runs, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text("first, second = both = [lambda _: 0, lambda _: 8]")
    assert main(f"bench --methods beam --count 2 --ports 4 --runs mine={runs}".split()) == 0
    assert "mine, 2 runs" in capsys.readouterr().out
