"""clpp train"""

import typer

from train import ppo

PASS_THROUGH = {"allow_extra_args": True, "ignore_unknown_options": True}


def train(context: typer.Context) -> None:
    """Train a PPO agent, as python train/ppo.py does."""
    ppo.main(context.args)
