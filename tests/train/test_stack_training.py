import json

import gymnasium as gym
import numpy as np
import pytest

from agents.checkpoints import Checkpoint
from baselines import compare
from clpp_env import InputError, design_vessel, generate_suite, write_vessel
from tests.helpers import ROOT, assert_same
from train import ppo
from train.slots.groups import SameVoyages, mean_of_others

BOX = "--agent ppo-stacks --vessel 1x6x4 --ports 8 --kind full --alpha 1 --validation-voyages 10"


def train(folder, flags):
    ppo.main([*flags.split(), "--out", str(folder)])
    return Checkpoint.read(folder / "latest.npz")


@pytest.mark.slow
def test_the_defaults_learn_a_box(tmp_path):
    train(tmp_path, f"{BOX} --steps 80000")
    unseen = generate_suite(40, 8, "full", bays=1, rows=6, columns=4)
    assert compare(["slot-greedy", tmp_path], unseen, 1).summary[1]["ratio"].value < 0.8
    record = json.loads((tmp_path / "run.json").read_text())
    assert (record["version"], record["settings"]["envs"]) == (5, 128)
    assert not {"device", "hidden", "placements"} & record["settings"].keys()


@pytest.mark.slow
def test_the_defaults_learn_a_vessel_under_limits(tmp_path):
    write_vessel(ship := design_vessel(5, 2, 2, 4, 2), tmp_path / "ship.json")
    flags = f"--agent ppo-stacks --vessel {tmp_path}/ship.json --ports 6 --kind full --cranes 1"
    flags += " --rollout 96 --steps 160000 --validation-voyages 10 --limits"
    history = train(tmp_path / "run", flags).history
    assert history[-1]["alpha=0.5/agent"] < 0.7 * history[0]["alpha=0.5/agent"]
    unseen = generate_suite(30, 6, "full", vessel=ship, limits=True)
    assert compare(["slot-greedy", tmp_path / "run"], unseen).summary[1]["ratio"].value < 1


@pytest.mark.slow
def test_a_run_repeats_resumes_on_any_device_and_starts_another(tmp_path):
    flags = f"{BOX} --envs 8 --group 4 --rollout 8 --batch 32 --steps 2000"
    first = train(tmp_path / "first", flags)
    assert_same(train(tmp_path / "again", flags).weights, first.weights)
    assert train(tmp_path / "first", "--resume --device auto").steps == first.steps
    started = train(tmp_path / "started", f"{flags} --steps 0 --seed 1 --start {tmp_path}/first")
    assert_same(started.weights, Checkpoint.read(tmp_path / "first" / "best.npz").weights)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (f"{BOX} --device cuda:99", "cannot train on the device 'cuda:99'"),
        (f"{BOX} --device abacus", "cannot train on the device 'abacus'"),
        (f"{BOX} --device meta", "cannot train on the device 'meta'"),
        (f"{BOX} --hidden 3", "hidden is a setting of ppo-slots, and not of ppo-stacks"),
        (f"{BOX} --envs 4 --group 8", "group=8 is more than envs=4"),
        (f"{BOX} --limits", "limits"),
        (f"{BOX} --start agents/weights/evolved/box", "starts only from its own kind"),
        (f"{BOX} --width 5 --start agents/weights/ppo-stacks/box", "leave out any --width"),
        ("--agent ppo-slots --limits", "ppo-slots knows nothing of limits"),
        ("--agent ppo-slots --start agents/weights/ppo-stacks/box", "not a scorer's"),
        ("--group 2", "group is a setting of ppo-stacks-v1 and ppo-slots"),
    ],
)
def test_a_bad_setting_is_refused_before_anything_is_written(flags, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    with pytest.raises(InputError, match=cause):
        train(tmp_path / "run", flags)
    assert not (tmp_path / "run").exists()


def test_a_group_plays_the_same_voyages():
    envs = SameVoyages(gym.make_vec("CLPPSlots-v0", 4, ports=3, autoreset_mode="SameStep"), 2)
    observations, _ = envs.reset(seed=[5, 6, 7, 8])
    while envs.finished.min() < 2:
        cargo = observations["T"]
        assert_same(cargo[::2], cargo[1::2])
        observations, *_ = envs.step(np.zeros(4, int))
    first = envs.stages[0]
    assert_same(first[::2], first[1::2])
    assert first[0, 0] != first[2, 0]


def test_a_baseline_is_the_mean_of_the_other_envs_at_the_same_stage():
    values = np.array([[1.0, 2, 30], [3, 4, 50], [5, 60, 70]])
    stages = np.array([[0, 0, 0], [0, 0, 1], [0, 1, 2]])[:, :, None]
    expected = [[12, 39 / 4, 3], [12, 39 / 4, 60], [12, 50, 0]]
    assert mean_of_others(values, stages) == pytest.approx(np.array(expected))
