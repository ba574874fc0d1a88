"""clpp show"""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from baselines.search.progress import progress_bar
from clpp_cli import options, outputs
from clpp_cli.reading import Reading, input_files, load_plan, with_file_flags
from clpp_env import InputError, Instance, write_stow_list


@with_file_flags
def show(
    reading: Reading,
    file: options.PlanFile,
    out: Annotated[
        Path | None,
        Option(
            help="A .png, .gif, .html, .svg or .pdf picture, or a .csv stow list.  "
            "[default: PLAN's name, as .html]"
        ),
    ] = None,
    port: Annotated[
        str | None, Option(help="Show only the departure from this port: its number or name.")
    ] = None,
    instance: options.PlanInstance = None,
    force: options.Force = False,
) -> None:
    """Draw a plan's bays at each departure, or list each box with its position."""
    from clpp_env.pictures.voyage import write_picture

    plan = load_plan(file, instance, reading)
    out = out or file.with_suffix(".html")
    outputs.check_output(out, force, input_files(reading, file, instance))
    number = None if port is None else _number(port, plan.instance)
    with outputs.saving(force), progress_bar("drawing") as report:
        if out.suffix.lower() == ".csv":
            write_stow_list(plan, out, number)
        else:
            write_picture(plan, out, number, report)
    print(out)
    if plan.instance.limits:
        print(f"The plan is {plan.verdict}.", file=sys.stderr)


def _number(port: str, instance: Instance) -> int:
    from clpp_env.files.tables.trips import identity

    names = instance.port_names or ()
    if identity(port) in (keys := list(map(identity, names))):
        number = keys.index(identity(port)) + 1
    elif port.removeprefix("-").isdecimal():
        return int(port)
    else:
        known = f"its ports are {', '.join(names)}" if names else "its ports have only numbers"
        raise InputError(f"the plan has no port {port!r}: {known}")
    if number == instance.ports:
        raise InputError(f"{names[-1]} is the last port, so the ship does not leave it")
    return number
