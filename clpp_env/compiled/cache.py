"""Keeps compiled code on disk.

numba's own `cache=True` misses edits to a function's callees, fails for good on a damaged file,
and loads its whole compiler first. This wraps it, and needs numba's private names to do so.
"""

import contextlib
import functools
from types import CellType, FunctionType
from typing import Any

from numba.core import caching, runtime

from clpp_env.compiled.fingerprints import fingerprint

# Raising this discards all that was cached before. Do so when the compiler's settings change.
_VERSION = 3


class Cache(caching.NullCache):
    """One function's cache. If anything goes wrong with its files, it is compiled again."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    @functools.cached_property
    def _files(self) -> Any:
        # numba names its files after the function. With the fingerprint in that name, each
        # version of the code has files of its own.
        function = self._dispatcher.py_func
        # It would also pickle what a closure holds, which the fingerprint has covered already.
        no_contents = tuple(CellType(None) for _ in function.__closure__ or ())
        renamed = FunctionType(function.__code__, function.__globals__, closure=no_contents)
        renamed.__qualname__ = f"{function.__name__}-v{_VERSION}-{fingerprint(self._dispatcher)}"
        return caching.FunctionCache(renamed)

    # numba calls the next two methods. Their arguments are passed on unread, in case they change.
    def load_overload(self, *args: Any, **kwargs: Any) -> Any:
        try:
            # The public method would first load the compiler and SciPy, doubling our start-up time.
            runtime.rtsys.initialize(self._dispatcher.targetctx)
            return self._files._load_overload(*args, **kwargs)
        except Exception:  # a cut-off file fails in many ways
            self.flush()
            return None

    def save_overload(self, *args: Any, **kwargs: Any) -> None:
        try:
            self._files.save_overload(*args, **kwargs)
        except Exception:
            self.flush()  # or the index could name a file that was not written

    def flush(self) -> None:
        with contextlib.suppress(Exception):  # there is nowhere to write
            self._files.flush()
