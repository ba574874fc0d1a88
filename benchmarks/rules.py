"""The results on CLPP-v0."""

import functools
import re
import tempfile
import time
from collections.abc import Callable
from typing import Any

import gymnasium as gym
from stable_baselines3 import A2C, PPO

from baselines import Comparison
from baselines.bench.jobs import excess_of
from baselines.bench.tables import interval
from benchmarks.pages import DOCS, markdown_table, write_image
from benchmarks.study import Study
from clpp_env import frozen_suite, generate_suite
from train.ppo import train

SEEDS = 100, 200, 300
WIDTHS = {"beam": (1, 2, 10, 50), "rollout-beam": (1, 10, 100), "guided-beam": (4, 12, 40)}
_BARE_STEPS = 50_000


def _default_run(seed: int) -> Any:
    """Train anew, so that it can be timed."""
    return train(tempfile.mkdtemp(), seed=seed)


def first_steps(study: Study) -> str:
    """Train the README's agent with three seeds, and compare it on rules-v0."""
    shown = {
        "beam (stored)": "`beam`, the paper's search, of width 2",
        "beam:width=50 (stored)": "the same, of width 50",
        "yours": "your agent: the mean of three seeds",
        "ppo-v2 (stored)": "`ppo-v2`, the shipped agent",
        "guided-beam (stored)": "`guided-beam`, a search over its values",
        "rollout-beam (stored)": "`rollout-beam`, a slower search with no learning",
    }
    result = study.compare({"yours": list(map(_default_run, SEEDS))}, "rules-v0")
    entries = {one["method"]: one for one in result.summary}
    body = [
        [title, f"{entries[name]['excess'].value:.0f}", interval(entries[name]["ratio"], 2)]
        for name, title in shown.items()
    ]
    return markdown_table(["On `rules-v0`", "Excess", "Against `beam`"], body)


def learning_rules(study: Study) -> str:
    """Time our trainer, the tutorial's own code, and stock learners on the bare env."""
    tutorial: dict[str, Any] = {}
    exec(
        re.findall(r'(?s)title="mine.py"\n(.*?)```', (DOCS / "tutorial.md").read_text())[0],
        tutorial,
    )

    def on_the_bare_env(algorithm: Any, seed: int) -> Any:
        env = gym.make("CLPP-v0", like="rules-v0")
        return algorithm("MultiInputPolicy", env, gamma=1.0, seed=seed).learn(_BARE_STEPS)

    learners: dict[str, Callable[[int], Any]] = {
        "ppo-v2, no flags": _default_run,
        "the tutorial's stock PPO": tutorial["learn"],
        "stock PPO on B and T": functools.partial(on_the_bare_env, PPO),
        "stock A2C on B and T": functools.partial(on_the_bare_env, A2C),
    }
    runs, seconds = {}, {}
    for name, learn in learners.items():
        started = time.perf_counter()
        runs[name] = list(map(learn, SEEDS))
        seconds[name] = (time.perf_counter() - started) / len(SEEDS)
    result = study.compare(runs, "rules-v0")
    write_image(result.plots()["curves"], "rule-learning.png")
    body = [[name, f"{seconds[name]:.0f}", *_each_run(result, name)] for name in learners]
    return markdown_table(["Ratio to `beam`", "seconds", *(f"seed {seed}" for seed in SEEDS)], body)


def _each_run(result: Comparison, method: str) -> list[str]:
    """Return each training run's ratio, and its rule if it played only one."""
    beam = next(one["excess"].value for one in result.summary if one["method"] == result.reference)
    cells = []
    for run in range(1, len(SEEDS) + 1):
        rows = [row for row in result.rows if (row["method"], row.get("run")) == (method, run)]
        first, *others = {action for row in rows for action in row["actions"]}
        ratio = sum(map(excess_of, rows)) / len(rows) / beam
        cells.append(f"{ratio:.2f}" if others else f"{ratio:.2f} (only rule {first + 1})")
    return cells


def search_against_time(study: Study) -> str:
    methods = ["ppo-v2", *(f"{name}:width={n}" for name, widths in WIDTHS.items() for n in widths)]
    result = study.compare(methods, frozen_suite("rules-v0"))
    write_image(result.plots()["quality"], "quality.png")
    body = [
        [x["method"], f"{x['excess'].value:.1f}", f"{1000 * x['seconds']:.1f}"]
        for x in result.summary
    ]
    return markdown_table(["method", "excess", "milliseconds"], body)


def paper_suite_methods(study: Study) -> str:
    searches = "beam rollout-beam genetic:seconds=1 annealing:seconds=1"
    beyond = "rollout-beam:rules=extended local-search:seconds=2"
    return study.table(f"constant {searches} {beyond}".split(), "paper", 1.0)


def extended_rules(study: Study) -> str:
    methods = ["constant", "beam", "rollout-beam", "ppo-extended"]
    return study.table(methods, frozen_suite("rules-v0"), rules="extended")


def large_ship(study: Study) -> str:
    voyages = generate_suite(30, bays=24, rows=20, columns=50)
    return study.table(["constant", "beam", "rollout-beam", "ppo-raw-v1", "ppo-v2"], voyages, 1.0)
