"""What the two training scripts do around their `train`: read flags, and print a summary."""

import sys
from collections.abc import Callable, Sequence

from clpp_env.compiled.clock import announce_compilation
from train.choosing import Models
from train.figures import summary
from train.flags import read_flags
from train.run import Run


def run_command(
    train: Callable[..., Run], models: Models, about: str, arguments: Sequence[str]
) -> None:
    flags = read_flags(models, about, arguments)
    announce_compilation()
    try:
        run = train(**flags)
    except KeyboardInterrupt:
        print(
            "To go on from the last checkpoint, repeat the command with --resume", file=sys.stderr
        )
        raise
    trained, best = run.history[-1]["steps"], run.best["steps"]
    print(
        f"{run.folder}: trained {trained:,} {run.unit}, best at {best:,}.",
        *summary(run.best),
        sep="\n",
    )
