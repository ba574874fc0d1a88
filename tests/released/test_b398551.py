"""What release 0.1.0, commit b398551, stored and offered still opens, plays and resumes.

The folder `b398551` holds that commit's own output. Never regenerate it: a later release that
changes a format adds a folder of its own.
"""

import csv
import json
import shutil
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec

from agents.checkpoints import Checkpoint
from baselines import compare, pareto_front, solve
from clpp_env import evaluate, generate, generate_suite, read_instance, read_plan
from train import ppo

SAMPLES = Path(__file__).with_name("b398551")
PLAYED = json.loads((SAMPLES / "played.json").read_text())
METHODS = (
    *("annealing", "beam", "constant", "genetic", "greedy", "guided-beam"),
    *("ppo", "ppo-extended", "ppo-raw", "random", "rollout-beam"),
)
VOYAGE = read_instance(SAMPLES / "instance.json")


def read_csv(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_the_instance_plan_and_move_list_open_whole():
    plan, moves = (read_plan(SAMPLES / name, VOYAGE) for name in ("plan.json", "moves.csv"))
    assert (VOYAGE.name, VOYAGE.port_names[-1]) == ("sample", "Århus")
    assert (plan.method, plan.moves, plan.shifts, plan.objective) == ("beam", 96, 4, 48)
    for same in moves, evaluate(VOYAGE, plan.actions):
        assert np.array_equal(same.layouts, plan.layouts)
        assert np.array_equal(same.kept, plan.kept)


def test_the_half_finished_run_plays_and_resumes(tmp_path):
    run = shutil.copytree(SAMPLES / "run", tmp_path / "run")
    assert solve(VOYAGE, run, 1.0).actions == PLAYED["run actions"]
    ppo.main(["--out", str(run), "--resume"])
    done = Checkpoint.read(run / "latest.npz")
    assert [row["steps"] for row in done.history] == [0, 256, 512, 768, 1024]
    assert done.optimizer["0/step"] == 4 * 3 * 2  # rollouts × epochs × batches, none lost
    assert read_csv(run / "validation.csv")[:3] == read_csv(SAMPLES / "run" / "validation.csv")


def test_the_half_finished_benchmark_resumes(tmp_path):
    folder = shutil.copytree(SAMPLES / "benchmark", tmp_path / "benchmark")
    _, *stored = map(json.loads, (folder / "rows.jsonl").read_text().splitlines())
    suite = generate_suite(4, 6, "full", bays=1, rows=3, columns=4)
    result = compare(["beam", "random", "ppo"], suite, 1.0, out=folder)
    assert (len(stored), len(result.rows)) == (6, 12)
    assert result.rows[:6] == stored
    assert "2 of 4 runs of random are from a release that gave every voyage" in str(result)

    ours, theirs = (read_csv(place / "results.csv") for place in (folder, SAMPLES))
    assert list(ours[0]) == [*theirs[0], "excess", "run", "penalised_excess"]
    for new, old in zip(ours, theirs, strict=True):
        if old["method"] != "random":
            kept = old.keys() - {"seconds", "versions", "format_version", "settings"}
            assert {name: new[name] for name in kept} == {name: old[name] for name in kept}


def test_the_env_spec_rebuilds_the_wrapped_env():
    env = gym.make(EnvSpec.from_json((SAMPLES / "spec.json").read_text()))
    env.reset(seed=0)
    observations, rewards, _, truncated, _ = zip(*map(env.step, (8, 0, 3, 10)), strict=True)
    assert list(rewards) == pytest.approx(PLAYED["spec rewards"])
    assert truncated == (False, False, False, True)
    assert observations[1]["context"] == pytest.approx(PLAYED["spec context"], abs=1e-6)
    assert observations[1]["rules"][8] == pytest.approx(PLAYED["spec rule 9"], abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_method_plays_the_same_actions(method):
    budget = 2000 if method in ("genetic", "annealing") else None
    settings = {"policy": "ppo", "width": 3} if method == "guided-beam" else {}  # its defaults then
    plan = solve(generate(2, 4, 9, 12, seed=5), method, seed=3, evaluations=budget, **settings)
    assert plan.actions == PLAYED[method]


def test_local_search_and_the_front_are_the_same():
    full = generate(1, 8, 6, 14, "full", seed=1)
    plan = solve(full, "local-search", seed=3, evaluations=30_000)
    assert plan.objective == pytest.approx(PLAYED["local-search"])
    front = pareto_front(generate(2, 4, 9, 12, seed=5), width=8)
    assert [plan.actions for plan in front] == PLAYED["pareto"]
