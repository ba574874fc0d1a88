"""Timers, and the way that they are measured against each other."""

import functools
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np

ROUNDS = 5  # enough for the median to ignore two disturbed rounds
SECONDS = 0.15  # for which a timer repeats its work in each round

Timer = Callable[[], float]  # does some work, and returns the seconds for one unit of it


def _repeated(work: Callable[[], int]) -> Timer:
    """Make a timer of a function that returns how many units of work it has done."""

    def timer() -> float:
        started, units = time.perf_counter(), 0
        while time.perf_counter() - started < SECONDS:
            units += work()
        return (time.perf_counter() - started) / units

    return timer


def single_env(env: Any) -> Timer:
    """Make a timer of one env's step under random actions, resets included."""
    actions = np.random.default_rng(0).integers(env.action_space.n, size=500)
    env.reset(seed=0)

    def play() -> int:
        for action in actions:
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()
        return len(actions)

    return _repeated(play)


def vector_env(envs: Any) -> Timer:
    """Make a timer of a vector env under random actions, per step of one of its envs."""
    actions = np.random.default_rng(0).integers(
        envs.single_action_space.n, size=(30, envs.num_envs)
    )
    envs.reset(seed=0)
    # The step after an episode's last only resets, so it is timed but not counted.
    return _repeated(lambda: actions.size - sum(envs.step(batch)[2].sum() for batch in actions))


def timed(function: Callable[..., Any], *arguments: Any, **settings: Any) -> Timer:
    def call() -> int:
        function(*arguments, **settings)
        return 1

    return _repeated(call)


def fresh_python(*arguments: str, **settings: Any) -> Timer:
    """Make a timer of a new Python process."""
    command = [sys.executable, *arguments]
    return timed(subprocess.run, command, check=True, capture_output=True, **settings)


def first_run(*arguments: str) -> Timer:
    """Make a timer of a new Python process that finds nothing compiled. It runs only once."""

    @functools.cache
    def timer() -> float:
        with tempfile.TemporaryDirectory() as cache:
            return fresh_python(*arguments, env=os.environ | {"NUMBA_CACHE_DIR": cache})()

    return timer


def measure(*timers: Timer) -> list[float]:
    """Return each timer's median over several rounds, after one round to warm up.

    Each round takes the timers in turn, so that noise falls on all alike.
    """
    rounds = [[timer() for timer in timers] for _ in range(1 + ROUNDS)]
    return [statistics.median(times) for times in zip(*rounds[1:], strict=True)]


def duration(seconds: float) -> str:
    """Format a time in the unit that suits it."""
    if seconds < 1e-3:
        return f"{seconds * 1e6:.1f} µs"
    return f"{seconds * 1e3:.1f} ms" if seconds < 1 else f"{seconds:.2f} s"
