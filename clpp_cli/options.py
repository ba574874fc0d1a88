"""Options that several subcommands share."""

import importlib
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from baselines import WrappedPolicy
from clpp_env import InputError, RuleSet
from clpp_env.files.references import load_reference, load_rules
from clpp_env.files.storage import check_writable, is_taken, writing

Bays = Annotated[int | None, Option(help="The ship's bays.")]
Rows = Annotated[int | None, Option(help="The ship's rows (tiers).")]
Columns = Annotated[int | None, Option(help="The ship's columns.")]
Vessel = Annotated[
    str | None,
    Option(
        metavar="NAME|FILE", help="In place of a box: feeder, panamax, large, or a vessel file."
    ),
]
Cranes = Annotated[int | None, Option(help="The cranes that work each call.  [default: 1]")]
Fill = Annotated[float | None, Option(help="The share of the cells for cargo.  [default: 1]")]
Seconds = Annotated[float | None, Option(help="A time budget for each search.")]
Evaluations = Annotated[int | None, Option(help="A budget that gives the same result each run.")]
ForecastError = Annotated[
    float,
    Option(metavar="SIGMA", help="Plan again at each port, with later cargo known this roughly."),
]
Width = Annotated[int | None, Option(help="The width of the beam.")]
Threads = Annotated[int, Option(help="Threads for the simulator. Results do not depend on it.")]
RuleNames = Annotated[
    list[str] | None,
    Option("--rules", metavar="LIST", help="paper, extended, or your own as FILE.py:NAME."),
]
PlanFile = Annotated[Path, Argument(metavar="PLAN", help="A JSON plan or a CSV move list.")]
PlanInstance = Annotated[
    Path | None,
    Option(metavar="FILE", help="The plan's voyage. A move list needs it, and its ship too."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object a line.")]
Force = Annotated[bool, Option("--force", help="Overwrite existing output.")]

POLICY_HELP = "FILE.py:NAME, then +WRAPPER for each wrapper that it was trained behind."

Inputs = Sequence[Path | None]  # the files that a command reads


def listed(flag: str, values: Sequence[str] | None, kind: Callable[[str], Any] = str) -> list[Any]:
    """The items of a flag that may be repeated, or hold commas, or both."""
    items = [item.strip() for value in values or () for item in value.split(",")]
    if flag != "--port-order" and any(
        " " in (name := item.partition(":")[0]) and not Path(name).exists() for item in items
    ):
        raise InputError(f"{flag} takes commas between its items, not spaces")
    try:
        return [kind(item) for item in items]
    except ValueError:
        wanted = "whole numbers" if kind is int else "numbers"
        raise InputError(f"{flag} takes {wanted}, not {','.join(items)!r}") from None


def rule_set(names: Sequence[str] | None) -> RuleSet | None:
    return load_rules(listed("--rules", names)) if names else None


def own_policy(reference: str) -> Any:
    """FILE.py:NAME, and then +WRAPPER for each wrapper that it was trained behind."""
    named = re.fullmatch(r"(.*?:\w+)((?:\+.+)?)", reference)
    if not named:
        raise InputError(f"--policy takes FILE.py:NAME or MODULE:NAME, not {reference!r}")
    policy, wrappers = load_reference(named[1]), named[2].split("+")[1:]
    return WrappedPolicy(policy, *map(_wrapper, wrappers)) if wrappers else policy


def _wrapper(name: str) -> Any:
    if ":" in name:
        return load_reference(name)
    for module in map(importlib.import_module, ("clpp_env", "gymnasium.wrappers", "agents")):
        if name in module.__all__:
            return getattr(module, name)
    raise InputError(
        f"neither CLPP nor Gymnasium has a wrapper {name!r}; give yours as FILE.py:NAME"
    )


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def rule_files(names: Sequence[str] | None) -> list[Path]:
    return [Path(name.rpartition(":")[0]) for name in listed("--rules", names) if ".py:" in name]


def check_output(path: Path, force: bool, inputs: Inputs = ()) -> None:
    """Before any work: refuse a place that cannot be written, or holds what would be lost."""
    with writing(path):
        if path.is_dir():
            raise InputError(f"{path} is a folder")
        for source in filter(None, inputs):
            if path.exists() and source.exists() and path.samefile(source):
                raise InputError(f"{path} already exists, and is an input: choose another name")
    check_free(path, force)
    check_writable(path)


def check_free(path: Path, force: bool) -> None:
    with writing(path):
        if not force and is_taken(path):
            raise InputError(f"{path} already exists: choose another name, or add --force")


def check_plan_output(path: Path, force: bool, inputs: Inputs) -> None:
    if path.suffix.lower() in (".xlsx", ".xls", ".tsv", ".png", ".gif", ".html", ".svg", ".pdf"):
        raise InputError(f"{path}: a plan is written as .json or .csv; clpp show draws pictures")
    check_output(path, force, inputs)
