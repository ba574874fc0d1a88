"""The learning curves of run folders and of users' own policies."""

import csv
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from baselines.policies.interface import WrappedPolicy
from baselines.registry import METHODS
from clpp_env import InputError
from clpp_env.files import storage
from clpp_env.problem.validation import MAX_TABLE_BYTES

CURVE = "validation.csv"
Curve = dict[str, list[float]]  # the columns of that file
# Each α has these, as in "alpha=0.5/agent", and then one for each baseline, the reference first.
OWN_COLUMNS = "agent", "ratio", "shifts", "instability"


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


def curve_of(method: Any, alphas: Sequence[float]) -> Curve:
    """Return the curve of a run folder or a `WrappedPolicy` that plays at these αs, or none."""
    curve: Curve = {}
    if isinstance(method, WrappedPolicy) and method.curve:
        given = method.curve
        curve = dict(given) if isinstance(given, dict) else read_curve(Path(given))
    elif isinstance(method, str | os.PathLike) and method not in METHODS:
        curve = read_curve(Path(method)) if Path(method, CURVE).is_file() else {}
    if "excess" in curve and not any(name.endswith("/agent") for name in curve):
        curve[f"alpha={', '.join(f'{alpha:g}' for alpha in alphas)}/agent"] = curve["excess"]
    return curve
