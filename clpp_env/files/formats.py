"""A file format as one record. A file is read by what it holds, and written by its name."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from clpp_env.files.storage import PathLike
from clpp_env.problem.errors import InputError


class Format(NamedTuple):
    """One way to store instances, plans or vessels. It may be only read, or only written."""

    recognises: Callable[[str], bool] = lambda text: False
    read: Any = None  # its arguments, and those of `write`, are the same for each kind of thing
    suffix: str = ""
    write: Any = None


def reader(formats: Sequence[Format], text: str) -> Any:
    """Return the `read` of the first format that recognises a text, or else that of the last."""
    return next((one for one in formats if one.recognises(text)), formats[-1]).read


def writer(formats: Sequence[Format], path: PathLike) -> Any:
    """Return the `write` for a path's suffix. Without one, as on a pipe, that is the first."""
    writers = {one.suffix: one.write for one in formats if one.write}
    suffix = Path(path).suffix.lower()
    if not any(map(str.isalpha, suffix)):  # "plan-0.5" has none either
        return formats[0].write
    if suffix not in writers:
        raise InputError(f"{path}: this is written as {' or '.join(writers)}, and not as {suffix}")
    return writers[suffix]
