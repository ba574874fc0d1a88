"""Times the documented calls and commands: python -m benchmarks.speed [--write] [--only WORD]

Run it on an idle machine. Each case has a small and a large input, and a yardstick in the same run.
"""

import argparse
import functools
import math
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import gymnasium as gym

import agents
import clpp_env
from baselines import compare, demonstrate, pareto_front, solve
from benchmarks import pages
from benchmarks.pages import markdown_table
from benchmarks.plain_beam import plain_beam
from benchmarks.stow_lists import load_list
from benchmarks.timing import (
    Timer,
    duration,
    first_run,
    fresh_python,
    measure,
    single_env,
    timed,
    vector_env,
)
from clpp_env import generate, read_instance, read_plan, read_vessel, write_plan

RULES, SLOTS, LIMITS = "CLPP-v0", "CLPPSlots-v0", "CLPPSeaworthy-v0"
SEED = 777  # of the voyages, which nothing was tuned on
# The arguments of a small and a large voyage of CLPP-v0, and of the other two envs.
BOXES: tuple[dict[str, Any], ...] = {"ports": 20}, {"ports": 30, "bays": 24, "rows": 20}
VESSELS: tuple[dict[str, Any], ...] = {"vessel": "feeder"}, {"vessel": "large"}
WRAPPERS: list[tuple[str, Any, dict[str, Any]]] = [
    (RULES, agents.ShapedReward, {}),
    (RULES, agents.LookaheadObservation, {"version": 2}),
    (RULES, agents.LookaheadObservation, {"version": 3}),
    (SLOTS, agents.ShapedReward, {}),
    (SLOTS, agents.StackObservation, {"version": 2}),
    (LIMITS, agents.StackObservation, {"version": 2}),
    (LIMITS, clpp_env.ConstrainedReward, {"dense": True}),
]
Case = tuple[str, Timer, str, Timer]  # what is timed and its timer, and the same of its yardstick


def env_cases(size: int) -> Iterator[Case]:
    cartpole = "a step of CartPole-v1", single_env(gym.make("CartPole-v1"))
    voyages = {RULES: BOXES[size], "CLPPFlat-v0": BOXES[size]}
    voyages |= {SLOTS: VESSELS[size], LIMITS: VESSELS[size]}
    for env_id, voyage in voyages.items():
        yield f"A step of {env_id}", single_env(gym.make(env_id, **voyage)), *cartpole
    forecast = gym.make(RULES, forecast_error=0.5, **BOXES[size])
    yield f"A step of {RULES} with a forecast", single_env(forecast), *cartpole
    for env_id in RULES, SLOTS, LIMITS:
        envs = gym.make_vec(env_id, 256, **voyages[env_id])
        yield f"A step in 256 native envs of {env_id}", vector_env(envs), *cartpole
    for env_id, wrapper, arguments in WRAPPERS:
        given = ", ".join(f"{name}={value}" for name, value in arguments.items())
        title = f"{env_id} behind `{wrapper.__name__}({given})`"
        env = wrapper(gym.make(env_id, **voyages[env_id]), **arguments)
        yield f"A step of {title}", single_env(env), *cartpole
        envs = wrapper.vector_form(gym.make_vec(env_id, 64, **voyages[env_id]), **arguments)
        yield f"A step in 64 native envs of {title}", vector_env(envs), *cartpole


def solver_cases(size: int) -> Iterator[Case]:
    box = generate(**BOXES[size], seed=SEED)
    if not math.isclose(plain_beam(box, 0.5), solve(box, "beam").objective):
        raise AssertionError(f"the two beam searches disagree on {box}")
    beam = "`beam`", timed(solve, box, "beam")
    yield "`solve` with `beam`", beam[1], "plain compiled code", timed(plain_beam, box, 0.5)
    for method in "constant", "ppo-v2", "guided-beam", "rollout-beam":
        yield f"`solve` with `{method}`", timed(solve, box, method), *beam
    yield "`compare` with `beam`", timed(compare, ["beam"], [box]), *beam
    yield "`pareto_front`", timed(pareto_front, box), *beam
    for limits, terms in (False, "on a vessel"), (True, "under limits"):
        voyage = generate(**VESSELS[size], kind="full", limits=limits, seed=SEED)
        greedy = "`slot-greedy`", timed(solve, voyage, "slot-greedy")
        for method in "evolved-v1", "ppo-stacks-v1":
            yield f"`solve` with `{method}` {terms}", timed(solve, voyage, method), *greedy
        plan = solve(voyage, "evolved-v1")
        yield f"`check` {terms}", timed(clpp_env.check, plan), *greedy
        yield f"`demonstrate` {terms}", timed(demonstrate, plan, agents.StackObservation), *greedy
    feeder = generate(**VESSELS[0], kind="full", limits=True, seed=SEED)
    passes = [timed(solve, one, "ppo-stacks-v1") for one in (voyage, feeder)]
    yield "`solve` with `ppo-stacks-v1` under limits", passes[0], "the feeder", passes[1]


def file_cases(size: int, folder: Path) -> Iterator[Case]:
    vessel, cargo = read_vessel(VESSELS[size]["vessel"]), folder / f"list-{size}.csv"
    cargo.write_text(load_list(SEED, 0.8 * vessel.capacity, 5))
    read: Callable[..., Any] = functools.partial(read_instance, cargo, vessel=vessel)
    plan = solve(read(), "evolved-v1")
    one_pass = "`evolved-v1`", timed(solve, plan.instance, "evolved-v1")
    yield "`read_instance` of a load list", timed(read), *one_pass
    for path in folder / f"moves-{size}.csv", folder / f"plan-{size}.json":
        yield f"`write_plan` as {path.suffix}", timed(write_plan, plan, path), *one_pass
        yield f"`read_plan` of {path.suffix}", timed(read_plan, path, plan.instance), *one_pass
    write_plan(solve(read(limits=True), "evolved-v1"), path)
    imports = "importing gymnasium and numba", fresh_python("-c", "import gymnasium, numba")
    first_step = "import gymnasium as g, clpp_env; e = g.make('CLPP-v0'); e.reset(); e.step(0)"
    yield "Import, make and a first step", fresh_python("-c", first_step), *imports
    yield "A first step, with its compilation", first_run("-c", first_step), *imports
    solving = f"solve {cargo} --vessel {vessel.name} --limits --evaluations 1000 --out {path}.json"
    timer = first_run("-m", "clpp_cli", *solving.split())
    yield "`clpp solve --limits`, with its compilation", timer, *imports
    for command in "--help", f"check {path}", f"show {path} --force":
        timer = fresh_python("-m", "clpp_cli", *command.split())
        yield f"`clpp {command.split()[0]}`", timer, *imports


def table(only: str) -> str:
    """Tabulate the cases whose titles have a word, with the largest ratio on small inputs first."""
    rows: dict[tuple[str, str], list[float]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for size in 0, 1:
            cases = [*env_cases(size), *solver_cases(size), *file_cases(size, Path(folder))]
            for title, ours, yardstick, theirs in (case for case in cases if only in case[0]):
                time, unit = measure(ours, theirs)
                rows.setdefault((title, yardstick), []).extend([time / unit, time])
    body = [
        [*names, f"{small:.3g}", duration(small_time), f"{large:.3g}", duration(large_time)]
        for names, (small, small_time, large, large_time) in sorted(
            rows.items(), key=lambda row: -row[1][0]
        )
    ]
    return markdown_table(["", "against", "small: ratio", "time", "large: ratio", "time"], body)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="put the table into the speed page")
    parser.add_argument("--only", default="", help="time only the cases with this in their title")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")  # each load list says that its boxes were paired
    print(text := f"{table(arguments.only)}\n{pages.machine()} {pages.software()}")
    if arguments.write and not arguments.only:
        pages.fill("speed", text)


if __name__ == "__main__":
    main()
