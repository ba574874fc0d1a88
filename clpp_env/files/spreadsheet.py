"""CSV that is safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from clpp_env.files.storage import PathLike, write_atomically


def write_csv(path: PathLike, rows: Iterable[Sequence[Any]]) -> None:
    """Write UTF-8, atomically. Beyond ASCII it gets the byte-order mark that Excel needs."""
    text = io.StringIO()
    csv.writer(text).writerows([_as_text(cell) for cell in row] for row in rows)
    content = text.getvalue()
    write_atomically(path, content.encode("ascii" if content.isascii() else "utf-8-sig"))


def _as_text(cell: Any) -> Any:
    # A spreadsheet would run a name such as "=1+1" as a formula.
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{cell}"
    return cell
