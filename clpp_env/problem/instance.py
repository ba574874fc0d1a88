"""A ship and the cargo of one voyage."""

import reprlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from clpp_env.problem.errors import InputError
from clpp_env.problem.text import printable
from clpp_env.problem.validation import (
    MAX_CLASSES,
    MAX_SLOTS,
    MAX_TONNES,
    MIN_TONNES,
    Shape,
    check_cranes,
    check_ports,
    whole,
)
from clpp_env.problem.values import check_text, frozen, numbers
from clpp_env.problem.variants import ON_VESSEL, PAPER, Variant
from clpp_env.problem.vessel import Vessel

ONE_WEIGHT, THREE_WEIGHTS = (1.0,), (9.0, 21.0, 36.0)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Instance:
    """One validated, immutable stowage problem.

    This constructor makes the paper's: a box, one weight and one crane. See also `on_vessel`.

    Args:
        bays, rows, columns: The ship. Row 0 is the bottom.
        transport: N × N and strictly upper triangular. `transport[i, j]` containers go from
            port i+1 to port j+1.
        name: A label for tables. It plays no part in equality.
        port_names: One name per port, in calling order.

    Attributes:
        cargo: (K, N, N): `transport` by weight class.
        weights: Each class's weight in tonnes, ascending.

    Raises:
        InputError: If cargo is negative, fractional or backward, or a leg is overloaded.
    """

    bays: int
    rows: int
    columns: int
    transport: np.ndarray
    name: str
    port_names: tuple[str, ...] | None
    if TYPE_CHECKING:  # not fields, which are the constructor's arguments, as `replace` needs
        vessel: Vessel
        cargo: np.ndarray
        weights: tuple[float, ...]
        cranes: int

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
        self._set(box, _check_transport(transport)[None], ONE_WEIGHT, 1, name, port_names)

    @staticmethod
    def on_vessel(
        vessel: Vessel,
        cargo: ArrayLike,
        weights: Sequence[float] | None = None,
        cranes: int = 1,
        name: str = "",
        port_names: Sequence[str] | None = None,
    ) -> "Instance":
        """A voyage on any vessel.

        Args:
            cargo: (K, N, N): a transport matrix for each weight class. (N, N) is one class.
            weights: K ascending weights in tonnes. By default 9, 21 and 36 for three classes; a
                single class needs none.
            cranes: How many cranes work each call.
        """
        if not isinstance(vessel, Vessel):
            raise InputError(
                f"expected a Vessel, not {reprlib.repr(vessel)}; make one with read_vessel(...)"
            )
        counts = _check_cargo(cargo)
        if weights is None:
            weights = ONE_WEIGHT if len(counts) == 1 else THREE_WEIGHTS
        tonnes = check_weights(weights, len(counts))
        cranes = check_cranes(cranes)
        is_plain = vessel.is_box and (tonnes, cranes) == (ONE_WEIGHT, 1)
        instance = object.__new__(Instance if is_plain else _OnVessel)
        instance._set(vessel, counts, tonnes, cranes, name, port_names)
        return instance

    def _set(
        self,
        vessel: Vessel,
        cargo: np.ndarray,
        weights: tuple[float, ...],
        cranes: int,
        name: str,
        port_names: Sequence[str] | None,
    ) -> None:
        vars(self).update(
            zip(("bays", "rows", "columns"), vessel.shape, strict=True),
            vessel=vessel,
            cargo=frozen(cargo),
            transport=frozen(cargo.sum(axis=0, dtype=np.int32)),
            weights=weights,
            cranes=cranes,
            name=check_text("an instance's name", name),
            port_names=_check_port_names(port_names, cargo.shape[1]),
        )
        for leg, aboard in enumerate(self.aboard.sum(axis=1)):
            if aboard > self.capacity:
                raise InputError(
                    f"the leg from {self.port_label(leg)} to {self.port_label(leg + 1)} is "
                    f"overloaded by {aboard - self.capacity}: it carries {aboard} containers "
                    f"and the ship holds {self.capacity}"
                )

    @property
    def is_paper(self) -> bool:
        """Whether this is the paper's problem: a box, one weight class and one crane."""
        return self.vessel.is_box and len(self.weights) == 1 and self.cranes == 1

    @property
    def variant(self) -> Variant:
        """Which envs take this voyage, and which costs its plans have."""
        return PAPER if self.is_paper else ON_VESSEL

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
        """The moves of a voyage with no shifts: 2·ΣT, the paper's Nmin."""
        return 2 * int(self.transport.sum())

    @property
    def aboard(self) -> np.ndarray:
        """(N-1, N): `aboard[i, j]` containers for port j+1 are on the ship as it leaves i+1."""
        return np.triu(self.transport.cumsum(axis=0), 1)[:-1]

    def port_label(self, index: int) -> str:
        """The port with this 0-based index, as text for people."""
        name = f" ({self.port_names[index]})" if self.port_names else ""
        return f"port {index + 1}{name}"

    def replace(self, **changes: Any) -> "Instance":
        """Return a copy in which some arguments of `on_vessel` are changed."""
        return Instance.on_vessel(**self._arguments() | changes)

    def _arguments(self) -> dict[str, Any]:
        """All that makes this instance. Copies, pickles and equality are all built on it."""
        names = "vessel", "cargo", "weights", "cranes", "name", "port_names"
        return {name: getattr(self, name) for name in names}

    def _key(self) -> tuple[Any, ...]:
        values = (value for name, value in self._arguments().items() if name != "name")
        return tuple(one.tobytes() if isinstance(one, np.ndarray) else one for one in values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, so that a copy is immutable too.
        return Instance.on_vessel, tuple(self._arguments().values())

    def __deepcopy__(self, memo: Any) -> "Instance":
        return self  # Gymnasium copies an env's arguments for each wrapper

    def __repr__(self) -> str:
        name = f"{self.name}: " if self.name else ""
        cranes = f", {self.cranes} cranes" if self.cranes > 1 else ""
        cargo = f"{self.ports} ports, {self.lower_bound // 2} containers"
        return printable(f"<Instance {name}{self.vessel}{cranes}, {cargo}>")


@dataclass(frozen=True, eq=False, init=False, repr=False)
class _OnVessel(Instance):
    """Has the fields of `on_vessel`, so that `dataclasses.replace` does not turn it into a box."""

    bays: int = field(init=False)
    rows: int = field(init=False)
    columns: int = field(init=False)
    transport: np.ndarray = field(init=False)
    vessel: Vessel
    cargo: np.ndarray
    weights: tuple[float, ...]
    cranes: int

    def __init__(self, **fields: Any) -> None:
        vars(self).update(vars(Instance.on_vessel(**fields)))


def check_instance(instance: Any) -> Instance:
    if not isinstance(instance, Instance):
        raise InputError(
            f"expected an Instance, not {reprlib.repr(instance)}; "
            "make one with Instance(...), generate(...) or read_instance(path)"
        )
    return instance


def check_paper(instance: Any, user: str, instead: str) -> Instance:
    """Raise unless this is the paper's problem, which `user` needs and `instead` does not."""
    if check_instance(instance).variant is not PAPER:
        extras = {
            f"the vessel {instance.vessel}": not instance.vessel.is_box,
            f"{len(instance.weights)} weight classes": len(instance.weights) > 1,
            f"{instance.cranes} cranes": instance.cranes > 1,
        }
        raise InputError(
            f"{user} needs the paper's box, with one weight and one crane, but this voyage has "
            f"{' and '.join(text for text, present in extras.items() if present)}; use {instead}"
        )
    return instance


def check_weights(weights: Any, classes: int) -> tuple[float, ...]:
    tonnes = numbers("weights", weights).astype(float)
    if tonnes.shape != (classes,):
        raise InputError(
            f"weights must list one weight for each of the cargo's {classes} classes, "
            f"not {reprlib.repr(weights)}"
        )
    if tonnes[0] <= 0 or (np.diff(tonnes) <= 0).any():
        raise InputError(f"weights must be positive and ascending, not {reprlib.repr(weights)}")
    if tonnes[0] < MIN_TONNES:
        raise InputError(
            f"weights are in tonnes, and {tonnes[0]:g} is below the limit of {MIN_TONNES}"
        )
    if tonnes[-1] > MAX_TONNES:
        raise InputError(
            f"weights are in tonnes, and {tonnes[-1]:g} is above the limit of {MAX_TONNES:,}"
        )
    return tuple(tonnes.tolist())


def _check_cargo(cargo: Any) -> np.ndarray:
    try:
        by_class = np.ndim(cargo[0][0]) > 0
    except (TypeError, ValueError, LookupError):
        by_class = False
    if not by_class:
        return _check_transport(cargo)[None]
    whole("the number of weight classes", len(cargo), 1, MAX_CLASSES)
    matrices = [_check_transport(transport) for transport in cargo]
    if len({matrix.shape for matrix in matrices}) > 1:
        raise InputError("the cargo's weight classes differ in their number of ports")
    return np.array(matrices)


def _check_transport(transport: Any) -> np.ndarray:
    try:
        check_ports(len(transport))
        cells = np.asarray(transport)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError("transport must be a square matrix, with rows of equal length") from None
    if cells.ndim != 2 or cells.shape[0] != cells.shape[1]:
        raise InputError(f"transport must be a square matrix, not of shape {cells.shape}")
    if cells.dtype.kind not in "iuf" and not all(isinstance(c, Real) for c in cells.flat):
        raise InputError("transport must hold numbers only")

    def refuse(wrong: np.ndarray, cause: str) -> None:
        if wrong.any():
            i, j = np.argwhere(wrong)[0]
            count = reprlib.repr(cells.item(i, j))
            raise InputError(f"cargo from port {i + 1} to port {j + 1} is {cause}: {count}")

    refuse(cells != cells, "not a number")
    refuse(cells < 0, "negative")
    refuse(cells > MAX_SLOTS, f"above the limit of {MAX_SLOTS:,}, so its leg is overloaded")
    refuse(cells % 1 != 0, "fractional")
    refuse(np.tril(cells != 0), "backward (a destination must come after its origin)")
    return cells.astype(np.int32)


def _check_port_names(names: Any, ports: int) -> tuple[str, ...] | None:
    if names is None:
        return None
    if not isinstance(names, list | tuple) or len(names) != ports:
        raise InputError(f"port_names must be a list of {ports} names, one per port")
    return tuple(check_text("a port's name", name) for name in names)
