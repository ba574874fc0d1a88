"""A training script's command line. Its values are checked in `choosing`."""

import argparse
import re
import typing
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NoReturn

from pydantic import TypeAdapter
from pydantic.fields import FieldInfo

from clpp_env import InputError
from clpp_env.support.console import refuse_spaced_list
from train.choosing import Models, fields_of, new_settings, with_recipe

_UNSET = argparse.SUPPRESS
# A switch may have a value, since sweeps write --shaping=False.
_SWITCH: dict[str, Any] = {"nargs": "?", "const": True, "metavar": "BOOL"}


def read_flags(models: Models, about: str, arguments: Sequence[str]) -> dict[str, Any]:
    """Return a command line as the keywords of `train`. Or print its help and exit."""
    fields = fields_of(models)
    # Sweeps write the settings' own names, as in --learning_rate=0.001.
    arguments = [re.sub(r"^--\w+", lambda flag: flag[0].replace("_", "-"), x) for x in arguments]
    refuse_spaced_list(arguments, {_flag(name) for name in fields if _is_list(fields[name])})
    flags = vars(_parser(about, fields, {}).parse_args(arguments))
    if wants_help := flags.pop("help"):
        given = {name: flags[name] for name in flags.keys() & fields.keys()}
        settings = new_settings(models, with_recipe(models, flags["config"], given))
        own = type(settings).model_fields
        names: Collection[str] = own if wants_help == "all" else settings.FIRST
        _parser(about, {name: own[name] for name in names}, settings.model_dump()).print_help()
        raise SystemExit(0)
    return flags


class _Parser(argparse.ArgumentParser):
    """Raises InputError for a bad command line, where argparse would exit."""

    def error(self, message: str) -> NoReturn:
        raise InputError(message)


def _parser(about: str, fields: Mapping[str, FieldInfo], defaults: Mapping[str, Any]) -> _Parser:
    """Build a parser with a flag for each field. Flags that are not given stay unset."""
    parser = _Parser(
        usage="%(prog)s [--out RUN] [--resume] [--config TOML] [settings]",
        description=about,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        add_help=False,
    )
    add = parser.add_argument
    add("-h", "--help", action="store_const", const="first", help="show the main settings")
    add("--help-all", action="store_const", const="all", dest="help", help="show them all")
    add("--out", metavar="RUN", default="runs/mine", help="the run folder (default: runs/mine)")
    add("--resume", type=boolean, default=False, help="go on with any run there", **_SWITCH)
    add("--config", metavar="TOML", help="a file of settings")
    for name, field in fields.items():
        default = defaults.get(name)
        options: dict[str, Any]
        if field.annotation is bool:
            options = _SWITCH
            add(_flag(f"no_{name}"), dest=name, action="store_false", default=_UNSET, help=_UNSET)
        elif _is_list(field):
            options = {"type": _items, "action": "extend", "metavar": "LIST"}
            default = ",".join(map(str, default or ()))
        else:
            options = {"metavar": "NAME" if field.annotation is str else "N"}
        help_text = f"{field.description} (default: {'none' if default == '' else default})"
        add(_flag(name), default=_UNSET, help=help_text, **options)
    return parser


def boolean(text: str) -> bool:  # argparse shows this name in its error
    return TypeAdapter(bool).validate_python(text)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _is_list(field: FieldInfo) -> bool:
    return typing.get_origin(field.annotation) is tuple


def _items(text: str) -> list[str]:
    """Split a list such as 0.5,1, or as sweeps write it: [0.5, 1] or ['mixed', 'long']."""
    if text.startswith(("[", "(")) and text.endswith(("]", ")")):
        return [item.strip(" '\"") for item in text[1:-1].split(",") if item.strip()]
    return [item.strip() for item in text.split(",")]
