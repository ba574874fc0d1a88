"""Decides which column of a booking list holds what.

The user's flags decide first, then the headings, and then the contents of the remaining columns.
"""

import re

from clpp_env.files.tables.cells import Cell, Row
from clpp_env.files.tables.headings import (
    USUAL_DESTINATION,
    USUAL_ORIGIN,
    counts_up,
    ends_named,
    role,
)
from clpp_env.files.tables.options import UNKNOWN_FORMAT, Options, Report
from clpp_env.problem.errors import InputError

EQUIPMENT = re.compile(r"(?i)\b(\d{1,6}) ?[x×*] ?(20|40|45)")  # as in 6x40HC
_CONTAINER_NUMBER = re.compile(r"[A-Z]{4} ?\d{6}[- ]?\d")
_ENDS = "origin", "destination"
_ONE_A_ROW = "--count-column none for one container a row"


class Columns:
    """The columns of a booking list. Each is represented by its heading's cell, even a blank one.

    Attributes:
        ends: The columns of the origin and of the destination.
        counts: The columns that add up to a row's containers. With none, a row is one container.
        is_teu: Whether those columns count TEU rather than containers.
        size: The column of container sizes, if there is one and it matters.
        weight: The column of weights, if there is one and it matters.
    """

    def __init__(self, heading: Row, body: list[Row], options: Options, report: Report) -> None:
        self._body = body
        self._report = report
        self._has_heading = bool(heading)
        places = sorted({cell.column for row in (heading, *body) for cell in row.filled})
        self._roles = {head: role(head) for head in map(heading.at, places)}
        first = heading.at(places[0])
        may_be_index = len(places) > 3 or (heading and (not first.key or self._having("origin")))
        if may_be_index and not self._roles[first] and counts_up(self._values(first)):
            self._roles[first] = "other"  # it numbers the rows
        flagged = {name: self._flagged(name, text) for name, text in options.columns.items()}

        self.ends = self._find_ends(flagged)
        sizes = flagged.get("size", self._find_sizes()[:1])
        self.counts = flagged["count"] if "count" in flagged else self._find_counts(sizes)
        self.is_teu = any(role(head) == "teu" for head in self.counts)
        weights = flagged.get("weight", self._find_weights()) if options.on_vessel else []
        if len(weights) > 1:
            raise _unclear("weight", weights, " or --weight-column none")
        self.size = sizes[0] if sizes and (options.on_vessel or self.is_teu) else None
        self.weight = weights[0] if weights else None
        self._write_report(sizes, "count" in flagged, options.on_vessel)

    def _write_report(self, sizes: list[Cell], is_count_flagged: bool, on_vessel: bool) -> None:
        report = self._report
        origin, destination = map(_label, self.ends)
        report.used += [f"origin {origin}", f"destination {destination}"]
        if self.counts:
            report.used.append(f"count {' + '.join(map(_label, self.counts))}")
        else:
            report.used.append("one container a row")
        if self.size:
            report.used.append(f"size {_label(self.size)}")
        if self.weight:
            report.used.append(f"weight {_label(self.weight)}")
        used = [*self.ends, *self.counts, self.size, self.weight]
        report.skipped_columns += [_label(head) for head in self._roles if head not in used]
        unknown = [_label(head) for head in self._numeric(None) if head not in (*used, *sizes)]
        if unknown and not is_count_flagged:
            report.assumed.append(
                f"skipped the numbers of {', '.join(unknown)}; if they count containers too, add "
                "them up as in --count-column A+B"
            )
        if on_vessel and self._having("teu") and not sizes and not self._having("split"):
            report.assumed.append("no column gives sizes, so each container takes a cell")

    def _values(self, head: Cell) -> list[Cell]:
        """Return a column's cells that are not blank."""
        return [cell for row in self._body if (cell := row.at(head.column)).text]

    def _having(self, name: str | None) -> list[Cell]:
        """Return the columns with this role. None asks for those whose role is not known."""
        return [head for head, own in self._roles.items() if own == name]

    def _numeric(self, name: str | None) -> list[Cell]:
        """Return the columns with this role that hold a number or a formula."""
        return [
            head
            for head in self._having(name)
            if any(cell.is_number or cell.text.startswith("=") for cell in self._values(head))
        ]

    def _find_sizes(self) -> list[Cell]:
        """Return the columns in which every value is a container size."""
        sizes = []
        for name in "size", "container", None:
            for head in self._having(name):
                values = self._values(head)
                if values and all(map(feet, values)):
                    # Bare numbers such as 20 and 40 under an unknown heading may be the counts.
                    if name or self._having("count") or values[0].is_word:
                        sizes.append(head)
                elif head.key == "size":
                    self._roles[head] = None  # pandas gives this name to a count
        return sizes

    def _find_weights(self) -> list[Cell]:
        """Return the columns that are headed as weights and hold numbers."""
        heads = (head for head in self._having("weight") if head not in self.counts)
        return [head for head in heads if any(c.text[0].isdigit() for c in self._values(head))]

    def _flagged(self, name: str, text: str) -> list[Cell]:
        """Return the columns that `--NAME-column TEXT` chooses, and take them out of the search."""
        known = {str(head.column + 1): head for head in self._roles}
        known |= {head.key: head for head in self._roles if head.key}
        keys = [Cell(text, 0, 0).key]
        if name == "count" and keys[0] not in known:  # only counts may be a sum of columns
            keys = [Cell(part, 0, 0).key for part in re.split("[,+]", text)]
        if all(key in known for key in keys):
            self._roles |= {known[key]: "flagged" for key in keys}
            return [known[key] for key in dict.fromkeys(keys)]
        if text == "none" and name not in _ENDS:
            return []
        raise InputError(f"there is no column {text!r}, only {', '.join(map(_label, self._roles))}")

    def _find_ends(self, flagged: dict[str, list[Cell]]) -> list[Cell]:
        """Return the origin's and the destination's column, by position if nothing names them."""
        ends = {}
        for name in _ENDS:
            mentioning = [head for head in self._having(None) if ends_named(head) == [name]]
            if heads := flagged.get(name) or self._having(name) or mentioning:
                self._check_same_ports(name, heads)
                ends[name] = heads[0]
                self._roles |= dict.fromkeys(heads, name)
        missing = [name for name in _ENDS if name not in ends]
        if missing:
            ends |= self._ends_by_position(missing)
        return [ends[name] for name in _ENDS]

    def _check_same_ports(self, name: str, heads: list[Cell]) -> None:
        """Raise unless the columns match one to one, as a port's code and its name do."""
        if len({head.key for head in heads}) < len(heads):
            raise heads[-1].error("this heading stands twice: put the lists below each other")
        ports = {tuple(row.at(head.column).key for head in heads) for row in self._body}
        complete = [spellings for spellings in ports if all(spellings)]
        if any(len(set(column)) < len(column) for column in zip(*complete, strict=True)):
            raise _unclear(name, heads)

    def _ends_by_position(self, missing: list[str]) -> dict[str, Cell]:
        """Take the first unknown columns as the missing ends. One may remain, for the counts."""
        unknown = self._having(None)
        if len(unknown) - len(missing) not in (0, 1):
            if not self._has_heading:
                raise InputError(UNKNOWN_FORMAT)
            raise _unclear(missing[0], unknown or list(self._roles))
        ends = dict(zip(missing, unknown, strict=False))
        self._roles |= {head: name for name, head in ends.items()}
        # Numbered ports need no warning: swapped columns would be refused as backward cargo.
        if any(cell.is_word for cell in self._values(unknown[0])):
            taken = " and ".join(f"{_label(ends[name])} as the {name}" for name in missing)
            advice = "if not, give --origin-column and --destination-column"
            self._report.assumed.append(f"took {taken}; {advice}")
        return ends

    def _find_counts(self, sizes: list[Cell]) -> list[Cell]:
        """Return the columns that add up to a row's containers, or none if a row is one container.

        Each candidate is such a list of columns. If there are several, they must agree on every
        row. If there is none, a column with an unknown heading or one of TEU may stand in.
        """
        count, split, total, teu, unknown = map(
            self._numeric, ("count", "split", "total", "teu", None)
        )
        candidates = [[head] for head in count or total]
        if split:
            candidates.insert(0, split)
        if not candidates:
            candidates = [[head] for head in self._roles if self._lists_equipment(head)]
        if any(self._names_each_container(head) for head in self._having("container")):
            candidates.append([])
            unknown = []
        # Under headings such as POL and POD, an unknown column could be anything. Under others,
        # such as a graph's "source, target, weight", the third column is taken as the count.
        has_usual_ends = all(
            re.search(rf"\b({words})\b", head.key)
            for words, head in zip((USUAL_ORIGIN, USUAL_DESTINATION), self.ends, strict=True)
        )
        if not has_usual_ends and len(self._roles) == 3 and not candidates and not unknown:
            unknown = [head for head in self._numeric("weight") if head.key == "weight"]
        if len({self._amounts(heads) for heads in candidates}) == 1:
            return candidates[0]
        if candidates or (unknown and (has_usual_ends or len(unknown) > 1)):
            advice = f", or {_ONE_A_ROW}"
            parts = split or count or unknown
            if len(parts) > 1:
                advice = f", or several as {'+'.join(map(_flag_value, parts))!r}{advice}"
            raise _unclear("count", [*count, *total, *split, *unknown, *teu], advice)
        if any(not self._values(head) for head in self._having("count")):
            raise InputError(f"the column of counts is empty; add {_ONE_A_ROW}")
        if not unknown and (not teu or self._is_one_a_row(teu[0], sizes)):
            return []
        head = (unknown or teu)[0]
        if self._has_heading:
            how = "over each row's size " if sizes and not unknown else ""
            self._report.assumed.append(
                f"took {_label(head)} {how}as the count; or add {_ONE_A_ROW}"
            )
        return [head]

    def _lists_equipment(self, head: Cell) -> bool:
        """Return whether a column has counts with sizes, such as 6x40HC."""
        return any(EQUIPMENT.search(cell.text) for cell in self._values(head))

    def _names_each_container(self, head: Cell) -> bool:
        """Return whether a column has a different container number in every row."""
        texts = {cell.text for cell in self._values(head)}
        return len(texts) == len(self._body) > 1 and all(map(_CONTAINER_NUMBER.fullmatch, texts))

    def _amounts(self, heads: list[Cell]) -> tuple[int, ...]:
        """Return each row's rough sum over these columns, or 1 for each row if there are none."""
        if not heads:
            return (1,) * len(self._body)
        return tuple(sum(_rough_count(row.at(head.column)) for head in heads) for row in self._body)

    def _is_one_a_row(self, teu: Cell, sizes: list[Cell]) -> bool:
        """Return whether each row's TEU are those of a single container."""
        if sizes:
            each = tuple(feet(row.at(sizes[0].column)) // 20 for row in self._body)
            return self._amounts([teu]) == each
        return bool(self._having("container")) and max(self._amounts([teu])) <= 2


def _rough_count(cell: Cell) -> int:
    """Read a count from its digits alone, so that columns compare in any notation."""
    digits = re.sub(r"[.,]0{1,2}$|\D", "", cell.text)
    return int(digits[:12] or 0)  # no count is longer, and int() refuses very long texts


def feet(cell: Cell) -> int:
    """Return 20 or 40 for a length or an ISO type code such as 22G1, and 0 for anything else.

    A 45-foot container counts as a 40-foot one.
    """
    found = re.search(
        r"(?i)(?<![\d.,])(?:(20)|4[05])(?!\d)|^(?:(2)|[4L])[0-5](?:[A-Z]\w|[1-9]\d)$", cell.text
    )
    if not found:
        return 0
    return 20 if found[1] or found[2] else 40


def _label(head: Cell) -> str:
    """Return how a message names this column."""
    return repr(head.text) if head.text else f"column {head.column + 1}"


def _flag_value(head: Cell) -> str:
    """Return how a flag names this column."""
    return head.text if head.key else str(head.column + 1)


def _unclear(name: str, heads: list[Cell], more: str = "") -> InputError:
    """Return an error that offers a flag for each column that could have the role `name`."""
    flags = " or ".join(f"--{name}-column {_flag_value(head)!r}" for head in heads)
    return InputError(f"it is not clear which column holds the {name}: say {flags}{more}")
