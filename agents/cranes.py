"""A trainer's default is 3 cranes, and that of `generate` is 1. That is easy to overlook."""

import contextlib
import json
from collections.abc import Sequence
from pathlib import Path

from clpp_env import Instance
from clpp_env.problem.vessel import most_cranes
from clpp_env.voyages.suites import load_suite


def other_cranes(run: Path, voyages: Sequence[Instance]) -> str:
    """Return a warning if some voyage has other cranes than a run trained with, or else ""."""
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):  # it may record none
        settings = json.loads((run / "run.json").read_bytes())["settings"]
        own = {one.cranes for one in load_suite(run / "voyages")} if "instance" in settings else ()
        for voyage in voyages:
            trained = own or {min(one, most_cranes(voyage.vessel)) for one in settings["cranes"]}
            if voyage.cranes not in trained:
                return (
                    f"{run} trained with cranes={','.join(map(str, sorted(trained)))}, but these "
                    f"voyages have {voyage.cranes}, and fewer are easier. The trainers default "
                    f"to 3, and generate and bench to 1: add --cranes {max(trained)}"
                )
    return ""
