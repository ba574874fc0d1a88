"""How code gets compiled and cached, and how long that has taken."""

import contextlib
import functools
import inspect
import sys
import time
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import caching, event
from numba.core.runtime import rtsys

F = TypeVar("F", bound=Callable[..., Any])


# Without numba's runtime compiled code cannot allocate. In return it counts no references,
# which would cost more than most of these functions do.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def entry(function: F) -> F:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    dispatcher = numba.njit(function, nogil=True, **_OPTIONS)
    with contextlib.suppress(RuntimeError):  # a read-only install, and no user cache folder
        dispatcher._cache = _Cache(function)
    return dispatcher


def inner(function: F) -> F:
    """Compile a function that only compiled code calls."""
    return numba.njit(function, no_cpython_wrapper=True, **_OPTIONS)


class _Cache(caching.FunctionCache):
    """What `cache=True` installs, with two changes."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        # numba notices edits to a function's own file only, not to those of its callees.
        folders = Path(__file__).parent, Path(inspect.getfile(self._py_func)).parent
        return super()._index_key(signature, codegen), tuple(map(_checksum, folders))

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first load its whole compiler, and SciPy, which doubles our start-up time.
        rtsys.initialize(context)
        with contextlib.suppress(OSError):
            return self._load_overload(signature, context)


@functools.cache
def _checksum(folder: Path) -> int:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return zlib.crc32(b"".join(source for source in sources if b"compiled.jit import" in source))


class _Stopwatch(event.Listener):
    """Adds up the time under numba's compiler lock, which covers loading the cache too."""

    depth = 0
    seconds = 0.0

    def on_start(self, _: event.Event) -> None:
        if not self.depth:
            self.started = time.perf_counter()
        self.depth += 1

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if not self.depth:
            self.seconds += time.perf_counter() - self.started


class _Notice(event.Listener):
    given = False

    def on_start(self, _: event.Event) -> None:
        if not _Notice.given:
            _Notice.given = True
            print("Compiling for this machine; this happens once.", file=sys.stderr, flush=True)

    def on_end(self, _: event.Event) -> None:
        pass


_compiling = _Stopwatch()
event.register("numba:compiler_lock", _compiling)


def clock() -> float:
    """Like `time.perf_counter`, but it stands still during compilation."""
    return time.perf_counter() - _compiling.seconds


def announce_compilation() -> None:
    """Have the first compilation, if there is one, explain the wait on standard error."""
    event.register("numba:compile", _Notice())
