"""Bounded reads, atomic writes and versioned JSON."""

import contextlib
import io
import json
import os
import re
import reprlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from clpp_env.problem.errors import InputError

PathLike = str | os.PathLike[str]


@contextlib.contextmanager
def naming(place: object) -> Iterator[None]:
    """Put a file's name, or a place in it, before the errors raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def read_bytes(path: PathLike, limit: int) -> bytes:
    try:
        with Path(path).open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit
            data = b"" if too_large else file.read(limit + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if too_large or len(data) > limit:
        raise InputError(f"the file is above the limit of {limit // 2**20} MiB")
    return data


def unpacked_size(archive: bytes) -> int:
    """What a zip archive says that it holds, for refusing it before it is unpacked."""
    import zipfile  # here, to keep it out of the start-up of an env

    with zipfile.ZipFile(io.BytesIO(archive)) as opened:
        return sum(member.file_size for member in opened.infolist())


def is_taken(path: Path) -> bool:
    """Whether there is a file here, or a folder with anything in it."""
    return path.exists() and (not path.is_dir() or any(path.iterdir()))


def write_atomically(path: PathLike, data: str | bytes) -> None:
    """Replace a file whole or not at all."""
    target = Path(path)
    temporary = target.parent / f".{target.name}.{os.urandom(4).hex()}.tmp"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("xb") as file:
            file.write(data.encode() if isinstance(data, str) else data)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def document(kind: str, version: int, fields: Mapping[str, Any]) -> dict[str, Any]:
    return {"format": f"clpp-{kind}", "version": version, **fields}


def to_json(content: Any) -> str:
    """JSON with each innermost list of numbers on one line, so that a matrix reads as one."""
    text = json.dumps(content, indent=1, ensure_ascii=False)
    return re.sub(r"\[\n[-+.\de,\s]+\]", lambda row: "".join(row[0].split()), text) + "\n"


def parse_json(data: bytes | str, whole_floats: bool = False) -> Any:
    """With `whole_floats`, 5.0 becomes 5, since other programs write counts that way."""

    def number(text: str) -> float:
        return int(value) if (value := float(text)).is_integer() and whole_floats else value

    try:
        return json.loads(data, parse_float=number)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}") from None
    except (ValueError, RecursionError):
        raise InputError("not valid JSON") from None


def check_document(content: Any, kind: str, version: int, *required: str) -> dict[str, Any]:
    """Return `content`, if it is a document of this kind, version and fields."""
    found = content.get("format") if isinstance(content, dict) else None
    if found != f"clpp-{kind}":
        raise InputError(f'not a CLPP {kind}: "format" is {reprlib.repr(found)}, not "clpp-{kind}"')
    if content.get("version") != version or content["version"] is True:
        raise InputError(
            f"{kind} format version {reprlib.repr(content.get('version'))} is unknown: this "
            f"release reads version {version}, and a later version needs a newer CLPP"
        )
    for name in required:
        if name not in content:
            raise InputError(f'the {kind} has no "{name}"')
    return content
