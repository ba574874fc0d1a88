"""Options that several subcommands share."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from clpp_env import InputError, RuleSet
from clpp_env.files.references import load_rules

Bays = Annotated[int | None, Option(help="The ship's bays.")]
Rows = Annotated[int | None, Option(help="The ship's height in cells: the trade's tiers.")]
Columns = Annotated[int | None, Option(help="The ship's width in cells: the trade's rows.")]
Vessel = Annotated[
    str | None,
    Option(
        metavar="NAME|FILE",
        help="In place of a box: coaster, feeder, panamax, large, or a vessel file.",
    ),
]
Cranes = Annotated[
    int | None, Option(help="The cranes at each call.  [default: 3 on a vessel, 1 on a box]")
]
Fill = Annotated[
    float | None, Option(help="The share of the cells for cargo.  [default: 1; with --limits 0.85]")
]
Limits = Annotated[
    bool | None,
    Option(
        "--limits/--no-limits",
        show_default=False,
        help="Real containers, and the ship's own limits, as in CLPPSeaworthy-v0.  [default: on "
        "for a table with weights that has container numbers or reefers]",
    ),
]
Seconds = Annotated[float | None, Option(help="A time budget for each search.")]
Evaluations = Annotated[int | None, Option(help="A budget that gives the same result each run.")]
FORECAST_HELP = "Plan again at each port, with later cargo known this roughly."
ForecastError = Annotated[float, Option(metavar="SIGMA", help=FORECAST_HELP)]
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


def listed(flag: str, values: Sequence[str] | None, kind: Callable[[str], Any] = str) -> list[Any]:
    """The items of a flag that may be repeated, or hold commas, or both."""
    items = [item.strip() for value in values or () for item in value.split(",")]
    if any(" " in (name := item.partition(":")[0]) and not Path(name).exists() for item in items):
        raise InputError(f"{flag} takes commas between its items, not spaces")
    try:
        return [kind(item) for item in items]
    except ValueError:
        wanted = "whole numbers" if kind is int else "numbers"
        raise InputError(f"{flag} takes {wanted}, not {','.join(items)!r}") from None


def rule_set(names: Sequence[str] | None) -> RuleSet | None:
    return load_rules(listed("--rules", names)) if names else None


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def rule_files(names: Sequence[str] | None) -> list[Path]:
    return [Path(name.rpartition(":")[0]) for name in listed("--rules", names) if ".py:" in name]
