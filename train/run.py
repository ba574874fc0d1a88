"""A run under way: its checkpoints, its learning curve and its TensorBoard log."""

import dataclasses
import functools
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from agents.checkpoints import BEST, LATEST, Checkpoint
from baselines.bench.curves import CURVE
from clpp_env.files.spreadsheet import write_csv
from clpp_env.files.storage import writing

_LOG = "tensorboard"
# Validates a checkpoint. It returns `score`, which is lower for better agents, and other figures.
Validator = Callable[[Checkpoint], dict[str, float]]


class Run:
    """Writes a run's checkpoints and logs. It opens the folder's latest checkpoint, if any."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.latest = Checkpoint.read(folder / LATEST) if (folder / LATEST).exists() else None
        self.history = self.latest.history if self.latest else []

    def has_reached(self, steps: int) -> bool:
        """Return whether the latest checkpoint has trained for at least `steps`."""
        return self.latest is not None and self.latest.steps >= steps

    def is_due(self, steps: int, every: int) -> bool:
        """Return whether `steps` has reached a new multiple of `every` since the last save."""
        if not self.history:
            return True
        return steps // every > self.history[-1]["steps"] // every

    def count_unlisted_best(self, validate: Validator) -> None:
        """Add the best checkpoint to the history, if the history lacks it.

        That happens when a run is killed after writing the best checkpoint but before writing the
        latest. A worse checkpoint could then replace the best.
        """
        if self.history and (self.folder / BEST).exists():
            best = Checkpoint.read(self.folder / BEST)
            if best.steps > self.history[-1]["steps"]:
                self.history.append({"steps": best.steps} | validate(best))

    def save(
        self, checkpoint: Checkpoint, validate: Validator, optimizer: dict[str, np.ndarray]
    ) -> None:
        """Validate a checkpoint and store it as the latest, and as the best if it is."""
        figures = validate(checkpoint)
        tagged = {
            name if "/" in name else f"validation/{name}": figure
            for name, figure in figures.items()
        }
        self.log(tagged, checkpoint.steps)
        is_best = all(figures["score"] < past["score"] for past in self.history)
        if is_best or not (self.folder / BEST).exists():
            checkpoint.write(self.folder / BEST)
        self.history.append({"steps": checkpoint.steps} | figures)
        header = list(self.history[0])
        rows: list[list[Any]] = [list(row.values()) for row in self.history]
        write_csv(self.folder / CURVE, [header, *rows])
        self.latest = dataclasses.replace(checkpoint, optimizer=optimizer, history=self.history)
        self.latest.write(self.folder / LATEST)

    def log(self, figures: Mapping[str, float], step: int) -> None:
        """Write figures to the TensorBoard log."""
        from tensorboard.compat.proto.event_pb2 import Event

        event = Event(wall_time=time.time(), step=step)
        for tag, figure in figures.items():
            event.summary.value.add(tag=tag, simple_value=figure)
        with writing(self.folder / _LOG):
            self._events.write(event.SerializeToString())

    def close(self) -> None:
        if "_events" in vars(self):  # the writer is only made when something is logged
            self._events.close()

    @functools.cached_property
    def _events(self) -> Any:
        # TensorBoard's usual writer has a thread of its own, whose errors nobody could catch.
        from tensorboard.summary.writer.record_writer import RecordWriter

        path = self.folder / _LOG / f"events.out.tfevents.{time.time_ns()}"
        path.parent.mkdir(exist_ok=True)
        return RecordWriter(path.open("xb", buffering=0))
