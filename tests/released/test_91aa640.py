"""What commit 91aa640 stored still opens, plays and resumes.

The folder `91aa640` holds that commit's own output. Never regenerate it.
"""

import json
import shutil
from pathlib import Path

import gymnasium as gym
import pytest
from gymnasium.envs.registration import EnvSpec

from agents.checkpoints import Checkpoint
from baselines import compare, solve
from baselines.bench import stored
from baselines.bench.jobs import fingerprint
from clpp_env import (
    Instance,
    Vessel,
    generate,
    generate_suite,
    read_instance,
    read_plan,
    read_vessel,
    stow_list,
    write_stow_list,
)
from tests.released.test_b398551 import read_csv
from train import ppo

SAMPLES = Path(__file__).with_name("91aa640")
VOYAGE = read_instance(SAMPLES / "instance.json")


def test_the_vessel_instance_and_booking_list_open_whole():
    vessel, coaster = read_vessel(SAMPLES / "vessel.json"), read_vessel("coaster")
    assert (vessel, vessel.limits, vessel.tanks) == (coaster, coaster.limits, coaster.tanks)
    assert (VOYAGE.vessel.tanks, VOYAGE.cranes) == (coaster.tanks, 2)
    numbers = {box.number for load in VOYAGE.manifest for box in load.boxes}
    assert numbers == {row["Container"] for row in read_csv(SAMPLES / "load-list.csv")}
    booked = read_instance(SAMPLES / "bookings.csv", vessel="coaster", cranes=2)
    assert booked == generate(vessel="coaster", ports=4, cranes=2, seed=0)


@pytest.mark.parametrize("name", ["plan.json", "moves.csv"])
def test_a_plan_keeps_the_stow_list_that_it_had(name, tmp_path):
    plan = read_plan(SAMPLES / name, VOYAGE)
    assert (plan.moves, plan.objective) == (436, 218)
    write_stow_list(plan, tmp_path / "stow.csv")
    assert read_csv(tmp_path / "stow.csv") == read_csv(SAMPLES / "stow.csv")


def test_the_half_finished_run_plays_and_resumes(tmp_path):
    run = shutil.copytree(SAMPLES / "run", tmp_path / "run")
    assert solve(VOYAGE, run, 1.0).objective == 548
    ppo.main(["--out", str(run), "--resume"])
    history = Checkpoint.read(run / "latest.npz").history
    assert [row["steps"] for row in history] == [0, 128, 256, 384, 512]
    assert read_csv(run / "validation.csv")[:3] == read_csv(SAMPLES / "run" / "validation.csv")


def test_the_half_finished_benchmark_resumes(tmp_path):
    folder = shutil.copytree(SAMPLES / "benchmark", tmp_path / "benchmark")
    _, *kept = map(json.loads, (folder / "rows.jsonl").read_text().splitlines())
    suite = generate_suite(2, 4, vessel="coaster", cranes=2, limits=True)
    result = compare(["slot-greedy", "evolved-v1"], suite, out=folder)
    assert (len(kept), len(result.rows)) == (3, 4)
    assert all(row in result.rows for row in kept)
    ours, theirs = (read_csv(place / "results.csv") for place in (folder, SAMPLES))
    for new, old in zip(ours, theirs, strict=True):
        same = old.keys() - {"seconds", "versions", "format_version"}
        assert {name: new[name] for name in same} == {name: old[name] for name in same}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("release", "suite", "method", "runs", "excess"),
    [
        ("0.3.0", "limits-v0", "evolved", 1, 101.8),
        ("91aa640", "safe-v0", "PPO, no constraint", 3, 69.3),
    ],
)
def test_a_suites_stored_results_open_whole(monkeypatch, release, suite, method, runs, excess):
    sample = SAMPLES.with_name(release) / "suite-results.json"
    monkeypatch.setattr(stored, "path_of", lambda _: sample)
    (entry,) = (one for one in compare([], suite).summary if one["method"] == f"{method} (stored)")
    assert (entry["runs"], round(entry["excess"].value, 1)) == (runs, excess)


def test_the_spec_rebuilds_its_env():
    env = gym.make(EnvSpec.from_json((SAMPLES / "spec.json").read_text()))
    observation, _ = env.reset(seed=0)
    assert observation.keys() == {"stacks", "context", "mask", "groups"}
    assert "advances" in env.step(observation["mask"].argmax())[-1]
    assert env.unwrapped.instance == generate(
        vessel="coaster", ports=4, cranes=2, limits=True, seed=0
    )


@pytest.mark.parametrize(
    ("voyage", "digest"),
    [
        (generate(seed=0), "a29523b7f8b3"),
        (Instance.on_vessel(Vessel.box(1, 2, 2), [[0, 1], [0, 0]], [20], cranes=1), "0bb74c3eb25e"),
        (generate(vessel="feeder", cranes=3, seed=0), "f2f935533a5c"),
        (generate(vessel="feeder", cranes=3, limits=True, seed=0), "7fbf5ae25707"),
        (generate(vessel="drawn:17", cranes=3, limits=True, seed=0), "3adf3c9991c6"),
        (VOYAGE, "228ccf7ff982"),
        (read_instance(SAMPLES.with_name("0.3.0") / "instance.json"), "1a7c15f418b8"),
    ],
)
def test_a_voyages_fingerprint_never_changes(voyage, digest):
    """Stored benchmarks know a voyage by it, and each run's seed is derived from it."""
    assert fingerprint(voyage) == digest


def test_a_plan_whose_stow_list_fails_is_no_longer_called_seaworthy_or_optimal():
    claims = json.loads((SAMPLES / "plan.json").read_text())
    plan = read_plan(SAMPLES / "plan.json")
    assert (claims["seaworthy"], claims["proven"]) == (True, True)
    assert (plan.seaworthy, plan.proven) == (False, False)


@pytest.mark.filterwarnings("ignore:.*(paired|rounded)")
@pytest.mark.parametrize("name", ["plan.json", "moves.csv"])
def test_a_plan_opens_with_its_load_list_although_that_is_now_paired_otherwise(name):
    listed = read_instance(SAMPLES / "load-list.csv", vessel="coaster", cranes=2)
    assert listed != VOYAGE
    assert stow_list(read_plan(SAMPLES / name, listed)) == stow_list(
        read_plan(SAMPLES / "plan.json")
    )


def test_rows_of_a_method_that_plans_otherwise_now_are_kept_but_not_reused(tmp_path):
    folder = shutil.copytree(SAMPLES / "benchmark", tmp_path / "benchmark")
    journal = folder / "rows.jsonl"
    at_alpha_1 = (
        journal.read_text().replace('"alpha": 0.5', '"alpha": 1.0').replace("[0.5]", "[1.0]")
    )
    journal.write_text(at_alpha_1)
    _, *kept = map(json.loads, at_alpha_1.splitlines())
    suite = generate_suite(2, 4, vessel="coaster", cranes=2, limits=True)
    result = compare(["slot-greedy", "evolved-v1"], suite, 1, out=folder)
    assert [row in result.rows for row in kept] == [True, True, False]
    assert len(journal.read_text().splitlines()) == 1 + 3 + 2
