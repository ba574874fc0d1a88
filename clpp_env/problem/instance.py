"""A ship and the cargo of one voyage."""

import numbers
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from clpp_env.console import printable
from clpp_env.problem.errors import InputError
from clpp_env.problem.limits import MAX_SLOTS, Shape, check_ports, check_shape


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Instance:
    """One validated, immutable stowage problem.

    Args:
        bays, rows, columns: The ship. Row 0 is the bottom.
        transport: N × N and strictly upper triangular. `transport[i, j]` containers go from
            port i+1 to port j+1.
        name: A label for tables. It plays no part in equality.
        port_names: One name per port, in calling order.

    Raises:
        InputError: If cargo is negative, fractional or backward, or a leg is overloaded.
    """

    bays: int
    rows: int
    columns: int
    transport: np.ndarray
    name: str
    port_names: tuple[str, ...] | None

    def __init__(
        self,
        bays: int,
        rows: int,
        columns: int,
        transport: ArrayLike,
        name: str = "",
        port_names: Sequence[str] | None = None,
    ) -> None:
        bays, rows, columns = check_shape(bays, rows, columns)
        counts = _check_transport(transport)
        vars(self).update(
            bays=bays,
            rows=rows,
            columns=columns,
            transport=frozen(counts),
            name=check_text("an instance's name", name),
            port_names=_check_port_names(port_names, len(counts)),
        )
        for leg, aboard in enumerate(self.aboard.sum(axis=1)):
            if aboard > self.capacity:
                raise InputError(
                    f"the leg from {self.port_label(leg)} to {self.port_label(leg + 1)} is "
                    f"overloaded by {aboard - self.capacity}: it carries {aboard} containers "
                    f"and the ship holds {self.capacity}"
                )

    @property
    def shape(self) -> Shape:
        return self.bays, self.rows, self.columns

    @property
    def capacity(self) -> int:
        return self.bays * self.rows * self.columns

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

    def _key(self) -> tuple[Any, ...]:
        return self.shape, self.transport.tobytes(), self.port_names

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, so that a copy is immutable too.
        return Instance, (*self.shape, self.transport, self.name, self.port_names)

    def __repr__(self) -> str:
        ship = f"{self.bays} × {self.rows} × {self.columns}"
        cargo = f"{self.ports} ports, {self.lower_bound // 2} containers"
        return printable(f"<Instance {self.name + ': ' if self.name else ''}{ship}, {cargo}>")


def frozen(array: np.ndarray) -> np.ndarray:
    """A copy that cannot be made writeable."""
    return np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape)


def check_instance(instance: Any) -> Instance:
    if not isinstance(instance, Instance):
        raise InputError(
            f"expected an Instance, not {reprlib.repr(instance)}; "
            "make one with Instance(...), generate(...) or read_instance(path)"
        )
    return instance


def check_text(what: str, text: Any) -> str:
    if not isinstance(text, str):
        raise InputError(f"{what} must be text, not {reprlib.repr(text)}")
    # Line breaks and control characters would break one-line messages and tables.
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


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
    if cells.dtype.kind not in "iuf" and not all(isinstance(c, numbers.Real) for c in cells.flat):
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
