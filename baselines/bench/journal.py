"""A benchmark's rows on disk, each saved as it finishes."""

import json
import os
from pathlib import Path
from typing import Any

from baselines.bench.jobs import FIGURES, Row
from clpp_env import InputError
from clpp_env.files import storage
from clpp_env.problem.limits import MAX_PLAN_BYTES

VERSION = 1
NAME = "rows.jsonl"


class Journal:
    """JSON Lines: a versioned header with the benchmark's settings, then a row per line.

    Opening a folder with the same settings resumes it. Other settings are refused.
    """

    def __init__(self, folder: Path, settings: dict[str, Any]) -> None:
        self._path = folder / NAME
        self.rows: list[Row] = []
        settings = json.loads(json.dumps(settings))
        if self._path.exists():
            with storage.naming(self._path):
                self._resume(settings)
        elif storage.is_taken(folder):
            raise InputError(f"{folder} already exists and holds no benchmark: choose another")
        else:
            header = storage.document("benchmark", VERSION, {"settings": settings})
            storage.write_atomically(self._path, json.dumps(header) + "\n")

    def add(self, row: Row) -> None:
        with self._path.open("a") as file:
            file.write(json.dumps(row) + "\n")
            file.flush()
            os.fsync(file.fileno())

    def _resume(self, settings: dict[str, Any]) -> None:
        data = storage.read_bytes(self._path, MAX_PLAN_BYTES)
        header, *lines = data.split(b"\n")
        content = storage.check_document(storage.parse_json(header), "benchmark", VERSION)
        stored = content.get("settings")
        for name, value in settings.items():
            if not isinstance(stored, dict) or stored.get(name) != value:
                raise InputError(
                    f"this benchmark was started with other {name}: repeat its settings to "
                    "resume it, or choose another folder"
                )
        for number, line in enumerate(lines[:-1], 2):
            with storage.naming(f"row at line {number}"):
                self.rows.append(_check_row(storage.parse_json(line)))
        # A kill in mid-write leaves a line without its end, whose job will run again.
        if not lines or lines[-1]:
            storage.write_atomically(self._path, b"\n".join([header, *lines[:-1], b""]))


def _check_row(row: Any) -> Row:
    needed = {"instance", "method", "alpha", "seed", "status", "versions"}
    if isinstance(row, dict) and row.keys() >= needed:
        extra = {*FIGURES, "cut_short"} if row["status"] == "ok" else {"error"}
        if row.keys() >= extra:
            return row
    raise InputError("it is damaged: delete the line to run its job again")
