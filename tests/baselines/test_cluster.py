"""Benchmarks on a Dask cluster of our own, with every port on the loopback address."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from baselines import compare
from clpp_env import InputError, generate_suite
from tests.helpers import saved_rows, wait_for, without_times

distributed = pytest.importorskip("distributed")
LOOPBACK = "127.0.0.1:0"


@pytest.fixture
def cluster():
    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=LOOPBACK,
        processes=False,
        protocol="tcp://",
        scheduler_kwargs={"dashboard": False, "allowed_failures": 0},  # to spare restarts
    ) as started:
        yield started


@pytest.fixture
def start_worker(cluster):
    workers = []

    def start(flags):
        command = f"-m distributed.cli.dask_worker {cluster.scheduler_address} --nthreads 1 {flags}"
        binding = f"--host 127.0.0.1 --no-dashboard --dashboard-address {LOOPBACK}"
        arguments = [sys.executable, *f"{command} {binding}".split()]
        workers.append(subprocess.Popen(arguments, start_new_session=True))
        return workers[-1]

    yield start
    for worker in workers:
        os.killpg(worker.pid, signal.SIGKILL)
        worker.wait()


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_serial_rows(cluster, start_worker, tmp_path):
    doomed, _ = start_worker("--no-nanny"), start_worker("--no-nanny")
    cluster.wait_for_workers(2, timeout=120)
    arguments = ["annealing"], generate_suite(20, 10, "mixed")
    with ThreadPoolExecutor(1) as thread:
        remote = {"scheduler": cluster.scheduler_address, "out": tmp_path}
        running = thread.submit(compare, *arguments, evaluations=6000, **remote)
        wait_for(lambda: len(saved_rows(tmp_path)) >= 3)
        doomed.kill()
        assert len(saved_rows(tmp_path)) < 20
        rows = running.result(timeout=120).rows
    assert len(saved_rows(tmp_path)) == 20
    assert without_times(rows) == without_times(compare(*arguments, evaluations=6000).rows)


@pytest.mark.slow
def test_a_policy_that_kills_its_worker_fails_alone(cluster, start_worker):
    start_worker("--nanny")
    # With no queue on the scheduler, the innocent jobs wait on the doomed worker.
    cluster.scheduler.WORKER_SATURATION = float("inf")
    methods = {"crash": lambda _: os._exit(1)} | {f"greedy {k}": "greedy" for k in range(8)}
    rows = compare(methods, generate_suite(1, 5), scheduler=cluster.scheduler_address).rows
    assert [row["status"] for row in rows] == ["failed"] + ["ok"] * 8


def test_no_workers_and_then_a_lost_scheduler_are_named(cluster, capsys):
    with ThreadPoolExecutor(1) as thread:
        address = cluster.scheduler_address
        running = thread.submit(compare, ["greedy"], generate_suite(2, 5), scheduler=address)
        try:
            wait_for(lambda: "has no workers" in capsys.readouterr().err)
            wait_for(lambda: cluster.scheduler.tasks)
        finally:
            cluster.close()
        with pytest.raises(InputError, match="lost the Dask scheduler"):
            running.result(timeout=120)
