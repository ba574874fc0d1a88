"""The versions that a stored result depends on."""

import contextlib
import functools
import platform
from importlib import metadata

_PACKAGES = "clpp", "numpy", "numba", "gymnasium", "ortools", "stable-baselines3", "torch"


@functools.cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found
