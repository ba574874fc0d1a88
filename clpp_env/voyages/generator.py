"""Random voyages."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from clpp_env.files.vessels import VesselSource, read_vessel_in_place_of_box
from clpp_env.problem.cargo_types import CargoType
from clpp_env.problem.errors import InputError
from clpp_env.problem.instance import ONE_WEIGHT, THREE_WEIGHTS, Instance
from clpp_env.problem.ships.vessel import Vessel, limits_of
from clpp_env.problem.validation import Shape, check_cranes, check_ports, check_seed, real
from clpp_env.problem.values import is_list
from clpp_env.problem.variants import default_cranes, variant_for
from clpp_env.voyages import real_cargo, transports
from clpp_env.voyages.transports import KINDS

BOX = {"bays": 5, "rows": 6, "columns": 50}  # the paper's ship
DEFAULT_VESSEL = "feeder"


class Generator:
    """Draws voyages of some kinds for one ship and number of ports.

    Args:
        ship: The shape of the paper's box, which has one weight; or a vessel, which has three.
        kind, cranes, fill: None is the default that `generate` describes.
        limits: Whether the voyages are under that vessel's limits, and so have real cargo types.
    """

    types: tuple[CargoType, ...] = ()

    def __init__(
        self,
        ship: Shape | Vessel,
        ports: int,
        kind: str | Sequence[str] | None,
        cranes: int | None = None,
        fill: float | None = None,
        limits: bool = False,
    ) -> None:
        kind = variant_for(limits).kind if kind is None else kind
        fill = variant_for(limits).fill if fill is None else fill
        cranes = default_cranes(isinstance(ship, Vessel)) if cranes is None else cranes
        self.vessel = ship if isinstance(ship, Vessel) else Vessel.box(*ship)
        self.weights: tuple[float, ...] = THREE_WEIGHTS if isinstance(ship, Vessel) else ONE_WEIGHT
        if limits:
            limits_of(self.vessel)
            self.types = real_cargo.TYPES
            self.weights = tuple(one.weight for one in self.types)
        self.ports, self.cranes = check_ports(ports), check_cranes(cranes)
        kinds = list(kind) if is_list(kind) else [kind]
        if not kinds or any(name not in KINDS for name in kinds):
            raise InputError(f"kind must be one or a list of {', '.join(KINDS)}, not {kind!r}")
        self.kinds = list(map(str, kinds))
        self._codes = np.array([KINDS.index(name) for name in self.kinds])
        self._capacity = int(self.vessel.capacity * real("fill", fill, 0, 1) + 1e-9)
        if not self._capacity:
            raise InputError(f"fill={fill} leaves no room for a container on this ship")
        self._scratch = np.empty(self.ports**2, np.int64)

    def draw(self, seeds: np.ndarray) -> np.ndarray:
        """Draw (n, K, N, N) cargo from a raw 64-bit seed for each voyage, overwriting them."""
        totals = np.empty((len(seeds), self.ports, self.ports), np.int32)
        transports.draw(totals, seeds, self._codes, self._capacity, self._scratch)
        if len(self.weights) == 1:
            return totals[:, None]
        cargo = np.zeros((len(seeds), len(self.weights), self.ports, self.ports), np.int32)
        split = real_cargo.split_by_type if self.types else transports.split_by_weight
        split(totals, seeds, cargo)
        return cargo

    def instance(self, cargo: np.ndarray, name: str = "") -> Instance:
        if self.types:
            return Instance.under_limits(self.vessel, cargo, self.types, self.cranes, name=name)
        return Instance.on_vessel(self.vessel, cargo, self.weights, self.cranes, name)


def listed_ports(ports: Any) -> list[int]:
    listed = list(ports) if is_list(ports) else [ports]
    if not listed:
        raise InputError("ports must be a number, or a list with at least one")
    return listed


def generate(
    bays: int = 5,
    rows: int = 6,
    columns: int = 50,
    ports: int | Sequence[int] = 10,
    kind: str | Sequence[str] | None = None,
    seed: int | None = None,
    *,
    vessel: VesselSource | None = None,
    cranes: int | None = None,
    fill: float | None = None,
    limits: bool = False,
) -> Instance:
    """Draw the voyage that an env with the same arguments starts at `reset(seed=seed)`.

    `mixed`, `long` and `short` visit the cells of T in random order, longest trips first or
    shortest trips first, and draw each from 0 to the room left on its legs; `mixed` and `long`
    cap a cell at a fifth of the ship. `full` always leaves port full. From a list of kinds or of
    ports, one is drawn. The default is `mixed`.

    Args:
        bays, rows, columns: The box, if there is no vessel.
        ports, kind: The number of ports, and one of the kinds above.
        seed: Without one, each call gives another voyage.
        vessel: In place of the box: a `Vessel`, or what `read_vessel` takes. Its containers then
            weigh 9, 21 or 36 t.
        cranes: By default 3 on a vessel, and 1 on the box.
        fill: The share of the ship's cells that the cargo may take; by default all.
        limits: Whether the voyage is under the vessel's limits, for CLPPSeaworthy-v0. It then has
            11 real cargo types, and by default is `full` at `fill=0.85`, on the feeder.

    Raises:
        InputError: For a bad argument, both a box and a vessel, or limits on a ship that has none.
    """
    box = bays, rows, columns
    has_box_sizes = box != tuple(BOX.values())
    if vessel is None and limits and not has_box_sizes:
        vessel = DEFAULT_VESSEL
    ship = box if vessel is None else read_vessel_in_place_of_box(vessel, has_box_sizes, limits)
    raw_seed = np.random.PCG64(None if seed is None else check_seed(seed)).random_raw(1)
    lengths = listed_ports(ports)
    generator = Generator(
        ship, lengths[int(raw_seed[0]) % len(lengths)], kind, cranes, fill, limits
    )
    label = f"{'+'.join(generator.kinds)}-{generator.ports}"
    parts = generator.vessel.name, label, "" if seed is None else f"seed{seed}"
    return generator.instance(generator.draw(raw_seed)[0], "-".join(filter(None, parts)))
