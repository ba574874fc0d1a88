"""Instances in files."""

from pathlib import Path
from typing import Any

from clpp_env.files import storage
from clpp_env.files.storage import PathLike
from clpp_env.instance import Instance, check_instance
from clpp_env.limits import MAX_TABLE_BYTES

VERSION = 1


def read_instance(path: PathLike) -> Instance:
    """Read our JSON, or either public text format."""
    with storage.naming(path):
        data = storage.read_bytes(path, MAX_TABLE_BYTES)
        if data.lstrip().startswith(b"{"):
            return from_document(storage.parse_json(data))
        lines = [line.split() for line in data.decode().splitlines() if line.strip()]
        ports, rows, columns = (int(line[-1]) for line in lines[:3])
        transport = [[int(cell) for cell in line] for line in lines[-ports:]]
        return Instance(1, rows, columns, transport, Path(path).stem)


def write_instance(instance: Instance, path: PathLike) -> None:
    """Write an instance as JSON, atomically."""
    storage.write_atomically(path, storage.to_json(to_document(check_instance(instance))))


def to_document(instance: Instance) -> dict[str, Any]:
    names = "name", "bays", "rows", "columns", "port_names"
    fields = {name: getattr(instance, name) for name in names}
    return storage.document(
        "instance", VERSION, fields | {"transport": instance.transport.tolist()}
    )


def from_document(content: Any) -> Instance:
    required = "bays", "rows", "columns", "transport"
    fields = storage.check_document(content, "instance", VERSION, *required)
    return Instance(
        **{name: fields[name] for name in (*required, "name", "port_names") if name in fields}
    )
