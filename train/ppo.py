"""Train a PPO agent on CLPP-v0, or with --vessel or --limits one that places containers.

    python train/ppo.py --steps 200000 --out runs/first
    python train/ppo.py --vessel 1x8x8 --kind full --alpha 1 --out runs/stacks
    python train/ppo.py --limits --lagrangian --out runs/safe
    python train/ppo.py --out runs/first --resume

Lists take commas: --ports 10,20,30. Flags override the TOML file. The settings below are those
of the chosen agent, so --vessel feeder --help shows others.
"""

import pkgutil
import sys
from collections.abc import Sequence

from agents.spec import Task
from clpp_env.support.console import exit_code
from clpp_env.support.imports import import_extra
from train.choosing import PPO_MODELS
from train.command import Command

LAGRANGIAN_TASK = "train.slots.lagrangian_task:LagrangianTask"


def main(arguments: Sequence[str]) -> None:
    command = Command("train/ppo.py", __doc__, PPO_MODELS, arguments)
    import_extra("sb3_contrib", "train")
    # These load torch, so they wait until the command line is checked and the extra is found.
    from train.trainer import Trainer

    settings = command.settings
    is_constrained = settings.spec.task is Task.STACKS and settings.lagrangian
    name = LAGRANGIAN_TASK if is_constrained else settings.spec.task.value
    task = pkgutil.resolve_name(name)(settings, command.inputs)
    with command.running("steps") as run:
        Trainer(settings, task, run).train()


if __name__ == "__main__":
    sys.exit(exit_code(lambda: main(sys.argv[1:])))
