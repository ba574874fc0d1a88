"""From the bytes of a text file to rows of cells."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Iterator

from clpp_env.files.tables.cells import Cell, Row
from clpp_env.problem.errors import InputError
from clpp_env.problem.limits import MAX_PORTS

MAX_CELLS_IN_LINE = 500
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text, with newlines as \\n."""
    encoding = encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except ValueError:
        if encoding:
            raise InputError(f"not valid {encoding}; name its encoding with --encoding") from None
        text = data.decode("cp1252", "replace")
        # Numbers are the same in every code page, so only names can come out wrong.
        warnings.warn(
            "the file is not UTF-8, so it was read as Windows-1252; "
            "if port names look wrong, name its encoding with --encoding",
            stacklevel=2,
        )
    if "\0" in text.rstrip("\0"):
        raise InputError("not a text file: save it as CSV or xlsx")
    return re.sub("\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a\0"))


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for start, encoding in (1, "utf-16-le"), (0, "utf-16-be"):
        if data[start:400:2].count(0) > len(data[:400]) / 4:
            return encoding
    return None


def split(text: str) -> Iterator[Row]:
    """Rows of cells. Lines with nothing at all are left out; a line of delimiters is not."""
    declared = re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else _delimiter(text[:200_000].split("\n"))
    if delimiter == " ":
        text = re.sub(r"[^\S\n]+", " ", text).replace(" \n", "\n").rstrip(" ")
    line = 1
    try:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        for texts in reader:
            if any(texts[MAX_CELLS_IN_LINE:]):
                raise csv.Error(f"too many cells: the limit is {MAX_PORTS} ports")
            del texts[MAX_CELLS_IN_LINE:]
            if reader.line_num > line + 2:
                raise csv.Error("a quotation mark is never closed")
            if len(texts) > 1 or "".join(texts).strip():
                yield [Cell.cleaned(cell, line, k) for k, cell in enumerate(texts)]
            line = reader.line_num + 1
    except (csv.Error, ValueError, TypeError) as error:
        raise InputError(f"line {line}: {error}") from None


def _delimiter(lines: list[str]) -> str:
    """Judged on the lines of the table itself: titles and settings say little."""
    unquoted = (re.sub(r'"[^"]*"', "x", line) for line in lines)
    body = [
        line
        for line in unquoted
        if re.search(r"[;,|\t]|\S\s+\S", line) and not re.match(r"\s*(#|[\w ]+[:=][^\t]*$)", line)
    ]
    words = [line.split() for line in body]
    if all(
        len(row) == len(words) > 1 and all(Cell(w, 0, 0).is_number for w in row) for row in words
    ):
        return " "  # a square of numbers, however it is aligned
    for delimiter in "\t;|,":
        having = [line for line in body if delimiter in line]
        if having and 2 * len(having) >= len(body):
            return " " if delimiter == "," and all(map(_has_decimal_commas, having)) else delimiter
    return " "


def _has_decimal_commas(line: str) -> bool:
    words = line.split()
    return len(words) > 1 and all(re.fullmatch(r"[^,]+|\d+,\d+([eE].\d+)?", w) for w in words)
