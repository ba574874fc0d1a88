import csv
import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from baselines import BeamPolicy, compare, solve
from clpp_env import InputError, Instance, generate_suite, write_instance

SUITE = generate_suite(6, 8, ["mixed", "long"], bays=1, columns=10)


def without_times(rows):
    return [{key: value for key, value in row.items() if key != "seconds"} for row in rows]


def saved_rows(folder):
    path = folder / "rows.jsonl"
    return path.read_text().splitlines()[1:] if path.exists() else []


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_statistics_are_paired_by_voyage():
    result = compare(["beam", "random", "beam:width=20"], SUITE, [1.0], [0, 1])
    beam = np.array([solve(voyage, "beam", 1).objective for voyage in SUITE])
    random = np.array([[solve(v, "random", 1, seed=s).objective for s in (0, 1)] for v in SUITE])
    difference = random.mean(axis=1) - beam
    own, other, _ = result.summary
    assert (own["ties"], own["difference"]) == (6, (0, 0, 0))
    assert other["objective"].value == pytest.approx(random.mean())
    assert other["difference"].value == pytest.approx(difference.mean())
    assert difference.min() < other["difference"].low < other["difference"].high < difference.max()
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


def test_local_processes_give_the_serial_rows_and_survive_a_crash():
    methods = {"genetic": "genetic", "nine": lambda _: 8}
    serial = compare(methods, SUITE[:2], evaluations=300)
    crashing = {"crash": lambda _: os._exit(1)} | methods
    parallel = compare(crashing, SUITE[:2], evaluations=300, jobs=2)
    assert [row["status"] for row in parallel.rows[:2]] == ["failed"] * 2
    assert without_times(parallel.rows[2:]) == without_times(serial.rows)


def test_a_cluster_that_loses_a_worker_gives_the_serial_rows(tmp_path):
    distributed = pytest.importorskip("distributed")
    loopback = "127.0.0.1:0"
    cluster = distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=loopback,
        processes=False,
        protocol="tcp://",
        scheduler_kwargs={"dashboard": False},
    )
    start = f"-m distributed.cli.dask_worker {cluster.scheduler_address} --nthreads 1 --no-nanny"
    binding = f"--host 127.0.0.1 --no-dashboard --dashboard-address {loopback}"
    workers = [subprocess.Popen([sys.executable, *f"{start} {binding}".split()]) for _ in range(2)]
    try:
        cluster.wait_for_workers(2, timeout=120)
        flags = f"bench --methods annealing --evaluations 6000 --count 20 --out {tmp_path}"
        remote = f"-m clpp_cli {flags} --scheduler {cluster.scheduler_address}"
        bench = subprocess.Popen([sys.executable, *remote.split()])
        wait_for(lambda: len(saved_rows(tmp_path)) >= 3)
        workers[0].send_signal(signal.SIGKILL)
        assert len(saved_rows(tmp_path)) < 20
        assert bench.wait(timeout=120) == 0
    finally:
        for worker in workers:
            worker.kill()
            worker.wait()
        cluster.close()
    arguments = ["annealing"], generate_suite(20, 10, "mixed")
    assert len(saved_rows(tmp_path)) == 20
    stored = compare(*arguments, evaluations=6000, out=tmp_path)
    assert without_times(stored.rows) == without_times(compare(*arguments, evaluations=6000).rows)


def test_mistakes_are_refused_before_any_work(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    for arguments, cause in [
        ({"methods": ["beam", "bean"]}, "unknown method"),
        ({"methods": ["beam:widht=3"]}, "no setting"),
        ({"methods": ["beam"], "reference": "greedy"}, "not among"),
        ({"methods": ["beam"], "seconds": 0}, "seconds must be"),
        ({"methods": ["beam"], "out": tmp_path}, "holds no benchmark"),
    ]:
        with pytest.raises(InputError, match=cause):
            compare(instances=SUITE, **arguments)
