import csv
import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from baselines import BeamPolicy, compare, solve
from baselines.bench.harness import _distinct
from baselines.bench.jobs import run_job
from clpp_env import InputError, Instance, generate_suite, write_instance
from tests.helpers import ROOT, saved_rows, wait_for, without_times

SUITE = generate_suite(6, 8, ["mixed", "long"], bays=1, columns=10)


def test_statistics_are_paired_by_voyage():
    result = compare(["beam", "random", "beam:width=20"], SUITE, [1.0], [0, 1])
    beam = np.array([solve(voyage, "beam", 1).objective for voyage in SUITE])
    seeds = np.reshape([row["voyage_seed"] for row in result.rows[:12]], (6, 2))
    runs = zip(SUITE, seeds, strict=True)
    random = np.array([[solve(v, "random", 1, seed=s).objective for s in own] for v, own in runs])
    difference = random.mean(axis=1) - beam
    own, other, _ = result.summary
    assert (own["ties"], own["difference"].value) == (6, 0)
    assert other["objective"].value == pytest.approx(random.mean())
    assert other["difference"].value == pytest.approx(difference.mean())
    assert (other["wins"], other["losses"]) == ((difference < 0).sum(), (difference > 0).sum())
    assert "beam:width=20" in str(result)


def test_users_policies_run_and_a_failing_one_stops_nothing():
    class Bare:
        def predict(self, observation):
            return 8

    methods = {"nine": lambda _: 8, "bare": Bare(), "sb3": BeamPolicy(1), "bad": lambda _: 99}
    result = compare(methods, SUITE[:2], 1.0)
    assert [row["status"] for row in result.rows] == ["ok"] * 6 + ["failed"] * 2
    assert result.rows[0]["actions"] == result.rows[2]["actions"] == [8] * 7
    assert "bad failed 2 of 2 runs" in str(result)
    assert "action 99 is out of range" in str(result)


def test_files_are_written_and_names_stay_text(tmp_path):
    write_instance(Instance(1, 6, 10, SUITE[0].transport, "=1+1"), tmp_path / "in" / "a.json")
    compare({"@me": "greedy", "$a^$": "beam"}, tmp_path / "in", out=tmp_path / "out")
    with (tmp_path / "out" / "results.csv").open(encoding="utf-8-sig") as file:
        row = next(csv.DictReader(file))
    assert (row["instance"], row["method"]) == ("'=1+1", "'@me")
    assert "numba" in json.loads(row["versions"])
    assert json.loads(row["settings"]) == {"rules": "paper", "method": "greedy"}
    assert (tmp_path / "out" / "quality.png").read_bytes().startswith(b"\x89PNG")
    assert "@me" in (tmp_path / "out" / "summary.md").read_text()


@pytest.mark.slow
def test_a_killed_benchmark_resumes_with_nothing_lost_or_repeated(tmp_path):
    flags = "bench --methods annealing,beam --evaluations 6000 --count 12 --out"
    process = subprocess.Popen([sys.executable, "-m", "clpp_cli", *flags.split(), tmp_path])
    wait_for(lambda: len(saved_rows(tmp_path)) >= 2)
    process.kill()
    process.wait()
    before = saved_rows(tmp_path)
    assert len(before) < 24
    with (tmp_path / "rows.jsonl").open("a") as file:
        file.write('{"instance": "torn')

    arguments = ["annealing", "beam"], generate_suite(12, 10, "mixed")
    resumed = compare(*arguments, evaluations=6000, out=tmp_path)
    assert saved_rows(tmp_path)[: len(before)] == before
    assert len(saved_rows(tmp_path)) == 24
    assert without_times(resumed.rows) == without_times(compare(*arguments, evaluations=6000).rows)
    with pytest.raises(InputError, match="started with other methods"):
        compare(*arguments, evaluations=5000, out=tmp_path)


@pytest.mark.slow
def test_local_processes_give_the_serial_rows_and_survive_a_crash():
    methods = {"genetic": "genetic", "nine": lambda _: 8}
    serial = compare(methods, SUITE[:2], evaluations=300)
    crashing = {"crash": lambda _: os._exit(1)} | methods
    parallel = compare(crashing, SUITE[:2], evaluations=300, jobs=2)
    assert [row["status"] for row in parallel.rows[:2]] == ["failed"] * 2
    assert without_times(parallel.rows[2:]) == without_times(serial.rows)


def test_mistakes_are_refused_before_any_work(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    for arguments, cause in [
        ({"methods": ["beam", "bean"]}, "unknown method"),
        ({"methods": ["beam:widht=3"]}, "no setting"),
        ({"methods": ["beam:width=0"]}, "width must be at least 1"),
        ({"methods": ["annealing:temperature=-1"]}, "temperature must be between"),
        ({"methods": ["exact:workers=many"]}, "workers must be a whole number"),
        ({"methods": ["greedy:threads=0"]}, "threads must be at least 1"),
        ({"methods": ["guided-beam:policy=nowhere"]}, "unknown policy"),
        ({"methods": ["beam"], "reference": "greedy"}, "not among"),
        ({"methods": ["beam"], "seconds": 0}, "seconds must be"),
        ({"methods": ["beam"], "out": tmp_path}, "holds no benchmark"),
    ]:
        with pytest.raises(InputError, match=cause):
            compare(instances=SUITE, **arguments)


def test_each_voyage_has_a_stream_of_its_own_wherever_it_stands():
    rows = compare(["random"], SUITE, seeds=[0, 1]).rows
    assert len({tuple(row["actions"]) for row in rows}) == 12
    assert without_times(compare(["random"], SUITE[3], seeds=1).rows) == without_times(rows[7:8])


def test_a_second_benchmark_keeps_out_of_a_folder_in_use(tmp_path):
    refusals = []

    def intruding(_):
        if not refusals:
            refusals.append(None)
            with pytest.raises(InputError, match="another benchmark is running") as refusal:
                compare({"mine": intruding}, SUITE[:2], out=tmp_path)
            refusals.append(refusal)
        return 0

    compare({"mine": intruding}, SUITE[:2], out=tmp_path)
    assert (len(refusals), len(saved_rows(tmp_path))) == (2, 2)


def test_a_journal_of_any_size_resumes_and_doubled_rows_go(tmp_path, monkeypatch):
    first = compare(["greedy"], SUITE, out=tmp_path)
    with (tmp_path / "rows.jsonl").open("a") as file:
        print(*saved_rows(tmp_path), sep="\n", file=file)
    monkeypatch.setattr("baselines.bench.journal.MAX_PLAN_BYTES", 1000)
    assert (tmp_path / "rows.jsonl").stat().st_size > 3000
    assert compare(["greedy"], SUITE, out=tmp_path).rows == first.rows
    assert len(saved_rows(tmp_path)) == 6


def test_failed_rows_run_again_only_when_asked(tmp_path, monkeypatch):
    def statuses(**settings):
        rows = compare(["greedy", "beam"], SUITE[:1], out=tmp_path, **settings).rows
        return [row["status"] for row in rows], saved_rows(tmp_path)

    with monkeypatch.context() as patch:
        patch.setattr("baselines.rules.beam.beam_search", None)
        before, (kept, _) = statuses()
    assert before == statuses()[0] == ["ok", "failed"]
    after, (first, _) = statuses(retry_failed=True)
    assert (after, first) == (["ok", "ok"], kept)


def test_equal_names_are_numbered_with_work_in_proportion():
    class Name(str):
        uses = 0

        def __format__(self, _):
            Name.uses += 1
            return str(self)

    assert _distinct(["a", "a #2", "a", "a #2"]) == ["a", "a #2", "a #3", "a #2 #2"]
    assert _distinct([Name("voyage")] * 1000)[-1] == "voyage #1000"
    assert Name.uses < 1000


def test_a_worker_plays_the_weights_that_the_benchmark_started_with(tmp_path, monkeypatch):
    for place, agent in ("here", "evolved"), ("there", "ppo-slots"):
        shutil.copytree(ROOT / "agents" / "weights" / agent / "box", tmp_path / place / "run")
    arguments = ["slot-beam:policy=run:evaluations=1"], generate_suite(2, 8, "full", 0, 1, 6, 6)
    monkeypatch.chdir(tmp_path / "here")
    expected = without_times(compare(*arguments).rows)

    def rows_of_a_worker_that(prepares):
        def run_jobs(jobs, *_):
            prepares()
            return map(run_job, jobs)

        monkeypatch.chdir(tmp_path / "here")
        monkeypatch.setattr("baselines.bench.harness.run_jobs", run_jobs)
        return without_times(compare(*arguments).rows)

    assert rows_of_a_worker_that(lambda: os.chdir(tmp_path / "there")) == expected
    rows = rows_of_a_worker_that(lambda: shutil.copy(tmp_path / "there/run/best.npz", "run"))
    assert all("other weights" in row["error"] for row in rows)
