"""The formats that release 0.3.0 added still open, play and resume.

The folder `0.3.0` holds that release's own output. Never regenerate it.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from agents.checkpoints import Checkpoint
from baselines import compare, solve
from clpp_env import generate_suite, read_instance, read_plan, read_vessel, write_stow_list
from tests.released.test_b398551 import read_csv
from train import ppo

SAMPLES = Path(__file__).with_name("0.3.0")
VESSEL = read_vessel(SAMPLES / "vessel.json")
VOYAGE = read_instance(SAMPLES / "instance.json")


@pytest.mark.filterwarnings("ignore:.*paired")
def test_the_vessel_instance_and_load_list_open_whole():
    assert (VOYAGE.limits, VOYAGE.vessel) == (VESSEL.limits, VESSEL)
    assert (VOYAGE.boxes, np.count_nonzero(VOYAGE.arrival), VESSEL.limits.min_gm) == (81, 1, 0.15)
    listed = read_instance(SAMPLES / "load-list.csv", vessel=VESSEL, limits=True)
    assert (listed.types, listed.manifest) == (VOYAGE.types, VOYAGE.manifest)


@pytest.mark.parametrize("name", ["plan.json", "moves.csv"])
def test_a_plan_opens_whole_and_gives_each_box_the_same_position(name, tmp_path):
    plan = read_plan(SAMPLES / name, VOYAGE)
    assert (plan.moves, plan.ashore) == (179, 0)
    assert plan.objective == pytest.approx(297.508860)
    write_stow_list(plan, tmp_path / "stow.csv")
    assert read_csv(tmp_path / "stow.csv") == read_csv(SAMPLES / "stow.csv")


def test_the_half_finished_run_plays_and_resumes(tmp_path):
    run = shutil.copytree(SAMPLES / "run", tmp_path / "run")
    assert solve(VOYAGE, run).objective == pytest.approx(645.294047)
    ppo.main(["--out", str(run), "--resume"])
    history = Checkpoint.read(run / "latest.npz").history
    assert [row["steps"] for row in history] == [0, 128, 256, 384, 512]
    assert read_csv(run / "validation.csv")[:3] == read_csv(SAMPLES / "run" / "validation.csv")


def test_the_half_finished_benchmark_resumes(tmp_path):
    folder = shutil.copytree(SAMPLES / "benchmark", tmp_path / "benchmark")
    _, *stored = map(json.loads, (folder / "rows.jsonl").read_text().splitlines())
    suite = generate_suite(2, 5, "full", vessel=VESSEL, cranes=2, limits=True)
    result = compare(["slot-greedy", "evolved"], suite, out=folder)
    assert (len(stored), len(result.rows)) == (2, 4)
    assert all(row in result.rows for row in stored)
    ours, theirs = (read_csv(place / "results.csv") for place in (folder, SAMPLES))
    for new, old in zip(ours, theirs, strict=True):
        kept = old.keys() - {"seconds", "versions", "format_version"}
        assert {name: new[name] for name in kept} == {name: old[name] for name in kept}
