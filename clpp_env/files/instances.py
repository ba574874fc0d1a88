"""Instances in files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from clpp_env.files import storage
from clpp_env.files.storage import PathLike
from clpp_env.problem.errors import InputError
from clpp_env.problem.instance import Instance, check_instance
from clpp_env.problem.limits import MAX_TABLE_BYTES

VERSION = 1


def read_instance(
    path: PathLike,
    bays: int | None = None,
    rows: int | None = None,
    columns: int | None = None,
    *,
    form: str | None = None,
    port_order: Sequence[str] | None = None,
    thousands: str | None = None,
    count_column: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read our JSON, or a matrix or booking list as CSV, TSV, spaced text or xlsx.

    The ship comes from the arguments, or else from the file; it has one bay unless either says
    more. The keyword arguments settle what a file leaves open, and an error names the one that
    is needed by its flag (`--port-order` for `port_order`).

    Args:
        form: "full" for an N × N matrix, "paper" for (N-1) × (N-1), or "bookings".
        port_order: The ports' names in calling order.
        thousands: The thousands separator, "," or ".", or "none".
        count_column: The heading of a booking list's counts, or "none" for one container a row.
        sheet: The sheet of a workbook.
        encoding: That of a text file that is neither UTF-8 nor marked.

    Raises:
        InputError: With the file and, where there is one, the line and cell.
    """
    # Imported here, to keep the readers out of the start-up of an env.
    from clpp_env.files import tables, text_tables, workbooks
    from clpp_env.files.table_options import TableOptions

    options = TableOptions(form, port_order, thousands, count_column)
    given = {"bays": bays, "rows": rows, "columns": columns}
    ship = {name: size for name, size in given.items() if size is not None}
    with storage.naming(path):
        data, name = storage.read_bytes(path, MAX_TABLE_BYTES), Path(path).stem
        if workbooks.is_workbook(data):
            return tables.from_sheets(workbooks.read_sheets(data), sheet, name, ship, options)
        text = text_tables.decode(data, encoding)
        if not text.strip():
            raise InputError("the file is empty")
        if not text.lstrip().startswith("{"):
            return tables.from_rows(list(text_tables.split(text)), name, ship, options)
        stored = from_document(storage.parse_json(text, whole_floats=True), **ship)
        names = stored.port_names or port_order
        return Instance(*stored.shape, stored.transport, stored.name or name, names)


def write_instance(instance: Instance, path: PathLike) -> None:
    """Write an instance as JSON, atomically."""
    storage.write_atomically(path, storage.to_json(to_document(check_instance(instance))))


def to_document(instance: Instance) -> dict[str, Any]:
    names = "name", "bays", "rows", "columns", "port_names"
    fields = {name: getattr(instance, name) for name in names}
    return storage.document(
        "instance", VERSION, fields | {"transport": instance.transport.tolist()}
    )


def from_document(content: Any, **ship: Any) -> Instance:
    required = "bays", "rows", "columns", "transport"
    fields = storage.check_document(content, "instance", VERSION, *required)
    return Instance(
        **{name: fields[name] for name in (*required, "name", "port_names") if name in fields}
        | ship
    )
