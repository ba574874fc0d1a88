"""What release 1.0.0 stored still opens, plays and resumes.

The folder `1.0.0` holds that release's own output. Never regenerate it.
"""

import json
import shutil
from pathlib import Path

import gymnasium as gym
import pytest
from gymnasium.envs.registration import EnvSpec

from baselines import compare, solve
from baselines.bench import stored
from clpp_env import generate, generate_suite, read_instance, read_plan, write_stow_list
from tests.released.test_b398551 import read_csv
from train.ppo import train

SAMPLES = Path(__file__).with_name("1.0.0")


@pytest.mark.parametrize("name", ["plan.json", "moves.csv"])
def test_a_plan_keeps_each_box_in_its_place(name, tmp_path):
    plan = read_plan(SAMPLES / name, read_instance(SAMPLES / "instance.json"))
    assert (plan.moves, plan.seaworthy) == (436, True)
    write_stow_list(plan, tmp_path / "stow.csv")
    assert read_csv(tmp_path / "stow.csv") == read_csv(SAMPLES / "stow.csv")


def test_the_run_plays_and_trains_on(tmp_path):
    run = shutil.copytree(SAMPLES / "run", tmp_path / "run")
    assert solve(generate(1, 6, 8, ports=8, seed=0), run).objective == pytest.approx(148.166796)
    assert [row["steps"] for row in train(run, resume=True, steps=192).history] == [0, 64, 128, 192]
    assert read_csv(run / "validation.csv")[:3] == read_csv(SAMPLES / "run" / "validation.csv")


def test_the_benchmark_resumes_with_all_its_rows(tmp_path):
    folder = shutil.copytree(SAMPLES / "benchmark", tmp_path / "benchmark")
    methods = {"beam": "beam", "mine": [{0: "constant", 1: "greedy"}, {0: "beam", 1: "ppo-v2"}]}
    compare(methods, generate_suite(2, 4, bays=1), [0, 1], out=folder)
    assert read_csv(folder / "results.csv") == read_csv(SAMPLES / "results.csv")


def test_a_suites_results_at_several_alphas_open_whole(monkeypatch):
    monkeypatch.setattr(stored, "path_of", lambda _: SAMPLES / "suite-results.json")
    result = compare([], "tradeoff-v0")
    assert len(result.rows) == 7 * 6 * 60
    assert round(result.tradeoff[0]["ratio"].value, 3) == 0.75


def test_the_spec_rebuilds_its_env():
    text = (SAMPLES / "spec.json").read_text()
    env = gym.make(EnvSpec.from_json(text))
    assert env.reset(seed=0)[0].keys() == {"rules", "context", "allowed", "costs"}
    assert env.unwrapped.instance.ports in json.loads(text)["kwargs"]["ports"]
