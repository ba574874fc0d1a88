"""The speed page's tables on the slot game's envs and its policies."""

import copy
import functools
import time
import tracemalloc
from typing import Any

import gymnasium as gym
import numpy as np
import torch
from sb3_contrib import MaskablePPO

from agents import StackObservation, load_policy
from agents.stacks.policy import StackPolicy
from agents.stacks.view import StackView
from baselines import WrappedPolicy, compare, solve
from benchmarks import pages
from benchmarks.pages import markdown_table
from benchmarks.timing import (
    Timer,
    copying,
    duration,
    measure,
    ratio_row,
    single_env,
    timed,
    vector_env,
)
from clpp_env import Vessel, design_vessel, draw_vessel, frozen_suite, generate_suite, read_vessel
from clpp_env.slots.observations import check_observation

SLOTS, SEAWORTHY = "CLPPSlots-v0", "CLPPSeaworthy-v0"
TENFOLD = design_vessel(22, 9, 9, 19, 4)  # about ten times the feeder's cells
BOX: dict[str, Any] = {"bays": 1, "rows": 12, "columns": 12, "ports": 16, "kind": "full"}


def slot_envs(ship_s: Vessel | None) -> str:
    """Tabulate the speed of CLPPSlots-v0 against its yardsticks, and state its memory use."""
    feeder = read_vessel("feeder")
    timers = {
        "cartpole": single_env("CartPole-v1"),
        "box": single_env(SLOTS, **BOX),
        "boxes": vector_env(SLOTS, 256, 1000, **BOX),
        "copy boxes": copying(SLOTS, **BOX),
        "feeder": single_env(SLOTS),
        "tenfold": single_env(SLOTS, vessel=TENFOLD),
        "copy tenfold": copying(SLOTS, 1, vessel=TENFOLD),
    }
    # Each row has a title, our timer, the yardstick's, and whether to show the ratio as a speed.
    rows = [
        (
            "One env on a 1 × 12 × 12 box, 16 ports, `full`, against CartPole-v1",
            "box",
            "cartpole",
            True,
        ),
        ("256 native envs of that box, against CartPole-v1", "boxes", "cartpole", True),
        ("The same, against only copying their observations", "boxes", "copy boxes", False),
        ("One env on the feeder, against CartPole-v1", "feeder", "cartpole", True),
        (
            f"One env on {TENFOLD.capacity:,} cells, against the feeder's {feeder.capacity}",
            "tenfold",
            "feeder",
            False,
        ),
        ("The same, against only copying its observation", "tenfold", "copy tenfold", False),
    ]
    if ship_s:
        timers["S"] = single_env(SLOTS, vessel=ship_s)
        rows.insert(4, ("One env on ship S, against CartPole-v1", "S", "cartpole", True))
    return _report(SLOTS, timers, rows)


def seaworthy_envs(ship_s: Vessel | None) -> str:
    """Tabulate the same for CLPPSeaworthy-v0."""
    timers = {
        "cartpole": single_env("CartPole-v1"),
        "feeder": single_env(SEAWORTHY),
        "feeders": vector_env(SEAWORTHY, 256, 1500),
        "copy feeders": copying(SEAWORTHY, repeats=200),
        "tenfold": single_env(SEAWORTHY, vessel=TENFOLD),
        "copy tenfold": copying(SEAWORTHY, 1, vessel=TENFOLD),
    }
    rows = [
        ("One env on the feeder, against CartPole-v1", "feeder", "cartpole", True),
        ("256 native envs on the feeder, against CartPole-v1", "feeders", "cartpole", True),
        ("The same, against only copying their observations", "feeders", "copy feeders", False),
        (f"One env on {TENFOLD.capacity:,} cells, against the feeder", "tenfold", "feeder", False),
        ("The same, against only copying its observation", "tenfold", "copy tenfold", False),
    ]
    if ship_s:
        timers["S"] = single_env(SEAWORTHY, vessel=ship_s)
        rows.insert(1, ("One env on ship S, against CartPole-v1", "S", "cartpole", True))
    return _report(SEAWORTHY, timers, rows)


def stack_agents() -> str:
    """Tabulate the stack facts, a pass of the networks that read them, and playing in one batch."""
    voyages = frozen_suite("feeder-v0")[:5]
    timers: dict[str, Timer] = {}
    for name in "ppo-stacks", "ppo-stacks-v1":
        timers[name] = functools.partial(_mean_seconds, voyages, load_policy(name))
    for version in 1, 2:
        for env_id in SLOTS, SEAWORTHY:
            timers[f"{env_id} {version}"] = _facts(env_id, version)
    timers["step"] = vector_env(SEAWORTHY, 256, 300)
    times = measure(timers)

    torch.set_num_threads(1)
    env = StackObservation(gym.make(SLOTS, instance="box-v0"))
    together = WrappedPolicy(MaskablePPO(StackPolicy, env, seed=0), StackObservation)
    alone = copy.copy(together)
    alone.batched = False
    rows, suite = {}, frozen_suite("box-v0")
    for name, policy in {"warm-up": together, "together": together, "alone": alone}.items():
        started = time.perf_counter()
        rows[name] = [row["objective"] for row in compare([policy], suite, 1).rows]
        times[name] = time.perf_counter() - started
    if rows["together"] != rows["alone"]:
        raise AssertionError("a batch gave other plans")
    titles = {
        "A pass of `ppo-stacks-v1` on the feeder, against `ppo-stacks`": (
            "ppo-stacks-v1",
            "ppo-stacks",
        ),
        "The facts of version 2 on the feeder, against version 1": (f"{SLOTS} 2", f"{SLOTS} 1"),
        "The same under limits": (f"{SEAWORTHY} 2", f"{SEAWORTHY} 1"),
        "The facts of version 1 under limits, against a step of 256 envs": (
            f"{SEAWORTHY} 1",
            "step",
        ),
        "`compare` on `box-v0` with a torch model, in one batch against one by one": (
            "together",
            "alone",
        ),
    }
    body = [
        ratio_row(title, times[ours], times[theirs], False)
        for title, (ours, theirs) in titles.items()
    ]
    return f"{markdown_table(['', 'ratio', 'ours', 'yardstick'], body)}\n{pages.machine()}"


def _facts(env_id: str, version: int, count: int = 64) -> Timer:
    """Make a timer of describing one state, of some that a plain rule has reached."""
    envs: Any = gym.make_vec(env_id, count, kind="full")
    policy, (seen, _) = load_policy("slot-greedy"), envs.reset(seed=0)
    for _ in range(150):
        seen, *_ = envs.step(policy.predict(seen)[0])
    view, states = StackView(envs.vessel, version=version), check_observation(seen)
    return timed(lambda: [view(states, 0.5) is None for _ in range(50)], 50 * count)


def _mean_seconds(voyages: Any, policy: Any) -> float:
    return float(np.mean([solve(voyage, policy).seconds for voyage in voyages]))


def drawing() -> str:
    """State how long drawing a ship takes."""
    seconds = [timed(functools.partial(draw_vessel, seed))() for seed in range(200)]
    step = measure({"step": single_env("CartPole-v1")})["step"]
    median, most = float(np.median(seconds)), max(seconds)
    return (
        f"Drawing a ship takes {duration(median)} in the median, as long as {median / step:,.0f} "
        f"steps of CartPole-v1. The slowest of 200 took {duration(most)}.\n\n{pages.machine()}"
    )


def _report(env_id: str, timers: dict[str, Timer], rows: list[tuple[str, str, str, bool]]) -> str:
    times = measure(timers)
    body = [
        ratio_row(title, times[ours], times[theirs], speed) for title, ours, theirs, speed in rows
    ]
    small = _bytes_per_env(env_id, read_vessel("feeder"))
    large = _bytes_per_env(env_id, TENFOLD)
    memory = (
        f"Each env of a native vector env takes {small / 1000:.0f} kB on the feeder, and "
        f"{large / small:.1f} times that ({large / 1000:.0f} kB) on {TENFOLD.capacity:,} cells, "
        "at the peak of a step and with its spaces."
    )
    return (
        f"{markdown_table(['', 'ratio', 'ours', 'yardstick'], body)}\n{memory}\n\n{pages.machine()}"
    )


def _bytes_per_env(env_id: str, vessel: Vessel, count: int = 64) -> float:
    """Measure the peak memory of a native vector env, divided by its number of envs."""
    tracemalloc.start()
    envs = gym.make_vec(env_id, count, vessel=vessel)
    envs.reset(seed=0)
    envs.step(np.zeros(count, int))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / count


def slot_growth(ship_s: Vessel | None) -> str:
    """Tabulate how the time of one pass of a policy grows with the ship."""
    ships = [read_vessel(name) for name in ("feeder", "panamax", "large")]
    if ship_s:
        ships.insert(2, ship_s)
    policies = {name: load_policy(name) for name in ("slot-greedy", "evolved")}
    timers = {}
    for ship in ships:
        voyages = generate_suite(3, 15, ["mixed", "long", "full"], vessel=ship, cranes=5)
        for name, policy in policies.items():
            timers[ship, name] = functools.partial(_mean_seconds, voyages, policy)
    times = measure(timers)
    body = [
        [
            str(ship),
            *(duration(times[ship, name]) for name in policies),
            f"{times[ship, 'evolved'] / times[ship, 'slot-greedy']:.1f}×",
            f"{times[ship, 'evolved'] / times[ships[0], 'evolved']:.1f}×",
        ]
        for ship in ships
    ]
    header = "a voyage of 15 ports", *policies, "evolved against slot-greedy", "against the feeder"
    return f"{markdown_table(header, body)}\n{pages.machine()}"
