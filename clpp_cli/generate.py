"""clpp generate"""

import sys
from pathlib import Path
from typing import Annotated

from typer import Context, Option

from clpp_cli import options, outputs
from clpp_env import InputError, Instance, frozen_suite, generate_suite, paper_suite, write_instance
from clpp_env.files.documents import to_json
from clpp_env.files.instances import file_stem, to_document
from clpp_env.problem.variants import variant_for
from clpp_env.voyages.frozen import FROZEN_SUITES


def generate(
    context: Context,
    bays: options.Bays = 5,
    rows: options.Rows = 6,
    columns: options.Columns = 50,
    ports: Annotated[int, Option(help="Ports of call.")] = 10,
    kind: Annotated[
        str | None, Option(help="mixed, long, short or full.  [default: mixed; with --limits full]")
    ] = None,
    seed: Annotated[int, Option(help="The first voyage's seed.")] = 0,
    count: Annotated[int | None, Option(help="Write this many voyages to a folder.")] = None,
    vessel: options.Vessel = None,
    cranes: options.Cranes = None,
    fill: options.Fill = None,
    limits: options.Limits = None,
    suite: Annotated[
        str | None, Option(metavar="NAME", help="Write a suite's voyages to a folder, as box-v0.")
    ] = None,
    out: Annotated[
        Path | None, Option(help="A .json file or a .csv booking list.  [default: standard output]")
    ] = None,
    force: options.Force = False,
) -> None:
    """Make a random voyage, or write those of a suite."""
    if suite is None:
        kind = variant_for(bool(limits)).kind if kind is None else kind
        given = options.given(bays=bays, rows=rows, columns=columns, vessel=vessel)
        given |= options.given(cranes=cranes, fill=fill, limits=limits)
        voyages = generate_suite(1 if count is None else count, ports, kind, seed, **given)
    else:
        voyages = _fixed_voyages(suite, context)
    is_folder = count is not None or suite is not None
    if out is None:
        if is_folder:
            raise InputError(f"{'--count' if suite is None else '--suite'} needs --out FOLDER")
        print(to_json(to_document(voyages[0])), end="")
        return
    paths = [out / f"{file_stem(voyage.name)}.json" for voyage in voyages] if is_folder else [out]
    for path in paths:
        outputs.check_output(path, force, [Path(vessel)] if vessel else [])
    with outputs.saving(force):
        for voyage, path in zip(voyages, paths, strict=True):
            write_instance(voyage, path)
    if paths[0].suffix.lower() == ".csv" and not voyages[0].is_paper:
        print("A list holds no vessel or cranes: give them again to read it.", file=sys.stderr)
    if suite in FROZEN_SUITES:
        alphas = ", ".join(f"{alpha:g}" for alpha in FROZEN_SUITES[suite].alphas)
        print(
            f"Wrote {len(paths)} voyages to {out}. Give each plan its voyage's file name, in "
            f"another folder. They are scored at α = {alphas}.",
            file=sys.stderr,
        )


def _fixed_voyages(suite: str, context: Context) -> list[Instance]:
    for name in context.params.keys() - {"suite", "out", "force"}:
        source = context.get_parameter_source(name)
        if source is not None and source.name != "DEFAULT":
            raise InputError(f"the voyages of --suite {suite} are fixed: drop --{name}")
    return paper_suite() if suite == "paper" else frozen_suite(suite)
