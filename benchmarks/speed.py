"""Speed, as ratios within one run: python -m benchmarks.speed [--write]

Run it on an idle machine. With --write, the tables also go into docs/speed.md.
"""

import argparse
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from typing import Any

import gymnasium as gym
import numpy as np

from baselines import solve
from baselines.bench.tables import markdown_table
from benchmarks import pages
from benchmarks.plain_beam import plain_beam
from clpp_env import generate_suite

ROUNDS = 7
FIRST_STEP = "import gymnasium as g, clpp_env; e = g.make('CLPP-v0'); e.reset(); e.step(0)"
LARGE_SHIP = {"bays": 24, "rows": 20, "columns": 50}

Timer = Callable[[], float]  # does some work, and returns the seconds for one unit of it


def single_env(name: str, steps: int = 20_000, **arguments: Any) -> Timer:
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


def vector_env(count: int = 256, ports: int = 10, **arguments: Any) -> Timer:
    envs = gym.make_vec("CLPP-v0", count, ports=ports, **arguments)
    slots = math.prod(envs.single_observation_space["B"].shape)  # type: ignore[index]
    episodes = int(np.clip(2e8 / (count * ports * slots), 1, 300))
    # An episode is N-1 port calls, and a step that only resets: timed, but not counted.
    actions = np.random.default_rng(0).integers(12, size=(episodes * ports, count))

    def timer() -> float:
        envs.reset(seed=0)
        started = time.perf_counter()
        for batch in actions:
            envs.step(batch)
        return (time.perf_counter() - started) / (episodes * (ports - 1) * count)

    return timer


def copying(count: int = 256, repeats: int = 1000) -> Timer:
    observations, _ = gym.make_vec("CLPP-v0", count).reset(seed=0)

    def timer() -> float:
        started = time.perf_counter()
        for _ in range(repeats):
            for array in observations.values():
                array.copy()
        return (time.perf_counter() - started) / (repeats * count)

    return timer


def timed(work: Callable[[], Any], units: int = 1) -> Timer:
    def timer() -> float:
        started = time.perf_counter()
        work()
        return (time.perf_counter() - started) / units

    return timer


def fresh_python(code: str, **environment: str) -> Timer:
    command = [sys.executable, "-c", code]
    return timed(lambda: subprocess.run(command, check=True, env=os.environ | environment))


def measure(timers: Mapping[Any, Timer]) -> dict[Any, float]:
    """Medians over rounds that take the timers in turn, so that noise falls on all alike."""
    rounds = [{name: timer() for name, timer in timers.items()} for _ in range(1 + ROUNDS)]
    return {name: statistics.median(one[name] for one in rounds[1:]) for name in timers}


def headline() -> str:
    voyages = generate_suite(3, 30)
    for voyage in voyages:
        if not math.isclose(plain_beam(voyage, 0.5), solve(voyage, "beam", 0.5).objective):
            raise AssertionError(f"the two beam searches disagree on {voyage}")
    t = measure(
        {
            "cartpole": single_env("CartPole-v1"),
            "single": single_env("CLPP-v0"),
            "vector": vector_env(),
            "copy": copying(),
            "beam": timed(lambda: [solve(voyage, "beam", 0.5) for voyage in voyages], 3),
            "plain": timed(lambda: [plain_beam(voyage, 0.5) for voyage in voyages], 3),
            "small": vector_env(ports=30),
            "large": vector_env(ports=30, **LARGE_SHIP),
            "start": fresh_python(FIRST_STEP),
            "imports": fresh_python("import gymnasium, numba"),
        }
    )
    t["large"] /= 16  # to the same number of slots

    def row(title: str, ours: str, theirs: str, as_speed: bool) -> list[str]:
        ratio = t[theirs] / t[ours] if as_speed else t[ours] / t[theirs]
        kind = "as fast" if as_speed else "the time"
        return [title, f"{ratio:.2f}× {kind}", _duration(t[ours]), _duration(t[theirs])]

    body = [
        row("One env, against CartPole-v1", "single", "cartpole", True),
        row("256 native envs on one thread, against CartPole-v1", "vector", "cartpole", True),
        row("256 native envs, against only copying their observations", "vector", "copy", False),
        row("`beam`, 30 ports, α = 0.5, against plain compiled code", "beam", "plain", True),
        row("24,000 slots against 1,500, per 1,500 slots, 30 ports", "large", "small", False),
        row(
            "Import, make and first step, against importing gymnasium and numba",
            "start",
            "imports",
            False,
        ),
    ]
    with tempfile.TemporaryDirectory() as empty:
        cold = fresh_python(FIRST_STEP, NUMBA_CACHE_DIR=empty)()
    table = markdown_table(["", "ratio", "ours", "yardstick"], body)
    cold_start = f"With an empty cache, the first step takes {cold:.0f} s."
    return f"{table}\n{cold_start}\n\n{pages.machine()} {pages.software()}\n"


def growth() -> str:
    cases: dict[str, dict[str, Any]] = {"the default: 256 envs, 10 ports, 1,500 slots": {}}
    cases |= {f"{ports} ports": {"ports": ports} for ports in (5, 30, 100)}
    cases |= {
        f"{d * r * c:,} slots ({d} × {r} × {c})": {"bays": d, "rows": r, "columns": c}
        for d, r, c in ((1, 6, 10), (10, 12, 50), (24, 20, 50), (60, 20, 20), (50, 20, 100))
    }
    cases |= {f"{count:,} envs": {"count": count} for count in (1, 16, 4096)}
    cases["4,096 envs, 2 threads"] = {"count": 4096, "threads": 2}
    times = measure({name: vector_env(**arguments) for name, arguments in cases.items()})
    default = next(iter(times.values()))
    body = [[name, f"{step / default:.2f}×", _duration(step)] for name, step in times.items()]
    return markdown_table(["vector env", "against the default", "time per step"], body)


def _duration(seconds: float) -> str:
    return f"{seconds * 1e6:.2f} µs" if seconds < 1e-3 else f"{seconds:.3f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true")
    write = parser.parse_args().write
    for section in headline, growth:
        print(text := section(), flush=True)
        if write:
            pages.fill("speed.md", section.__name__, text)


if __name__ == "__main__":
    main()
