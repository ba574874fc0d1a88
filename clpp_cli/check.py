"""clpp check"""

import dataclasses
from pathlib import Path
from typing import Annotated

from typer import Option

from clpp_cli import options, outputs, reports
from clpp_cli.reading import Reading, input_files, load_plan, with_file_flags


@with_file_flags
def check(
    reading: Reading,
    file: options.PlanFile,
    instance: options.PlanInstance = None,
    alpha: Annotated[float | None, Option(help="To score at.  [default: the plan's own]")] = None,
    as_json: options.Json = False,
    out: Annotated[
        Path | None, Option(help="Write it again, as .json or a .csv move list.")
    ] = None,
    force: options.Force = False,
) -> None:
    """Verify and score anyone's plan, or name its first violation."""
    if out is not None:
        outputs.check_plan_output(out, force, input_files(reading, file, instance))
    plan = load_plan(file, instance, reading, alpha)
    # What a file says of its own optimality cannot be checked, so it is not repeated.
    checked = dataclasses.replace(plan, proven=False, bound=None, details={})
    if out is not None:
        with outputs.saving(force):
            outputs.save_plan(plan, out)
    if as_json:
        print(reports.as_json(checked, file))
    else:
        print(reports.describe(checked, f"{file} is valid", by_port=True))
