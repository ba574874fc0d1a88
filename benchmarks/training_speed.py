"""The speed page's tables on training, and on saving an env's state."""

import copy
import tempfile
from typing import Any

import gymnasium as gym
import torch

from benchmarks import pages
from benchmarks.pages import markdown_table
from benchmarks.stacks import stock_model
from benchmarks.timing import Timer, duration, measure, ratio_row, single_env, timed
from train import ppo

_STACK_STEPS = 16 * 8192  # whole rollouts
_STOCK_STEPS = 2 * 2048
_SAVES, _COPIES = 5000, 50


def training() -> str:
    """Tabulate a step of training, with its share of the updates, against stock `MaskablePPO`."""
    recipe = pages.ROOT / "train" / "recipes" / "tutorial.toml"

    def whole_run() -> None:
        with tempfile.TemporaryDirectory() as folder:
            ppo.main(
                ["--config", str(recipe), "--steps", str(_STACK_STEPS), "--out", f"{folder}/run"]
            )

    torch.set_num_threads(1)
    stock = stock_model()
    times = measure(
        {
            "ours": timed(whole_run, _STACK_STEPS),
            "stock": timed(lambda: stock.learn(_STOCK_STEPS), _STOCK_STEPS),
        }
    )
    row = ratio_row(
        "`ppo-stacks`, against stock `MaskablePPO`", times["ours"], times["stock"], True
    )
    table = markdown_table(["a step of training", "ratio", "ours", "stock"], [row])
    return f"{table}\n{pages.machine()}"


def snapshots() -> str:
    """Tabulate saving and restoring each env, against its step and against a deep copy."""
    body = []
    for env_id in "CLPP-v0", "CLPPSlots-v0", "CLPPSeaworthy-v0":
        times = measure(_snapshot_timers(env_id))
        steps = (times["save"] + times["restore"]) / times["step"]
        body.append([env_id, *map(duration, times.values()), f"{steps:.1f}"])
    header = "", "step", "save", "restore", "deepcopy", "save and restore, in steps"
    return f"{markdown_table(header, body)}\n{pages.machine()}"


def _snapshot_timers(env_id: str) -> dict[str, Timer]:
    env: Any = gym.make(env_id).unwrapped
    env.reset(seed=0)
    env.step(0)
    saved = env.save_state()
    return {
        "step": single_env(env_id),
        "save": timed(lambda: [env.save_state() for _ in range(_SAVES)], _SAVES),
        "restore": timed(lambda: [env.restore_state(saved) for _ in range(_SAVES)], _SAVES),
        "deepcopy": timed(lambda: [copy.deepcopy(env) for _ in range(_COPIES)], _COPIES),
    }
