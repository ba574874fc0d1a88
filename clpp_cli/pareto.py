"""clpp pareto"""

import json
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from baselines import pareto_front
from baselines.bench.fronts import front_files, supported, write_front
from baselines.bench.tables import markdown_table
from clpp_cli import options, outputs
from clpp_cli.reading import Reading, input_files, with_file_flags
from clpp_env import read_instance


@with_file_flags
def pareto(
    reading: Reading,
    file: Annotated[Path, Argument(metavar="FILE", help="An instance file.")],
    width: options.Width = None,
    rules: options.RuleNames = None,
    seconds: options.Seconds = None,
    evaluations: options.Evaluations = None,
    threads: options.Threads = 1,
    as_json: options.Json = False,
    out: Annotated[Path | None, Option(help="A folder for the table, plans and plot.")] = None,
    force: options.Force = False,
) -> None:
    """Find the plans that trade moves against instability."""
    instance = read_instance(file, **reading)
    if out is not None:
        outputs.check_free(out, force)
        for path in front_files(out):
            outputs.check_output(path, force, input_files(reading, file))
    plans = pareto_front(
        instance,
        width=width,
        rules=options.rule_set(rules) or "paper",
        seconds=seconds,
        evaluations=evaluations,
        threads=threads,
        progress=True,
    )
    if as_json:
        print(*(json.dumps(plan.summary()) for plan in plans), sep="\n")
    else:
        body = [
            [number, plan.moves, plan.shifts, f"{plan.instability:.4f}", "yes" if reached else "no"]
            for number, (plan, reached) in enumerate(zip(plans, supported(plans), strict=True), 1)
        ]
        print(markdown_table(["plan", "moves", "shifts", "instability", "best for some α"], body))
        exact = plans[0].details["exact_front"]
        print("The exact front over rule sequences." if exact else "The best front found.")
    if out is not None:
        with outputs.saving(force):
            write_front(plans, out, replace=force)
        print(f"Wrote front.csv, front.png and {len(plans)} plans to {out}", file=sys.stderr)
    if plans[0].interrupted:
        raise KeyboardInterrupt
