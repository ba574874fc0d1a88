"""One row of a benchmark, and the places where rows can be computed."""

import dataclasses
import hashlib
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from baselines.solving import solve
from baselines.versions import versions
from clpp_env import InputError, Instance
from clpp_env.problem.errors import import_extra

Row = dict[str, Any]
Key = tuple[str, str, float, int]
FIGURES = "moves", "shifts", "lower_bound", "gap", "instability", "objective", "seconds"
_CONNECT_SECONDS = 10


@dataclasses.dataclass(frozen=True)
class Job:
    """One method on one instance, at one α and seed. It holds all that its result depends on."""

    instance: Instance
    instance_name: str
    method: Any
    label: str
    alpha: float
    seed: int
    settings: Mapping[str, Any]

    @property
    def key(self) -> Key:
        return self.instance_name, self.label, self.alpha, self.seed


def row_key(row: Row) -> Key:
    return row["instance"], row["method"], row["alpha"], row["seed"]


def fingerprint(instance: Instance) -> str:
    content = repr((instance.shape, instance.transport.tolist()))
    return hashlib.sha256(content.encode()).hexdigest()[:12]


def run_job(job: Job) -> Row:
    """Solve and check. A failure becomes a row too, so that the other jobs go on."""
    try:
        plan = solve(job.instance, job.method, job.alpha, seed=job.seed, **job.settings)
    except (Exception, SystemExit) as error:
        return _failure(job, error)
    if plan.interrupted:
        raise KeyboardInterrupt  # half a search is not this method's result
    names = *FIGURES, "evaluations", "bound", "proven", "actions"
    figures = {name: getattr(plan, name) for name in names}
    return _row(job, status="ok", cut_short="cut_short" in plan.details, **figures)


def _row(job: Job, **outcome: Any) -> Row:
    row: Row = dict(zip(("instance", "method", "alpha", "seed"), job.key, strict=True))
    size = {"ports": job.instance.ports, "slots": job.instance.capacity}
    return row | size | outcome | {"versions": versions()}


def _failure(job: Job, error: BaseException) -> Row:
    return _row(job, status="failed", error=f"{type(error).__name__}: {error}")


def run_jobs(jobs: Sequence[Job], processes: int, scheduler: str | None) -> Iterator[Row]:
    """Yield rows as they finish: from this process, from local ones or from a Dask cluster."""
    if scheduler is not None and jobs:
        yield from _on_cluster(jobs, scheduler)
    elif processes > 1:
        yield from _in_processes(jobs, processes)
    else:
        yield from map(run_job, jobs)


def _in_processes(jobs: Sequence[Job], processes: int) -> Iterator[Row]:
    from joblib import Parallel, delayed, parallel_config
    from joblib.externals.loky import BrokenProcessPool

    def rows(batch: Sequence[Job]) -> Iterator[Row]:
        with parallel_config("loky", inner_max_num_threads=1, idle_worker_timeout=10):
            pool = Parallel(processes, return_as="generator_unordered", batch_size=1)
        return pool(delayed(run_job)(job) for job in batch)

    # A worker that imports torch looks to joblib like a leak. It is replaced, and nothing is lost.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
    waiting = {job.key: job for job in jobs}
    while waiting:
        try:
            for row in rows(list(waiting.values())):
                del waiting[row_key(row)]
                yield row
        except BrokenProcessPool:
            # A process died. Run the jobs that were under way alone, to see which one is to blame.
            for key in list(waiting)[:processes]:
                job = waiting.pop(key)
                try:
                    yield from rows([job])
                except BrokenProcessPool:
                    yield _failure(job, RuntimeError("the method ended its process"))


def _on_cluster(jobs: Sequence[Job], scheduler: str) -> Iterator[Row]:
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        # Dask gives the jobs of a lost worker to the others.
        futures = dict(zip(client.map(run_job, jobs, pure=False), jobs, strict=True))
        for future in distributed.as_completed(list(futures), loop=client.loop):
            try:
                yield future.result()
            except distributed.KilledWorker as error:
                yield _failure(futures[future], error)
