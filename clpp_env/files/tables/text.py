"""Turns the bytes of a text file into rows of cells."""

import csv
import io
import re
from collections.abc import Iterator

from clpp_env.files.tables.cells import Cell, Row
from clpp_env.files.tables.options import UNKNOWN_FORMAT
from clpp_env.files.tables.pastes import without_syntax
from clpp_env.problem.errors import InputError
from clpp_env.problem.validation import MAX_PORTS

MAX_CELLS_IN_LINE = 4 * MAX_PORTS + 20  # ample for the widest matrix with labels and margins
_MAX_BREAKS_IN_ROW = 2  # a quoted heading may wrap, but more line breaks mean an unclosed quote
_DECIMAL_COMMA = re.compile(r"(?<!\S)\d+,\d+([eE].\d+)?(?!\S)")
_DELIMITER_SAMPLE = 200_000  # characters, so that a long file is not searched whole


def decode(data: bytes, encoding: str | None = None) -> str:
    """Decode a text file, and turn every kind of line ending into a newline."""
    import chardet  # here, to keep it out of the start-up

    data = data.removesuffix(b"\x1a")  # how DOS ends a file
    era = chardet.EncodingEra.MODERN_WEB  # short files would pass for rarer code pages
    encoding = (
        encoding or chardet.detect(data, encoding_era=era, max_bytes=len(data) + 1)["encoding"]
    )
    if encoding is None:
        raise InputError("not a text file, nor a format that CLPP reads: save it as CSV or xlsx")
    try:
        text = data.decode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"not readable as {encoding}; name its encoding with --encoding") from None
    return re.sub("\r+\n|\r", "\n", text.lstrip("\ufeff"))


def rows_of(text: str) -> list[Row]:
    """Return the rows of a table in delimited, spaced or pasted text."""
    return [Row(texts, line) for line, texts in split(without_syntax(text))]


def split(text: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each line's number and its cells' texts. Skip lines without even a delimiter."""
    declared = re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE)
    if declared:  # Excel's way to name the delimiter
        text = text[declared.end() :]
        delimiter = declared[1]
    else:
        delimiter = _delimiter(text[:_DELIMITER_SAMPLE].split("\n"))
    if delimiter.startswith(" "):  # csv cannot split at runs of spaces, so they become tabs
        gap = r"[^\S\n]" * len(delimiter) + "+"
        text = re.sub(gap, "\t", "\n".join(line.strip() for line in text.split("\n")))
        text = re.sub(r'"[^"\n]*"', lambda quoted: quoted[0].replace("\t", " "), text)
        delimiter = "\t"
    line = 1
    try:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        for texts in reader:
            if len(texts) > MAX_CELLS_IN_LINE and any(texts[MAX_CELLS_IN_LINE:]):
                raise csv.Error(f"too many cells, so this is {UNKNOWN_FORMAT}")
            if reader.line_num > line + _MAX_BREAKS_IN_ROW:
                raise csv.Error("a quotation mark is never closed")
            if len(texts) > 1 or "".join(texts).strip():
                yield line, texts[:MAX_CELLS_IN_LINE]
            line = reader.line_num + 1
    except (csv.Error, ValueError, TypeError) as error:
        raise InputError(f"line {line}: {error}") from None


def _delimiter(lines: list[str]) -> str:
    """Guess the delimiter from the lines of the table itself, without titles and declarations.

    One space stands for any run of spaces, and two stand for a run of at least two.
    """
    unquoted = (re.sub(r'"[^"]*"', "x", line) for line in lines)
    has_numbers = any(re.search(r"[;,|\t] *\d+ *$", line) for line in lines)
    several_cells = r"[;,|\t]|\d\s+\S|\S\s+\d" if has_numbers else r"[;,|\t]|\S\s+\S"
    comment_or_declaration = r"\s*([#%]|[\w ]+[:=][^\t]*$)"
    body = [
        line
        for line in unquoted
        if re.search(several_cells, line) and not re.match(comment_or_declaration, line)
    ]
    words = [line.split() for line in body]
    is_square = len(words) > 1 and all(len(row) == len(words) for row in words)
    if is_square and all(Cell(word, 0, 0).is_number for row in words for word in row):
        return " "  # a square of numbers, however it is aligned
    # In spaced text, a comma inside a number is no delimiter.
    body = [_DECIMAL_COMMA.sub("0", line) if len(line.split()) > 1 else line for line in body]
    for delimiter in "\t;|,":
        having = [line for line in body if delimiter in line]
        if having and 2 * len(having) >= len(body):
            return delimiter
    # Aligned columns may hold names of several words.
    aligned = {len(re.split(r"\s\s+", line.strip())) for line in body}
    if len(aligned) == 1 and min(aligned) > 1 and len(set(map(len, words))) > 1:
        return "  "
    return " "
