"""From the bytes of an xlsx file to rows of cells."""

import contextlib
import io
import warnings
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from clpp_env.files.storage import unpacked_size
from clpp_env.files.tables.cells import Row
from clpp_env.files.tables.options import some
from clpp_env.files.tables.text import MAX_CELLS_IN_LINE
from clpp_env.problem.errors import InputError
from clpp_env.problem.validation import MAX_PLAN_BYTES, MAX_PORTS
from clpp_env.support.imports import import_extra


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("an old or encrypted Excel file: save it as plain xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


class Workbook:
    """Reads a sheet only when asked, and only the cells that hold something.

    openpyxl's public rows fill every gap up to the last formatted cell, so this uses its parser.
    """

    def __init__(self, data: bytes) -> None:
        self._parser = import_extra("openpyxl.worksheet._reader", "excel").WorkSheetParser
        load = import_extra("openpyxl", "excel").load_workbook
        with _reading():
            if unpacked_size(data) > MAX_PLAN_BYTES:
                raise InputError(f"it unpacks to above the limit of {MAX_PLAN_BYTES >> 20} MiB")
            self._book = book = load(io.BytesIO(data), read_only=True)
            # Programs that cannot calculate save each formula as 0, and ask for this.
            self._is_stale = b'fullCalcOnLoad="1"' in book._archive.read("xl/workbook.xml")
        self.titles: list[str] = [sheet.title for sheet in book.worksheets]

    def rows(self, title: str) -> list[Row]:
        lines: dict[int, dict[int, str]] = defaultdict(dict)
        with _reading():
            sheet, formats = self._book[title], self._book._date_formats
            saved, written = (
                self._parser(sheet._get_source(), sheet._shared_strings, only, date_formats=formats)
                for only in (True, False)
            )
            for (line, cells), (_, formulas) in zip(saved.parse(), written.parse(), strict=True):
                for cell, formula in zip(cells, formulas, strict=True):
                    if cell["column"] <= MAX_CELLS_IN_LINE and (text := self._text(cell, formula)):
                        lines[line][cell["column"]] = text
            # Cells that are merged downward repeat their text, as if it stood in each row.
            for area in saved.merged_cells.mergeCell if saved.merged_cells else ():
                line, text = area.min_row, lines.get(area.min_row, {}).get(area.min_col, "")
                is_label = text and not text[0].isdigit()
                while is_label and (line := line + 1) <= area.max_row and line in lines:
                    lines[line][area.min_col] = text
        hidden = [
            k for k, row in saved.row_dimensions.items() if row.get("hidden") in ("1", "true")
        ]
        if counted := [line for line in hidden if int(line) in lines]:
            warnings.warn(
                f"sheet {title!r} hides line {some(counted)}, which counts too", stacklevel=1
            )
        rows: list[Row] = []
        for line, texts in sorted(lines.items()):
            gap = min(line - 1 - (rows[-1].line if rows else 0), MAX_PORTS)
            rows += [Row([""], line - 1)] * gap
            rows.append(Row([texts.get(column + 1, "") for column in range(max(texts))], line))
        return rows

    def _text(self, saved: dict[str, Any], written: dict[str, Any]) -> str:
        # A formula that was never calculated must not pass for a blank or a zero.
        value = saved["value"]
        if (value is None and saved["data_type"] != "str") or (value == 0 and self._is_stale):
            value = written["value"]
        if isinstance(value, float):
            return str(int(value)) if value.is_integer() else f"{value:.12e}"
        return "" if value is None else str(value)


@contextlib.contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which play no part
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in many ways
        raise InputError(f"not a readable xlsx workbook: {error}") from None
