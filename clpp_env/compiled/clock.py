"""A clock that stops while numba compiles, and a notice that explains the wait."""

import sys
import time

from numba.core import event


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
    """Prints one line at the first compilation of the process."""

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
    """Return a time like `time.perf_counter`, but without the time spent on compilation."""
    return time.perf_counter() - _compiling.seconds


def announce_compilation() -> None:
    """Have the first compilation, if there is one, explain the wait on standard error."""
    event.register("numba:compile", _Notice())
