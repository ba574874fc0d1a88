"""Digests of code, which name a compiled function and its files in the cache."""

import hashlib
import inspect
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

# Their code is left out of a fingerprint: numba checks its own version, and the rest is stable.
_LIBRARIES = "builtins", "math", "numpy", "numba", "llvmlite"


def fingerprint(function: Any) -> str:
    """Return a digest of a function and all that it uses.

    It describes the code as loaded, since the source files may have changed since the import.
    """
    return hashlib.sha256("\n".join(_describe(function, set())).encode()).hexdigest()[:16]


def _describe(thing: Any, seen: set[Any]) -> Iterator[str]:
    """Yield texts that change whenever a function, a class or a constant does."""
    if hasattr(thing, "targetoptions"):
        yield repr(sorted(thing.targetoptions.items()))
    if callable(thing):
        thing = inspect.unwrap(thing)  # from a compiled function or an intrinsic, to its Python
    if isinstance(thing, FunctionType | type):
        yield thing.__qualname__
        if thing not in seen and not thing.__module__.startswith(_LIBRARIES):
            seen.add(thing)
            # Annotations lead to the named tuples that it takes, and to their fields in order.
            for name, kind in inspect.get_annotations(thing).items():
                yield name
                yield from _describe(kind, seen)
            if isinstance(thing, FunctionType):
                yield repr(thing.__defaults__)
                for cell in thing.__closure__ or ():
                    yield from _describe(cell.cell_contents, seen)
                yield from _describe_code(thing.__code__, thing.__globals__, seen)
    elif isinstance(thing, np.ndarray):
        yield repr((thing.dtype, thing.tolist()))
    else:
        yield repr(thing)


def _describe_code(code: CodeType, names: dict[str, Any], seen: set[Any]) -> Iterator[str]:
    """Yield texts that describe some bytecode, its constants and the globals that it uses."""
    yield repr((code.co_code, code.co_names))
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _describe_code(constant, names, seen)
        else:
            yield repr(constant)
    used = [names[name] for name in code.co_names if name in names]
    for thing in used:
        if not isinstance(thing, ModuleType):
            yield from _describe(thing, seen)
        elif not thing.__name__.startswith(_LIBRARIES):
            for name in code.co_names:
                if name in vars(thing):  # the code may use it as `module.name`
                    yield from _describe(getattr(thing, name), seen)
