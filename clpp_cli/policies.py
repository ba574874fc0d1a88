"""The flag --policy."""

import importlib
import re
from pathlib import Path
from typing import Any

from baselines import WrappedPolicy
from clpp_env import InputError
from clpp_env.files.references import load_reference
from clpp_env.problem.values import is_list

POLICY_HELP = "FILE.py:NAME, then +WRAPPER for each wrapper that it was trained behind."
_SAVED = "load a saved model in a Python file of your own, as the tutorial shows"


def own_policy(reference: str) -> Any:
    """Load a policy from FILE.py:NAME, with +WRAPPER for each one that it was trained behind."""
    name, *wrappers = _parts(reference)
    policy = load_reference(name)
    return _wrapped(policy, list(map(_wrapper, wrappers))) if wrappers else policy


def _wrapped(policy: Any, wrappers: list[Any]) -> Any:
    """Wrap a policy, or each one in a list of training runs or a dict from α."""
    if isinstance(policy, dict):
        return {alpha: _wrapped(one, wrappers) for alpha, one in policy.items()}
    if is_list(policy):
        return [_wrapped(one, wrappers) for one in policy]
    return WrappedPolicy(policy, *wrappers)


def policy_files(reference: str | None) -> list[Path]:
    """The code that a policy and its wrappers are loaded from."""
    names = (part.rpartition(":")[0] for part in _parts(reference)) if reference else ()
    return [Path(name) for name in names if name.endswith(".py")]


def _parts(reference: str) -> list[str]:
    named = re.fullmatch(r"(.*?:\w+)((?:\+.+)?)", reference)
    if not named or ".zip" in named[1]:
        raise InputError(f"--policy takes FILE.py:NAME or MODULE:NAME, not {reference!r}; {_SAVED}")
    return [named[1], *named[2].split("+")[1:]]


def _wrapper(name: str) -> Any:
    if ":" in name:
        return load_reference(name)
    for module in map(importlib.import_module, ("clpp_env", "gymnasium.wrappers", "agents")):
        if name in module.__all__:
            return getattr(module, name)
    raise InputError(
        f"neither CLPP nor Gymnasium has a wrapper {name!r}; give yours as FILE.py:NAME"
    )
