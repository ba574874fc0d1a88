"""clpp generate"""

import re
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from clpp_cli import options, outputs
from clpp_env import InputError, generate_suite, write_instance
from clpp_env.files.documents import to_json
from clpp_env.files.instances import to_document
from clpp_env.problem.variants import variant_for


def generate(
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
    out: Annotated[
        Path | None, Option(help="A .json file or a .csv booking list.  [default: standard output]")
    ] = None,
    force: options.Force = False,
) -> None:
    """Make a random voyage."""
    kind = variant_for(bool(limits)).kind if kind is None else kind
    given = options.given(bays=bays, rows=rows, columns=columns, vessel=vessel)
    given |= options.given(cranes=cranes, fill=fill, limits=limits)
    voyages = generate_suite(1 if count is None else count, ports, kind, seed, **given)
    if out is None:
        if count is not None:
            raise InputError("--count needs --out FOLDER")
        print(to_json(to_document(voyages[0])), end="")
        return
    names = (re.sub(r"[^\w+-]", "_", voyage.name) for voyage in voyages)  # a vessel's is any text
    paths = [out] if count is None else [out / f"{name}.json" for name in names]
    for path in paths:
        outputs.check_output(path, force, [Path(vessel)] if vessel else [])
    with outputs.saving(force):
        for voyage, path in zip(voyages, paths, strict=True):
            write_instance(voyage, path)
    if paths[0].suffix.lower() == ".csv" and voyages[0].variant.format_version > 1:
        print("A list holds no vessel or cranes: give them again to read it.", file=sys.stderr)
