"""clpp train"""

import typer

from baselines.registry import load_agents
from clpp_env import InputError
from clpp_env.problem.errors import name_clash

PASS_THROUGH = {"allow_extra_args": True, "ignore_unknown_options": True}


def train(context: typer.Context) -> None:
    """Train a PPO agent, as python train/ppo.py does."""
    if trouble := load_agents():
        raise InputError(trouble)
    try:
        from train import ppo
    except ImportError as error:
        raise InputError(name_clash("train", f", which gives: {error}")) from None
    ppo.main(context.args)
