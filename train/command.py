"""What the two training scripts share: the run folder's guards and the closing summary."""

import contextlib
import shlex
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from clpp_env.compiled.clock import announce_compilation
from clpp_env.files import storage
from clpp_env.support.imports import import_extra
from train import run_folder
from train.choosing import Models, new_settings
from train.flags import read_flags
from train.inputs import Inputs
from train.run import Run


class Command:
    """Parses and checks a training script's command line. Only `running` writes anything."""

    def __init__(self, script: str, about: str, models: Models, arguments: Sequence[str]) -> None:
        self._folder, self._resume, given = read_flags(models, about, arguments)
        self._line = shlex.join(["python", script, *arguments])
        self.settings: Any  # of the model that the chosen agent has
        if self._resume:
            self.settings, self.inputs = run_folder.open_to_resume(models, self._folder, given)
        else:
            self.settings = new_settings(models, given)
            run_folder.check_unused(self._folder)
            self.inputs = Inputs.read(self.settings, given)

    @contextlib.contextmanager
    def running(self, unit: str) -> Iterator[Run]:
        """Lock the run folder, set it up if the run is new, and yield the run.

        A summary is printed at the end, in which `unit` names what the run counts.
        """
        folder = self._folder
        import_extra("tensorboard", "train")
        announce_compilation()
        with storage.locked(folder, "training"):
            if not self._resume:
                run_folder.create(folder, self.settings, self.inputs, self._line)
            try:
                with contextlib.closing(Run(folder)) as run:
                    yield run
            except KeyboardInterrupt:
                print(
                    f"Go on from the last checkpoint with --out {folder} --resume", file=sys.stderr
                )
                raise
        _summarise(folder, run.history, unit)


def _summarise(folder: Path, history: list[dict[str, float]], unit: str) -> None:
    """Print how far the run trained, and the validation costs of its best checkpoint."""
    best = min(history, key=lambda row: row["score"])
    print(f"{folder}: trained {history[-1]['steps']:,} {unit}, best at {best['steps']:,}.")
    if "within_limits" in best:
        print(
            f"In validation {best['within_limits']:.1%} of departures were within limits, and "
            f"{best['ashore']:.2%} of boxes were left ashore."
        )
    groups = [name.removesuffix("/agent") for name in best if name.endswith("/agent")]
    for group in groups:  # such as "alpha=0.5"
        costs = [
            f"{name.partition('/')[2]} {cost:.2f}"
            for name, cost in best.items()
            if name.startswith(f"{group}/")
        ]
        print(f"Validation objective above the lower bound at {group}: {', '.join(costs)}")
