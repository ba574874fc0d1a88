"""Users' rules and policies, named on a command line as `file.py:name` or `module:name`."""

import importlib
import runpy
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from clpp_env.problem.errors import InputError
from clpp_env.rules.sets import RuleSet


def load_reference(reference: str) -> Any:
    """Run the user's code and fetch the name. Never call this on text from a stored file."""
    source, _, name = reference.rpartition(":")
    if source.endswith(".py") and not Path(source).is_file():
        raise InputError(f"{reference}: there is no file {source}")
    try:
        if source.endswith(".py"):
            sys.path.append(str(Path(source).resolve().parent))  # for the modules beside it
            # Not imported, so that worker processes get its functions by value.
            names = runpy.run_path(source, run_name="clpp_user_code")
        else:
            names = vars(importlib.import_module(source))
    except Exception as error:
        raise InputError(f"{reference}: {type(error).__name__}: {error}") from error
    if name not in names:
        raise InputError(f"{reference}: {source} defines no {name!r}")
    return names[name]


def load_rules(parts: Sequence[str]) -> RuleSet:
    """A rule set from names of sets and references to users' rules."""
    return RuleSet([load_reference(part) if ":" in part else part for part in parts])
