"""The second stage of reading a list: a role for each column.

A column gets its role from the user, or else from its heading. Its values may confirm that role or
refuse it. They decide alone only where a released reading needs them to, and then only for a column
whose heading says nothing.
"""

import itertools
import re
from collections import defaultdict
from collections.abc import Collection

from clpp_env.files.tables.cells import Cell, Row
from clpp_env.files.tables.headings import SHIPS_PORT, counts_up, role
from clpp_env.files.tables.options import ROLES, UNKNOWN_FORMAT, Options, Report
from clpp_env.problem.errors import InputError

ENDS = "origin", "destination"
CONTAINER_NUMBER = re.compile(r"[A-Z]{4}[- ]?\d{6}[- /]?\d", re.IGNORECASE)
SMALL_NUMBER = re.compile(r"(0|[1-9]\d{0,3})([.,]0+)?")
# The numbers of bookings and bills of lading can have the same form.
_DOCUMENT = re.compile(r"\b(booking|bkg|b l|bl|bill|seal)\b")


class Columns:
    """The columns of a list. Each is represented by its heading's cell, even a blank one.

    Attributes:
        body: The rows of cargo.
        roles: Each column's role, as `headings.role` gives it, or None if it is not known.
        flagged: The columns that the user named, by role. No other column then has that role.
        used: The columns that have been read, by their purpose.
    """

    def __init__(self, heading: Row, body: list[Row], options: Options, report: Report) -> None:
        self.body, self.options, self.report = body, options, report
        self.used: dict[str, list[Cell]] = defaultdict(list)
        self.has_heading = bool(heading)
        places = sorted({cell.column for row in (heading, *body) for cell in row.filled})
        self.roles = {head: role(head) for head in map(heading.at, places)}
        first = heading.at(places[0])
        may_be_index = len(places) > 3 or (heading and (not first.key or self.having("origin")))
        if may_be_index and not self.roles[first] and counts_up(self.values(first)):
            self.roles[first] = "other"  # it numbers the rows
        for head, own in self.roles.items():
            if (own == "container" or head.key in ("no", "nr")) and _could_count(self.values(head)):
                self.roles[head] = "count" if own == "container" else None  # as "Cntr" and "No."
        self.flagged = {name: self._named(name, text) for name, text in options.columns.items()}
        self.roles |= {head: "flagged" for heads in self.flagged.values() for head in heads}

    def values(self, head: Cell) -> list[Cell]:
        """Return a column's cells that are not blank."""
        return [cell for row in self.body if (cell := row.at(head.column)).text]

    def having(self, *names: str | None) -> list[Cell]:
        """Return the columns with these roles. None asks for those whose role is not known."""
        return [head for name in names for head, own in self.roles.items() if own == name]

    def numeric(self, *names: str | None) -> list[Cell]:
        """Return the columns with these roles that hold a number or a formula."""
        return [
            head
            for head in self.having(*names)
            if any(cell.is_number or cell.text.startswith("=") for cell in self.values(head))
        ]

    def write_report(self) -> None:
        """Report the columns that were used for each purpose, and the others as skipped."""
        for purpose, heads in self.used.items():
            if heads:
                self.report.used.append(f"{purpose} {' + '.join(map(label, dict.fromkeys(heads)))}")
        taken = {head for heads in self.used.values() for head in heads}
        self.report.skipped_columns += [label(head) for head in self.roles if head not in taken]

    def unclear(self, name: str, heads: list[Cell], more: str = "") -> InputError:
        """Return an error that offers a flag for each column that could have the role `name`."""
        flags = " or ".join(flag(name, head) for head in heads)
        return InputError(f"it is not clear which column holds the {name}: say {flags}{more}")

    def unread(self, head: Cell, doubt: str, reading: str) -> InputError:
        """Return the error for a column that may bear on the cargo. `reading` is a flag."""
        return InputError(
            f"the column {label(head)} {doubt}: read it with {reading}, or skip it with "
            f"{flag('ignore', head)}"
        )

    def _named(self, name: str, text: str) -> list[Cell]:
        """Return the columns that `--column NAME=TEXT` chooses."""
        known = {str(head.column + 1): head for head in self.roles}
        known |= {head.key: head for head in self.roles if head.key}
        keys = [Cell(text, 0, 0).key]
        if name in ("count", "size", "ignore") and keys[0] not in known:  # which take several
            keys = [Cell(part, 0, 0).key for part in re.split("[,+]", text)]
        if all(key in known for key in keys):
            return [known[key] for key in dict.fromkeys(keys)]
        if text == "none" and name not in ENDS:
            return []
        raise InputError(f"there is no column {text!r}, only {', '.join(map(label, self.roles))}")

    def find_container_numbers(self) -> Cell | None:
        """Return the column in which most values are container numbers, such as ABCU1234567."""
        if self.flagged.get("count"):
            return None  # then a row is no single box
        if "container" in self.flagged:
            return next(iter(self.flagged["container"]), None)
        for head in self.having("container", None, "other", "count"):
            values = self.values(head)
            numbers = sum(bool(CONTAINER_NUMBER.fullmatch(cell.text)) for cell in values)
            if 2 * numbers > len(values) and not _DOCUMENT.search(head.key):
                self.roles[head] = "container"
                return head
        return None

    def find_ends(self, in_titles: Collection[str]) -> dict[str, Cell]:
        """Return the origin's and the destination's column, by position if nothing names them.

        An end that is `in_titles` needs no column.
        """
        ends = {}
        for name in ENDS:
            heads = self.having(name)
            ships_ports = [head for head in heads if SHIPS_PORT.search(head.key)]
            ships_ports = [x for x in ships_ports if "terminal" not in x.key] or ships_ports
            if name in in_titles:  # a POL in a title still comes before a column of origins
                heads = [head for head in heads if name not in head.key]
            if heads := self.flagged.get(name) or ships_ports or heads:
                self._check_same_ports(name, heads)
                ends[name] = heads[0]
                self.roles |= dict.fromkeys(heads, name)
        missing = [name for name in ENDS if name not in ends and name not in in_titles]
        if missing == ["origin"] and (self.having("container") or not self.having(None)):
            raise InputError(
                "no port of loading is given: add a line such as `POL: Santos` above the list, or "
                "name its column with --origin-column"
            )
        if missing:
            ends |= self._ends_by_position(missing)
        return {name: ends[name] for name in ENDS if name in ends}

    def _check_same_ports(self, name: str, heads: list[Cell]) -> None:
        """Raise unless the columns match one to one, as a port's code and its name do."""
        if len({head.key for head in heads}) < len(heads):
            raise heads[-1].error("this heading stands twice: put the lists below each other")
        ports = {tuple(row.at(head.column).key for head in heads) for row in self.body}
        complete = [spellings for spellings in ports if all(spellings)]
        if any(len(set(column)) < len(column) for column in zip(*complete, strict=True)):
            raise self.unclear(name, heads)

    def _ends_by_position(self, missing: list[str]) -> dict[str, Cell]:
        """Take the first unknown columns as the missing ends. One may remain, for the counts."""
        unknown = self.having(None)
        fits = len(unknown) - len(missing) in (0, 1)
        if not fits and not self.has_heading:
            raise InputError(UNKNOWN_FORMAT)
        # Ports with numbers cannot be swapped by mistake, since the cargo would go backward.
        if not fits or (self.has_heading and any(x.is_word for x in self.values(unknown[0]))):
            more = ", and likewise --destination-column" if missing[1:] else ""
            raise self.unclear(missing[0], unknown or list(self.roles), more)
        ends = dict(zip(missing, unknown, strict=False))
        self.roles |= {head: name for name, head in ends.items()}
        return ends


def _could_count(cells: list[Cell]) -> bool:
    """Return whether the cells are small whole numbers, and neither row numbers nor sizes."""
    if not all(SMALL_NUMBER.fullmatch(cell.text) for cell in cells):
        return False
    numbers = [int(re.split("[.,]", cell.text)[0]) for cell in cells]
    steps = [after - before for before, after in itertools.pairwise(numbers)]
    return not set(numbers) <= {20, 40, 45} and 2 * steps.count(1) < len(steps)


def label(head: Cell) -> str:
    """Return how a message names this column."""
    return repr(head.text) if head.text else f"column {head.column + 1}"


def flag(name: str, *heads: Cell) -> str:
    """Return the flag that gives these columns the role `name`."""
    value = "+".join(head.text if head.key else str(head.column + 1) for head in heads)
    return f"--{name}-column {value!r}" if name in ROLES[:5] else f"--column {name}={value!r}"
