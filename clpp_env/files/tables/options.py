"""The options that settle an ambiguous table, and the report on how a table was read."""

import csv
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from clpp_env.files.tables.cells import Row
from clpp_env.problem.errors import InputError
from clpp_env.problem.ships.vessel import Vessel
from clpp_env.problem.validation import MAX_PORTS
from clpp_env.problem.values import is_list

# A vessel, or those sizes of a box that the user gave, which replace the file's own.
Ship = Vessel | dict[str, int]
FORMS = "full", "paper", "transposed", "bookings"
_CHOICES = {"form": FORMS, "weight_per": ("container", "row"), "thousands": (",", ".", "none")}
UNKNOWN_FORMAT = (
    "not a format that CLPP reads: it reads its own JSON, a matrix of origins and destinations "
    f"with up to {MAX_PORTS} ports, or a list with an origin and a destination in each row, such "
    "as a pivot table in tabular form; docs/load-list-template.csv is one to copy"
)
# What a user may say that a column holds. The first five also have flags of their own.
ROLES = (
    *("origin", "destination", "count", "weight", "size"),
    *("container", "unit", "tare", "net", "reefer", "high_cube", "empty"),
    *("temperature", "cancelled", "ignore"),
)


@dataclass(frozen=True)
class Options:
    """The user's options, which `read_instance` describes."""

    form: str | None
    port_order: Sequence[str] | None
    thousands: str | None
    weight_per: str | None
    columns: dict[str, str]  # by role, such as "origin"
    on_vessel: bool
    under_limits: bool | None  # None leaves it to the cargo
    ports: int | None = None  # the number of ports, if the file itself declares it

    def __post_init__(self) -> None:
        for name, known in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *known):
                raise InputError(f"{name} must be one of {known}, not {value!r}")
        if unknown := self.columns.keys() - set(ROLES):
            raise InputError(f"a column's role is one of {', '.join(ROLES)}, not {unknown.pop()!r}")
        order = () if self.port_order is None else self.port_order
        if not is_list(order) or not all(isinstance(n, str) for n in order):
            raise InputError("port_order must be a list of names")


@dataclass
class Report:
    """How a table was read: what was used, what was skipped and what was done to it."""

    used: list[str] = field(default_factory=list)
    skipped_lines: list[int] = field(default_factory=list)
    skipped_columns: list[str] = field(default_factory=list)  # or a matrix's labelled rows
    assumed: list[str] = field(default_factory=list)  # each becomes a warning

    def __str__(self) -> str:
        text = ", ".join(self.used)
        skipped = self.skipped_columns
        if self.skipped_lines:
            skipped = [f"line {short_list(sorted(self.skipped_lines))}", *skipped]
        if skipped:
            text += f"; skipped {', '.join(skipped)}"
        return text

    def assume(self, lines: Sequence[int], what: str) -> None:
        """Record what was assumed of some lines, if there are any."""
        if lines:
            self.assumed.append(f"line {short_list(lines)} {what}")

    def skip(self, rows: Sequence[Row], totals: Collection[int] = ()) -> None:
        """Record that these rows were skipped, with a warning for numbers outside `totals`."""
        self.skipped_lines += [row.line for row in rows if row]
        lines = [x.line for x in rows if x.numbers and not x.is_remark and x.line not in totals]
        self.assume(lines, "has numbers, but was skipped as a title or note")


def port_names_in(text: str) -> list[str]:
    """Split a list of ports. Names that hold commas are quoted, or stand between semicolons."""
    delimiter = ";" if ";" in text else ","
    (names,) = csv.reader([text.replace("\n", " ")], delimiter=delimiter, skipinitialspace=True)
    return [name.strip() for name in names if name.strip()]


def short_list(names: Sequence[object], most: int = 6) -> str:
    """Join the first few names with commas, and say how many more there are."""
    text = ", ".join(map(str, names[:most]))
    if len(names) > most:
        text += f" and {len(names) - most:,} more"
    return text
