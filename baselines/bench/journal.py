"""A benchmark's rows on disk, each saved as it finishes."""

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from baselines.bench.jobs import FIGURES, Key, ResultRow, row_key
from clpp_env import InputError
from clpp_env.files import documents, storage
from clpp_env.problem.validation import MAX_PLAN_BYTES

VERSION = 2  # which added a row's vessel, cranes and delay; rows on the paper's box are still 1
NAME = "rows.jsonl"


@contextlib.contextmanager
def open_journal(
    folder: Path, settings: dict[str, Any], version: int, retry_failed: bool
) -> Iterator["Journal"]:
    """Start or resume the benchmark in a folder, and keep others out of it meanwhile."""
    with storage.writing(folder):
        if not (folder / NAME).exists() and storage.is_taken(folder):
            raise InputError(f"{folder} already exists and holds no benchmark: choose another")
    with storage.locked(folder, "benchmark"):
        yield Journal(folder / NAME, settings, version, retry_failed)


class Journal:
    """JSON Lines: a versioned header with the benchmark's settings, then a row per line.

    Opening one with the same settings resumes it. Other settings are refused.
    """

    def __init__(
        self, path: Path, settings: dict[str, Any], version: int, retry_failed: bool
    ) -> None:
        self._path = path
        self.rows: dict[Key, ResultRow] = {}
        if path.exists():
            with storage.naming(path):
                self._resume(json.loads(json.dumps(settings)))
        if retry_failed:
            self.rows = {key: row for key, row in self.rows.items() if row["status"] == "ok"}
        # Written afresh, so that torn, doubled and retried rows go.
        lines = (
            documents.document("benchmark", version, {"settings": settings}),
            *self.rows.values(),
        )
        storage.write_atomically(path, "".join(json.dumps(line) + "\n" for line in lines))

    def add(self, row: ResultRow) -> None:
        with storage.writing(self._path), self._path.open("a") as file:
            file.write(json.dumps(row) + "\n")
            file.flush()
            os.fsync(file.fileno())

    def _resume(self, settings: dict[str, Any]) -> None:
        lines = storage.read_lines(self._path, MAX_PLAN_BYTES)
        header = documents.parse_json(next(lines, b""))
        stored = documents.check_document(header, "benchmark", VERSION).get("settings")
        for name, value in settings.items():
            if not isinstance(stored, dict) or stored.get(name) != value:
                raise InputError(
                    f"this benchmark was started with other {name}: repeat its settings to "
                    "resume it, or choose another folder"
                )
        for number, line in enumerate(lines, 2):
            if line.endswith(b"\n"):  # a kill in mid-write leaves one without its end
                with storage.naming(f"row at line {number}"):
                    row = _check_row(documents.parse_json(line))
                self.rows[row_key(row)] = row


def _check_row(row: Any) -> ResultRow:
    needed = {"instance", "method", "alpha", "seed", "status", "versions"}
    if isinstance(row, dict) and row.keys() >= needed:
        extra = {*FIGURES, "cut_short"} if row["status"] == "ok" else {"error"}
        plain = all(isinstance(part, str | float | int) for part in row_key(row))
        if plain and row.keys() >= extra:
            return row
    raise InputError("it is damaged: delete the line to run its job again")
