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
        is_spare = len(places) > 3 or (heading and (not first.key or self._having("origin")))
        if is_spare and not self._roles[first] and counts_up(self._values(first)):
            self._roles[first] = "other"  # it numbers the rows
        flagged = {name: self._flagged(name, text) for name, text in options.columns.items()}

        self.ends = self._ends(flagged)
        sizes = flagged.get("size", self._sizes()[:1])
        self.counts = flagged["count"] if "count" in flagged else self._counts(sizes)
        self.is_teu = any(role(head) == "teu" for head in self.counts)
        weights = flagged.get("weight", self._weights()) if options.on_vessel else []
        if len(weights) > 1:
            raise _unclear("weight", weights, " or --weight-column none")
        self.size = sizes[0] if sizes and (options.on_vessel or self.is_teu) else None
        self.weight = weights[0] if weights else None
        self._give_account(sizes, "count" in flagged, options.on_vessel)

    def _give_account(self, sizes: list[Cell], is_told_count: bool, on_vessel: bool) -> None:
        account, used = self._account, [*self.ends, *self.counts, self.size, self.weight]
        origin, destination = map(_label, self.ends)
        count = f"count {' + '.join(map(_label, self.counts))}"
        account.used += [f"origin {origin}", f"destination {destination}"]
        account.used.append(count if self.counts else "one container a row")
        for name, head in ("size", self.size), ("weight", self.weight):
            if head:
                account.used.append(f"{name} {_label(head)}")
        account.columns += [_label(head) for head in self._roles if head not in used]
        unknown = [_label(head) for head in self._numeric(None) if head not in (*used, *sizes)]
        if unknown and not is_told_count:
            account.assumed.append(
                f"skipped the numbers of {', '.join(unknown)}; if they count containers too, add "
                "them up as in --count-column A+B"
            )
        if on_vessel and self._having("teu") and not sizes and not self._having("split"):
            account.assumed.append("no column gives sizes, so each container takes a cell")

    def _values(self, head: Cell) -> list[Cell]:
        return [cell for row in self._body if (cell := row.at(head.column)).text]

    def _having(self, name: str | None) -> list[Cell]:
        return [head for head, own in self._roles.items() if own == name]

    def _numeric(self, name: str | None) -> list[Cell]:
        heads = self._having(name)
        return [h for h in heads if any(c.is_number or c.text[0] == "=" for c in self._values(h))]

    def _sizes(self) -> list[Cell]:
        """Under any heading, but bare numbers under an unknown one may be the counts."""
        sizes = []
        for head in (head for name in ("size", "container", None) for head in self._having(name)):
            values = self._values(head)
            if values and all(map(feet, values)):
                if self._roles[head] or self._having("count") or values[0].is_word:
                    sizes.append(head)
            elif head.key == "size":
                self._roles[head] = None  # as pandas names a count
        return sizes

    def _weights(self) -> list[Cell]:
        heads = (head for head in self._having("weight") if head not in self.counts)
        return [head for head in heads if any(c.text[0].isdigit() for c in self._values(head))]

    def _flagged(self, name: str, text: str) -> list[Cell]:
        known = {str(head.column + 1): head for head in self._roles}
        known |= {head.key: head for head in self._roles if head.key}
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
        readings = [heads for heads in (split, *([h] for h in count or total)) if heads] or texts
        if any(self._names_each_container(head) for head in self._having("container")):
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
        head, how = (unknown or teu)[0], "over each row's size " if sizes and not unknown else ""
        if self._has_heading:
            self._account.assumed.append(
                f"took {_label(head)} {how}as the count; or add {_ONE_A_ROW}"
            )
        return [head]

    def _names_each_container(self, head: Cell) -> bool:
        texts = {cell.text for cell in self._values(head)}
        return len(texts) == len(self._body) > 1 and all(map(_CONTAINER_NUMBER.fullmatch, texts))

    def _amounts(self, heads: list[Cell]) -> tuple[int, ...]:
        """Each row's sum, roughly, so that any notation compares. With no columns it is 1."""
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
