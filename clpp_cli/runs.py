"""The flag --runs."""

import glob
from pathlib import Path
from typing import Any

from clpp_cli.policies import own_policy
from clpp_env import InputError
from clpp_env.problem.values import is_list


def named_runs(text: str) -> tuple[str, list[Any]]:
    """Read NAME=RUN,RUN,... A run is a folder, a pattern of folders, or FILE.py:NAME."""
    name, _, listed = text.partition("=")
    if not name or not listed:
        raise InputError(f"--runs takes a name and its folders, as in mine=a,b,c, not {text!r}")
    runs: list[Any] = []
    for item in (Path(one.strip()).expanduser() for one in listed.split(",")):
        matches = [str(item)] if item.is_dir() else glob.glob(str(item))  # noqa: PTH207
        found = sorted(path for path in map(Path, matches) if path.is_dir())
        if not found and ":" in item.name:
            own = own_policy(str(item))
            found = list(own) if is_list(own) else [own]
        if not found:
            raise InputError(f"--runs {name}: there is no run folder '{item}'")
        runs += found
    return name, runs
