"""Which column of a list holds what. Flags come first, then headings, then what is left."""

import re

from clpp_env.files.tables.cells import Cell, Row
from clpp_env.files.tables.headings import PLAINEST_ENDS, counts_up, role, sides
from clpp_env.files.tables.options import FOREIGN, Account, Options
from clpp_env.problem.errors import InputError

EQUIPMENT = re.compile(r"(?i)\b(\d{1,6}) ?[x×*] ?(20|40|45)")  # as in 6x40HC
_CONTAINER_NUMBER = re.compile(r"[A-Z]{4} ?\d{6}[- ]?\d")
_ENDS = "origin", "destination"
_ONE_A_ROW = "--count-column none for one container a row"


class Columns:
    """A column is known by its heading's cell, which may be blank."""

    def __init__(self, heading: Row, body: list[Row], options: Options, account: Account) -> None:
        self._body, self._account, self._has_heading = body, account, bool(heading)
        places = sorted({cell.column for row in (heading, *body) for cell in row.filled})
        self._roles = {head: role(head) for head in map(heading.at, places)}
        first = heading.at(places[0])
        may_number = len(places) > 3 or (
            bool(heading) and (not first.key or len(self._having("origin")) > 0)
        )
        if may_number and not self._roles[first] and counts_up(self._values(first)):
            self._roles[first] = "other"  # it numbers the rows
        flagged = {name: self._flagged(name, text) for name, text in options.columns.items()}

        self.ends = self._ends(flagged)
        sizes = flagged.get("size", self._sizes()[:1])
        weights = [
            h for h in self._having("weight") if any(c.text[0].isdigit() for c in self._values(h))
        ]
        weights = flagged.get("weight", weights) * options.on_vessel
        if len(weights) > 1:
            raise _unclear("weight", weights, " or --weight-column none")
        self.counts = flagged["count"] if "count" in flagged else self._counts(sizes)
        self.is_teu = any(role(head) == "teu" for head in self.counts)
        sizes *= options.on_vessel or self.is_teu
        weights = [head for head in weights if head not in self.counts]
        self.size, self.weight = (heads[0] if heads else None for heads in (sizes, weights))

        skipped = [head for head in self._numeric(None) if head not in (*self.counts, *sizes)]
        if skipped and "count" not in flagged:
            account.assumed.append(
                f"skipped the numbers of {', '.join(map(_label, skipped))}; if they count "
                "containers too, add them up as in --count-column A+B"
            )
        if options.on_vessel and self._having("teu") and not sizes and not self._having("split"):
            account.assumed.append("no column gives sizes, so each container takes a cell")

        used = {"origin": self.ends[:1], "destination": self.ends[1:], "count": self.counts}
        used = {k: v for k, v in (used | {"size": sizes, "weight": weights}).items() if v}
        account.used += [f"{name} {' + '.join(map(_label, used[name]))}" for name in used]
        account.used += ["one container a row"] * (not self.counts)
        account.columns += [
            _label(h) for h in self._roles if all(h not in v for v in used.values())
        ]

    def _values(self, head: Cell) -> list[Cell]:
        return [cell for row in self._body if (cell := row.at(head.column)).text]

    def _having(self, name: str | None) -> list[Cell]:
        return [head for head, own in self._roles.items() if own == name]

    def _numeric(self, name: str | None) -> list[Cell]:
        heads = self._having(name)
        return [h for h in heads if any(c.is_number or c.text[0] == "=" for c in self._values(h))]

    def _sizes(self) -> list[Cell]:
        """Under any heading. A "size" of other numbers may be a count, as pandas names it."""
        heads = [head for name in ("size", "container", None) for head in self._having(name)]
        sizes = [
            head for head in heads if self._values(head) and all(map(feet, self._values(head)))
        ]
        for head in self._having("size"):
            self._roles[head] = "size" if head in sizes or head.key != "size" else None
        return [
            h
            for h in sizes
            if self._roles[h] or any(c.is_word for c in self._values(h)) or self._having("count")
        ]

    def _flagged(self, name: str, text: str) -> list[Cell]:
        known = {str(h.column + 1): h for h in self._roles} | {
            h.key: h for h in self._roles if h.key
        }
        is_one = name != "count" or Cell(text, 0, 0).key in known
        keys = [Cell(part, 0, 0).key for part in ([text] if is_one else re.split("[,+]", text))]
        if all(key in known for key in keys):
            self._roles |= {known[key]: "flagged" for key in keys}
            return [known[key] for key in dict.fromkeys(keys)]
        if text == "none" and name not in _ENDS:
            return []
        raise InputError(f"there is no column {text!r}, only {', '.join(map(_label, self._roles))}")

    def _ends(self, flagged: dict[str, list[Cell]]) -> list[Cell]:
        ends = {}
        for name in _ENDS:
            loose = [head for head in self._having(None) if sides(head) == [name]]
            if heads := flagged.get(name) or self._having(name) or loose:
                # Several will do if they say the same, as a port's code and its name do.
                ports = {tuple(row.at(head.column).key for head in heads) for row in self._body}
                if len({head.key for head in heads}) < len(heads):
                    raise heads[-1].error(
                        "this heading stands twice: put the lists below each other"
                    )
                if any(len(set(one)) < len(one) for one in zip(*filter(all, ports), strict=True)):
                    raise _unclear(name, heads)
                ends[name] = heads[0]
                self._roles |= dict.fromkeys(heads, name)
        missing, unknown = [name for name in _ENDS if name not in ends], self._having(None)
        if missing and not 0 <= len(unknown) - len(missing) <= 1:
            heads = unknown or list(self._roles)
            raise _unclear(missing[0], heads) if self._has_heading else InputError(FOREIGN)
        for name, head in zip(missing, unknown, strict=False):
            ends[name], self._roles[head] = head, name
        if missing and any(cell.is_word for cell in self._values(unknown[0])):  # numbers show it
            taken = " and ".join(f"{_label(ends[name])} as the {name}" for name in missing)
            advice = "if not, give --origin-column and --destination-column"
            self._account.assumed.append(f"took {taken}; {advice}")
        return [ends[name] for name in _ENDS]

    def _counts(self, sizes: list[Cell]) -> list[Cell]:
        """All the columns of the surest kind that there is must agree."""
        count, split, total, teu, unknown = map(
            self._numeric, ("count", "split", "total", "teu", None)
        )
        texts = [[h] for h in self._roles if any(EQUIPMENT.search(c.text) for c in self._values(h))]
        readings = [split] * bool(split) + [[head] for head in count or total] or texts
        numbers = [
            c
            for h in self._having("container")
            for c in self._values(h)
            if _CONTAINER_NUMBER.fullmatch(c.text)
        ]
        if len({cell.text for cell in numbers}) == len(self._body) > 1:  # each has its own
            readings, unknown = [*readings, []], []
        # Under headings that we hardly know, the third column is taken on trust.
        is_plain = all(
            re.search(rf"\b({words})\b", head.key)
            for words, head in zip(PLAINEST_ENDS, self.ends, strict=True)
        )
        if not is_plain and len(self._roles) == 3 and not readings:
            unknown = unknown or [h for h in self._numeric("weight") if h.key == "weight"]
        if len({self._amounts(heads) for heads in readings}) == 1:
            return readings[0]
        if readings or (unknown and (is_plain or len(unknown) > 1)):
            parts = split or count or unknown
            several = f", or several as {'+'.join(map(_flag, parts))!r}" * (len(parts) > 1)
            heads = [*count, *total, *split, *unknown, *teu]
            raise _unclear("count", heads, f"{several}, or {_ONE_A_ROW}")
        if any(not self._values(head) for head in self._having("count")):
            raise InputError(f"the column of counts is empty; add {_ONE_A_ROW}")
        if not unknown and (not teu or self._is_one_a_row(teu[0], sizes)):
            return []
        (head, *_), how = unknown or teu, "over each row's size " * bool(sizes and not unknown)
        if self._has_heading:
            self._account.assumed.append(
                f"took {_label(head)} {how}as the count; or add {_ONE_A_ROW}"
            )
        return [head]

    def _amounts(self, heads: list[Cell]) -> tuple[int, ...]:
        """Each row's sum, roughly, so that columns compare whatever their notation."""
        return tuple(
            sum(int(re.sub(r"[.,]0{1,2}$|\D", "", row.at(h.column).text)[:12] or 0) for h in heads)
            + (not heads)
            for row in self._body
        )

    def _is_one_a_row(self, teu: Cell, sizes: list[Cell]) -> bool:
        if sizes:
            each = tuple(feet(row.at(sizes[0].column)) // 20 for row in self._body)
            return self._amounts([teu]) == each
        return bool(self._having("container")) and max(self._amounts([teu])) <= 2


def feet(cell: Cell) -> int:
    """From a length, or an ISO type code such as 22G1. 0 for anything else."""
    found = re.search(
        r"(?i)(?<![\d.,])(?:(20)|4[05])(?!\d)|^(?:(2)|[4L])[0-5](?:[A-Z]\w|[1-9]\d)$", cell.text
    )
    return 0 if not found else 20 if found[1] or found[2] else 40


def _label(head: Cell) -> str:
    return repr(head.text) if head.text else f"column {head.column + 1}"


def _flag(head: Cell) -> str:
    return head.text if head.key else str(head.column + 1)


def _unclear(name: str, heads: list[Cell], more: str = "") -> InputError:
    flags = " or ".join(f"--{name}-column {_flag(head)!r}" for head in heads)
    return InputError(f"it is not clear which column holds the {name}: say {flags}{more}")
