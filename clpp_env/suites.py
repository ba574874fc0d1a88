"""Sets of instances to compare methods on."""

import itertools
from collections.abc import Sequence
from pathlib import Path

from clpp_env.errors import InputError
from clpp_env.files.instances import read_instance
from clpp_env.generator import generate
from clpp_env.instance import Instance
from clpp_env.limits import MAX_BATCH, check_seed, whole

PAPER_KINDS = ("mixed", "long", "short")
PAPER_PORTS = (10, 15, 20, 25, 30)


def paper_suite() -> list[Instance]:
    """Fifteen frozen stand-ins for the paper's instances, which are not available.

    Each has the ship, ports and kind of a row of Table 2. Its seed is the first from 0 whose
    lower bound is within 2% of that row's Nmin.
    """
    folder = Path(__file__).parent / "paper_suite"
    return [read_instance(path) for path in sorted(folder.glob("*.json"))]


def generate_suite(
    count: int,
    ports: int | Sequence[int] = PAPER_PORTS,
    kinds: str | Sequence[str] = PAPER_KINDS,
    seed: int = 0,
    bays: int = 5,
    rows: int = 6,
    columns: int = 50,
) -> list[Instance]:
    """Voyages that cycle through all pairs of `ports` and `kinds`, from seeds `seed` onward."""
    pairs = list(
        itertools.product(
            ports if isinstance(ports, Sequence) else [ports],
            [kinds] if isinstance(kinds, str) else kinds,
        )
    )
    if not pairs:
        raise InputError("a suite needs at least one number of ports and one kind")
    return [
        generate(bays, rows, columns, *pairs[i % len(pairs)], check_seed(seed) + i)
        for i in range(whole("count", count, 1, MAX_BATCH))
    ]
