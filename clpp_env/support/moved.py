"""Keeps the module paths of earlier releases importable.

Users' imports, their pickles and the env specs that they have stored all name these paths.
"""

import importlib
import importlib.util
import sys
from collections.abc import Mapping
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def keep_old_paths(package: str, moves: Mapping[str, str]) -> None:
    """Make each old path import the very module that now stands at its new path.

    Both paths are relative to `package`. A folder that has moved takes its modules along.
    """
    new_paths = {f"{package}.{old}": f"{package}.{new}" for old, new in moves.items()}
    # First in the list: within a moved folder, Python's own finder would load a second copy.
    sys.meta_path.insert(0, _MovedModules(new_paths))


class _MovedModules:
    """An import finder and loader. Nothing is imported until its old path is asked for."""

    def __init__(self, new_paths: Mapping[str, str]) -> None:
        self._new_paths = new_paths

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        new_path = self._new_path(name)
        if new_path is None or importlib.util.find_spec(new_path) is None:
            return None
        loader: Any = self
        return ModuleSpec(name, loader, loader_state=new_path)

    def create_module(self, spec: ModuleSpec) -> None:
        return None  # Python then makes an empty module, which `exec_module` replaces

    def exec_module(self, module: ModuleType) -> None:
        spec: Any = module.__spec__
        sys.modules[spec.name] = importlib.import_module(spec.loader_state)

    def _new_path(self, name: str) -> str | None:
        if name in self._new_paths:
            return self._new_paths[name]
        folder, _, module = name.rpartition(".")
        new_folder = self._new_path(folder) if folder else None
        return None if new_folder is None else f"{new_folder}.{module}"
