"""clpp solve"""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import baselines
from baselines.defaults import default_method
from baselines.method import method_name, weight_files
from baselines.registry import find_method, parse_method
from baselines.solving import check_fit, check_method
from clpp_cli import options, outputs, reports
from clpp_cli.policies import POLICY_HELP, own_policy, policy_files
from clpp_cli.reading import Reading, input_files, with_file_flags
from clpp_env import InputError, read_instance
from clpp_env.files.storage import writing


@with_file_flags
def solve(
    reading: Reading,
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Instance files.")],
    method: Annotated[
        str | None, Option(help="A name from below, or a run folder. Add settings as beam:width=8.")
    ] = None,
    policy: Annotated[
        str | None, Option(help=f"Your own, in place of a method: {POLICY_HELP}")
    ] = None,
    alpha: Annotated[float, Option(help="The weight of moves against instability.")] = 0.5,
    rules: options.RuleNames = None,
    seed: Annotated[int, Option(help="For the methods that draw random numbers.")] = 0,
    seconds: options.Seconds = None,
    evaluations: options.Evaluations = None,
    width: options.Width = None,
    forecast_error: options.ForecastError = 0.0,
    threads: options.Threads = 1,
    as_json: options.Json = False,
    out: Annotated[
        str | None,
        Option(metavar="PATH", help="A .json plan or a .csv move list; a folder for several."),
    ] = None,
    force: options.Force = False,
) -> None:
    """Plan voyages. Ctrl-C gives the best plan so far."""
    instances = [read_instance(file, **reading) for file in files]
    if policy and method:
        raise InputError("give --method or --policy, not both")
    chosen = own_policy(policy) if policy else method
    shared = options.given(seconds=seconds, evaluations=evaluations, width=width)
    shared |= {"forecast_error": forecast_error, "threads": threads}
    code = [*options.rule_files(rules), *policy_files(policy)]
    work = []
    for instance in instances:
        name, own = parse_method(
            default_method(instance, seconds, evaluations) if chosen is None else chosen
        )
        own, found = check_method(name, shared | own), find_method(name)
        check_fit(method_name(name), found, instance)
        code += weight_files(found, own, under_limits=True)
        work.append((instance, name, own))
    targets, inputs = _targets(files, out), input_files(reading, *files, *set(code))
    for target in targets:
        outputs.check_plan_output(target, force, inputs)
    common = options.given(rules=options.rule_set(rules), alpha=alpha, seed=seed, progress=True)
    with outputs.saving(force):
        for index, (file, (instance, name, own)) in enumerate(zip(files, work, strict=True)):
            plan = baselines.solve(instance, name, **common | own)
            try:
                if targets:
                    outputs.save_plan(plan, targets[index])
            finally:  # even if the disk has filled up since the check
                if as_json:
                    print(reports.as_json(plan, file), flush=True)
                else:
                    print(reports.describe(plan, str(file), by_port=len(files) == 1), flush=True)
            if plan.interrupted:
                raise KeyboardInterrupt


def _targets(files: list[Path], out: str | None) -> list[Path]:
    if out is None:
        return []
    with writing(out):
        to_folder = len(files) > 1 or out.endswith(("/", os.sep)) or Path(out).is_dir()
    targets = [Path(out, f"{file.stem}.plan.json") for file in files] if to_folder else [Path(out)]
    if len(set(targets)) < len(targets):
        raise InputError("two files have the same name, so their plans would overwrite each other")
    return targets
