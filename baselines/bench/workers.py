"""The places where a benchmark's rows are computed: here, in local processes or on a cluster."""

import functools
import queue
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from baselines.bench.batches import run_here
from baselines.bench.jobs import Job, ResultRow, failure, row_key, run_job
from clpp_env import InputError
from clpp_env.support.imports import import_extra

# For each job, a pool yields its row, or the job itself if its worker died.
Pool = Callable[[Sequence[Job]], Iterator[ResultRow | Job]]
_CONNECT_SECONDS = 10
_LOOK_SECONDS = 2.0  # of silence from a cluster, before asking after it
_REMINDER_SECONDS = 60.0


def run_jobs(jobs: Sequence[Job], processes: int, scheduler: str | None) -> Iterator[ResultRow]:
    """Yield rows as they finish."""
    if scheduler is not None and jobs:
        with _connect(scheduler) as client:
            yield from _surviving_crashes(_Cluster(client, scheduler), jobs)
    elif processes > 1:
        yield from _surviving_crashes(functools.partial(_in_processes, processes), jobs)
    else:
        yield from run_here(jobs)


def _surviving_crashes(pool: Pool, jobs: Sequence[Job]) -> Iterator[ResultRow]:
    """Yield the jobs' rows, even if workers die.

    A dead worker loses other jobs too, so each is run again alone, and fails only if it dies again.
    """
    suspects = []
    for outcome in pool(jobs):
        if isinstance(outcome, Job):
            suspects.append(outcome)
        else:
            yield outcome
    for job in suspects:
        (outcome,) = pool([job])
        crash = RuntimeError("the method ended its process")
        yield failure(job, crash) if isinstance(outcome, Job) else outcome


def _in_processes(processes: int, jobs: Sequence[Job]) -> Iterator[ResultRow | Job]:
    from joblib import Parallel, delayed, parallel_config
    from joblib.externals.loky import BrokenProcessPool

    # A worker that imports torch looks to joblib like a leak. It is replaced, and nothing is lost.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
    waiting = {job.key: job for job in jobs}
    while waiting:
        with parallel_config("loky", inner_max_num_threads=1, idle_worker_timeout=10):
            pool = Parallel(processes, return_as="generator_unordered", batch_size=1)
        try:
            for row in pool(delayed(run_job)(job) for job in list(waiting.values())):
                del waiting[row_key(row)]
                yield row
        except BrokenProcessPool:
            yield from map(waiting.pop, list(waiting)[:processes])  # those that were under way


def _connect(scheduler: str) -> Any:
    distributed = import_extra("distributed", "cluster")
    try:
        return distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address, self._reminder_due = client, address, 0.0

    def __call__(self, jobs: Sequence[Job]) -> Iterator[ResultRow | Job]:
        from distributed import KilledWorker

        self._check_scheduler()
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        futures = dict(zip(self._client.map(run_job, jobs, pure=False), jobs, strict=True))
        for future in futures:
            future.add_done_callback(finished.put)
        while futures:
            try:
                future = finished.get(timeout=_LOOK_SECONDS)
            except queue.Empty:
                self._check_scheduler()
                continue
            job = futures.pop(future)
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = job
            except Exception as error:  # such as a worker that cannot load the job
                self._check_scheduler()
                outcome = failure(job, error)
            yield outcome

    def _check_scheduler(self) -> None:
        try:
            if self._client.status != "running":
                raise ConnectionError
            workers = self._client.nthreads()
        except Exception:
            raise InputError(
                f"lost the Dask scheduler at {self._address}; with an output folder, the finished "
                "rows are saved and the same command resumes"
            ) from None
        # Not an error, since a batch queue may take hours to start its workers.
        if not workers and time.monotonic() >= self._reminder_due:
            self._reminder_due = time.monotonic() + _REMINDER_SECONDS
            print(
                f"The Dask scheduler at {self._address} has no workers. Waiting for one to start; "
                "Ctrl-C stops.",
                file=sys.stderr,
                flush=True,
            )
