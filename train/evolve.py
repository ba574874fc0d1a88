"""Tune the placement scorer for CLPPSlots-v0 by CMA-ES.

    python train/evolve.py --generations 100 --out runs/evolved
    python train/evolve.py --out runs/evolved --resume

Lists take commas: --vessel feeder,panamax. Flags override the TOML file.
"""

import sys
from collections.abc import Sequence
from typing import Any

from clpp_env.files.storage import PathLike
from clpp_env.support.console import exit_code
from train.choosing import EVOLVE_MODELS, with_recipe
from train.command import run_command
from train.run import Run
from train.run_folder import RunFolder
from train.slots.evolution import Evolution


def train(
    out: PathLike, *, resume: bool = False, config: PathLike | None = None, **settings: Any
) -> Run:
    """Tune the scorer as `python train/evolve.py` does. Any of its flags is a keyword.

    The arguments, the result and the errors are those of `train.ppo.train`.
    """
    folder = RunFolder(EVOLVE_MODELS, out, resume, with_recipe(EVOLVE_MODELS, config, settings))
    evolution = Evolution(folder.settings, folder.inputs)
    with folder.running() as run:
        evolution.train(run)
    return run


def main(arguments: Sequence[str]) -> None:
    run_command(train, EVOLVE_MODELS, __doc__, arguments)


if __name__ == "__main__":
    sys.exit(exit_code(lambda: main(sys.argv[1:])))
