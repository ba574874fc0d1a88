"""The formats that release 0.2.0 added still open, play and resume.

The folder `0.2.0` holds that release's own output. Never regenerate it.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from agents.checkpoints import Checkpoint
from baselines import compare, solve
from clpp_env import InputError, generate_suite, read_instance, read_plan, read_vessel
from tests.released.test_b398551 import read_csv
from train import evolve

SAMPLES = Path(__file__).with_name("0.2.0")
VESSEL = read_vessel(SAMPLES / "vessel.json")
VOYAGE = read_instance(SAMPLES / "instance.json")


def test_the_vessel_instance_and_booking_list_open_whole():
    assert (VESSEL.name, VESSEL.capacity, VESSEL.deck_row) == ("barge", 58, 2)
    assert (VOYAGE.vessel, VOYAGE.weights, VOYAGE.cranes) == (VESSEL, (9, 21, 36), 2)
    listed = read_instance(SAMPLES / "bookings.csv", vessel=VESSEL, cranes=2)
    assert np.array_equal(listed.cargo, VOYAGE.cargo)
    assert listed.port_names == VOYAGE.port_names == ("Santos", "Lisbon", "Kiel", "Oslo", "Århus")


def test_the_plan_and_move_list_open_whole():
    plan, moves = (read_plan(SAMPLES / name, VOYAGE) for name in ("plan.json", "moves.csv"))
    assert (plan.method, plan.moves, plan.delay) == ("slot-greedy", 214, 25)
    assert plan.objective == pytest.approx(120.459458)
    for name in "layouts", "classes", "staying":
        assert np.array_equal(getattr(moves, name), getattr(plan, name))


def test_the_half_finished_evolution_plays_and_resumes(tmp_path):
    run = shutil.copytree(SAMPLES / "run", tmp_path / "run")
    assert solve(VOYAGE, run).objective == pytest.approx(132.311578)
    evolve.main(["--out", str(run), "--resume"])
    assert [row["steps"] for row in Checkpoint.read(run / "latest.npz").history] == [0, 2, 4]
    assert read_csv(run / "validation.csv")[:2] == read_csv(SAMPLES / "run" / "validation.csv")


def test_the_half_finished_benchmark_resumes(tmp_path):
    folder = shutil.copytree(SAMPLES / "benchmark", tmp_path / "benchmark")
    _, *stored = map(json.loads, (folder / "rows.jsonl").read_text().splitlines())
    suite = generate_suite(2, 5, "full", vessel=VESSEL, cranes=2)
    methods = {name: name for name in ("slot-greedy", "slot-beam:evaluations=20")}
    with pytest.raises(InputError, match=r"slot-beam:evaluations=20 had .*slot-greedy"):
        compare(methods, suite, 0.5, out=folder, forecast_error=0.5)  # whose defaults have changed
    methods["slot-beam:evaluations=20"] += ":policy=slot-greedy:samples=0"
    result = compare(methods, suite, 0.5, out=folder, forecast_error=0.5)
    assert (len(stored), len(result.rows)) == (2, 4)
    assert all(row in result.rows for row in stored)
    ours, theirs = (read_csv(place / "results.csv") for place in (folder, SAMPLES))
    assert list(ours[0]) == [*theirs[0], "excess", "run", "penalised_excess"]
    assert [row["fingerprint"] for row in ours] == [row["fingerprint"] for row in theirs]
