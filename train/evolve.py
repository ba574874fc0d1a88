"""Tune the placement scorer for CLPPSlots-v0 by CMA-ES.

    python train/evolve.py --generations 100 --out runs/evolved
    python train/evolve.py --out runs/evolved --resume

Lists take commas: --vessel feeder,panamax. Flags override the TOML file.
"""

import sys
from collections.abc import Sequence

from clpp_env.support.console import exit_code
from train.choosing import EVOLVE_MODELS
from train.command import Command
from train.slots.evolution import Evolution


def main(arguments: Sequence[str]) -> None:
    command = Command("train/evolve.py", __doc__, EVOLVE_MODELS, arguments)
    evolution = Evolution(command.settings, command.inputs)
    with command.running("generations") as run:
        evolution.train(run)


if __name__ == "__main__":
    sys.exit(exit_code(lambda: main(sys.argv[1:])))
