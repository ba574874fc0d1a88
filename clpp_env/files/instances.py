"""Instances in files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from clpp_env.files import storage, vessels
from clpp_env.files.storage import PathLike
from clpp_env.problem.designs import BUILT_IN, built_in
from clpp_env.problem.errors import InputError
from clpp_env.problem.instance import ONE_WEIGHT, Instance, check_instance
from clpp_env.problem.limits import MAX_TABLE_BYTES
from clpp_env.problem.vessel import Vessel

VERSION = 2  # which added vessels, weights and cranes; the paper's problem is still written as 1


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
    vessel: Vessel | PathLike | None = None,
    cranes: int | None = None,
) -> Instance:
    """Read our JSON, or a matrix or booking list as CSV, TSV, spaced text or xlsx.

    A voyage of the master-planning benchmark of van Twiller et al. is read too, given its vessel.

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
        vessel: In place of a box: a `Vessel`, or what `read_vessel` takes.
        cranes: By default those of the file, or 1.

    Raises:
        InputError: With the file and, where there is one, the line and cell.
    """
    # Imported here, to keep the readers out of the start-up of an env.
    from clpp_env.files import master_planning
    from clpp_env.files.tables import reading as tables
    from clpp_env.files.tables import text as text_tables
    from clpp_env.files.tables import workbooks
    from clpp_env.files.tables.options import TableOptions

    options = TableOptions(form, port_order, thousands, count_column)
    given = {"bays": bays, "rows": rows, "columns": columns}
    ship = {name: size for name, size in given.items() if size is not None}
    if vessel is not None and ship:
        raise InputError("give a vessel, or the bays, rows and columns of a box, but not both")
    hull = None if vessel is None else vessels.read_vessel(vessel)
    if hull is not None:  # a table is first read onto a box that holds as much
        ship = {"bays": 1, "rows": 1, "columns": hull.capacity}
    with storage.naming(path):
        data, name = storage.read_bytes(path, MAX_TABLE_BYTES), Path(path).stem
        if workbooks.is_workbook(data):
            read = tables.from_sheets(workbooks.read_sheets(data), sheet, name, ship, options)
        elif not (text := text_tables.decode(data, encoding)).strip():
            raise InputError("the file is empty")
        elif text.lstrip().startswith("{"):
            read = from_document(storage.parse_json(text, whole_floats=True), hull, **ship)
        elif form is None and master_planning.is_voyage(text):
            read = master_planning.parse_voyage(text, path, hull)
        else:
            read = tables.from_rows(list(text_tables.split(text)), name, ship, options)
        return Instance.on_vessel(
            hull or read.vessel,
            read.cargo,
            read.weights,
            read.cranes if cranes is None else cranes,
            read.name or name,
            read.port_names or port_order,
        )


def write_instance(instance: Instance, path: PathLike) -> None:
    """Write an instance as JSON, atomically."""
    storage.write_atomically(path, storage.to_json(to_document(check_instance(instance))))


def version_for(instance: Instance) -> int:
    """The first version of the instance, plan and move list formats that can hold this voyage."""
    return 1 if instance.is_paper and instance.weights == ONE_WEIGHT else 2


def problem_fields(instance: Instance) -> dict[str, Any]:
    """All of version 2 but the names."""
    vessel = vessels.to_document(instance.vessel) | {"name": ""}
    weights, cargo = list(instance.weights), instance.cargo.tolist()
    return {"cranes": instance.cranes, "weights": weights, "cargo": cargo, "vessel": vessel}


def to_document(instance: Instance) -> dict[str, Any]:
    if version_for(instance) == 2:
        fields: dict[str, Any] = {"name": instance.name, "port_names": instance.port_names}
        fields |= problem_fields(instance) | {"vessel": vessels.to_document(instance.vessel)}
        return storage.document("instance", 2, fields)
    names = "name", "bays", "rows", "columns", "port_names"
    fields = {name: getattr(instance, name) for name in names}
    return storage.document("instance", 1, fields | {"transport": instance.transport.tolist()})


def from_document(content: Any, vessel: Vessel | None = None, **ship: Any) -> Instance:
    """A `vessel`, or else sizes of a box, replace the document's own."""
    fields = storage.check_document(content, "instance", VERSION)
    labels = {name: fields[name] for name in ("name", "port_names") if name in fields}
    if fields["version"] == 1:
        required = "bays", "rows", "columns", "transport"
        storage.check_document(content, "instance", VERSION, *required)
        return Instance(**{name: fields[name] for name in required} | ship, **labels)
    stored = storage.check_document(content, "instance", VERSION, "vessel", "cargo")["vessel"]
    if vessel is None:
        if ship:
            raise InputError("the file has a vessel, which only --vessel can replace")
        # A stored file may name a built-in vessel, but never another file.
        is_name = isinstance(stored, str) and stored in BUILT_IN
        vessel = built_in(stored) if is_name else vessels.from_document(stored)
    cargo, weights, cranes = fields["cargo"], fields.get("weights"), fields.get("cranes", 1)
    return Instance.on_vessel(vessel, cargo, weights, cranes, **labels)
