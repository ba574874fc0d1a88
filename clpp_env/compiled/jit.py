"""The decorators that compile a function with numba."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

from clpp_env.compiled.cache import Cache

F = TypeVar("F", bound=Callable[..., Any])

# Without numba's runtime compiled code cannot allocate. In return it counts no references,
# which would cost more than most of these functions do.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def entry(function: F) -> F:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    dispatcher = numba.njit(function, nogil=True, **_OPTIONS)
    dispatcher._cache = Cache(dispatcher)
    return dispatcher


def inner(function: F) -> F:
    """Compile a function that only compiled code calls."""
    return numba.njit(function, no_cpython_wrapper=True, **_OPTIONS)


def inlined(function: F) -> F:
    """Compile as `inner` does, but inline: for hot loops that pass large named tuples."""
    return numba.njit(function, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)
