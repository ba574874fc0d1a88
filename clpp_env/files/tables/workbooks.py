"""Turns the bytes of an xlsx file into rows of cells."""

import contextlib
import io
import itertools
import warnings
from collections import defaultdict
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from clpp_env.files.storage import unpacked_size
from clpp_env.files.tables.cells import Cell, Row
from clpp_env.files.tables.headings import role
from clpp_env.files.tables.list_starts import MAX_HEADING_ROW
from clpp_env.files.tables.options import short_list
from clpp_env.files.tables.size_codes import size_in
from clpp_env.files.tables.text import MAX_CELLS_IN_LINE
from clpp_env.problem.errors import InputError
from clpp_env.problem.validation import MAX_PLAN_BYTES, MAX_PORTS
from clpp_env.support.imports import import_extra

_STYLES = "application/vnd.openxmlformats-officedocument.spreadsheetml.styles+xml"


def is_workbook(data: bytes) -> bool:
    """Return whether a file starts as xlsx does. Raise if it is in Excel's older format."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("an old or encrypted Excel file: save it as plain xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


class Workbook:
    """An xlsx file. It reads a sheet only when asked, and only the cells that hold something."""

    def __init__(self, data: bytes) -> None:
        excel = import_extra("openpyxl.reader.excel", "excel")
        with _blaming_the_file():
            if unpacked_size(data) > MAX_PLAN_BYTES:
                raise InputError(f"it unpacks to above the limit of {MAX_PLAN_BYTES >> 20} MiB")
            reader = excel.ExcelReader(io.BytesIO(data), read_only=True)
            reader.read()
            if "xl/styles.xml" not in reader.valid_files and reader.package.find(_STYLES):
                raise InputError("its dates cannot be told from numbers: save it again, or as CSV")
            # Programs that cannot calculate save each formula as 0, and set this flag. openpyxl
            # reports it as set even if it is missing.
            part = ElementTree.fromstring(reader.archive.read(reader.parser.workbook_part_name))
            flags = [element.get("fullCalcOnLoad") for element in part.iterfind("{*}calcPr")]
        self._book, self._is_stale = reader.wb, any(map(_is_true, flags))
        self.titles = [sheet.title for sheet in self._book.worksheets]

    def rows(self, title: str) -> list[Row]:
        """Return the rows of a sheet, with a warning if any of them is hidden."""
        with _blaming_the_file():
            lines, hidden = _parse(self._book, title, self._is_stale)
        if counted := [line for line in hidden if line in lines]:
            warnings.warn(
                f"sheet {title!r} hides line {short_list(counted)}, which counts too", stacklevel=1
            )
        rows: list[Row] = []
        for line, texts in sorted(lines.items()):
            # Empty rows may be ports that load nothing, but no matrix needs more than MAX_PORTS.
            previous = rows[-1].line if rows else 0
            rows += [Row([""], line - 1)] * min(line - 1 - previous, MAX_PORTS)
            rows.append(Row([texts.get(column + 1, "") for column in range(max(texts))], line))
        return rows


def _parse(book: Any, title: str, is_stale: bool) -> tuple[dict[int, dict[int, str]], list[int]]:
    """Return a sheet's texts by line and column, both from 1, and its hidden lines.

    openpyxl's public rows fill every gap up to the last formatted cell, so this uses its private
    parser.
    """
    from openpyxl.worksheet._reader import WorkSheetParser

    sheet = book[title]
    # One parser gives the values that were saved, and the other the formulas behind them.
    saved, written = (
        WorkSheetParser(
            sheet._get_source(), sheet._shared_strings, data_only, date_formats=book._date_formats
        )
        for data_only in (True, False)
    )
    lines: dict[int, dict[int, str]] = defaultdict(dict)
    for (line, cells), (_, formulas) in zip(saved.parse(), written.parse(), strict=True):
        for cell, formula in zip(cells, formulas, strict=True):
            if cell["column"] <= MAX_CELLS_IN_LINE and (text := _text(cell, formula, is_stale)):
                lines[line][cell["column"]] = text
    if saved.merged_cells:
        for area in saved.merged_cells.mergeCell:
            _repeat_merged_label(lines, area)
    return lines, [int(k) for k, row in saved.row_dimensions.items() if _is_true(row.get("hidden"))]


def _is_true(attribute: str | None) -> bool:
    return (attribute or "").strip().lower() in ("1", "true")


def _text(saved: dict[str, Any], written: dict[str, Any], is_stale: bool) -> str:
    """Return a cell's saved value as text, or its formula if that was never calculated."""
    # Such a formula must not pass for a blank or a zero.
    value = saved["value"]
    if (value is None and saved["data_type"] != "str") or (value == 0 and is_stale):
        value = written["value"]
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.12e}"
    return "" if value is None else str(value)


def _repeat_merged_label(lines: dict[int, dict[int, str]], area: Any) -> None:
    """Copy a label that is merged downward into each of its rows. A number must count only once."""
    text = lines.get(area.min_row, {}).get(area.min_col, "")
    if not text or (text[0].isdigit() and not _is_size(lines, area, text)):
        return
    for line in range(area.min_row + 1, area.max_row + 1):
        if line not in lines:
            break
        lines[line][area.min_col] = text


def _is_size(lines: dict[int, dict[int, str]], area: Any, text: str) -> bool:
    """Return whether a merged cell holds a size. A bare 20 or 40 needs its heading to say so."""
    top = itertools.islice(lines.values(), MAX_HEADING_ROW)
    is_headed = any(role(Cell(row.get(area.min_col, ""), 0, 0)) == "size" for row in top)
    return bool(size_in(text, is_headed)) and (is_headed or not text.isdigit())


@contextlib.contextmanager
def _blaming_the_file() -> Iterator[None]:
    """Report any failure inside as a damaged workbook."""
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl's are about styles and the like
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in many ways
        raise InputError(f"not a readable xlsx workbook: {error}") from None
