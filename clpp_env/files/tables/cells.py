"""A table's cells, and the numbers in them however they are written."""

import functools
import math
import re
import reprlib
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from clpp_env.problem.errors import InputError
from clpp_env.problem.limits import MAX_SLOTS

_NUMBER = re.compile(r"[-+]?(\d[\d.,' ]*|[.,]\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
_SPACED_GROUPS = re.compile(r"[-+]?\d{1,3}([' ]\d{3})+([.,]\d*)?")
_GROUPS = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_INVISIBLE = "[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]"
_DECORATION = re.compile(r"\(\D*\)|\[\D*\]|```\w*")
_DASHES = {"-", "–", "—"}  # how accountants write zero
_TOTAL = re.compile(r"\b((sub)?totals?|sums?|summe|gesamt|totaal|totale)\b|^(σ|all)$")


# A long file repeats a few texts, so these three remember their answers.
@functools.lru_cache(4096)
def _clean(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", re.sub(_INVISIBLE, "", text))
        as_number = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
        text = as_number if _NUMBER.fullmatch(as_number.strip()) else text
    text = " ".join(text.split())
    # Spreadsheets' two ways of forcing text: '12 and ="12".
    forced = re.fullmatch(r"""'([-+=@\d].*)|="(.*)\"""", text) if text[:1] in "'=" else None
    return (forced[1] or forced[2] or "") if forced else text


@functools.lru_cache(4096)
def _key(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


@functools.lru_cache(4096)
def _is_number(text: str) -> bool:
    return text in _DASHES or bool(_NUMBER.fullmatch(text))


class Cell(NamedTuple):
    text: str
    line: int
    column: int

    @classmethod
    def cleaned(cls, text: str, line: int, column: int) -> "Cell":
        return cls(_clean(text), line, column)

    @property
    def key(self) -> str:
        """For matching headings: lower case, with punctuation as single spaces."""
        return _key(self.text)

    @property
    def is_number(self) -> bool:
        return _is_number(self.text)

    @property
    def is_word(self) -> bool:
        return bool(self.text) and not self.is_number

    @property
    def is_total(self) -> bool:
        return bool(_TOTAL.search(self.key)) and self.text != "ALL"  # which could be a port's code

    @property
    def is_comment(self) -> bool:
        """A leading #, but not that of a spreadsheet's error such as #REF! or #N/A."""
        return self.text.startswith("#") and not re.fullmatch(r"#+[A-Z/0]*[!?A]|##+", self.text)

    def error(self, cause: str) -> InputError:
        shown = reprlib.repr(self.text)
        return InputError(f"line {self.line}, cell {self.column + 1} ({shown}): {cause}")


Row = list[Cell]


def cell_at(row: Row, column: int) -> Cell:
    """Spreadsheets drop a row's trailing blanks."""
    return row[column] if column < len(row) else Cell("", row[0].line, column)


def filled(row: Row) -> Row:
    return [cell for cell in row if cell.text]


def only_dashes(row: Row) -> bool:
    return all(cell.text in _DASHES for cell in filled(row))


def is_decoration(row: Row) -> bool:
    """A row of units in brackets, or the fence around a pasted table."""
    cells = filled(row)
    return bool(cells) and all(_DECORATION.fullmatch(cell.text) for cell in cells)


class Counts:
    """Reads counts in the notation of one file. A blank is zero.

    Args:
        cells: The file's counts, which may show that a mark is a decimal point.
        thousands: The thousands separator, or "none", if the user has said.
    """

    def __init__(self, cells: Iterable[Cell], thousands: str | None) -> None:
        if thousands not in (None, ",", ".", "none"):
            raise InputError(f"thousands must be ',', '.' or 'none', not {thousands!r}")
        self._thousands = thousands
        texts = {cell.text for cell in cells}
        # "0.000" or "12.0" elsewhere in the file settles what "12.000" means.
        self._decimal = {
            mark
            for mark in ".,"
            for text in texts
            if re.fullmatch(rf"\d+\{mark}\d+", text) and not _GROUPS[mark].fullmatch(text)
        }

    def __call__(self, cell: Cell, limit: int = MAX_SLOTS) -> int:
        if not cell.text or cell.text in _DASHES:
            return 0
        if len(cell.text) < 3 and cell.text.isdecimal() and int(cell.text) <= limit:
            return int(cell.text)
        try:
            value = float(self._plain(cell)) if cell.is_number else math.nan
        except InputError:
            raise
        except ValueError:
            value = math.nan
        if math.isnan(value):
            formula = cell.text.startswith("=")
            raise cell.error("a formula with no saved value" if formula else "not a number")
        if value < 0:
            raise cell.error("the number is negative")
        if value > limit:
            raise cell.error(f"the number is above the limit of {limit:,}")
        if abs(value - round(value)) > 1e-9:
            raise cell.error("the number is fractional")
        return round(value)

    def _plain(self, cell: Cell) -> str:
        text = cell.text
        if _SPACED_GROUPS.fullmatch(text):
            return re.sub("[' ]", "", text).replace(",", ".")
        for mark, other in ".,", ",.":
            whole, point, fraction = text.partition(other)
            if not _GROUPS[mark].fullmatch(whole):
                continue
            if point or whole.count(mark) > 1 or self._thousands == mark:
                return f"{whole.replace(mark, '')}.{fraction}"
            if self._thousands is None and mark not in self._decimal:
                raise cell.error(
                    f"'{mark}' could be a thousands separator or a decimal point; "
                    f"say which with --thousands '{mark}' or --thousands none"
                )
        return text.replace(",", ".")
