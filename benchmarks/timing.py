"""Timers, and the way that they are measured against each other."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from typing import Any

import gymnasium as gym
import numpy as np

ROUNDS = 7  # enough for the median to ignore three disturbed rounds

Timer = Callable[[], float]  # does some work, and returns the seconds for one unit of it


def single_env(name: str, steps: int = 20_000, **arguments: Any) -> Timer:
    """Make a timer of one env's step under random actions, resets included."""
    env: Any = gym.make(name, **arguments)
    actions = np.random.default_rng(0).integers(env.action_space.n, size=steps)

    def timer() -> float:
        env.reset(seed=0)
        started = time.perf_counter()
        for action in actions:
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()
        return (time.perf_counter() - started) / steps

    return timer


def vector_env(name: str, count: int, steps: int, **arguments: Any) -> Timer:
    """Make a timer of a vector env under random actions, per step of one of its envs."""
    envs: Any = gym.make_vec(name, count, **arguments)
    actions = np.random.default_rng(0).integers(envs.single_action_space.n, size=(steps, count))
    envs.reset(seed=0)
    # A step that only resets is timed, but not counted.
    played = actions.size - sum(envs.step(batch)[2].sum() for batch in actions[:-1])

    def timer() -> float:
        envs.reset(seed=0)
        started = time.perf_counter()
        for batch in actions:
            envs.step(batch)
        return (time.perf_counter() - started) / played

    return timer


def copying(name: str, count: int = 256, repeats: int = 1000, **arguments: Any) -> Timer:
    """Make a timer of only copying a vector env's observations, per env."""
    observations, _ = gym.make_vec(name, count, **arguments).reset(seed=0)

    def timer() -> float:
        started = time.perf_counter()
        for _ in range(repeats):
            for array in observations.values():
                array.copy()
        return (time.perf_counter() - started) / (repeats * count)

    return timer


def timed(work: Callable[[], Any], units: int = 1) -> Timer:
    """Make a timer of a function that does `units` units of work."""

    def timer() -> float:
        started = time.perf_counter()
        work()
        return (time.perf_counter() - started) / units

    return timer


def fresh_python(code: str, **environment: str) -> Timer:
    """Make a timer of running the code in a new Python process."""
    command = [sys.executable, "-c", code]
    return timed(lambda: subprocess.run(command, check=True, env=os.environ | environment))


def measure(timers: Mapping[Any, Timer]) -> dict[Any, float]:
    """Return each timer's median over several rounds, after one round to warm up.

    Each round takes the timers in turn, so that noise falls on all alike.
    """
    rounds = [{name: timer() for name, timer in timers.items()} for _ in range(1 + ROUNDS)]
    return {name: statistics.median(one[name] for one in rounds[1:]) for name in timers}


def duration(seconds: float) -> str:
    """Format a time in the unit that suits it."""
    if seconds < 1e-3:
        return f"{seconds * 1e6:.2f} µs"
    return f"{seconds * 1e3:.1f} ms" if seconds < 0.1 else f"{seconds:.3f} s"


def ratio_row(title: str, ours: float, theirs: float, as_speed: bool) -> list[str]:
    """Return a table row with two times and their ratio, as a speed or as a time."""
    ratio = f"{theirs / ours:.2f}× as fast" if as_speed else f"{ours / theirs:.2f}× the time"
    return [title, ratio, duration(ours), duration(theirs)]
