"""A training script's command line and TOML file. Their values are checked in `choosing`."""

import argparse
import tomllib
import typing
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NoReturn

from pydantic.fields import FieldInfo

from clpp_env import InputError
from clpp_env.files import storage
from clpp_env.problem.validation import MAX_TABLE_BYTES
from clpp_env.support.console import refuse_spaced_list
from train.choosing import Models, fields_of, new_settings, typed

# The settings that describe random voyages, which the user's own voyages replace.
_RANDOM_VOYAGE_SETTINGS = {"ports", "kind", "fill", "vessel", "cranes", "bays", "rows", "columns"}


class Flags(typing.NamedTuple):
    out: Path
    resume: bool
    given: dict[str, Any]  # the settings that the flags or the file give


def read_flags(models: Models, about: str, arguments: Sequence[str]) -> Flags:
    """Read a command line. If it asks for help, print that for the chosen agent and exit."""
    fields = fields_of(models)
    refuse_spaced_list(arguments, {_flag(name) for name in fields if _is_list(fields[name])})
    flags = vars(_parser(about, fields, {}).parse_args(arguments))
    out, resume, config, wants_help = map(flags.pop, ("out", "resume", "config", "help"))
    recipe = _read_toml(models, config) if config else {}
    if "instance" in flags:  # it overrides all that the file says of random voyages
        recipe = {name: recipe[name] for name in recipe.keys() - _RANDOM_VOYAGE_SETTINGS}
    given = recipe | typed(models, flags)
    if wants_help:
        settings = new_settings(models, given)
        own = type(settings).model_fields
        names: Collection[str] = own if wants_help == "all" else settings.FIRST
        _parser(about, {name: own[name] for name in names}, settings.model_dump()).print_help()
        raise SystemExit(0)
    if out is None:
        raise InputError("the following arguments are required: --out")
    return Flags(out, resume, given)


class _Parser(argparse.ArgumentParser):
    """Raises InputError for a bad command line, where argparse would exit."""

    def error(self, message: str) -> NoReturn:
        raise InputError(message)


def _parser(about: str, fields: Mapping[str, FieldInfo], defaults: Mapping[str, Any]) -> _Parser:
    """Build a parser with a flag for each field. Flags that are not given stay unset."""
    parser = _Parser(
        usage="%(prog)s --out RUN [--resume] [--config TOML] [settings]",
        description=about,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        add_help=False,
    )
    add = parser.add_argument
    add("-h", "--help", action="store_const", const="first", help="show the main settings")
    add("--help-all", action="store_const", const="all", dest="help", help="show them all")
    add("--out", type=Path, metavar="RUN", help="the run folder")
    add("--resume", action="store_true", help="go on to the original target")
    add("--config", type=Path, metavar="TOML", help="a file of settings")
    for name, field in fields.items():
        default = defaults.get(name)
        options: dict[str, Any]
        if field.annotation is bool:
            options = {"action": argparse.BooleanOptionalAction}
        elif _is_list(field):
            options = {"type": _items, "action": "extend", "metavar": "LIST"}
            default = ",".join(map(str, default or ()))
        else:
            options = {"metavar": "NAME" if field.annotation is str else "N"}
        help_text = f"{field.description} (default: {'none' if default == '' else default})"
        add(_flag(name), default=argparse.SUPPRESS, help=help_text, **options)
    return parser


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _is_list(field: FieldInfo) -> bool:
    return typing.get_origin(field.annotation) is tuple


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",")]


def _read_toml(models: Models, path: Path) -> dict[str, Any]:
    with storage.naming(path):
        try:
            text = storage.read_bytes(path, MAX_TABLE_BYTES).decode("utf-8-sig")
            return typed(models, tomllib.loads(text))
        except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
            raise InputError(f"not valid TOML: {error}") from None
