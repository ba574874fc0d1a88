"""A benchmark's rows on disk, each saved as it finishes."""

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from baselines.bench.earlier import is_outdated, with_earlier_defaults
from baselines.bench.jobs import FIGURES, Key, ResultRow, row_key
from clpp_env import InputError
from clpp_env.files import documents, storage
from clpp_env.problem.validation import MAX_PLAN_BYTES

# Version 2 added a row's vessel, cranes and delay, and 3 its cargo ashore and departures within
# limits. Version 4 has each method's settings as resolved, and the digests of users' own code.
VERSION = 4
NAME = "rows.jsonl"


@contextlib.contextmanager
def open_journal(folder: Path, settings: dict[str, Any], retry_failed: bool) -> Iterator["Journal"]:
    """Start or resume the benchmark in a folder, and keep others out of it meanwhile."""
    with storage.writing(folder):
        if not (folder / NAME).exists() and storage.is_taken(folder):
            raise InputError(f"{folder} already exists and holds no benchmark: choose another")
    with storage.locked(folder, "benchmark"):
        yield Journal(folder / NAME, settings, retry_failed)


class Journal:
    """Keeps a benchmark in a JSON Lines file: a header with its settings, then a row per line.

    Opening the file with the same settings resumes it. Other settings are refused. The rows of a
    policy whose code or weights have changed stay in the file, under a key that no job has.
    """

    def __init__(self, path: Path, settings: dict[str, Any], retry_failed: bool) -> None:
        self._path = path
        self.rows: dict[Key, ResultRow] = {}
        if path.exists():
            with storage.naming(path):
                self._resume(json.loads(json.dumps(settings)))  # as the file would give them back
        if retry_failed:
            self.rows = {key: row for key, row in self.rows.items() if row["status"] == "ok"}
        # Rewrite the file, which drops half-written rows, repeated rows and those to be retried.
        lines = (
            documents.document("benchmark", VERSION, {"settings": settings}),
            *self.rows.values(),
        )
        storage.write_atomically(path, "".join(json.dumps(line) + "\n" for line in lines))

    def add(self, row: ResultRow) -> None:
        """Append a row, and wait until it is on the disk."""
        with storage.writing(self._path), self._path.open("a") as file:
            file.write(json.dumps(row) + "\n")
            file.flush()
            os.fsync(file.fileno())

    def _resume(self, settings: dict[str, Any]) -> None:
        """Read the stored rows, or raise if the benchmark was started with other settings."""
        lines = storage.read_lines(self._path, MAX_PLAN_BYTES)
        header = documents.parse_json(next(lines, b""))
        stored = documents.check_document(header, "benchmark", VERSION).get("settings")
        if not isinstance(stored, dict) or not isinstance(stored.get("methods"), dict):
            raise InputError("its first line is damaged")
        is_earlier, methods = header["version"] < VERSION, settings["methods"]
        for label, own in stored["methods"].items():
            if is_earlier and isinstance(own, dict) and label in methods:
                stored["methods"][label] = with_earlier_defaults(methods[label].get("method"), own)
        _check_same_settings(stored, settings)
        for number, line in enumerate(lines, 2):
            if line.endswith(b"\n"):  # a kill in mid-write leaves one without its end
                with storage.naming(f"row at line {number}"):
                    row = _check_row(documents.parse_json(line))
                if is_earlier and is_outdated(row, methods.get(row["method"], {})):
                    row["content"] = "outdated"
                self.rows[row_key(row)] = row


def _check_same_settings(stored: dict[str, Any], settings: dict[str, Any]) -> None:
    other = [name for name in settings if stored.get(name) != settings[name]]
    if not other:
        return
    then, now = stored["methods"], settings["methods"]
    changed = [label for label in then if then[label] != now.get(label, then[label])]
    which = f" ({changed[0]} had {json.dumps(then[changed[0]])})" if changed else ""
    raise InputError(
        f"this benchmark was started with other {other[0]}{which}: repeat its settings to resume "
        "it, or choose another folder"
    )


def _check_row(row: Any) -> ResultRow:
    """Return a row that was read from the file, or raise if it is damaged."""
    if not _is_complete(row):
        raise InputError("it is damaged: delete the line to run its job again")
    return row


def _is_complete(row: Any) -> bool:
    """Return whether a row has a usable key, and all the fields that its status calls for."""
    needed = {"instance", "method", "alpha", "seed", "status", "versions"}
    if not isinstance(row, dict) or not row.keys() >= needed:
        return False
    outcome = {*FIGURES, "cut_short"} if row["status"] == "ok" else {"error"}
    has_plain_key = all(isinstance(part, str | float | int | None) for part in row_key(row))
    return has_plain_key and row.keys() >= outcome
