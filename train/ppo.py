"""Train a PPO agent on CLPP-v0, or with --vessel or --limits one that places containers.

    python train/ppo.py
    python train/ppo.py --vessel 1x8x8 --kind full --alpha 1 --out runs/stacks
    python train/ppo.py --limits --lagrangian --out runs/safe
    python train/ppo.py --out runs/stacks --resume

Lists take commas: --ports 10,20,30. Flags override the TOML file. The settings below are those
of the chosen agent, so --vessel feeder --help shows others.
"""

import sys
from collections.abc import Sequence
from typing import Any

from clpp_env.files.storage import PathLike
from clpp_env.support.console import exit_code
from clpp_env.support.imports import import_extra
from train.choosing import PPO_MODELS, with_recipe
from train.command import run_command
from train.run import Run
from train.run_folder import RunFolder


def train(
    out: PathLike, *, resume: bool = False, config: PathLike | None = None, **settings: Any
) -> Run:
    """Train an agent as `python train/ppo.py` does. Any of its flags is a keyword.

    The caller's random generators and torch's switches are left as they were.

    Args:
        out: The run folder.
        resume: Whether to go on with the run in that folder, if it holds one.
        config: A TOML file of settings, which the keywords override.

    Returns:
        The run, which stands for its folder in `solve`, `compare` and `load_policy`. Its `best` has
        the validation figures of its best checkpoint, such as "excess" and "ratio".

    Raises:
        InputError: For a bad setting, or a folder that holds anything else. Nothing is written.
        ImportError: If the `train` extra is not installed.
    """
    folder = RunFolder(PPO_MODELS, out, resume, with_recipe(PPO_MODELS, config, settings))
    import_extra("sb3_contrib", "train")
    # This loads torch, so it waits until the settings are checked and the extra is found.
    from train.trainer import Trainer, make_model, make_task, torch_of_its_own

    with torch_of_its_own(folder.settings):
        task = make_task(folder.settings, folder.inputs)
        model = make_model(task)  # before anything is written, since `start` may not fit it
        with folder.running() as run:
            Trainer(task, model, run).train()
    return run


def main(arguments: Sequence[str]) -> None:
    run_command(train, PPO_MODELS, __doc__, arguments)


if __name__ == "__main__":
    sys.exit(exit_code(lambda: main(sys.argv[1:])))
