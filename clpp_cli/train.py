"""clpp train and clpp evolve"""

import importlib

import typer

from baselines.registry import load_agents
from clpp_env import InputError
from clpp_env.support.imports import name_clash

PASS_THROUGH = {"allow_extra_args": True, "ignore_unknown_options": True}


def train(context: typer.Context) -> None:
    """Train a PPO agent, as python train/ppo.py does."""
    _run("train.ppo", context.args)


def evolve(context: typer.Context) -> None:
    """Tune the placement scorer by CMA-ES, as python train/evolve.py does."""
    _run("train.evolve", context.args)


def _run(script: str, arguments: list[str]) -> None:
    if trouble := load_agents():
        raise InputError(trouble)
    try:
        module = importlib.import_module(script)
    except ImportError as error:
        raise InputError(name_clash("train", f", which gives: {error}")) from None
    module.main(arguments)
