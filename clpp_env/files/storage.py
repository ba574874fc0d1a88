"""Bounded reads, atomic writes and locks."""

import contextlib
import io
import os
import re
import shutil
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

from clpp_env.problem.errors import InputError

PathLike = str | os.PathLike[str]
_LOCK = ".lock"
_TEMPORARY_NAME = re.compile(r"\.clpp-[0-9a-f]{12}\.tmp")  # as `_temporary_name` makes them
_may_replace = ContextVar("may_replace", default=True)


@contextlib.contextmanager
def naming(place: object) -> Iterator[None]:
    """Put a file's name, or a place in it, before the errors raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def read_bytes(path: PathLike, limit: int) -> bytes:
    """Read a whole file, or raise if it has more than `limit` bytes."""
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
    """Yield the lines of a file of any size, and raise at one of more than `limit` bytes."""
    try:
        with Path(path).open("rb") as file:
            while line := file.readline(limit + 1):
                if len(line) > limit:
                    raise InputError(f"a line is above the limit of {limit // 2**20} MiB")
                yield line
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def unpacked_size(archive: bytes) -> int:
    """Return the size that a zip archive declares for its contents, without unpacking it."""
    import zipfile  # here, to keep it out of the start-up of an env

    with zipfile.ZipFile(io.BytesIO(archive)) as opened:
        return sum(member.file_size for member in opened.infolist())


def is_taken(path: Path) -> bool:
    """Return whether the path is a file, or a folder with anything in it but our leftovers."""
    if not path.is_dir():
        return path.exists()
    return not all(is_leftover(entry) for entry in path.iterdir())


def is_leftover(path: Path) -> bool:
    """Return whether this is a lock, or the temporary file of a write that was killed."""
    return path.name == _LOCK or _TEMPORARY_NAME.fullmatch(path.name) is not None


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
                    with contextlib.suppress(OSError):  # some file systems have no modes
                        shutil.copymode(target, temporary)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if not _may_replace.get():
                target.touch(exist_ok=False)  # unlike a rename, this fails if the name is taken
            temporary.replace(target)


@contextlib.contextmanager
def replacing_nothing() -> Iterator[None]:
    """Make the writes inside fail if their file exists."""
    token = _may_replace.set(False)
    try:
        yield
    finally:
        _may_replace.reset(token)


def check_suffix(path: PathLike, *suffixes: str) -> str:
    """Return which of these suffixes a file is written as. With none, as on a pipe, the first."""
    suffix = Path(path).suffix.lower()
    if not any(map(str.isalpha, suffix)):  # "plan-0.5" has none either
        return suffixes[0]
    if suffix not in suffixes:
        raise InputError(f"{path}: this is written as {' or '.join(suffixes)}, and not as {suffix}")
    return suffix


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
    """Return whether the path is a pipe or a device, which cannot be replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


@contextlib.contextmanager
def _temporary_file(folder: Path) -> Iterator[Path]:
    """Yield a new empty file in the folder, and delete it afterwards unless it was renamed."""
    # Not `tempfile`, whose files ignore the umask.
    path = folder / _temporary_name()
    path.touch(exist_ok=False)
    try:
        yield path
    finally:
        path.unlink(missing_ok=True)


def _temporary_name() -> str:
    return f".clpp-{os.urandom(6).hex()}.tmp"


@contextlib.contextmanager
def staging(folder: Path, last: str) -> Iterator[Path]:
    """Yield a temporary folder, whose contents then move into `folder`, ending with `last`."""
    staged = folder / _temporary_name()
    with writing(folder):
        staged.mkdir()
        try:
            yield staged
            for entry in sorted(staged.iterdir(), key=lambda entry: entry.name == last):
                entry.rename(folder / entry.name)
        finally:
            shutil.rmtree(staged)


@contextlib.contextmanager
def locked(folder: Path, work: str) -> Iterator[None]:
    """Lock a folder against other processes, or raise if one of them holds it.

    `work` names the activity in that error. The lock ends with this process, even if it is killed.
    """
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
