"""The flags that say how to read an instance file, for every subcommand that reads one."""

import contextlib
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from clpp_cli import options
from clpp_env import InputError, Plan, PlanError, read_instance, read_plan
from clpp_env.files.tables.options import ROLES, port_names_in
from clpp_env.problem.errors import ShipMissingError
from clpp_env.problem.positions import ROW_IS_TIER

Reading = dict[str, Any]  # keyword arguments for `read_instance`


def _text(metavar: str, about: str) -> Any:
    return Annotated[str | None, Option(metavar=metavar, help=about)]


_FLAGS = {
    "bays": options.Bays,
    "rows": options.Rows,
    "columns": options.Columns,
    "vessel": options.Vessel,
    "cranes": options.Cranes,
    "limits": options.Limits,
    "form": _text("KIND", "full (N × N), paper ((N-1) × (N-1)), transposed or bookings."),
    "port_order": _text("LIST", "The ports in calling order, between commas or else semicolons."),
    "thousands": _text("MARK", "The file's thousands separator: ',', '.' or none."),
    "column": Annotated[
        list[str] | None,
        Option(
            metavar="ROLE=NAME",
            help="What a list's column holds, as in reefer=Live. NAME is its heading or number, "
            f"several as A+B, or none. The roles are {', '.join(ROLES)}.",
        ),
    ],
    **{f"{role}_column": _text("NAME", f"The same as --column {role}=NAME.") for role in ROLES[:5]},
    "weight_per": _text("WHAT", "Whether a weight is for each container or for its row."),
    "sheet": _text("NAME", "The sheet of a workbook."),
    "encoding": _text("NAME", "That of a text file, if it is detected wrongly."),
}


def with_file_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's `reading` parameter with the flags, and pass it those given."""

    @functools.wraps(command)
    def wrapped(**arguments: Any) -> None:
        reading = options.given(**{name: arguments.pop(name) for name in _FLAGS})
        if "port_order" in reading:
            reading["port_order"] = port_names_in(reading["port_order"])
        if pairs := reading.pop("column", None):
            reading["column"] = _roles(pairs)
        command(reading=reading, **arguments)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    flags = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in _FLAGS.items()
    ]
    wrapped.__signature__ = inspect.Signature(own + flags)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {p.name: p.annotation for p in own + flags}
    return wrapped


def _roles(pairs: list[str]) -> dict[str, str]:
    roles: dict[str, str] = {}
    for role, _, name in (pair.partition("=") for pair in pairs):
        if not name:
            raise InputError(f"--column takes ROLE=NAME, not {role!r}; a box's width is --columns")
        role = role.strip().lower().replace("-", "_")
        roles[role] = f"{roles[role]}+{name}" if role in roles else name
    return roles


def input_files(reading: Reading, *files: Path | None) -> list[Path | None]:
    return [*files, Path(reading["vessel"]) if "vessel" in reading else None]


def load_plan(
    file: Path, instance: Path | None, reading: Reading, alpha: float | None = None
) -> Plan:
    try:
        return _read(file, instance, reading, alpha)
    except PlanError as error:
        if ", row " not in str(error):
            raise
        raise PlanError(f"{error} ({ROW_IS_TIER})") from None


def _read(file: Path, instance: Path | None, reading: Reading, alpha: float | None) -> Plan:
    if reading and instance is None:
        raise InputError(f"--{next(iter(reading)).replace('_', '-')} needs --instance FILE")
    if instance is None:
        return read_plan(file, None, alpha)
    if file.suffix.lower() != ".csv":  # a JSON plan settles whatever the flags leave open
        own = read_plan(file).instance
        reading = {"limits": bool(own.limits)} | reading
        with contextlib.suppress(ShipMissingError):
            cranes: Reading = {"cranes": own.cranes} if "vessel" in reading else {}
            return read_plan(file, read_instance(instance, **cranes | reading), alpha)
        ship: Reading = {"vessel": own.vessel, "cranes": own.cranes}
        if own.is_paper:  # on a box, a table's sizes and weights are ignored
            ship = {"bays": own.bays, "rows": own.rows, "columns": own.columns}
        reading = ship | reading
    return read_plan(file, read_instance(instance, **reading), alpha)
