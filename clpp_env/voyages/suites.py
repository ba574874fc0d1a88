"""Sets of instances to compare methods on."""

import itertools
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from clpp_env.files.instances import from_document, read_instance
from clpp_env.files.storage import PathLike
from clpp_env.files.vessels import VesselSource, read_vessel_in_place_of_box
from clpp_env.problem.errors import InputError
from clpp_env.problem.instance import Instance, check_instance
from clpp_env.problem.ships.drawn import DRAWN, draw_vessel
from clpp_env.problem.ships.vessel import most_cranes
from clpp_env.problem.validation import MAX_BATCH, check_cranes, check_seed, whole
from clpp_env.problem.variants import UNDER_LIMITS, default_cranes
from clpp_env.voyages.frozen import (
    FIRST_SEED,
    FROZEN_SUITES,
    digest_of,
    is_frozen_suite,
    suite_named,
)
from clpp_env.voyages.generator import generate

PAPER_KINDS = ("mixed", "long", "short")
PAPER_PORTS = (10, 15, 20, 25, 30)
Instances = Instance | PathLike | Mapping[str, Any] | Iterable[Instance | PathLike]


def paper_suite() -> list[Instance]:
    """Fifteen frozen stand-ins for the paper's instances, which are not available.

    Each has the ship, ports and kind of a row of Table 2. Its seed is the first from 0 whose
    lower bound is within 2% of that row's Nmin.
    """
    return load_suite(Path(__file__).parent / "paper_suite")


def frozen_suite(name: str) -> list[Instance]:
    """Return the voyages of a suite to report on.

    Args:
        name: "rules-v0", "tradeoff-v0", "box-v0", "feeder-v0", "limits-v0", "safe-v0", "fleet-v0"
            or "fleet-limits-v0".

    Raises:
        InputError: For any other name, or if this version of NumPy draws other voyages.
    """
    suite = suite_named(name)
    voyages = generate_suite(**suite.arguments, seed=FIRST_SEED)
    if digest_of(voyages) != suite.digest:
        raise InputError(
            f"NumPy {np.__version__} draws other voyages than those of {name}, so results on them "
            "could not be compared with anyone's: install the version in constraints.txt"
        )
    return voyages


def load_suite(source: Any, **file_options: Any) -> list[Instance]:
    """Load a suite's name, an instance, its JSON document, a file, a folder or a list of these.

    A folder gives all its files, in order of name, but for hidden ones, notes and a licence.
    """
    if isinstance(source, str | os.PathLike):
        if source == "paper":
            return paper_suite()
        if is_frozen_suite(source):
            return frozen_suite(str(source))
        if not Path(source).suffix and not os.path.lexists(source):
            names = ", ".join(["paper", *FROZEN_SUITES])
            raise InputError(f"unknown suite '{source}': not a file or folder, nor one of {names}")
        if not Path(source).is_dir():
            return [read_instance(source, **file_options)]
        files = [
            path
            for path in sorted(Path(source).iterdir())
            if path.is_file()
            and not path.name.startswith((".", "~$"))
            and path.suffix != ".md"
            and path.stem != "LICENSE"
        ]
        if not files:
            raise InputError(f"{source}: the folder holds no instance files")
        source = files
    if isinstance(source, Mapping):
        return [from_document(source)]
    if not isinstance(source, Iterable) or isinstance(source, np.ndarray | bytes):
        return [check_instance(source)]
    suite = [instance for part in source for instance in load_suite(part, **file_options)]
    if not suite:
        raise InputError("the suite holds no instances")
    return suite


def generate_suite(
    count: int,
    ports: int | Sequence[int] = PAPER_PORTS,
    kinds: str | Sequence[str] = PAPER_KINDS,
    seed: int = 0,
    bays: int = 5,
    rows: int = 6,
    columns: int = 50,
    *,
    vessel: VesselSource | None = None,
    cranes: int | None = None,
    fill: float | None = None,
    kind: str | Sequence[str] | None = None,
    limits: bool = False,
) -> list[Instance]:
    """Draw `count` voyages that cycle through all pairs of `ports` and `kinds`.

    The other arguments are those of `generate`.

    Args:
        kinds, kind: Give either name. With `limits`, the default is that of `generate`.
        seed: That of the first voyage. Each further voyage has the next.
        vessel: With "drawn", each voyage is on the drawn ship of its own seed, with at most one
            crane for every three bays.

    Raises:
        InputError: As `generate` does, or if both `kind` and `kinds` are given.
    """
    if kind is not None:
        if kinds is not PAPER_KINDS:
            raise InputError("give kind or kinds, not both")
        kinds = kind
    elif kinds is PAPER_KINDS and limits:
        kinds = UNDER_LIMITS.kind
    pairs = list(
        itertools.product(
            ports if isinstance(ports, Sequence) else [ports],
            [kinds] if isinstance(kinds, str) else kinds,
        )
    )
    if not pairs:
        raise InputError("a suite needs at least one number of ports and one kind")
    is_fleet = vessel == DRAWN and not os.path.lexists(DRAWN)
    others: dict[str, Any] = {"cranes": cranes, "fill": fill, "limits": limits}
    if vessel is not None and not is_fleet:
        others["vessel"] = read_vessel_in_place_of_box(vessel, False, limits)
    voyages = []
    for i in range(whole("count", count, 1, MAX_BATCH)):
        own_seed = check_seed(seed) + i
        if is_fleet:
            ship = draw_vessel(own_seed)
            wanted = default_cranes(on_vessel=True) if cranes is None else check_cranes(cranes)
            others |= {"vessel": ship, "cranes": min(wanted, most_cranes(ship))}
        voyages.append(generate(bays, rows, columns, *pairs[i % len(pairs)], own_seed, **others))
    return voyages
