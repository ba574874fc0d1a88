"""The learning curves that run folders hold."""

import csv
import os
from pathlib import Path
from typing import Any

from baselines.registry import METHODS
from clpp_env import InputError
from clpp_env.files import storage
from clpp_env.problem.validation import MAX_TABLE_BYTES

CURVE = "validation.csv"
Curve = dict[str, list[float]]  # the columns of that file


def read_curve(folder: Path) -> Curve:
    with storage.naming(folder / CURVE):
        try:
            text = storage.read_bytes(folder / CURVE, MAX_TABLE_BYTES).decode("utf-8-sig")
            columns = zip(*csv.reader(text.splitlines()), strict=True)
            curve = {name: list(map(float, values)) for name, *values in columns}
        except (ValueError, csv.Error) as error:
            raise InputError(f"not a learning curve: {error}") from None
        if "steps" not in curve:
            raise InputError("not a learning curve: it has no steps")
        return curve


def has_curve(method: Any) -> bool:
    """Return whether a method is a run folder with a learning curve."""
    is_path = isinstance(method, str | os.PathLike) and method not in METHODS
    return is_path and Path(method, CURVE).is_file()
