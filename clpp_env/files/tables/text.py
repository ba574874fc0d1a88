"""From the bytes of a text file to rows of cells."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Iterator

from clpp_env.files.tables.cells import Cell, Row
from clpp_env.files.tables.options import FOREIGN
from clpp_env.files.tables.pastes import without_syntax
from clpp_env.problem.errors import InputError
from clpp_env.problem.validation import MAX_PORTS

MAX_CELLS_IN_LINE = 4 * MAX_PORTS + 20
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
        _refuse_binary(text)
        # Numbers are the same in every code page, so only names can come out wrong.
        warnings.warn(
            "the file is not UTF-8, so it was read as Windows-1252; "
            "if port names look wrong, name its encoding with --encoding",
            stacklevel=2,
        )
    _refuse_binary(text)
    return re.sub("\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a\0"))


def _refuse_binary(text: str) -> None:
    if "\0" in text.rstrip("\0"):
        raise InputError("not a text file, nor a format that CLPP reads: save it as CSV or xlsx")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for start, encoding in (1, "utf-16-le"), (0, "utf-16-be"):
        if data[start:400:2].count(0) > len(data[:400]) / 4:
            return encoding
    return None


def rows_of(text: str) -> list[Row]:
    return [Row(texts, line) for line, texts in split(without_syntax(text))]


def split(text: str) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and texts. Empty lines are left out; a line of delimiters is not."""
    declared = re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else _delimiter(text[:200_000].split("\n"))
    if delimiter.startswith(" "):
        gap = r"[^\S\n]" * len(delimiter) + "+"
        text = re.sub(gap, "\t", "\n".join(line.strip() for line in text.split("\n")))
        text = re.sub(r'"[^"\n]*"', lambda quoted: quoted[0].replace("\t", " "), text)
        delimiter = "\t"
    line = 1
    try:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        for texts in reader:
            if len(texts) > MAX_CELLS_IN_LINE and any(texts[MAX_CELLS_IN_LINE:]):
                raise csv.Error(f"too many cells, so this is {FOREIGN}")
            if reader.line_num > line + 2:
                raise csv.Error("a quotation mark is never closed")
            if len(texts) > 1 or "".join(texts).strip():
                yield line, texts[:MAX_CELLS_IN_LINE]
            line = reader.line_num + 1
    except (csv.Error, ValueError, TypeError) as error:
        raise InputError(f"line {line}: {error}") from None


def _delimiter(lines: list[str]) -> str:
    """Judged on the lines of the table itself: titles and settings say little."""
    unquoted = (re.sub(r'"[^"]*"', "x", line) for line in lines)
    has_numbers = any(re.search(r"[;,|\t] *\d+ *$", line) for line in lines)
    body = [
        line
        for line in unquoted
        if re.search(r"[;,|\t]|\d\s+\S|\S\s+\d" if has_numbers else r"[;,|\t]|\S\s+\S", line)
        and not re.match(r"\s*([#%]|[\w ]+[:=][^\t]*$)", line)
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
    # Aligned columns may hold names of several words.
    aligned = {len(re.split(r"\s\s+", line.strip())) for line in body}
    return "  " if len(aligned) == 1 and min(aligned) > 1 and len(set(map(len, words))) > 1 else " "


def _has_decimal_commas(line: str) -> bool:
    words = line.split()
    return len(words) > 1 and all(re.fullmatch(r"[^,]+|\d+,\d+([eE].\d+)?", w) for w in words)
