"""JSON documents that name their format and its version."""

import dataclasses
import json
import re
import reprlib
from collections.abc import Mapping
from typing import Any

from clpp_env.files.storage import PathLike, write_atomically
from clpp_env.problem.errors import InputError


def document(kind: str, version: int, fields: Mapping[str, Any]) -> dict[str, Any]:
    return {"format": f"clpp-{kind}", "version": version, **fields}


def to_json(content: Any) -> str:
    """Return JSON with each innermost list of numbers on one line, as a matrix is written."""
    text = json.dumps(content, indent=1, ensure_ascii=False)
    return re.sub(r"\[\n[-+.\de,\s]+\]", lambda row: "".join(row[0].split()), text) + "\n"


def write_json(path: PathLike, text: str, limit: int) -> None:
    """Write a document atomically, unless it is larger than its reader's `limit` in bytes."""
    data = text.encode()
    if len(data) > limit:
        raise InputError(
            f"{path}: at {len(data) / 2**20:,.0f} MiB it could not be read back, since the limit "
            f"is {limit // 2**20} MiB; a plan of any size can be written as a .csv move list"
        )
    write_atomically(path, data)


def is_json_object(text: str) -> bool:
    """Tell whether text starts as a JSON object, even after comments, which JSON forbids."""
    return bool(re.match(r"\s*(//.*\n\s*|/\*.*\*/\s*){0,99}\{", text))


def parse_json(data: bytes | str, whole_floats: bool = False) -> Any:
    """With `whole_floats`, 5.0 becomes 5, since other programs write counts that way."""

    def number(text: str) -> float:
        return int(value) if (value := float(text)).is_integer() and whole_floats else value

    try:
        return json.loads(data, parse_float=number)
    except json.JSONDecodeError as error:
        cause = (
            "it allows no comments" if error.doc[error.pos : error.pos + 1] == "/" else error.msg
        )
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {cause}") from None
    except (ValueError, RecursionError):
        raise InputError("not valid JSON") from None


def check_document(content: Any, kind: str, version: int, *required: str) -> dict[str, Any]:
    """Return `content`, if it is a document of this kind and fields, of `version` or before."""
    found = content.get("format") if isinstance(content, dict) else None
    if found != f"clpp-{kind}":
        raise InputError(f'not a CLPP {kind}: "format" is {reprlib.repr(found)}, not "clpp-{kind}"')
    if isinstance(content.get("version"), str):
        raise InputError('"version" must be a number, not text: write it without quotation marks')
    if content.get("version") not in range(1, version + 1) or content["version"] is True:
        known = "version 1" if version == 1 else f"up to version {version}"
        raise InputError(
            f"{kind} format version {reprlib.repr(content.get('version'))} is unknown: this "
            f"release reads {known}, and a later version "
            "needs a newer CLPP"
        )
    for name in required:
        if name not in content:
            raise InputError(f'the {kind} has no "{name}"')
    return content


def build(kind: Any, content: Any, what: str) -> Any:
    """Make a dataclass from a JSON object, which must have its fields and no others."""
    fields = dataclasses.fields(kind)
    names = [field.name for field in fields]
    if not isinstance(content, dict):
        raise InputError(f"{what} must be an object of {', '.join(names)}")
    if unknown := content.keys() - set(names):
        raise InputError(f'{what} has no field "{min(unknown)}"; it has {", ".join(names)}')
    for field in fields:
        if field.name not in content and field.default is dataclasses.MISSING:
            raise InputError(f'{what} lacks "{field.name}"')
    return kind(**content)
