"""A table's cells, and the numbers in them however they are written."""

import functools
import re
import reprlib
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from clpp_env.problem.errors import InputError
from clpp_env.problem.validation import MAX_SLOTS

MAX_TOTAL = 10**9  # a total may exceed the limit on a single count

_NUMBER = re.compile(r"[-+]?(\d[\d.,' ]*(?<!')|[.,]\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
# Digits in groups of three: as in 1 234 or 1'234, and as in 1.234 or 1,234.
_SPACED_GROUPS = re.compile(r"[-+]?\d{1,3}([' ]\d{3})+([.,]\d*)?")
_GROUPS = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
# Soft hyphens, spaces of no width, direction marks and the byte-order mark.
_INVISIBLE = "[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]"
_DASHES = {"-", "–", "—", "--", "---", "."}  # how accountants, LaTeX and AMPL write zero
_TOTAL = "(sub|eind)?tota+l[es]?( g[eé]n[eé]ral| geral)?|ttl|sums?|summe|gesamt(ergebnis)?|[总合]计"
_REMARK = re.compile(
    r"(?!#[A-Z/0]*[!?A]|###)(#|//|%|```).*"  # but not a spreadsheet's #REF! or #N/A
    r"|(- )*((\([^()\d]*\)|\[[^][\d]*\]|<[a-z]+>)( -)* ?)+"  # units or types
    r"|[([]?\d+ rows?( in set.*| affected.| selected.|[])]| x \d+ columns])"  # footers
    r"|(Completion time|Time|Elapsed): \d.*"
)
# Databases run these words together, as in CTRKINDCD. Each comes before any that it starts with.
_PART = (
    "container|cntr|ctr|cont|box|unloading|unload|unit|equipment|eqp|iso|size|length|len|height|"
    "type|kind|code|nbr|number|num|port|start|end|loading|load|discharge|disch|pol|pod|gross|net|"
    "tare|weight|wgt|vgm|kgs|lbs|uom|bay|tier|row|position|pos|stow|slot|cell|imdg|imo|class|oog|"
    "over|reefer|live|flag|empty|full|status|temp|eq|sz|wt|dg"
)
_LATER_PART = f"{_PART}|cd|no|nr|id|kg|lb|mt|tp|in"  # a port's code may start with these
_RUN_TOGETHER = re.compile(f"(?=.{{,30}}$)({_PART})({_LATER_PART})+")
_NEXT_PART = re.compile(f"(?:{_LATER_PART})(?=(?:{_LATER_PART})*$)")


# A long file repeats a few texts, so the next three functions cache their results.
@functools.lru_cache(4096)
def _clean(text: str) -> str:
    """Normalise a cell's characters and spaces. A mark for a missing value becomes a blank."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", re.sub(_INVISIBLE, "", text))
        as_number = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
        if _NUMBER.fullmatch(as_number.strip()):
            text = as_number
    text = " ".join(text.split())
    if text in ("NaN", "nan", "NULL", "<NA>"):
        return ""
    # Spreadsheets have two ways to force a cell to be text: '12 and ="12".
    if forced := re.fullmatch(r"""'([-+=@\d].*)|="(.*)\"""", text):
        return forced[1] or forced[2] or ""
    return text


@functools.lru_cache(4096)
def _key(text: str) -> str:
    camel_case_split = re.sub("(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    words = re.findall(r"[^\W_]+", camel_case_split.casefold())
    split = (
        _NEXT_PART.findall(word) if _RUN_TOGETHER.fullmatch(word) else [word] for word in words
    )
    return " ".join(part for parts in split for part in parts)


@functools.lru_cache(4096)
def _is_number(text: str) -> bool:
    return text in _DASHES or bool(_NUMBER.fullmatch(text))


class Cell(NamedTuple):
    """A cell's text and its place. Lines count from 1 and columns from 0."""

    text: str
    line: int
    column: int

    @property
    def key(self) -> str:
        """The text as headings are matched: its words apart, and in lower case."""
        return _key(self.text)

    @property
    def is_number(self) -> bool:
        return _is_number(self.text)

    @property
    def is_zero(self) -> bool:
        return self.is_number and not self.text.strip("0.,eE+-–—")

    @property
    def is_word(self) -> bool:
        return bool(self.text) and not self.is_number

    @property
    def is_total(self) -> bool:
        """Whether the cell holds just a word for "total". ALL could be a port's code."""
        is_the_word = re.fullmatch(rf"(grand |sub )?({_TOTAL})|σ|all", self.key)
        return bool(is_the_word) and self.text != "ALL"

    @property
    def mentions_total(self) -> bool:
        """Whether the cell has a word for "total", as "Santos total" and "Total Terminal" do."""
        return self.is_total or bool(re.search(rf"\b({_TOTAL})\b", self.key))

    def error(self, cause: str) -> InputError:
        """Return an error that gives this cell's place and text before the cause."""
        shown = reprlib.repr(self.text)
        return InputError(f"line {self.line}, cell {self.column + 1} ({shown}): {cause}")


class Row(list[Cell]):
    """A line's cells, up to the last that is not blank. An empty row is therefore false.

    Attributes:
        line: The line's number in the file.
        lines: All the lines that it was made from, which are two for a heading of two rows.
        width: How many cells the line has, with the blank ones at its end.
        filled: The cells that are not blank.
        numbers: How many cells hold a number.
    """

    def __init__(self, texts: Sequence[str], line: int) -> None:
        self.line = line
        self.lines: tuple[int, ...] = (line,)
        self.width = len(texts)
        if "".join(texts):
            self += [Cell(_clean(text), line, column) for column, text in enumerate(texts)]
        while self and not self[-1].text:
            self.pop()
        self.filled = [cell for cell in self if cell.text]
        self.numbers = sum(cell.is_number for cell in self.filled)

    def at(self, column: int) -> Cell:
        """Return the cell in this column, or a blank one if the row ends before it."""
        return self[column] if column < len(self) else Cell("", self.line, column)

    @property
    def is_remark(self) -> bool:
        """Whether this is a comment, a row of units, or the fence or footer of a pasted table."""
        return bool(_REMARK.fullmatch(" ".join(cell.text for cell in self.filled)))


Grid = list[list[Cell]]


class Counts:
    """Reads counts in the notation of one file. A blank is zero.

    Args:
        cells: The file's counts, which may show that a mark is a decimal point.
        thousands: The thousands separator, or "none", if the user gave it.
    """

    def __init__(self, cells: Iterable[Cell], thousands: str | None) -> None:
        self._thousands = thousands
        texts = {cell.text for cell in cells}
        # "0.000" or "12.0" elsewhere in the file settles what "12.000" means.
        self._decimal_marks = {
            mark
            for mark in ".,"
            for text in texts
            if re.fullmatch(rf"\d+\{mark}\d+", text) and not _GROUPS[mark].fullmatch(text)
        }

    def __call__(self, cell: Cell, limit: int = MAX_SLOTS) -> int:
        """Read a whole number from 0 to `limit`."""
        if len(cell.text) < 3 and cell.text.isdecimal() and int(cell.text) <= limit:
            return int(cell.text)  # most counts are this simple
        value = self.real(cell, limit)
        if abs(value - round(value)) > 1e-9:
            raise cell.error("the number is fractional")
        return round(value)

    def real(self, cell: Cell, limit: int) -> float:
        """Read a number from 0 to `limit` that may have a fraction."""
        if not cell.text or cell.text in _DASHES:
            return 0
        if cell.text.startswith("="):
            raise cell.error(
                "a formula that was never calculated: save the file again from a spreadsheet"
            )
        text = self._in_python_notation(cell) if cell.is_number else ""
        try:
            value = float(text)
        except ValueError:
            raise cell.error("not a number") from None
        if value < 0:
            raise cell.error("the number is negative")
        if value > limit:
            raise cell.error(f"the number is above the limit of {limit:,}")
        return value

    def _in_python_notation(self, cell: Cell) -> str:
        """Return the number without thousands separators, and with "." as its decimal point."""
        text = cell.text
        if _SPACED_GROUPS.fullmatch(text):
            return re.sub("[' ]", "", text).replace(",", ".")
        for mark, other in (".", ","), (",", "."):
            whole, point, fraction = text.partition(other)
            if not _GROUPS[mark].fullmatch(whole):
                continue
            if point or whole.count(mark) > 1 or self._thousands == mark:
                return f"{whole.replace(mark, '')}.{fraction}"
            if self._thousands is None and mark not in self._decimal_marks:
                raise cell.error(
                    f"'{mark}' could be a thousands separator or a decimal point; "
                    f"say which with --thousands '{mark}' or --thousands none"
                )
        return text.replace(",", ".")
