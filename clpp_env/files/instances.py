"""Instances in files."""

import dataclasses
import hashlib
import json
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from clpp_env.files import documents, manifests, storage, vessels
from clpp_env.files.spreadsheet import write_csv
from clpp_env.files.storage import PathLike
from clpp_env.problem.cargo_types import CargoType
from clpp_env.problem.errors import InputError
from clpp_env.problem.instance import ONE_WEIGHT, Instance, check_instance
from clpp_env.problem.ships.designs import BUILT_IN, built_in
from clpp_env.problem.ships.vessel import Vessel
from clpp_env.problem.validation import MAX_TABLE_BYTES
from clpp_env.problem.values import is_list
from clpp_env.problem.variants import SLOTS_ENV, default_cranes

# Version 2 added vessels, weights and cranes, and 3 voyages under limits and manifests. In 4 a
# voyage of the paper's problem has the short form of version 1.
VERSION = 4
_ARRIVAL = "arrival", "arrival_classes"


def read_instance(
    path: PathLike,
    bays: int | None = None,
    rows: int | None = None,
    columns: int | Mapping[str, Any] | None = None,
    *,
    form: str | None = None,
    port_order: Sequence[str] | None = None,
    thousands: str | None = None,
    count_column: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    vessel: Vessel | PathLike | None = None,
    cranes: int | None = None,
    origin_column: str | None = None,
    destination_column: str | None = None,
    weight_column: str | None = None,
    weight_per: str | None = None,
    size_column: str | None = None,
    limits: bool | None = None,
    column: Mapping[str, Any] | None = None,
) -> Instance:
    """Read our JSON, or a load list, booking list or matrix as CSV, TSV, spaced text or xlsx.

    Given its vessel, so is a voyage of the master-planning benchmark of van Twiller et al., and
    with `limits` a load list of Larsen and Pacino.

    The ship comes from the arguments, or else from the file; it has one bay unless either says
    more. The keyword arguments settle what a file leaves open, and an error names the one that
    is needed by its flag (`--port-order` for `port_order`).

    A table that leaves its cargo in doubt is refused. What was read is said in one line, to the
    logger "clpp" at the level INFO, and what was done to it in warnings.

    Args:
        path: The file, whose format is told by what it holds.
        bays, rows: A box's length and height.
        columns: A box's width. Or the roles of a list's columns, as in {"reefer": "Live"}. A column
            is named by its heading, its number from 1, or "none"; several as "Length+Type". The
            roles are origin, destination, container, count, size, high_cube, reefer, temperature,
            empty, weight, tare, net, unit and cancelled; "ignore" skips a column.
        column: The same roles, for when `columns` gives a box's width.
        form: "full" for an N × N matrix, "paper" for (N-1) × (N-1), "transposed" for one with
            destinations as rows, or "bookings".
        port_order: The ports' names in calling order.
        thousands: The thousands separator, "," or ".", or "none".
        origin_column, destination_column, count_column, weight_column, size_column: Other names
            for five of those roles. A count of "none" is one container a row.
        weight_per: Whether a weight is that of each "container" or of its whole "row".
        sheet: The sheet of a workbook.
        encoding: That of a text file, in place of the one that is detected.
        vessel: In place of a box: a `Vessel`, or what `read_vessel` takes.
        cranes: By default those of our JSON. For any other file, 3 on a vessel and 1 on a box.
        limits: Whether to read a voyage under the vessel's limits, with its real cargo types. By
            default a table is, if it has weights and either container numbers or reefers, and the
            vessel has limits. Our JSON of such a voyage says so by itself.

    Raises:
        InputError: For a bad argument, or a file that cannot be read beyond doubt. It names the
            file and, where there is one, the line and cell.
        ImportError: For a workbook, if the `excel` extra is not installed.
    """
    # Imported here, to keep the readers out of the start-up of an env.
    from clpp_env.files import larsen_pacino_cargo, master_planning
    from clpp_env.files.tables import reading, workbooks
    from clpp_env.files.tables.options import Options
    from clpp_env.files.tables.text import decode

    heads = {"origin": origin_column, "destination": destination_column, "count": count_column}
    heads |= {"weight": weight_column, "size": size_column}
    named = _roles(heads, column or {}, columns if isinstance(columns, Mapping) else {})
    options = Options(form, port_order, thousands, weight_per, named, vessel is not None, limits)
    given = {
        "bays": bays,
        "rows": rows,
        "columns": None if isinstance(columns, Mapping) else columns,
    }
    sizes = {name: size for name, size in given.items() if size is not None}
    hull = None
    if vessel is not None:
        hull = vessels.read_vessel_in_place_of_box(vessel, bool(sizes), bool(limits))
    with storage.naming(path):
        data, name = storage.read_bytes(path, MAX_TABLE_BYTES), Path(path).stem
        ship, usual_cranes = hull or sizes, default_cranes(hull is not None)
        if workbooks.is_workbook(data):
            read = reading.from_workbook(workbooks.Workbook(data), sheet, path, ship, options)
        elif not (text := decode(data, encoding)).strip():
            raise InputError("the file is empty")
        elif documents.is_json_object(text):
            content = documents.parse_json(text, whole_floats=True)
            read = from_document(content, hull, bool(limits), **sizes)
            usual_cranes = read.cranes
        elif larsen_pacino_cargo.is_load_list(text):
            read = larsen_pacino_cargo.parse_load_list(text, path, hull, limits)
        elif not form and master_planning.is_voyage(text):  # a matrix may look like one
            read = master_planning.parse_voyage(text, path, hull, bool(limits))
        else:
            read = reading.from_text(text, path, ship, options)
        return read.replace(
            vessel=hull or read.vessel,
            cranes=usual_cranes if cranes is None else cranes,
            name=read.name or name,
            port_names=read.port_names or port_order,
        )


def _roles(*sources: Any) -> dict[str, str]:
    """Join the ways of naming columns, and raise if they contradict each other."""
    roles: dict[str, str] = {}
    for source in sources:
        if not isinstance(source, Mapping):
            raise InputError(f'column takes roles, as in {{"reefer": "Live"}}, not {source!r}')
        for role, head in source.items():
            text = "+".join(map(str, head)) if is_list(head) else str(head)
            if head is not None and roles.setdefault(role, text) != text:
                raise InputError(f"the {role} is given as both {roles[role]!r} and {text!r}")
    return roles


def write_instance(instance: Instance, path: PathLike) -> None:
    """Write `instance` to `path` atomically: as `.json`, or to a `.csv` as a booking list.

    A list holds the sizes of a box, but not a vessel or its cranes, so reading it takes those.

    Raises:
        InputError: For another suffix, a file that cannot be written or would be too large to read,
            or a list that could not hold the voyage, such as one under limits.
    """
    if storage.check_suffix(path, ".json", ".csv") == ".csv":
        write_csv(path, _booking_list(check_instance(instance)))
    else:
        text = documents.to_json(to_document(check_instance(instance)))
        documents.write_json(path, text, MAX_TABLE_BYTES)


def _booking_list(instance: Instance) -> Iterator[Sequence[Any]]:
    if instance.limits:
        raise InputError("a list has no place for cargo types or cargo aboard: write a .json")
    if instance.manifest:
        warnings.warn(
            "a booking list counts cells, and drops the boxes' own numbers and sizes; "
            "a .json keeps them",
            stacklevel=1,
        )
    names: Sequence[Any] = instance.port_names or range(1, instance.ports + 1)
    _check_listable(instance.port_names or ())
    yield ["# format_version: 1"]
    if instance.vessel.is_box:
        yield from ([f"{size}: {getattr(instance, size)}"] for size in ("bays", "rows", "columns"))
    yield [f"ports: {names[0]}", *names[1:]] if instance.port_names else [f"ports: {len(names)}"]
    columns = 3 if instance.weights == ONE_WEIGHT else 4
    yield ["origin", "destination", "count", "weight each (t)"][:columns]
    trips = np.argwhere(instance.cargo.transpose(1, 2, 0)).tolist() or [[0, 1, 0]]
    for origin, destination, k in trips:
        count = instance.cargo[k, origin, destination]
        yield [names[origin], names[destination], count, f"{instance.weights[k]:.12g}"][:columns]


def _check_listable(names: Sequence[str]) -> None:
    from clpp_env.files.tables.cells import Row
    from clpp_env.files.tables.trips import identity

    keys = list(map(identity, names))
    for name, key in zip(names, keys, strict=True):
        cell = (row := Row([name], 0)).at(0)
        is_plain = cell.text == name and name[:1].isalpha() and ";" not in name
        if not is_plain or cell.is_total or row.is_remark or keys.count(key) > 1:
            raise InputError(f"the port {name!r} would not read back from a list: write a .json")


def problem_fields(instance: Instance) -> dict[str, Any]:
    """Return the fields that define the problem, which are all but the names and the tanks."""
    fields: dict[str, Any] = {"cranes": instance.cranes}
    if instance.limits:
        fields["types"] = [dataclasses.asdict(one) for one in instance.types]
    else:
        fields["weights"] = list(instance.weights)
    fields["cargo"] = instance.cargo.tolist()
    if instance.arrival.any():
        fields |= {name: getattr(instance, name).tolist() for name in _ARRIVAL}
    vessel = vessels.to_document(instance.vessel) | {"name": ""}
    # Fingerprints rest on these very fields, down to the version number.
    version, left_out = (2, {"tanks"}) if instance.limits else (1, {"tanks", "limits"})
    vessel = {name: value for name, value in vessel.items() if name not in left_out}
    return fields | {"vessel": vessel | {"version": version}}


def fingerprint(instance: Instance) -> str:
    """Return a digest of a voyage. Stored benchmarks and their seeds rest on it."""
    content = repr((instance.shape, instance.transport.tolist()))
    if not instance.is_paper:
        content += json.dumps(problem_fields(instance))
    return hashlib.sha256(content.encode()).hexdigest()[:12]


def file_stem(name: str) -> str:
    """Return a voyage's name as a file's. That of its vessel, which is in it, may be any text."""
    return re.sub(r"[^\w+-]", "_", name)


def to_document(instance: Instance) -> dict[str, Any]:
    fields: dict[str, Any] = {"name": instance.name, "port_names": instance.port_names}
    if instance.is_paper and instance.weights == ONE_WEIGHT and not instance.manifest:
        fields |= {size: getattr(instance, size) for size in ("bays", "rows", "columns")}
        fields["transport"] = instance.transport.tolist()
    else:
        fields |= problem_fields(instance) | {"vessel": vessels.to_document(instance.vessel)}
    if instance.manifest:
        fields["manifest"] = manifests.to_list(instance.manifest)
    return documents.document("instance", VERSION, fields)


def from_document(
    content: Any, vessel: Vessel | None = None, limits: bool = False, **ship: Any
) -> Instance:
    """Build an instance. A `vessel`, or else the sizes of a box, replace the document's ship.

    With `limits`, a voyage that is not under limits is refused.
    """
    fields = documents.check_document(content, "instance", VERSION)
    is_under_limits = fields["version"] >= 3 and "types" in fields
    if limits and not is_under_limits:
        raise InputError(
            "this voyage is not under limits, and has no cargo types to put it there: drop "
            f"--limits or use {SLOTS_ENV}, or make one by clpp generate --limits"
        )
    labels: dict[str, Any] = {key: fields[key] for key in ("name", "port_names") if key in fields}
    if fields["version"] == 1 or (fields["version"] >= 4 and "transport" in fields):
        required = "bays", "rows", "columns", "transport"
        documents.check_document(content, "instance", VERSION, *required)
        return Instance(**{name: fields[name] for name in required} | ship, **labels)
    stored = documents.check_document(content, "instance", VERSION, "vessel", "cargo")["vessel"]
    if fields["version"] >= 3:
        labels["manifest"] = manifests.from_list(fields.get("manifest", []))
    if vessel is None:
        # A stored file may name a built-in vessel, but never another file.
        is_name = isinstance(stored, str) and stored in BUILT_IN
        vessel = built_in(stored) if is_name else vessels.from_document(stored)
        if ship and not (vessel.is_box and labels.get("manifest")):
            raise InputError("the file has a vessel, which only --vessel can replace")
        if ship:  # a box that is in this version only for its container numbers
            sizes = dict(zip(("bays", "rows", "columns"), vessel.shape, strict=True))
            vessel = Vessel.box(**sizes | ship)
    cargo, cranes = fields["cargo"], fields.get("cranes", 1)
    if not is_under_limits:
        return Instance.on_vessel(vessel, cargo, fields.get("weights"), cranes, **labels)
    if not isinstance(fields["types"], list):
        raise InputError('"types" must be a list of objects')
    types = [documents.build(CargoType, one, "a cargo type") for one in fields["types"]]
    aboard: dict[str, Any] = {name: fields.get(name) for name in _ARRIVAL}
    return Instance.under_limits(vessel, cargo, types, cranes, **aboard, **labels)
