"""One row of a benchmark."""

import dataclasses
import functools
import hashlib
from collections.abc import Mapping
from typing import Any

from baselines.bench.versions import versions
from baselines.method import weight_files
from baselines.registry import find_method
from baselines.solving import solve
from clpp_env import InputError, Instance
from clpp_env.files.instances import fingerprint
from clpp_env.problem.objective import penalised_excess

ResultRow = dict[str, Any]
Key = tuple[str, str, float, int, str | None]
FIGURES = "moves", "shifts", "lower_bound", "gap", "instability", "objective", "seconds"
_DETAILS = "corrected", "from_file"  # those of a plan that a note on the table needs
_MAX_ERROR_LENGTH = 1000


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
    weights: str | None  # the digest of the method's checkpoints, as the benchmark found them
    any_under_limits: bool  # of the benchmark's voyages, which decides what that digest covers
    content: str | None = None  # the digest of the user's own code and data, if it runs any

    @property
    def key(self) -> Key:
        return self.instance_name, self.label, self.alpha, self.seed, self.content

    @functools.cached_property
    def voyage_seed(self) -> int:
        """The seed mixed with the voyage. One seed for all voyages would correlate them."""
        digest = hashlib.sha256(f"{self.seed} {fingerprint(self.instance)}".encode()).digest()
        return int.from_bytes(digest[:6])  # short enough for any reader of JSON


def row_key(row: ResultRow) -> Key:
    return row["instance"], row["method"], row["alpha"], row["seed"], row.get("content")


def excess_of(row: ResultRow) -> float:
    return row["objective"] - row["alpha"] * row["lower_bound"]


def penalised_excess_of(row: ResultRow, boxes: int) -> float:
    """Return the headline figure of a row, given its voyage's boxes. Without limits, its excess."""
    if "ashore" not in row:
        return excess_of(row)
    outside = 1 - row["within_limits"] / row["departures"] if row["departures"] else 0
    return penalised_excess(row["shifts"], row["delay"], row["ashore"], boxes, outside)


def weights_digest(method: Any, settings: Mapping[str, Any], under_limits: bool) -> str | None:
    """Return a digest of the checkpoints that a method reads, or None if it reads none."""
    files = weight_files(find_method(method), settings, under_limits)
    if not files:
        return None
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:12]


def run_job(job: Job) -> ResultRow:
    """Solve and check. A failure becomes a row too, so that the other jobs go on."""
    try:
        if (
            job.weights
            and weights_digest(job.method, job.settings, job.any_under_limits) != job.weights
        ):
            raise InputError("this process finds other weights than the benchmark started with")
        plan = solve(job.instance, job.method, job.alpha, seed=job.voyage_seed, **job.settings)
    except (Exception, SystemExit) as error:
        return failure(job, error)
    if plan.interrupted:
        raise KeyboardInterrupt  # half a search is not this method's result
    names = (
        *FIGURES,
        "evaluations",
        "bound",
        "proven",
        "actions",
        "settings",
        *job.instance.variant.costs,
    )
    figures = {name: getattr(plan, name) for name in names}
    if job.instance.limits:
        booked = job.instance.booked  # the limits apply only on leaving these ports
        figures |= {
            "departures": int(booked.sum()),
            "within_limits": int(plan.within_limits[booked].sum()),
        }
    figures |= {name: plan.details[name] for name in _DETAILS if plan.details.get(name)}
    return result_row(job, status="ok", cut_short="cut_short" in plan.details, **figures)


def result_row(job: Job, **outcome: Any) -> ResultRow:
    row: ResultRow = dict(zip(("instance", "method", "alpha", "seed"), job.key, strict=False))
    if job.content:
        row["content"] = job.content
    voyage = job.instance
    size: ResultRow = {"ports": voyage.ports, "slots": voyage.capacity}
    if not voyage.is_paper:
        size |= {"vessel": voyage.vessel.name or str(voyage.vessel), "cranes": voyage.cranes}
    return row | size | outcome | {"voyage_seed": job.voyage_seed, "versions": versions()}


def failure(job: Job, error: BaseException) -> ResultRow:
    return result_row(
        job, status="failed", error=f"{type(error).__name__}: {error}"[:_MAX_ERROR_LENGTH]
    )
