"""Imports that may fail, and messages that say why."""

import importlib
import importlib.util
import sys
from types import ModuleType

from clpp_env.problem.errors import MissingExtraError


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it or why it fails."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f'{error.name} is not installed; in the CLPP checkout run: pip install ".[{extra}]"'
        ) from None
    except (ImportError, OSError) as error:
        cause = f"{module.partition('.')[0]} is installed, but cannot be imported"
        if module.startswith("ortools") and "highspy" in sys.modules:
            cause += (
                ", since highspy came first and brings another build of the HiGHS library; "
                'run: pip install "highspy>=1.16.1", or import the two in separate processes'
            )
        raise MissingExtraError(f"{cause} ({error})") from None


def name_clash(package: str, failure: str = "") -> str:
    """Return a message that says what the name of one of our packages really imports.

    `failure` is put after that place, to say what went wrong with it.
    """
    spec = importlib.util.find_spec(package)
    if spec is None:
        place = "nothing"
    elif spec.submodule_search_locations:
        place = next(iter(spec.submodule_search_locations))
    else:
        place = str(spec.origin)
    return (
        f"the name {package!r} imports {place}{failure}. If that is not CLPP's own "
        "package, rename or uninstall it, or install CLPP in a virtual environment of its own"
    )
