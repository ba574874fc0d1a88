"""The last stage of reading a list: from rows, and columns with roles, to boxes.

A booking is a box with a count, so load lists and booking lists take the same steps. A list is a
load list if its rows are known to be single boxes. Then no column is taken as a count, and a row
that is no box is skipped, where in a booking list it is a checked total or an error.
"""

import re

from clpp_env.files.tables import list_rows, weights
from clpp_env.files.tables.box_sizes import SizeColumns, feet_by_teu
from clpp_env.files.tables.box_weights import Lot, weigh
from clpp_env.files.tables.cells import Cell, Counts, Row
from clpp_env.files.tables.columns import CONTAINER_NUMBER, ENDS, Columns, flag, label
from clpp_env.files.tables.count_columns import containers_in, find_counts, may_have_counts
from clpp_env.files.tables.headings import NOT_MODELLED, ends_named, role
from clpp_env.files.tables.list_starts import Start, aligned
from clpp_env.files.tables.marks import NO, Marks
from clpp_env.files.tables.options import Options, Report
from clpp_env.files.tables.size_codes import Size
from clpp_env.files.tables.titles import ports_in
from clpp_env.files.tables.trips import Booking
from clpp_env.files.tables.unread import refuse_unread_columns
from clpp_env.problem.errors import InputError
from clpp_env.problem.manifest import Box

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
            of_boxes = Columns(aligned(heading, numbered), numbered, options, self.report)
            cargo = list_rows.without_footers(cargo, of_boxes)
        self.columns = columns = Columns(aligned(heading, cargo), cargo, options, self.report)
        self.numbers = columns.find_container_numbers()
        counts = columns.flagged.get("count")  # an empty list says that a row is one box
        is_known = bool(self.numbers) or counts == []
        self._marks = Marks(columns, not is_known)
        self._sizes = SizeColumns(columns, not is_known)
        lengths = self._sizes.heads if self._sizes.give_lengths else []
        is_single = is_known or not (counts or may_have_counts(columns, lengths))
        if is_single and not self.numbers and "container" not in columns.flagged:
            self.numbers = next(iter(columns.having("container")), None)
        self._is_of_boxes = is_single and bool(self.numbers or lengths)
        taken = {row.line for row in (cargo if self._is_of_boxes else self._body)}
        taken |= set(heading.lines)
        self.titles = [row for row in rows if row and row.line not in taken]

    def read(self) -> list[Booking]:
        """Return the bookings. On the paper's ship, sizes and weights are left out."""
        columns, report = self.columns, self.report
        in_titles = {end for row in self.titles for end in ports_in(row)}
        if not self._is_of_boxes:  # there any column comes before a title
            in_titles -= {end for head in columns.roles for end in ends_named(head)}
        ends = columns.find_ends(in_titles)
        heads = columns.flagged.get("count", [])
        if not self._is_of_boxes and "count" not in columns.flagged:
            heads = find_counts(columns)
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

        cancelled = {row.line for row in columns.body if self._marks.is_cancelled(row)}
        report.assume(sorted(cancelled), "is cancelled, and was left out")
        trips = [(row, ports) for row, ports in trips if row.line not in cancelled]
        columns.body = [row for row, _ in trips]
        if not trips:
            raise InputError("the list holds no bookings, apart from any that are cancelled")

        lots = self._lots(trips, heads, counts)
        tonnes = [0.0] * len(lots)
        if self._options.on_vessel:
            tonnes = weigh(columns, lots, weights.unit_in_titles(self.titles))
        sizes = {lot.row.line: lot.size for lot in sorted(lots, key=lambda lot: lot.size.is_reefer)}
        refuse_unread_columns(columns, sizes, any(tonnes))
        self._warn_of_cargo(lots, any(tonnes))
        if self._is_of_boxes:
            self._check_boxes(tonnes)
        if not heads:
            report.used.append("a load list" if self._is_of_boxes else "one container a row")
        report.used += [f"{end} from a title" for end in ENDS if end not in ends]
        columns.write_report()
        if totals:
            report.used.append(f"{len(totals):,} {'rows' if totals[1:] else 'row'} of totals")
        return list(map(self._booking, lots, tonnes))

    def _lots(self, trips: list[list_rows.Trip], heads: list[Cell], counts: Counts) -> list[Lot]:
        lots = []
        counting: list[Cell | None] = [*heads] if heads else [None]
        for (row, ports), size in zip(trips, self._sizes_of_rows(), strict=True):
            if len(heads) == 1 and not row.at(heads[0].column).text:
                raise row.at(heads[0].column).error("this booking has no count: write one, or 0")
            for head in counting:
                for own, count in containers_in(row, head, size, counts) if head else [(size, 1)]:
                    marked = self._marks.added_to(own, row) if self._options.on_vessel else own
                    lots.append(Lot(row, ports, head, marked, count))
        return lots

    def _sizes_of_rows(self) -> list[Size]:
        columns, teu = self.columns, self.columns.numeric("teu")[:1]
        if not self._options.on_vessel and "teu" not in map(role, columns.used["count"]):
            return [Size()] * len(columns.body)
        columns.used["size"] = list(self._sizes.heads)
        sizes = list(map(self._sizes.size_of, columns.body))
        if self._sizes.give_lengths or columns.flagged.get("size") == []:
            return sizes
        if self._is_of_boxes and teu:
            columns.used["size"] += teu
            for k, row in enumerate(columns.body):
                if not (feet := feet_by_teu(row.at(teu[0].column))):
                    raise row.at(teu[0].column).error("a box is 1 or 2 TEU")
                sizes[k] = sizes[k]._replace(feet=feet)
            return sizes
        if teu and not columns.having("split") and teu != columns.used["count"]:
            doubt = "shows that lengths matter, but no column gives them"
            raise columns.unread(teu[0], doubt, "a column of sizes beside it")
        if self._is_of_boxes:
            self.report.assumed.append("no column gives lengths, so each box takes a whole cell")
        return sizes

    def _booking(self, lot: Lot, tonnes: float) -> Booking:
        number, size = lot.row.at(self.numbers.column).text if self.numbers else "", lot.size
        number = number if re.search(r"\d", number) else ""  # and not TBN, say
        is_live = size.is_reefer and not size.is_switched_off
        if is_live and size.is_empty and tonnes > _HEAVIEST_EMPTY and self._is_of_boxes:
            raise InputError(
                f"line {lot.row.line} has a reefer that is marked as empty, but weighs {tonnes:g} "
                "t: mend one of the two, since only a full one needs a plug"
            )
        is_live = is_live and not size.is_empty
        facts = (size.feet, tonnes, size.is_high, is_live) if self._options.on_vessel else ()
        box = Box(*facts)._replace(number=number)
        return Booking(lot.ends[0], lot.ends[1], lot.containers, box)

    def _warn_of_cargo(self, lots: list[Lot], is_weighed: bool) -> None:
        """Warn of what bears on safety, and is not modelled."""
        columns = self.columns
        ignored = [
            f"{label(head)} ({columns.roles[head]})"
            for head in columns.having(*NOT_MODELLED)
            if any(cell.key not in (*NO, "", "n a") for cell in columns.values(head))
        ]
        for lot in lots if self._options.on_vessel else ():
            if lot.size.feet == 45 and lot.containers:
                head = columns.used["size"][0] if columns.used["size"] else lot.head
                ignored.append(f"{label(head or lot.row[0])} (45-foot boxes, stowed as 40s)")
            if lot.size.is_reefer and lot.containers and lot.head and not is_weighed:
                ignored.append(f"{label(lot.head)} (plugs, without weights)")
        if listed := ", ".join(dict.fromkeys(ignored)):
            self.report.assumed.append(f"the plan ignores what CLPP does not model: {listed}")

    def _check_boxes(self, tonnes: list[float]) -> None:
        """Refuse, or warn of, whatever suggests that a row is not exactly one real box."""
        columns, report = self.columns, self.report
        for head in columns.numeric("count") if "count" not in columns.flagged else ():
            if any(not re.fullmatch(r"1([.,]0+)?", cell.text) for cell in columns.values(head)):
                raise columns.unread(head, "may count boxes", flag("count", head))
        for cell in columns.values(self.numbers) if self.numbers else ():
            if len(CONTAINER_NUMBER.findall(cell.text)) > 1:
                raise cell.error("a load list needs a row for each box")
        if odd := [k for k, each in enumerate(tonnes) if not weights.are_realistic((each,))]:
            lines = [columns.body[k].line for k in odd]
            report.assume(lines, f"weighs {tonnes[odd[0]]:g} t, but a box weighs 2 to 45 t")
