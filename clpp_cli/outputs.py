"""Checks on where a command is told to write."""

import contextlib
import sys
from collections.abc import Sequence
from pathlib import Path

from clpp_env import InputError, Plan, write_plan
from clpp_env.files import plans
from clpp_env.files.storage import (
    check_suffix,
    check_writable,
    is_taken,
    replacing_nothing,
    writing,
)
from clpp_env.problem.positions import ROW_IS_TIER

Inputs = Sequence[Path | None]  # the files that a command reads


def check_output(path: Path, force: bool, inputs: Inputs = ()) -> None:
    """Raise, before any work, if a file cannot be written or writing it would lose something."""
    with writing(path):
        if path.is_dir():
            raise InputError(f"{path} is a folder")
        for source in filter(None, inputs):
            if path.exists() and source.exists() and path.samefile(source):
                raise InputError(f"{path} already exists, and is an input: choose another name")
    check_free(path, force)
    check_writable(path)


def saving(force: bool) -> contextlib.AbstractContextManager[None]:
    """Guard the writes inside against a file that another run has written since its check."""
    return contextlib.nullcontext() if force else replacing_nothing()


def check_free(path: Path, force: bool) -> None:
    with writing(path):
        if not force and is_taken(path):
            raise InputError(f"{path} already exists: choose another name, or add --force")


def check_plan_output(path: Path, force: bool, inputs: Inputs) -> None:
    check_output(path, force, inputs)
    check_suffix(path, *plans.SUFFIXES)


def save_plan(plan: Plan, path: Path) -> None:
    """Write a plan. A move list with the trade's positions comes with a word on its own columns."""
    write_plan(plan, path)
    if path.suffix.lower() == ".csv" and (plan.instance.manifest or plan.instance.limits):
        print(f"In {path}, position is ISO 9711's. Otherwise {ROW_IS_TIER}.", file=sys.stderr)
