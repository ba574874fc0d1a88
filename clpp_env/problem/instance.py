"""A ship and the cargo of one voyage."""

import reprlib
import warnings
from collections.abc import Container, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from clpp_env.problem.cargo_checks import (
    check_arrival,
    check_cargo,
    check_port_names,
    check_transport,
    check_weights,
)
from clpp_env.problem.cargo_types import CargoType, check_types, type_arrays
from clpp_env.problem.errors import InputError
from clpp_env.problem.manifest import Manifest, check_manifest, lists
from clpp_env.problem.ships.limits import Limits
from clpp_env.problem.ships.vessel import Vessel, limits_of, place
from clpp_env.problem.stack_rules import Stacks
from clpp_env.problem.text import counted, printable
from clpp_env.problem.validation import MAX_TYPES, Shape, check_cranes, most_booked
from clpp_env.problem.values import check_text, frozen
from clpp_env.problem.variants import ON_VESSEL, PAPER, UNDER_LIMITS, Variant

ONE_WEIGHT, THREE_WEIGHTS = (1.0,), (9.0, 21.0, 36.0)
_LABELS = "name", "manifest"  # which play no part in equality
_MOST_PORTS_NAMED = 3


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Instance:
    """One validated, immutable stowage problem.

    This constructor makes the paper's: a box, one weight and one crane. The others come from
    `on_vessel` and `under_limits`.

    Args:
        bays, rows, columns: The ship. Row 0 is the bottom.
        transport: N × N and strictly upper triangular. `transport[i, j]` containers go from
            port i+1 to port j+1.
        name: A label for tables. It plays no part in equality.
        port_names: One name per port, in calling order.

    Attributes:
        vessel, shape, capacity: The ship, her (bays, rows, columns), and her number of cells.
        ports, cranes: The number of ports, N, and that of the cranes at each call.
        cargo: (K, N, N): `transport` by weight class.
        weights: Each class's weight in tonnes. They ascend, but for a voyage under limits.
        types: Under limits, each class's `CargoType`. Other voyages have none.
        arrival, arrival_classes: The layout on reaching port 1. Only under limits is it not empty.
        manifest: For a voyage from a list, its real boxes with their numbers, by the cell that
            they fill. It plays no part in equality.

    Raises:
        InputError: For a bad size, cargo that is negative, fractional or backward, or a leg that is
            overloaded. `on_vessel`, `under_limits` and `replace` check their arguments alike.
    """

    vessel: Vessel
    bays: int
    rows: int
    columns: int
    cargo: np.ndarray
    transport: np.ndarray
    weights: tuple[float, ...]
    cranes: int
    types: tuple[CargoType, ...]
    arrival: np.ndarray
    arrival_classes: np.ndarray
    name: str
    port_names: tuple[str, ...] | None
    manifest: Manifest

    def __init__(
        self,
        bays: int,
        rows: int,
        columns: int,
        transport: ArrayLike,
        name: str = "",
        port_names: Sequence[str] | None = None,
    ) -> None:
        box = Vessel.box(bays, rows, columns)
        self._set(box, check_transport(transport)[None], ONE_WEIGHT, 1, (name, port_names, ()))
        self._check_legs(self.capacity, "the ship holds")

    @staticmethod
    def on_vessel(
        vessel: Vessel,
        cargo: ArrayLike,
        weights: Sequence[float] | None = None,
        cranes: int = 1,
        name: str = "",
        port_names: Sequence[str] | None = None,
        manifest: Manifest = (),
    ) -> "Instance":
        """Return a voyage on any `vessel`.

        Args:
            cargo: (K, N, N): a transport matrix for each weight class. (N, N) is one class.
            weights: K ascending weights in tonnes. By default 9, 21 and 36 for three classes; a
                single class needs none.
            cranes: How many cranes work each call.
            name, port_names, manifest: As the class describes them.
        """
        _check_vessel(vessel)
        counts = check_cargo(cargo)
        if weights is None:
            weights = ONE_WEIGHT if len(counts) == 1 else THREE_WEIGHTS
        tonnes = check_weights(weights, len(counts))
        instance = object.__new__(Instance)
        instance._set(vessel, counts, tonnes, cranes, (name, port_names, manifest))
        instance._check_legs(vessel.capacity, "the ship holds")
        return instance

    @staticmethod
    def under_limits(
        vessel: Vessel,
        cargo: ArrayLike,
        types: Sequence[CargoType],
        cranes: int = 1,
        arrival: ArrayLike | None = None,
        arrival_classes: ArrayLike | None = None,
        name: str = "",
        port_names: Sequence[str] | None = None,
        manifest: Manifest = (),
    ) -> "Instance":
        """Return a voyage of real containers, on a `vessel` that has `limits`, which then apply.

        Cargo may be left ashore, so a leg may be overbooked.

        Args:
            cargo: (K, N, N): a transport matrix for each type.
            types: Up to 120, in ascending order of (twenties, weight, reefers, height).
            arrival: (D, R, C): the destinations, 1..N, of the cargo aboard on reaching port 1.
                If that breaks the stack rules there is a warning, and it may stay as it is.
            arrival_classes: (D, R, C): its types, as indices from 0.
            cranes, name, port_names, manifest: As in `on_vessel`.
        """
        labels = name, port_names, manifest
        instance = _under_limits(vessel, cargo, types, cranes, arrival, arrival_classes, *labels)
        if instance.arrival.any():
            stacks = Stacks(vessel, instance.types, instance.arrival, instance.arrival_classes)
            if broken := np.argwhere(stacks.broken).tolist():
                warnings.warn(
                    f"the stack rules are broken by {counted(len(broken), 'container')} aboard at "
                    f"the start, which may stay; that at {place(*broken[0])} "
                    f"{stacks.cause(*broken[0])}",
                    stacklevel=2,
                )
        return instance

    def _set(
        self, vessel: Vessel, cargo: np.ndarray, weights: Any, cranes: int, labels: tuple[Any, ...]
    ) -> None:
        name, port_names, manifest = labels
        vars(self).update(
            zip(("bays", "rows", "columns"), vessel.shape, strict=True),
            vessel=vessel,
            cargo=frozen(cargo),
            transport=frozen(cargo.sum(axis=0, dtype=np.int32)),
            weights=weights,
            cranes=check_cranes(cranes),
            name=check_text("an instance's name", name),
            port_names=check_port_names(port_names, cargo.shape[1]),
            manifest=check_manifest(manifest, cargo),
        )
        no_cargo = np.broadcast_to(np.int8(0), vessel.shape)
        vars(self).update(types=(), arrival=no_cargo, arrival_classes=no_cargo)

    def _check_legs(self, most: int, why: str) -> None:
        for leg, booked in enumerate(self.aboard.sum(axis=1)):
            if booked > most:
                raise InputError(
                    f"the leg from {self.port_label(leg)} to {self.port_label(leg + 1)} is "
                    f"overloaded by {booked - most}: it carries {booked} containers "
                    f"and {why} {most}"
                )

    @property
    def is_paper(self) -> bool:
        """Whether this is the paper's problem: a box, one weight class and one crane."""
        return self.variant is PAPER

    @property
    def variant(self) -> Variant:
        """Which envs take this voyage, and which costs its plans have."""
        if self.types:
            return UNDER_LIMITS
        is_plain = self.vessel.is_box and len(self.weights) == 1 and self.cranes == 1
        return PAPER if is_plain else ON_VESSEL

    @property
    def limits(self) -> Limits | None:
        """The vessel's limits if this voyage is under them, and otherwise None."""
        return self.vessel.limits if self.types else None

    @property
    def shape(self) -> Shape:
        return self.bays, self.rows, self.columns

    @property
    def capacity(self) -> int:
        return self.vessel.capacity

    @property
    def ports(self) -> int:
        return len(self.transport)

    @property
    def lower_bound(self) -> int:
        """The moves of a voyage with no shifts: 2·ΣT, the paper's Nmin.

        Each container that is aboard at the start adds one, for its discharge.
        """
        aboard = int(np.count_nonzero(self.arrival)) if self.types else 0
        return 2 * int(self.transport.sum()) + aboard

    @property
    def boxes(self) -> int:
        """The booked boxes. They are more than ΣT where 20-foot ones share a cell."""
        if self.types:
            return int(type_arrays(self.types).boxes @ self.cargo.sum(axis=(1, 2)))
        second_boxes = sum(load.cells for load in self.manifest if len(load.boxes) == 2)
        return int(self.transport.sum()) + second_boxes

    @property
    def all_boxes(self) -> int:
        """The booked boxes, and those that are aboard at the start."""
        aboard = self.arrival_classes[self.arrival > 0]
        return self.boxes + (int(type_arrays(self.types).boxes[aboard].sum()) if self.types else 0)

    @property
    def booked(self) -> np.ndarray:
        """(N-1,): whether each port has cargo booked. The ship's limits apply on leaving those."""
        return self.transport[:-1].sum(axis=1) > 0

    @property
    def aboard(self) -> np.ndarray:
        """(N-1, N): `aboard[i, j]` booked containers for port j+1 sail from port i+1."""
        return np.triu(self.transport.cumsum(axis=0), 1)[:-1]

    def port_label(self, index: int) -> str:
        """Return the port with this 0-based `index`, as text for people."""
        name = f" ({self.port_names[index]})" if self.port_names else ""
        return f"port {index + 1}{name}"

    def replace(self, **changes: Any) -> "Instance":
        """Return a copy in which some arguments of `on_vessel` or `under_limits` are changed.

        The manifest stays for as long as it lists the cargo. Any other name is a `TypeError`.
        """
        arguments = self._arguments() | changes
        manifest = arguments["manifest"]
        if manifest and not lists(manifest, check_cargo(arguments["cargo"], MAX_TYPES)):
            arguments["manifest"] = ()
        return _rebuilt(arguments)

    def _arguments(self) -> dict[str, Any]:
        """All that makes this instance. Copies, pickles and equality are all built on it."""
        own = ("types", "arrival", "arrival_classes") if self.types else ("weights",)
        names = "vessel", "cargo", "cranes", *own, "name", "port_names", "manifest"
        return {name: getattr(self, name) for name in names}

    def _key(self) -> tuple[Any, ...]:
        values = (value for name, value in self._arguments().items() if name not in _LABELS)
        return self.limits, *(v.tobytes() if isinstance(v, np.ndarray) else v for v in values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, so that a copy is immutable too.
        return _rebuilt, (self._arguments(),)

    def __deepcopy__(self, memo: Any) -> "Instance":
        return self  # Gymnasium copies an env's arguments for each wrapper

    def __repr__(self) -> str:
        name = f"{self.name}: " if self.name else ""
        cranes = f", {self.cranes} cranes" if self.cranes > 1 else ""
        cargo = f"{self.ports} ports, {cargo_in_words(self)}"
        if self.types:
            cargo += f" and {np.count_nonzero(self.arrival)} aboard, under limits"
        return printable(f"<Instance {name}{self.vessel}{cranes}, {cargo}>")


def _under_limits(
    vessel: Vessel,
    cargo: Any,
    types: Any,
    cranes: int,
    arrival: Any,
    arrival_classes: Any,
    name: str,
    port_names: Any,
    manifest: Any,
) -> Instance:
    """As `Instance.under_limits`, but with no warning, which each copy would give again."""
    limits_of(_check_vessel(vessel))
    types = check_types(types)
    counts = check_cargo(cargo, MAX_TYPES)
    if len(counts) != len(types):
        raise InputError(
            f"cargo must have a matrix for each of the {len(types)} types, not {len(counts)}"
        )
    weights = tuple(one.weight for one in types)
    instance = object.__new__(Instance)
    instance._set(vessel, counts, weights, cranes, (name, port_names, manifest))
    instance._check_legs(most_booked(vessel.capacity), "this ship may be overbooked up to")
    layout, classes = check_arrival(vessel, arrival, arrival_classes, instance.ports, len(types))
    vars(instance).update(types=types, arrival=frozen(layout), arrival_classes=frozen(classes))
    return instance


def _rebuilt(arguments: dict[str, Any]) -> Instance:
    return _under_limits(**arguments) if "types" in arguments else Instance.on_vessel(**arguments)


def cargo_in_words(instance: Instance) -> str:
    """Count the booked cargo, as in "24 containers" or "140 boxes in 118 cells"."""
    cells = int(instance.transport.sum())
    if instance.boxes == cells:
        return f"{cells:,} containers"
    return f"{instance.boxes:,} boxes in {cells:,} {'cell' if cells == 1 else 'cells'}"


def port_words(instance: Instance) -> list[str]:
    """Return what a sentence calls each port."""
    return list(instance.port_names or (f"port {port + 1}" for port in range(instance.ports)))


def booked_ports(instance: Instance) -> str:
    """Name the ports with cargo booked, or count them if they are many."""
    names = [port_words(instance)[port] for port in np.flatnonzero(instance.booked)]
    if not 0 < len(names) <= _MOST_PORTS_NAMED:
        return f"the {len(names)} ports with cargo booked"
    return " and ".join(names)


def check_instance(instance: Any) -> Instance:
    if not isinstance(instance, Instance):
        raise InputError(
            f"expected an Instance, not {reprlib.repr(instance)}; "
            "make one with Instance(...), generate(...) or read_instance(path)"
        )
    return instance


def check_variant(
    instance: Any, variants: Container[Variant], user: str, instead: str = ""
) -> Instance:
    """Raise unless a voyage is of one of the variants that `user`, an env or a method, takes.

    `instead` names what does take the voyage. By default that is its env.
    """
    variant = check_instance(instance).variant
    if variant in variants:
        return instance
    if variant is UNDER_LIMITS:
        cause = "takes no voyage under limits, and this is one"
    elif UNDER_LIMITS in variants:
        cause = "needs a voyage under limits, as from limits=True or --limits, and this is not one"
    else:
        extras = {
            f"the vessel {instance.vessel}": not instance.vessel.is_box,
            f"{len(instance.weights)} weight classes": len(instance.weights) > 1,
            f"{instance.cranes} cranes": instance.cranes > 1,
        }
        cause = (
            "needs the paper's box, with one weight and one crane, but this voyage has "
            + " and ".join(text for text, present in extras.items() if present)
        )
    raise InputError(f"{user} {cause}; use {instead or ' or '.join(variant.env_ids)}")


def _check_vessel(vessel: Any) -> Vessel:
    if not isinstance(vessel, Vessel):
        raise InputError(
            f"expected a Vessel, not {reprlib.repr(vessel)}; make one with read_vessel(...)"
        )
    return vessel
