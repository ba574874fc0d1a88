"""The last stage of reading a list: from rows, and columns with roles, to boxes.

A booking is a box with a count, so load lists and booking lists take the same steps. A list is a
load list if its rows are known to be single boxes. Then no column is taken as a count, and a row
that is no box is skipped, where in a booking list it is a checked total or an error.
"""

import re

from clpp_env.files.tables import list_rows, weights
from clpp_env.files.tables.box_sizes import NO, SizeColumns, feet_by_teu
from clpp_env.files.tables.box_weights import Lot, weigh
from clpp_env.files.tables.cells import Cell, Counts, Row
from clpp_env.files.tables.columns import CONTAINER_NUMBER, ENDS, Columns, label
from clpp_env.files.tables.count_columns import containers_in, find_counts, may_have_counts
from clpp_env.files.tables.headings import NOT_MODELLED, ends_named, role
from clpp_env.files.tables.list_starts import Start, aligned
from clpp_env.files.tables.options import Options, Report
from clpp_env.files.tables.size_codes import Size
from clpp_env.files.tables.titles import ports_in, side_by_side
from clpp_env.files.tables.trips import Booking
from clpp_env.problem.errors import InputError
from clpp_env.problem.manifest import Box

_CANCELLED = {"cancelled", "canceled", "rolled", "shut out"}
_HEAVIEST_EMPTY = 10  # tonnes, with a margin


class CargoList:
    """A list with its column of container `numbers`, if any, and the `titles` above and in it."""

    def __init__(self, rows: list[Row], start: Start, options: Options) -> None:
        (heading, body), self._options, self.report = start, options, Report()
        self._body = list_rows.without_notes(heading, body)
        if not self._body:
            raise InputError("the list holds no bookings")
        cargo = [row for row in self._body if list_rows.may_be_cargo(row, heading)] or self._body
        numbered = list(filter(list_rows.has_container_number, cargo))
        if 0 < len(numbered) < len(cargo):  # footers would blur what the columns hold
            self._find_roles(heading, numbered)
            if self.numbers:
                cargo = list_rows.without_footers(cargo, self._columns, self.numbers)
        self._find_roles(heading, cargo)
        taken = {row.line for row in (cargo if self._is_of_boxes else self._body)}
        others = [row for row in rows if row and row.line not in taken]
        above = [row for row in others if row.line < min((heading or body[0]).lines)]
        self.titles = side_by_side(above) + [row for row in others if row.line >= body[0].line]

    def _find_roles(self, heading: Row, cargo: list[Row]) -> None:
        columns = Columns(aligned(heading, cargo), cargo, self._options, self.report)
        counts = columns.flagged.get("count")  # an empty list says that a row is one box
        self.numbers = None if counts else columns.find_container_numbers()
        is_known = bool(self.numbers) or counts == []
        self._columns = columns
        self._sizes = SizeColumns(columns, not is_known)
        is_single = is_known or not (counts or may_have_counts(columns, self._sizes.heads))
        if is_single and not self.numbers and "container" not in columns.flagged:
            self.numbers = next(iter(columns.having("container")), None)
        self._is_of_boxes = is_single and bool(self.numbers or self._sizes.heads)

    def read(self) -> list[Booking]:
        """Return the bookings. On the paper's ship, sizes and weights are left out."""
        columns, report = self._columns, self.report
        in_titles = {end for row in self.titles for end in ports_in(row)}
        if not self._is_of_boxes:  # there any column comes before a title
            in_titles -= {end for head in columns.roles for end in ends_named(head)}
        ends = columns.find_ends(in_titles)
        heads = [] if self._is_of_boxes else self._count_heads(ends)
        used = {end: [head] for end, head in ends.items()} | {"count": heads}
        columns.used.update(used, container=[self.numbers] if self.numbers else [])
        cells = (row.at(head.column) for row in self._body for head in heads)
        counts = Counts(cells, self._options.thousands)
        totals: list[Row] = []
        if not self._is_of_boxes:
            columns.body, totals = list_rows.split_totals(self._body, list(ends.values()), heads)
        trips = list_rows.find_trips(columns.body, self.titles, ends, report)
        list_rows.check_totals(totals, trips, heads, counts)
        list_rows.report_skipped(self.titles, next(iter(columns.roles)).line, trips, report)

        lots = []
        counting: list[Cell | None] = [*heads] if heads else [None]
        for (row, ports), size in zip(trips, self._sizes_of_rows(), strict=True):
            for head in counting:
                own = containers_in(row, head, size, counts, report) if head else [(size, 1)]
                lots += [Lot(row, ports, head, self._sizes.with_marks(x, row), n) for x, n in own]
            if heads and not any(row.at(head.column).text for head in heads):
                report.assume([row.line], "has no count: took 0")
        tonnes = [0.0] * len(lots)
        if self._options.on_vessel:
            tonnes = weigh(columns, lots, weights.unit_in_titles(self.titles))
        self._warn_of_cargo(lots)
        if self._is_of_boxes:
            self._warn_of_boxes(tonnes)
        if not heads:
            report.used.append("a load list" if self._is_of_boxes else "one container a row")
        report.used += [f"{end} from a title" for end in ENDS if end not in ends]
        columns.write_report()
        if totals:
            report.used.append(f"{len(totals):,} {'rows' if totals[1:] else 'row'} of totals")
        return list(map(self._booking, lots, tonnes))

    def _count_heads(self, ends: dict[str, Cell]) -> list[Cell]:
        columns = self._columns
        if "count" in columns.flagged:
            return columns.flagged["count"]
        heads = find_counts(columns, ends)
        if unknown := [label(head) for head in columns.numeric(None) if head not in heads]:
            self.report.assumed.append(
                f"skipped the numbers of {', '.join(unknown)}; if they count containers too, add "
                "them up as in --count-column A+B"
            )
        return heads

    def _sizes_of_rows(self) -> list[Size]:
        columns, on_vessel = self._columns, self._options.on_vessel
        teu = columns.numeric("teu")[:1]
        if self._sizes.heads and (on_vessel or "teu" in map(role, columns.used["count"])):
            columns.used["size"] = self._sizes.heads
            return list(map(self._sizes.size_of, columns.body))
        lacks_sizes = on_vessel and "size" not in columns.flagged
        if lacks_sizes and self._is_of_boxes and teu:
            cells, columns.used["size"] = [row.at(teu[0].column) for row in columns.body], teu
            if odd := next((cell for cell in cells if not feet_by_teu(cell)), None):
                raise odd.error("a box is 1 or 2 TEU")
            return [Size(feet_by_teu(cell)) for cell in cells]
        if lacks_sizes and (self._is_of_boxes or (teu and not columns.having("split"))):
            advice = "if one does, name it by --size-column"
            self.report.assumed.append(f"no column gives sizes, so each box takes a cell; {advice}")
        return [Size()] * len(columns.body)

    def _booking(self, lot: Lot, tonnes: float) -> Booking:
        number, size = lot.row.at(self.numbers.column).text if self.numbers else "", lot.size
        number = number if re.search(r"\d", number) else ""  # and not TBN, say
        is_live = size.is_reefer and not size.is_switched_off
        if is_live and size.is_empty and tonnes > _HEAVIEST_EMPTY and self._is_of_boxes:
            self.report.assume([lot.row.line], "is too heavy for an empty, so it keeps its plug")
        elif size.is_empty:
            is_live = False
        facts = (size.feet, tonnes, size.is_high, is_live) if self._options.on_vessel else ()
        return Booking(
            lot.ends[0], lot.ends[1], lot.containers, Box(*facts)._replace(number=number)
        )

    def _warn_of_cargo(self, lots: list[Lot]) -> None:
        """Warn of what bears on safety, and is left open or not modelled."""
        columns = self._columns
        if self._options.under_limits:
            self._sizes.warn_of_doubts([(lot.row, lot.size) for lot in lots])
        ignored = [
            f"{label(head)} ({columns.roles[head]})"
            for head in columns.having(*NOT_MODELLED)
            if any(cell.key not in (*NO, "", "n a") for cell in columns.values(head))
        ]
        for lot in lots if self._options.on_vessel else ():
            if lot.size.feet == 45 and lot.containers:
                head = columns.used["size"][0] if columns.used["size"] else lot.head
                ignored.append(f"{label(head or lot.row[0])} (45-foot boxes, stowed as 40s)")
        if listed := ", ".join(dict.fromkeys(ignored)):
            self.report.assumed.append(f"the plan ignores what CLPP does not model: {listed}")

    def _warn_of_boxes(self, tonnes: list[float]) -> None:
        """Warn of, or refuse, whatever suggests that a row is not exactly one real box."""
        columns, report = self._columns, self.report
        for head in columns.numeric("count") if "count" not in columns.flagged else ():
            if any(not re.fullmatch(r"1([.,]0+)?", cell.text) for cell in columns.values(head)):
                report.assumed.append(
                    f"each row was taken as one box, whatever {label(head)} says; if that counts "
                    "boxes, name it by --count-column"
                )
        for cell in columns.values(self.numbers) if self.numbers else ():
            if len(CONTAINER_NUMBER.findall(cell.text)) > 1:
                raise cell.error("a load list needs a row for each box")
        lines = [row.line for row in columns.body if any(x.key in _CANCELLED for x in row.filled)]
        report.assume(lines, "is marked as cancelled or rolled, but counts too")
        if odd := [k for k, each in enumerate(tonnes) if not weights.are_realistic((each,))]:
            lines = [columns.body[k].line for k in odd]
            report.assume(lines, f"weighs {tonnes[odd[0]]:g} t, but a box weighs 2 to 45 t")
        is_unweighed = (
            self._options.on_vessel and not any(tonnes) and "weight" not in columns.flagged
        )
        if is_unweighed and (unknown := " or ".join(map(label, columns.numeric(None)))):
            advice = f"if {unknown} is one, name it by --weight-column"
            report.assumed.append(f"no column is headed as a weight; {advice}")
