"""From the bytes of an xlsx file to rows of cells."""

import io
import warnings
from typing import Any

from clpp_env.files.storage import unpacked_size
from clpp_env.files.tables.cells import Cell, Row
from clpp_env.problem.errors import InputError, import_extra
from clpp_env.problem.limits import MAX_PLAN_BYTES

MAX_CELLS = 3_000_000


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("an old or encrypted Excel file: save it as plain xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


def read_sheets(data: bytes) -> dict[str, list[Row]]:
    """The rows of each sheet that holds anything."""
    openpyxl = import_extra("openpyxl", "excel")
    try:
        if unpacked_size(data) > MAX_PLAN_BYTES:
            raise InputError(f"it unpacks to above the limit of {MAX_PLAN_BYTES >> 20} MiB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which play no part
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved)
                for saved in (True, False)
            )
            sheets = {sheet.title: _rows(sheet, formulas[sheet.title]) for sheet in values}
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in many ways
        raise InputError(f"not a readable xlsx workbook: {error}") from None
    return {name: rows for name, rows in sheets.items() if any(c.text for r in rows for c in r)}


def _rows(values: Any, formulas: Any) -> list[Row]:
    for sheet in values, formulas:
        sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    rows, cells = [], 0
    pairs = zip(values.iter_rows(), formulas.values, strict=True)
    for line, (saved, written) in enumerate(pairs, 1):
        cells += max(len(saved), 1)
        if cells > MAX_CELLS:
            raise InputError(f"sheet {values.title!r} is above the limit of {MAX_CELLS:,} cells")
        texts = [_text(*pair) for pair in zip(saved, written, strict=True)] or [""]
        rows.append([Cell.cleaned(text, line, column) for column, text in enumerate(texts)])
    return rows


def _text(saved: Any, written: Any) -> str:
    # A formula that was never calculated must not pass for a blank, which means zero.
    value = written if saved.value is None and saved.data_type != "str" else saved.value
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.12e}"
    return "" if value is None else str(value)
