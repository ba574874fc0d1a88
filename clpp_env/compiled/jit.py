"""The decorators that compile a function with numba.

They use private parts of numba, for speed. That is why its releases are pinned.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

from clpp_env.compiled.cache import Cache
from clpp_env.compiled.fingerprints import fingerprint
from clpp_env.compiled.linking import (
    EntryCompiler,
    InnerCompiler,
    UnrollingCompiler,
    widen_arguments,
)

F = TypeVar("F", bound=Callable[..., Any])


# Without numba's runtime compiled code cannot allocate. In return it counts no references,
# which would cost more than most of these functions do.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": InnerCompiler}
_INLINED_OPTIONS = _INNER_OPTIONS | {"forceinline": True}


def entry(function: F, compiler: Any = EntryCompiler) -> F:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    dispatcher = _compile(function, _OPTIONS | {"nogil": True, "pipeline_class": compiler})
    dispatcher._cache = Cache(dispatcher)
    return dispatcher


def unrolled_entry(function: F) -> F:
    """As `entry`, with loops unrolled. The twelve rules gain a tenth, but compile for longer."""
    return entry(function, UnrollingCompiler)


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
    return widen_arguments(numba.njit(function, **options))
