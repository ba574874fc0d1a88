"""The flag --runs."""

import contextlib
import glob
import json
import shlex
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from baselines.bench.runs import training_of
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


def seeds_given_apart(methods: Sequence[str]) -> str:
    """Return advice if some of the methods are runs that differ only in their seeds."""
    alike = defaultdict(list)
    for method in methods:
        with contextlib.suppress(InputError):  # it is no run
            alike[json.dumps(training_of(Path(method)))].append(method)
    flags = [shlex.quote(f"NAME={','.join(runs)}") for runs in alike.values() if len(runs) > 1]
    if not flags:
        return ""
    return f"Some runs differ only in their seeds. To report them as one method: --runs {flags[0]}"
