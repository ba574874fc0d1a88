"""A run: its checkpoints, its learning curve and its TensorBoard log."""

import dataclasses
import functools
import math
import os
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from agents.checkpoints import BEST, LATEST, Checkpoint
from baselines.bench.curves import CURVE
from clpp_env.files.spreadsheet import write_csv
from clpp_env.files.storage import writing
from train.figures import Figures

_LOG = "tensorboard"
Validator = Callable[[Checkpoint], Figures]


class Terminated(BaseException):
    """Ends a training that was sent SIGTERM, once it has saved a checkpoint."""


class Run(os.PathLike[str]):
    """A run folder that is being trained, or has been. It stands for that folder's path.

    Attributes:
        folder: That path.
        unit: What its steps are: "steps", or "generations" for an evolution.
        history: The steps and the figures of each validation.
        best: The same for the best checkpoint.
    """

    def __init__(self, folder: Path, unit: str = "steps") -> None:
        self.folder, self.unit = folder, unit
        self.latest = Checkpoint.read(folder / LATEST) if (folder / LATEST).exists() else None
        self.history = self.latest.history if self.latest else []
        self.best: Figures = {}
        self.must_stop = False
        self._first_step = self.latest.steps + 1 if self.latest else 0

    def __fspath__(self) -> str:
        return os.fspath(self.folder)

    def begin(self, validate: Validator) -> None:
        """Set the validator, and judge a resumed run's best checkpoint by it.

        The history may lack that one, after a kill, or have it on an earlier release's scale.
        """
        self._validate = validate
        if self.latest:
            if not (self.folder / BEST).exists():
                dataclasses.replace(self.latest, optimizer={}, history=[]).write(self.folder / BEST)
            best = Checkpoint.read(self.folder / BEST)
            self.best = {"steps": best.steps} | validate(best)

    def has_reached(self, steps: int) -> bool:
        """Return whether the latest checkpoint has trained for at least `steps`."""
        return self.latest is not None and self.latest.steps >= steps

    def is_due(self, steps: int, every: int) -> bool:
        """Return whether `steps` has reached a multiple of `every` since the last validation."""
        return not self.history or steps // every > self.history[-1]["steps"] // every

    def validate(self, checkpoint: Checkpoint) -> None:
        """Add a checkpoint's figures to the curve and the log, and store it if it is the best."""
        figures = self._validate(checkpoint)
        shown = {name: figure for name, figure in figures.items() if name != "score"}
        self.log({x if "/" in x else f"validation/{x}": shown[x] for x in shown}, checkpoint.steps)
        self.history.append({"steps": checkpoint.steps} | figures)
        if figures["score"] < self.best.get("score", math.inf):
            checkpoint.write(self.folder / BEST)
            self.best = self.history[-1]
        header = list(self.history[0])  # a run of an earlier release keeps its columns
        rows = ([row.get(name, math.nan) for name in header] for row in self.history)
        write_csv(self.folder / CURVE, [header, *rows])

    def save(self, checkpoint: Checkpoint, optimizer: dict[str, np.ndarray]) -> None:
        """Store a checkpoint as the latest. If the run must stop, it then does."""
        self.latest = dataclasses.replace(checkpoint, optimizer=optimizer, history=self.history)
        self.latest.write(self.folder / LATEST)
        if self.must_stop:
            raise Terminated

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
            vars(self).pop("_events").close()

    @functools.cached_property
    def _events(self) -> Any:
        # TensorBoard's usual writer has a thread of its own, whose errors nobody could catch.
        from tensorboard.compat.proto.event_pb2 import Event, SessionLog
        from tensorboard.summary.writer.record_writer import RecordWriter

        path = self.folder / _LOG / f"events.out.tfevents.{time.time_ns()}"
        path.parent.mkdir(exist_ok=True)
        writer = RecordWriter(path.open("xb", buffering=0))
        # These make readers drop what a stopped run logged after its last checkpoint.
        restart = Event(step=self._first_step, session_log=SessionLog(status=SessionLog.START))
        for event in Event(file_version="brain.Event:2"), restart:
            event.wall_time = time.time()
            writer.write(event.SerializeToString())
        return writer
