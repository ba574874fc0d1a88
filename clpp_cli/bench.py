"""clpp bench"""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from baselines import compare
from baselines.bench.comparison import check_group
from baselines.bench.published import beside_the_paper
from baselines.bench.stored import has_terms_of
from baselines.defaults import DEFAULT_SUITE, DEFAULTS, methods_to_compare
from baselines.policies.planners import PlanFolder
from baselines.registry import method_names
from clpp_cli import options
from clpp_cli.policies import POLICY_HELP, own_policy
from clpp_cli.reading import Reading, with_file_flags
from clpp_cli.runs import named_runs
from clpp_env import InputError, Instance, generate_suite
from clpp_env.problem.variants import PAPER, variant_for
from clpp_env.voyages.frozen import FROZEN_SUITES
from clpp_env.voyages.suites import load_suite

_GENERATED: dict[str, Any] = {"count": 30, "ports": 10}


def _list(*flags: str, about: str) -> Any:
    return Option(*flags, metavar="LIST", help=about)


@with_file_flags
def bench(
    reading: Reading,
    runs: Annotated[
        list[str] | None, Argument(metavar="[RUN]...", help="Run folders to add to the methods.")
    ] = None,
    methods: Annotated[
        list[str] | None, _list("--methods", "--method", about="Names from below, or run folders.")
    ] = None,
    policies: Annotated[
        list[str] | None, _list("--policy", about=f"Your own policies: {POLICY_HELP}")
    ] = None,
    seeded_runs: Annotated[
        list[str] | None,
        Option(
            "--runs",
            metavar="NAME=LIST",
            help="One method, trained with several seeds: its run folders, a pattern with *, or "
            "policies as --policy takes them.",
        ),
    ] = None,
    plans: Annotated[
        list[str] | None,
        Option(
            metavar="FOLDER", help="Any program's plans, such as clpp solve --out FOLDER writes."
        ),
    ] = None,
    suite: Annotated[
        str | None,
        Option(
            help="generated, paper, a folder of files, or one to report on, with stored "
            f"baselines: {', '.join(FROZEN_SUITES)}.  [default: {DEFAULT_SUITE}, or generated if "
            "a flag describes voyages]"
        ),
    ] = None,
    count: Annotated[int | None, Option(help="Voyages to generate.  [default: 30]")] = None,
    ports: Annotated[list[str] | None, _list(about="Their ports.  [default: 10]")] = None,
    kind: Annotated[
        list[str] | None, _list(about="Their kinds.  [default: mixed; with --limits full]")
    ] = None,
    fill: options.Fill = None,
    suite_seed: Annotated[int | None, Option(help="Their first seed.  [default: 0]")] = None,
    alpha: Annotated[
        list[str] | None, _list(about="Weights of moves.  [default: 0.5, or the suite's own]")
    ] = None,
    seeds: Annotated[
        list[str] | None, _list("--seeds", "--seed", about="The methods' seeds.  [default: 0]")
    ] = None,
    reference: Annotated[
        str | None, Option(help="The method to pair with.  [default: beam]")
    ] = None,
    rules: options.RuleNames = None,
    seconds: options.Seconds = None,
    evaluations: options.Evaluations = None,
    forecast_error: Annotated[
        float | None,
        Option(metavar="SIGMA", help=f"{options.FORECAST_HELP}  [default: 0, or the suite's own]"),
    ] = None,
    by: Annotated[
        str | None, Option(metavar="GROUP", help="Also give the excess by kind, ports or ship.")
    ] = None,
    by_ship: Annotated[bool, Option("--by-ship", help="The same as --by ship.")] = False,
    full: Annotated[
        bool, Option("--full", help="Give every stored baseline, and each cost.")
    ] = False,
    jobs: Annotated[int, Option(help="Local processes.")] = 1,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask scheduler that you trust.")
    ] = None,
    out: Annotated[
        Path | None, Option(help="A folder for rows, tables and plots. The same command resumes.")
    ] = None,
    retry_failed: Annotated[
        bool, Option("--retry-failed", help="On resuming, run the failed rows again.")
    ] = False,
) -> None:
    """Compare methods on the same voyages. A LIST takes commas, or the flag again."""
    if by is not None:
        check_group(by)
    drawing = options.given(
        count=count,
        ports=options.listed("--ports", ports, int) or None,
        kinds=options.listed("--kind", kind) or None,
        seed=suite_seed,
        fill=fill,
    )
    if suite is None and (drawing or reading):
        suite = "generated"
    voyages = None if suite is None else _voyages(suite, drawing, reading)
    alphas = options.listed("--alpha", alpha, float) or ([1, 0] if suite == "paper" else None)
    names = options.listed("--methods", methods)
    if not names and isinstance(voyages, list):  # a frozen suite's baselines are stored
        names = methods_to_compare(voyages)
    is_as_stored = has_terms_of(DEFAULT_SUITE, alphas or [0.5], [forecast_error or 0])
    if not names and voyages is None and not is_as_stored:
        names = list(DEFAULTS[PAPER].to_compare)
    for run in runs or ():
        names.append(f"./{run}" if run in method_names() else run)  # a folder, even if named beam
    own = {name: own_policy(name) for name in options.listed("--policy", policies)}
    further = [
        *map(named_runs, seeded_runs or ()),
        *((one, PlanFolder(one)) for one in plans or ()),
    ]
    for label, method in further:
        if label in own or label in names:
            raise InputError(f"two methods are named {label}")
        own[label] = method
    try:
        comparison = compare(
            {name: name for name in names} | own,
            voyages,
            alphas,
            options.listed("--seeds", seeds, int) or [0],
            reference=reference,
            seconds=seconds,
            evaluations=evaluations,
            rules=options.rule_set(rules),
            forecast_error=forecast_error,
            out=out,
            retry_failed=retry_failed,
            jobs=jobs,
            scheduler=scheduler,
            progress=True,
        )
    except KeyboardInterrupt:
        advice = f"The finished runs are in {out}: the same command resumes."
        print(advice if out else "With --out FOLDER, a benchmark can be resumed.", file=sys.stderr)
        raise
    if suite == "paper":
        print(beside_the_paper(comparison))
    print(comparison.markdown("ship" if by_ship else by, full), end="")
    if out is not None:
        print(f"Wrote results.csv, summary.md, summary.tex and the plots to {out}", file=sys.stderr)
    statuses = {row["status"] for row in comparison.rows if not row.get("stored")}
    if statuses == {"failed"}:
        print("error: every run failed", file=sys.stderr)
        raise Exit(1)


def _voyages(suite: str, drawing: dict[str, Any], reading: Reading) -> list[Instance] | str:
    """Return the voyages, or the name of a frozen suite, which `compare` draws itself."""
    if suite == "generated":
        if reading.keys() - {"bays", "rows", "columns", "vessel", "cranes", "limits"}:
            raise InputError("flags for reading files need --suite FOLDER")
        ships: list[Any] = (
            options.listed("--vessel", [reading["vessel"]]) if "vessel" in reading else [None]
        )
        drawing = {"kinds": variant_for(bool(reading.get("limits"))).kind} | drawing
        suites = (
            generate_suite(**_GENERATED | drawing | reading | {"vessel": one}) for one in ships
        )
        return [voyage for one in suites for voyage in one]
    if drawing or (reading and suite in ("paper", *FROZEN_SUITES)):
        raise InputError(f"the voyages of --suite {suite} are fixed: drop the flags that set them")
    return suite if suite in FROZEN_SUITES else load_suite(suite, **reading)
