"""Telling whether a user's own rules have changed, since a run stores no code."""

import hashlib
import importlib.util
from collections.abc import Mapping, Sequence
from pathlib import Path

from clpp_env import InputError
from clpp_env.files import storage
from clpp_env.problem.validation import MAX_TABLE_BYTES

FIELD = "rule_digests"  # of run.json


def digests(rules: Sequence[str]) -> dict[str, str]:
    """Return the SHA-256 of the file behind each reference such as `file.py:name`.

    A reference without a file is left out: loading the rules reports it.
    """
    found = {}
    for reference in rules:
        path = _source_file(reference)
        if path is not None:
            with storage.naming(path):
                code = storage.read_bytes(path, MAX_TABLE_BYTES)
            found[reference] = hashlib.sha256(code).hexdigest()
    return found


def are_the_same(started: Sequence[str], given: Sequence[str], stored: Mapping[str, str]) -> bool:
    """Return whether `given` names the rules that a run `started` with, wherever they now lie.

    `stored` has the digests from the start. Raises if the code of a rule differs from its digest.
    """
    if len(started) != len(given):
        return False
    for old, new in zip(started, given, strict=True):
        may_have_moved = old in stored and ":" in new and _name(old) == _name(new)
        if old != new and not may_have_moved:
            return False
    present = digests(given)
    for old, new in zip(started, given, strict=True):
        if old in stored and new in present and present[new] != stored[old]:
            raise InputError(
                f"the file of {new} has changed since the run started: restore it, or delete "
                f'"{FIELD}" from run.json to go on with the changed code'
            )
    return True


def _name(reference: str) -> str:
    return reference.rpartition(":")[2]


def _source_file(reference: str) -> Path | None:
    """Return the file that `file.py:name` or `module:name` would be loaded from, if any."""
    source = reference.rpartition(":")[0]
    if not source:  # the name of one of our sets
        return None
    if not source.endswith(".py"):
        try:
            spec = importlib.util.find_spec(source)
        except Exception:  # finding a module imports its package, which may fail in any way
            return None
        if spec is None or spec.origin is None:
            return None
        source = spec.origin
    return Path(source) if Path(source).is_file() else None
