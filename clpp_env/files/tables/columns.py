"""Decides which columns of a list hold its ports, sizes and container numbers.

The user's flags decide first, then the headings, and then the contents of the remaining columns.
"""

import itertools
import re
from collections.abc import Collection, Iterable

from clpp_env.files.tables.cells import Cell, Row
from clpp_env.files.tables.headings import SHIPS_PORT, counts_up, ends_named, role
from clpp_env.files.tables.options import UNKNOWN_FORMAT, Options, Report
from clpp_env.files.tables.size_codes import Size, kind_in, size_in
from clpp_env.problem.errors import InputError

ENDS = "origin", "destination"
CONTAINER_NUMBER = re.compile(r"[A-Z]{4}[- ]?\d{6}[- /]?\d", re.IGNORECASE)
SMALL_NUMBER = re.compile(r"(0|[1-9]\d{0,3})([.,]0+)?")
# The numbers of bookings and bills of lading can have the same form.
_DOCUMENT = re.compile(r"\b(booking|bkg|b l|bl|bill|seal)\b")
YES = {"y", "yes", "true", "x", "1"}
_NO = {"n", "no", "false", "0", ""}


class Columns:
    """The columns of a list. Each is represented by its heading's cell, even a blank one.

    Attributes:
        body: The rows of cargo.
        roles: Each column's role, as `headings.role` gives it, or "flagged".
        flagged: The columns that the user named, by the role of the flag.
    """

    def __init__(self, heading: Row, body: list[Row], options: Options) -> None:
        self.body = body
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
        self.flagged = {name: self._flagged(name, text) for name, text in options.columns.items()}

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

    def write_report(self, used: dict[str, list[Cell]], report: Report) -> None:
        """Report the columns that were used for each purpose, and the others as skipped."""
        report.used += [
            f"{purpose} {' + '.join(map(label, heads))}" for purpose, heads in used.items() if heads
        ]
        taken = {head for heads in used.values() for head in heads}
        report.skipped_columns += [label(head) for head in self.roles if head not in taken]

    def _flagged(self, name: str, text: str) -> list[Cell]:
        """Return the columns that `--NAME-column TEXT` chooses, and take them out of the search."""
        known = {str(head.column + 1): head for head in self.roles}
        known |= {head.key: head for head in self.roles if head.key}
        keys = [Cell(text, 0, 0).key]
        if name == "count" and keys[0] not in known:  # only counts may be a sum of columns
            keys = [Cell(part, 0, 0).key for part in re.split("[,+]", text)]
        if all(key in known for key in keys):
            self.roles |= {known[key]: "flagged" for key in keys}
            return [known[key] for key in dict.fromkeys(keys)]
        if text == "none" and name not in ENDS:
            return []
        raise InputError(f"there is no column {text!r}, only {', '.join(map(label, self.roles))}")

    def find_container_numbers(self) -> Cell | None:
        """Return the column in which most values are container numbers, such as ABCU1234567."""
        for head in self.having("container", None, "other", "count"):
            values = self.values(head)
            numbers = sum(bool(CONTAINER_NUMBER.fullmatch(cell.text)) for cell in values)
            if 2 * numbers > len(values) and not _DOCUMENT.search(head.key):
                self.roles[head] = "container"
                return head
        return None

    def find_sizes(self, may_be_counts: bool) -> list[Cell]:
        """Return the columns that give a length, and then those that give only a kind, such as HC.

        With `may_be_counts`, bare numbers such as 20 and 40 are sizes only under such a heading.
        """
        if "size" in self.flagged:
            return self.flagged["size"]
        lengths = []
        for head in self.having("size"):
            values = self.values(head)
            are_sizes = [bool(size_in(cell.text, is_size_column=True)) for cell in values]
            could_count = may_be_counts and all(cell.is_number for cell in values)
            if head.key == "size" and could_count and not all(are_sizes):
                self.roles[head] = None  # pandas gives this name to a count
            elif any(are_sizes):
                lengths.append(head)
        if not lengths:
            unheaded = self.having("container", None)
            lengths = [head for head in unheaded if self._holds_sizes(head, may_be_counts)]
        self.roles |= dict.fromkeys(lengths, "size")
        others = (head for head in self.roles if head not in lengths)
        kinds = [head for head in others if self._gives_kind(head, may_be_counts)]
        return lengths + kinds if lengths else []

    def _holds_sizes(self, head: Cell, may_be_counts: bool) -> bool:
        """Return whether most rows have a size in a column whose heading does not say so."""
        values = self.values(head)
        sizes = [size for cell in values if (size := size_in(cell.text))]
        if not self.roles[head]:
            if may_be_counts and all(cell.is_number for cell in values):
                return False
            sizes = [size for size in sizes if not size.unknown_words]
        return 2 * len(sizes) > len(self.body)

    def _gives_kind(self, head: Cell, may_be_counts: bool) -> bool:
        values = self.values(head)
        if _kind_asked_by(head) and not (may_be_counts and any(x.is_number for x in values)):
            return bool(values) and all(cell.key in YES | _NO for cell in values)
        return self.roles[head] == "size" and any(kind_in(x.text).states_kind for x in values)

    def find_ends(self, report: Report, in_titles: Collection[str] = ()) -> dict[str, Cell]:
        """Return the origin's and the destination's column, by position if nothing names them.

        An end that is `in_titles` needs no column.
        """
        ends = {}
        for name in ENDS:
            mentioning = [head for head in self.having(None) if ends_named(head) == [name]]
            heads = self.having(name) or mentioning
            ships_ports = [head for head in heads if SHIPS_PORT.search(head.key)]
            ships_ports = [x for x in ships_ports if "terminal" not in x.key] or ships_ports
            if name in in_titles:  # a POL in a title still comes before a column of origins
                heads = [head for head in heads if name not in head.key]
            if heads := self.flagged.get(name) or ships_ports or heads:
                self._check_same_ports(name, heads)
                ends[name] = heads[0]
                self.roles |= dict.fromkeys(heads, name)
        missing = [name for name in ENDS if name not in ends and name not in in_titles]
        if missing:
            ends |= self._ends_by_position(missing, report)
        return {name: ends[name] for name in ENDS if name in ends}

    def _check_same_ports(self, name: str, heads: list[Cell]) -> None:
        """Raise unless the columns match one to one, as a port's code and its name do."""
        if len({head.key for head in heads}) < len(heads):
            raise heads[-1].error("this heading stands twice: put the lists below each other")
        ports = {tuple(row.at(head.column).key for head in heads) for row in self.body}
        complete = [spellings for spellings in ports if all(spellings)]
        if any(len(set(column)) < len(column) for column in zip(*complete, strict=True)):
            raise unclear(name, heads)

    def _ends_by_position(self, missing: list[str], report: Report) -> dict[str, Cell]:
        """Take the first unknown columns as the missing ends. One may remain, for the counts."""
        unknown = self.having(None)
        if len(unknown) - len(missing) not in (0, 1):
            if not self.has_heading:
                raise InputError(UNKNOWN_FORMAT)
            raise unclear(missing[0], unknown or list(self.roles))
        ends = dict(zip(missing, unknown, strict=False))
        self.roles |= {head: name for name, head in ends.items()}
        # Numbered ports need no warning: swapped columns would be refused as backward cargo.
        if any(cell.is_word for cell in self.values(unknown[0])):
            taken = " and ".join(f"{label(ends[name])} as the {name}" for name in missing)
            advice = "if not, give --origin-column and --destination-column"
            report.assumed.append(f"took {taken}; {advice}")
        return ends


def _kind_asked_by(head: Cell) -> Size | None:
    """Return the kind that a heading such as "Reefer (Y/N)" or "HC" asks about."""
    kind = kind_in(head.key)
    is_plain = set(kind.unknown_words) <= {"Y", "N", "IS", "LIVE", "FLAG"}
    return kind if is_plain and (kind.is_high or kind.is_reefer) else None


def _could_count(cells: list[Cell]) -> bool:
    """Return whether the cells are small whole numbers, and neither row numbers nor sizes."""
    if not all(SMALL_NUMBER.fullmatch(cell.text) for cell in cells):
        return False
    numbers = [int(re.split("[.,]", cell.text)[0]) for cell in cells]
    steps = [after - before for before, after in itertools.pairwise(numbers)]
    return not set(numbers) <= {20, 40, 45} and 2 * steps.count(1) < len(steps)


def size_of(row: Row, heads: list[Cell]) -> Size:
    """Read a row's size from the columns that `Columns.find_sizes` returned."""
    size = Size()
    for head in heads:
        cell = row.at(head.column)
        if (kind := _kind_asked_by(head)) and cell.key in YES:
            own = kind
        else:
            own = size_in(cell.text, is_size_column=True) or kind_in(cell.text)
        if size.feet and own.feet and (size.feet == 20) != (own.feet == 20):
            raise cell.error(f"another column gives this row {size.feet} feet")
        size = size.joined(own)
    if heads and not size.feet:
        raise row.at(heads[0].column).error(
            "this is no size of 20, 40 or 45 feet, such as 40HC or 22G1; to ignore all sizes, add "
            "--size-column none"
        )
    return size


def warn_of_unstated_kinds(sizes: Iterable[Size], options: Options, report: Report) -> None:
    """Under limits, where heights and plugs count, warn if a size does not give them."""
    if options.under_limits and not all(size.states_kind for size in sizes):
        report.assumed.append(
            "where no code such as 45G1 or 40RH gives a box's kind, it was taken as dry and of "
            "standard height"
        )


def label(head: Cell) -> str:
    """Return how a message names this column."""
    return repr(head.text) if head.text else f"column {head.column + 1}"


def flag_value(head: Cell) -> str:
    """Return how a flag names this column."""
    return head.text if head.key else str(head.column + 1)


def unclear(name: str, heads: list[Cell], more: str = "") -> InputError:
    """Return an error that offers a flag for each column that could have the role `name`."""
    flags = " or ".join(f"--{name}-column {flag_value(head)!r}" for head in heads)
    return InputError(f"it is not clear which column holds the {name}: say {flags}{more}")
