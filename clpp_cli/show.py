"""clpp show"""

from pathlib import Path
from typing import Annotated

from typer import Option

from clpp_cli import options
from clpp_cli.reading import Reading, input_files, load_plan, with_file_flags


@with_file_flags
def show(
    reading: Reading,
    file: options.PlanFile,
    out: Annotated[
        Path | None, Option(help="A .png, .gif or .html file.  [default: PLAN's name, as .html]")
    ] = None,
    port: Annotated[int | None, Option(help="Draw only the departure from this port.")] = None,
    instance: options.PlanInstance = None,
    force: options.Force = False,
) -> None:
    """Draw a plan's bays at each departure."""
    from clpp_env.pictures.voyage import write_picture

    plan = load_plan(file, instance, reading)
    out = out or file.with_suffix(".html")
    options.check_output(out, force, input_files(reading, file, instance))
    write_picture(plan, out, port)
    print(out)
