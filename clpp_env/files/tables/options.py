"""What settles an ambiguous table, and what reading one gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from clpp_env.problem.errors import InputError

FORMS = ("full", "paper", "bookings")


@dataclass(frozen=True)
class TableOptions:
    """See `read_instance`. `ports` is the number that the file itself declares."""

    form: str | None = None
    port_order: Sequence[str] | None = None
    thousands: str | None = None
    count_column: str | None = None
    ports: int | None = None

    def __post_init__(self) -> None:
        if self.form not in (None, *FORMS):
            raise InputError(f"form must be one of {', '.join(FORMS)}, not {self.form!r}")
        order = self.port_order
        if order is not None and (
            not isinstance(order, list | tuple) or not all(isinstance(n, str) for n in order)
        ):
            raise InputError("port_order must be a list of names")


class Cargo(NamedTuple):
    transport: np.ndarray
    port_names: Sequence[str] | None
