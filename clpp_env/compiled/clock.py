"""A clock that stops while numba compiles, and a notice that explains the wait."""

import functools
import sys
import time
from collections.abc import Callable

from numba.core import event


def _listen(kind: str, started: Callable[[], None], ended: Callable[[], None]) -> None:
    """Have numba call these functions around each event of this kind."""

    class Listener(event.Listener):
        def on_start(self, *_: object) -> None:
            started()

        def on_end(self, *_: object) -> None:
            ended()

    event.register(kind, Listener())


class _Stopwatch:
    """Adds up the time between `start` and `stop`, whose calls may be nested."""

    depth = 0
    seconds = 0.0

    def start(self) -> None:
        if not self.depth:
            self.started = time.perf_counter()
        self.depth += 1

    def stop(self) -> None:
        self.depth -= 1
        if not self.depth:
            self.seconds += time.perf_counter() - self.started


_compiling = _Stopwatch()
_listen("numba:compiler_lock", _compiling.start, _compiling.stop)  # held to load the cache too


def clock() -> float:
    """Return a time like `time.perf_counter`, but without the time spent on compilation."""
    return time.perf_counter() - _compiling.seconds


@functools.cache  # so that it prints only once
def _print_notice() -> None:
    print("Compiling for this machine; this happens once.", file=sys.stderr, flush=True)


def announce_compilation() -> None:
    """Have the first compilation, if there is one, explain the wait on standard error."""
    _listen("numba:compile", started=_print_notice, ended=lambda: None)
