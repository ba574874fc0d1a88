"""Training on one's own voyages, under forecasts, and from a search."""

import json
import shutil

import numpy as np
import pytest

from agents.checkpoints import Checkpoint
from agents.rules.views import Lookahead
from agents.shaping import cost_scale
from baselines import compare
from clpp_env import CLPPVectorEnv, InputError, evaluate, generate, generate_suite, write_instance
from clpp_env.rules.observations import check_observation
from clpp_env.voyages.suites import load_suite
from tests.helpers import ROOT
from train import evolve, own_voyages, ppo
from train.choosing import PPO_MODELS
from train.rules.task import RuleTask
from train.rules.teacher import TeacherView
from train.run_folder import RunFolder
from train.slots.task import PlacementTask

SHORT = "--envs 8 --rollout 8 --steps 64"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for k in range(10):
        write_instance(generate(1 + k % 2, 3, 4, 4 + k % 3, "full", k), f"mine/{k}.json")
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "flags"),
    [
        (ppo, f"{SHORT} --agent ppo-v1 --imitation 32"),
        (ppo, f"{SHORT} --agent ppo-slots"),
        (evolve, "--generations 2 --population 4 --voyages 3"),
    ],
)
def test_a_run_keeps_its_voyages_and_resumes_without_the_files(folder, script, flags):
    script.main(f"{flags} --instance mine --forecast-error 0,0.5 --out run".split())
    record = json.loads((folder / "run" / "run.json").read_text())
    assert (record["version"], record["settings"]["forecast_error"]) == (5, [0, 0.5])
    assert load_suite(folder / "run" / "voyages") == own_voyages.read({"instance": ["mine"]})
    shutil.rmtree("mine")
    script.main(["--out", "run", "--resume"])
    assert len(Checkpoint.read(folder / "run" / "latest.npz").history) == 2


@pytest.mark.parametrize("agent", ["ppo", "ppo-slots"])
def test_training_plays_all_but_the_held_out_voyages_under_each_error(folder, agent):
    given = {"agent": agent, "instance": ["mine"], "forecast_error": [0, 0.5], "envs": 200}
    run = RunFolder(PPO_MODELS, "run", False, given)
    settings, inputs = run.settings, run.inputs
    task = (RuleTask if agent == "ppo" else PlacementTask)(settings, inputs)
    envs = task.envs(0)
    for env in envs:
        env.reset(seed=0)
    played = {voyage for env in envs for voyage in env.unwrapped.instances}
    assert set(inputs.voyages) - played == {inputs.voyages[4], inputs.voyages[9]}
    assert {env.unwrapped.forecast_error for env in envs} == {0, 0.5}


def test_a_table_takes_the_ship_from_the_flags_and_bad_mixes_are_refused(folder):
    (folder / "c.csv").write_text("from,to,n\n1,2,3\n2,3,1\n")
    ppo.main(f"{SHORT} --instance c.csv --rows 2 --columns 2 --out run".split())
    assert load_suite(folder / "run" / "voyages")[0].shape == (1, 2, 2)
    recipe = ROOT / "train" / "recipes" / "evolved-box-first.toml"
    with pytest.raises(InputError, match="--vessel 1x8x6"):
        evolve.main(f"--config {recipe} --instance c.csv --out box".split())
    evolve.main(
        f"--config {recipe} --instance c.csv --vessel 1x3x2 --generations 0 --out box".split()
    )
    assert load_suite(folder / "box" / "voyages")[0].shape == (1, 3, 2)
    write_instance(generate(vessel="feeder"), "v.json")
    for flags, cause in (
        ("--instance mine --ports 5", "ports is a setting of random voyages"),
        ("--instance v.json", "--agent ppo-slots"),
        ("--instance mine --agent ppo-raw", "one ship"),
        ("--agent ppo-raw --imitation 9", "not for ppo-raw"),
        ("--forecast-error -1", "forecast_error must be"),
    ):
        with pytest.raises(InputError, match=cause):
            ppo.main(f"{flags} --out other".split())
    assert not (folder / "other").exists()


@pytest.mark.slow
def test_the_teacher_is_exact_where_it_sees_the_end():
    """With two calls left it tries every pair of rules, on the true voyage."""
    for voyage in generate_suite(20, 4, "full", bays=2, rows=3, columns=3):
        envs = CLPPVectorEnv(instance=voyage, alpha=0.9, forecast_error=1.0)
        view = TeacherView(Lookahead(voyage.shape), envs)
        view(check_observation(envs.reset(seed=0)[0]), 0.9)
        seen = view(check_observation(envs.step([0])[0]), 0.9)
        best = np.array(
            [min(evaluate(voyage, [0, a, b], 0.9).objective for b in range(12)) for a in range(12)]
        )
        regrets = (best - best.min()) / cost_scale(0.9, voyage.capacity) * seen["allowed"][0]
        assert seen["regrets"][0] == pytest.approx(regrets, abs=1e-4)


@pytest.mark.slow
def test_imitation_alone_learns_a_toy_voyage(tmp_path):
    toy = "--agent ppo-v1 --bays 1 --rows 4 --columns 8 --ports 8 --kind long --alpha 1"
    flags = f"{toy} --envs 32 --rollout 16 --batch 128 --validation-voyages 20 --learning-rate 0"
    for name, imitation in ("none", 0), ("taught", 5000):
        ppo.main(f"{flags} --steps 5000 --imitation {imitation} --out {tmp_path / name}".split())
    unseen = generate_suite(40, 8, "long", bays=1, rows=4, columns=8)
    none, taught = compare([tmp_path / "none", tmp_path / "taught"], unseen, 1).summary
    assert taught["shifts"] < 0.7 * none["shifts"]
