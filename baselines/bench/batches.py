"""Playing many voyages at once, for a policy that takes batches of observations."""

import dataclasses
import functools
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import gymnasium as gym
import numpy as np

from baselines.bench.jobs import Job, ResultRow, run_job
from baselines.policies.interface import (
    WrappedPolicy,
    as_wrapped,
    chooser,
    is_policy,
    with_fitting_arguments,
)
from clpp_env.machinery.batching import unbatch
from clpp_env.problem.variants import RULES_ENV

_MOST_CELLS = 2**17  # of all the ships in a batch


class _Recorder(gym.vector.VectorWrapper):
    """Notes the actions that each env gets in its first episode, beneath the policy's wrappers."""

    _keeps_observations = True

    def __init__(self, env: gym.vector.VectorEnv) -> None:
        super().__init__(env)
        self.actions: list[np.ndarray] = []
        self.is_playing = np.ones(env.num_envs, bool)

    def step(self, actions: Any) -> Any:
        self.actions.append(np.array(actions))
        outcome = self.env.step(actions)
        self.is_playing &= ~outcome[2]
        return outcome


def run_here(jobs: Sequence[Job]) -> Iterator[ResultRow]:
    """Yield the jobs' rows. Those that can share a vector env are played in one."""
    groups = defaultdict(list)
    for job in jobs:
        voyage = job.instance
        if _takes_batches(job):
            size = voyage.vessel, voyage.limits, voyage.ports, len(voyage.weights)
            groups[job.label, job.alpha, *size].append(job)
        else:
            yield run_job(job)
    for first, *others in groups.values():
        # Played alone, the first shows which env the policy is for, or what is wrong with it.
        yield (row := run_job(first))
        env_id = RULES_ENV if row.get("actions") else first.instance.variant.env_ids[-1]
        most = max(_MOST_CELLS // first.instance.capacity, 1) if row["status"] == "ok" else 1
        for start in range(0, len(others), most):
            yield from _run_batch(others[start : start + most], env_id)


def _takes_batches(job: Job) -> bool:
    if not is_policy(job.method):
        return False
    policy = as_wrapped(job.method)
    have_vector_forms = all(map(_vector_form, policy.wrappers))
    return policy.batched and have_vector_forms and policy.ports <= job.instance.ports


def _vector_form(wrapper: Any) -> Any:
    """Return what wraps a vector env as this wraps a single one, or None if that is not known."""
    if isinstance(wrapper, functools.partial):
        form = _vector_form(wrapper.func)
        return form and functools.partial(form, *wrapper.args, **wrapper.keywords)
    return getattr(wrapper, "__dict__", {}).get("vector_form")  # a subclass may do something else


def _run_batch(jobs: Sequence[Job], env_id: str) -> Iterator[ResultRow]:
    """Play the voyages together, and then make each one's plan from its actions."""
    started = time.perf_counter()
    try:
        actions = _play(jobs, env_id) if len(jobs) > 1 else None
    except Exception:  # played alone, each voyage gets its own result or its own error
        actions = None
    if actions is None:
        yield from map(run_job, jobs)
        return
    seconds = (time.perf_counter() - started) / len(jobs)
    for job, own in zip(jobs, actions.T.tolist(), strict=True):
        replay = WrappedPolicy(functools.partial(next, iter(own)), env_id=env_id)
        row = run_job(dataclasses.replace(job, method=replay))
        yield row | {"seconds": seconds} if row["status"] == "ok" else row


def _play(jobs: Sequence[Job], env_id: str) -> np.ndarray:
    """Return the env's actions by step and voyage. Those after a voyage's end mean nothing."""
    first = jobs[0]
    policy, wrappers = as_wrapped(first.method).policy, as_wrapped(first.method).wrappers
    arguments = {"forecast_error": first.settings.get("forecast_error", 0), "alpha": first.alpha}
    if env_id == RULES_ENV:
        arguments["rules"] = first.settings["rules"]
    recorder = _Recorder(gym.make_vec(env_id, len(jobs), instance=first.instance, **arguments))
    envs: Any = recorder
    masked: Any = recorder.env  # the outermost env that has masks
    for wrapper in wrappers:
        envs = _vector_form(with_fitting_arguments(wrapper, policy))(envs)
        masked = envs if hasattr(envs, "action_masks") else masked
    observations, _ = envs.reset(
        seed=[job.voyage_seed for job in jobs],
        options={"instances": [job.instance for job in jobs]},
    )
    masks = (lambda _: masked.action_masks()) if hasattr(masked, "action_masks") else None
    choose = chooser(policy, masks, unbatch(observations)[0], is_wrapped=bool(wrappers))
    while recorder.is_playing.any():
        observations, *_ = envs.step(choose(observations))
    return np.array(recorder.actions)
