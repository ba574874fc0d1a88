"""Random voyages."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from clpp_env.problem import transports as voyages
from clpp_env.problem.errors import InputError
from clpp_env.problem.instance import Instance
from clpp_env.problem.limits import check_ports, check_seed, check_shape
from clpp_env.problem.transports import KINDS

DEFAULTS: dict[str, Any] = {"bays": 5, "rows": 6, "columns": 50, "ports": 10, "kind": "mixed"}


class Generator:
    """Draws voyages of some kinds for one ship and number of ports."""

    def __init__(
        self, bays: int, rows: int, columns: int, ports: int, kind: str | Sequence[str]
    ) -> None:
        self.shape = check_shape(bays, rows, columns)
        self.ports = check_ports(ports)
        kinds = list(kind) if isinstance(kind, list | tuple) else [kind]
        if not kinds or any(name not in KINDS for name in kinds):
            raise InputError(f"kind must be one or a list of {', '.join(KINDS)}, not {kind!r}")
        self._kinds = np.array([KINDS.index(str(name)) for name in kinds])
        self._capacity = int(np.prod(self.shape))
        self._scratch = np.empty(self.ports**2, np.int64)

    def draw(self, transports: np.ndarray, which: np.ndarray, seeds: np.ndarray) -> None:
        """Overwrite `transports[which]`, each from one raw 64-bit seed."""
        voyages.draw(transports, which, seeds, self._kinds, self._capacity, self._scratch)


def generate(
    bays: int = 5,
    rows: int = 6,
    columns: int = 50,
    ports: int = 10,
    kind: str | Sequence[str] = "mixed",
    seed: int | None = None,
) -> Instance:
    """Draw the voyage that CLPP-v0 with the same arguments starts at `reset(seed=seed)`.

    `mixed`, `long` and `short` visit the cells of T in random order, longest trips first or
    shortest trips first, and draw each from 0 to the room left on its legs; `mixed` and `long`
    cap a cell at a fifth of the ship. `full` always leaves port full. From a list of kinds, one
    is drawn.
    """
    generator = Generator(bays, rows, columns, ports, kind)
    bits = np.random.PCG64(None if seed is None else check_seed(seed))
    transports = np.empty((1, ports, ports), np.int32)
    generator.draw(transports, np.zeros(1, np.int64), bits.random_raw(1))
    label = kind if isinstance(kind, str) else "+".join(kind)
    name = f"{label}-{ports}" + ("" if seed is None else f"-seed{seed}")
    return Instance(bays, rows, columns, transports[0], name)
