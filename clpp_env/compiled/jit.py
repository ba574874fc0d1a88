"""The decorators that compile a function with numba.

They use private parts of numba, but only for speed. If a release of numba has moved one, the
function is compiled without it.
"""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar

import numba

from clpp_env.compiled.fingerprints import fingerprint

F = TypeVar("F", bound=Callable[..., Any])


def _if_known(**options: bool) -> dict[str, bool]:
    """Return the options that this numba has. It would refuse any other at the first call."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


def _pipeline(name: str) -> dict[str, Any]:
    """Return the option that compiles with this class of `linking`, if numba still allows it."""
    try:
        from clpp_env.compiled import linking
    except (ImportError, AttributeError):
        return {}
    return {"pipeline_class": getattr(linking, name)}


# Without numba's runtime compiled code cannot allocate. In return it counts no references,
# which would cost more than most of these functions do.
_OPTIONS = {"error_model": "numpy", **_if_known(_nrt=False, no_cfunc_wrapper=True)}
_ENTRY_OPTIONS = _OPTIONS | {"nogil": True} | _pipeline("EntryCompiler")
_INNER_OPTIONS = _OPTIONS | _if_known(no_cpython_wrapper=True) | _pipeline("InnerCompiler")
_INLINED_OPTIONS = _INNER_OPTIONS | _if_known(forceinline=True)


def entry(function: F) -> F:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    dispatcher = _compile(function, _ENTRY_OPTIONS)
    # The fallback is no cache at all, since numba's own would miss edits to a function's callees.
    with contextlib.suppress(ImportError, AttributeError, TypeError):
        from clpp_env.compiled.cache import attach_cache

        attach_cache(dispatcher)
    return dispatcher


def inner(function: F) -> F:
    """Compile a function that only compiled code calls."""
    return _compile(function, _INNER_OPTIONS)


def inlined(function: F) -> F:
    """Compile as `inner` does, but inline: for hot loops that pass large named tuples."""
    return _compile(function, _INLINED_OPTIONS)


def _compile(function: Any, options: dict[str, Any]) -> Any:
    # numba tells the closures of one factory apart only by a counter of the process. If two
    # processes cached one each under the same name, the first to be loaded would serve for both.
    if "<locals>" in function.__qualname__:
        function.__qualname__ += f"_{fingerprint(function)}"
    return numba.njit(function, **options)
