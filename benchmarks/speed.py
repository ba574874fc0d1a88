"""Speed, as ratios within one run: python -m benchmarks.speed [--write] [--instances DIR]

Run it on an idle machine. With --write, the tables also go into docs/speed.md. The tables on
the slot game have rows on ship S, so they are written only with the public instances.
"""

import argparse
import math
import tempfile
from pathlib import Path
from typing import Any

from baselines import solve
from benchmarks import pages
from benchmarks.anneal_speed import anneal_growth
from benchmarks.pages import markdown_table
from benchmarks.plain_beam import plain_beam
from benchmarks.reading import reading
from benchmarks.slot_speed import drawing, seaworthy_envs, slot_envs, slot_growth, stack_agents
from benchmarks.timing import (
    Timer,
    copying,
    duration,
    fresh_python,
    measure,
    ratio_row,
    single_env,
    timed,
    vector_env,
)
from benchmarks.training_speed import snapshots, training
from clpp_env import generate_suite, read_vessel
from clpp_env.voyages.generator import BOX

FIRST_STEP = "import gymnasium as g, clpp_env; e = g.make('CLPP-v0'); e.reset(); e.step(0)"
LARGE_SHIP = {"bays": 24, "rows": 20, "columns": 50}
# A timer steps about this many slots in all, so that small and large cases take about as long.
SLOTS_PER_TIMER = 2e8
MAX_EPISODES = 300  # on a small ship a step's fixed cost sets the time, whatever its slots


def rule_envs(count: int = 256, ports: int = 10, **arguments: Any) -> Timer:
    """Make a timer of whole episodes of CLPP-v0, with fewer of them where they take long."""
    slots = math.prod(arguments.get(name, size) for name, size in BOX.items())
    episodes = min(max(int(SLOTS_PER_TIMER / (count * ports * slots)), 1), MAX_EPISODES)
    return vector_env("CLPP-v0", count, episodes * ports, ports=ports, **arguments)


def headline() -> str:
    """Tabulate the speed of CLPP-v0, of `beam` and of starting up, each against a yardstick."""
    voyages = generate_suite(3, 30)
    for voyage in voyages:
        if not math.isclose(plain_beam(voyage, 0.5), solve(voyage, "beam", 0.5).objective):
            raise AssertionError(f"the two beam searches disagree on {voyage}")
    times = measure(
        {
            "cartpole": single_env("CartPole-v1"),
            "single": single_env("CLPP-v0"),
            "vector": rule_envs(),
            "copy": copying("CLPP-v0"),
            "beam": timed(lambda: [solve(voyage, "beam", 0.5) for voyage in voyages], 3),
            "plain": timed(lambda: [plain_beam(voyage, 0.5) for voyage in voyages], 3),
            "small": rule_envs(ports=30),
            "large": rule_envs(ports=30, **LARGE_SHIP),
            "start": fresh_python(FIRST_STEP),
            "imports": fresh_python("import gymnasium, numba"),
        }
    )
    times["large"] /= 16  # the large ship has sixteen times the slots

    def row(title: str, ours: str, theirs: str, as_speed: bool) -> list[str]:
        return ratio_row(title, times[ours], times[theirs], as_speed)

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
    """Tabulate how a step's time grows with the ports, the ship and the number of envs."""
    cases: dict[str, dict[str, Any]] = {"the default: 256 envs, 10 ports, 1,500 slots": {}}
    cases |= {f"{ports} ports": {"ports": ports} for ports in (5, 30, 100)}
    cases |= {
        f"{d * r * c:,} slots ({d} × {r} × {c})": {"bays": d, "rows": r, "columns": c}
        for d, r, c in ((1, 6, 10), (10, 12, 50), (24, 20, 50), (60, 20, 20), (50, 20, 100))
    }
    cases |= {"1 env": {"count": 1}, "16 envs": {"count": 16}, "4,096 envs": {"count": 4096}}
    cases["4,096 envs, 2 threads"] = {"count": 4096, "threads": 2}
    times = measure({name: rule_envs(**arguments) for name, arguments in cases.items()})
    default = next(iter(times.values()))
    body = [[name, f"{step / default:.2f}×", duration(step)] for name, step in times.items()]
    table = markdown_table(["vector env", "against the default", "time per step"], body)
    return f"{table}\n{pages.machine()}"


def main() -> None:
    sections = {"headline": headline, "growth": growth, "reading": reading}
    sections |= {"training": training, "snapshots": snapshots}
    sections |= {"stack_agents": stack_agents, "drawing": drawing}
    with_ship_s = {
        "slot_envs": slot_envs,
        "seaworthy_envs": seaworthy_envs,
        "slot_growth": slot_growth,
        "anneal_growth": anneal_growth,
    }
    names = [*sections, *with_ship_s]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--instances", type=Path, help="the folder of public instances")
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    arguments = parser.parse_args()
    folder = arguments.instances
    ship_s = read_vessel(folder / "dtu-vessels" / "vessel_S.txt") if folder else None
    for name in arguments.only:
        text = sections[name]() if name in sections else with_ship_s[name](ship_s)
        print(text, flush=True)
        if arguments.write and (name in sections or ship_s):
            pages.fill(name, text)


if __name__ == "__main__":
    main()
