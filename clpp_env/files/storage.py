"""Bounded reads, atomic writes and versioned JSON."""

import contextlib
import io
import json
import os
import re
import reprlib
import stat
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from clpp_env.problem.errors import InputError

PathLike = str | os.PathLike[str]
_LOCK = ".lock"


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


def read_lines(path: PathLike, limit: int) -> Iterator[bytes]:
    """For a file that grows without bound: only each line has a limit."""
    try:
        with Path(path).open("rb") as file:
            while line := file.readline(limit + 1):
                if len(line) > limit:
                    raise InputError(f"a line is above the limit of {limit // 2**20} MiB")
                yield line
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def unpacked_size(archive: bytes) -> int:
    """What a zip archive says that it holds, for refusing it before it is unpacked."""
    import zipfile  # here, to keep it out of the start-up of an env

    with zipfile.ZipFile(io.BytesIO(archive)) as opened:
        return sum(member.file_size for member in opened.infolist())


def is_taken(path: Path) -> bool:
    """Whether there is a file here, or a folder with anything in it but a lock."""
    return path.exists() and (not path.is_dir() or any(p.name != _LOCK for p in path.iterdir()))


@contextlib.contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turn the system's refusals into errors that name the file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def write_atomically(path: PathLike, data: str | bytes) -> None:
    """Replace a file whole or not at all. A link stays a link, and a file keeps its mode."""
    content = data.encode() if isinstance(data, str) else data
    with writing(path):
        if _is_stream(Path(path)):
            Path(path).write_bytes(content)
            return
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        with _temporary_file(target.parent) as temporary:
            with temporary.open("wb") as file:
                if target.exists():
                    _copy_access(target.stat(), temporary)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(target)


def check_writable(path: Path) -> None:
    """Refuse a file that `write_atomically` would fail on, and leave nothing behind."""
    with writing(path):
        if path.exists() and not os.access(path, os.W_OK):
            raise PermissionError("it is read-only")
        if not _is_stream(path):
            target = Path(os.path.realpath(path))
            if target.is_symlink():
                raise OSError("its links go round in a circle")
            nearest = next(place for place in target.parents if place.exists())
            if not nearest.is_dir():
                raise NotADirectoryError(f"{nearest} is not a folder")
            with _temporary_file(nearest):
                pass


def _is_stream(path: Path) -> bool:
    """A pipe or a device, which cannot be replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


@contextlib.contextmanager
def _temporary_file(folder: Path) -> Iterator[Path]:
    # Not `tempfile`, whose files ignore the umask.
    path = folder / f".clpp-{os.urandom(6).hex()}.tmp"
    path.touch(exist_ok=False)
    try:
        yield path
    finally:
        path.unlink(missing_ok=True)


def _copy_access(old: os.stat_result, path: Path) -> None:
    with contextlib.suppress(OSError, AttributeError):  # only root may, and not on Windows
        os.chown(path, old.st_uid, old.st_gid)
    with contextlib.suppress(OSError):  # some file systems have no modes
        path.chmod(stat.S_IMODE(old.st_mode))


@contextlib.contextmanager
def locked(folder: Path, work: str) -> Iterator[None]:
    """Keep other processes' `work` out of a folder. The lock ends with this process."""
    import filelock  # here, to keep it out of the start-up of an env

    lock = filelock.FileLock(folder / _LOCK)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(blocking=False)
        except filelock.Timeout:
            raise InputError(
                f"another {work} is running in {folder}: wait for it, or choose another folder"
            ) from None
    try:
        yield
    finally:
        lock.release()


def document(kind: str, version: int, fields: Mapping[str, Any]) -> dict[str, Any]:
    return {"format": f"clpp-{kind}", "version": version, **fields}


def to_json(content: Any) -> str:
    """JSON with each innermost list of numbers on one line, so that a matrix reads as one."""
    text = json.dumps(content, indent=1, ensure_ascii=False)
    return re.sub(r"\[\n[-+.\de,\s]+\]", lambda row: "".join(row[0].split()), text) + "\n"


def is_json_object(text: str) -> bool:
    """Or meant to be one: JSON has no comments, which `parse_json` then points out."""
    return bool(re.match(r"\s*(//.*\n\s*|/\*.*\*/\s*){0,99}\{", text))


def parse_json(data: bytes | str, whole_floats: bool = False) -> Any:
    """With `whole_floats`, 5.0 becomes 5, since other programs write counts that way."""

    def number(text: str) -> float:
        return int(value) if (value := float(text)).is_integer() and whole_floats else value

    try:
        return json.loads(data, parse_float=number)
    except json.JSONDecodeError as error:
        cause = (
            "it allows no comments" if error.doc[error.pos : error.pos + 1] == "/" else error.msg
        )
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {cause}") from None
    except (ValueError, RecursionError):
        raise InputError("not valid JSON") from None


def check_document(content: Any, kind: str, version: int, *required: str) -> dict[str, Any]:
    """Return `content`, if it is a document of this kind and fields, of `version` or before."""
    found = content.get("format") if isinstance(content, dict) else None
    if found != f"clpp-{kind}":
        raise InputError(f'not a CLPP {kind}: "format" is {reprlib.repr(found)}, not "clpp-{kind}"')
    if isinstance(content.get("version"), str):
        raise InputError('"version" must be a number, not text: write it without quotation marks')
    if content.get("version") not in range(1, version + 1) or content["version"] is True:
        raise InputError(
            f"{kind} format version {reprlib.repr(content.get('version'))} is unknown: this "
            f"release reads {'up to ' * (version > 1)}version {version}, and a later version "
            "needs a newer CLPP"
        )
    for name in required:
        if name not in content:
            raise InputError(f'the {kind} has no "{name}"')
    return content
