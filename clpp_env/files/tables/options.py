"""What settles an ambiguous table, and the account that is given of reading one."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from clpp_env.files.tables.cells import Row
from clpp_env.problem.errors import InputError

FORMS = "full", "paper", "transposed", "bookings"
FOREIGN = (
    "not a format that CLPP reads: it reads its own JSON, a matrix of origins and destinations, or "
    "a list with an origin and a destination in each row, such as a pivot table in tabular form"
)


@dataclass(frozen=True)
class Options:
    """See `read_instance`. `ports` is the number that the file itself declares."""

    form: str | None
    port_order: Sequence[str] | None
    thousands: str | None
    weight_per: str | None
    columns: dict[str, str]  # by role, as in `headings.ROLES`
    on_vessel: bool
    ports: int | None = None

    def __post_init__(self) -> None:
        for name, known in ("form", FORMS), ("weight_per", ("container", "row")):
            if (value := getattr(self, name)) not in (None, *known):
                raise InputError(f"{name} must be one of {', '.join(known)}, not {value!r}")
        order = () if self.port_order is None else self.port_order
        if not isinstance(order, list | tuple) or not all(isinstance(n, str) for n in order):
            raise InputError("port_order must be a list of names")


@dataclass
class Account:
    """What became of everything in a file that is not plainly cargo."""

    used: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # those skipped
    columns: list[str] = field(default_factory=list)  # the same
    assumed: list[str] = field(default_factory=list)  # each becomes a warning

    def __str__(self) -> str:
        skips = [f"line {some(sorted(self.lines))}", *self.columns] if self.lines else self.columns
        return ", ".join(self.used) + (f"; skipped {', '.join(skips)}" if skips else "")

    def add(self, other: "Account") -> "Account":
        for name, entries in vars(other).items():
            getattr(self, name).extend(entries)
        return self

    def skip(self, rows: Sequence[Row]) -> None:
        self.lines += [row.line for row in rows if row]
        if lines := [str(row.line) for row in rows if row.numbers and not row.is_remark]:
            self.assumed.append(
                f"line {some(lines)} has numbers, but was skipped as a title or note"
            )


def some(names: Sequence[object], most: int = 6) -> str:
    more = f" and {len(names) - most:,} more" * (len(names) > most)
    return ", ".join(map(str, names[:most])) + more
