"""What the two training scripts share: flags, the run folder's guards and the closing summary."""

import argparse
import contextlib
import dataclasses
import shlex
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Generic, NoReturn

from clpp_env import InputError
from clpp_env.compiled.clock import announce_compilation
from clpp_env.files import storage
from clpp_env.support.console import refuse_spaced_list
from clpp_env.support.imports import import_extra
from train import run_folder
from train.inputs import Inputs
from train.run import Run
from train.settings import (
    STACK_DEFAULTS,
    RunSettings,
    S,
    item_type,
    read_toml,
    settings_from,
    typed,
    users_of,
)

# The settings that describe random voyages, which the user's own voyages replace.
_RANDOM_VOYAGE_SETTINGS = {"ports", "kind", "fill", "vessel", "cranes", "bays", "rows", "columns"}


class Command(Generic[S]):
    """Parses and checks a training script's command line. Only `running` writes anything."""

    def __init__(self, script: str, about: str, kind: type[S], arguments: Sequence[str]) -> None:
        refuse_spaced_list(arguments, _list_flags(kind))
        flags = vars(parser(kind, about).parse_args(arguments))
        self._folder = flags.pop("out")
        self._resume = flags.pop("resume")
        self._line = shlex.join(["python", script, *arguments])
        config = flags.pop("config")
        recipe = read_toml(kind, config) if config else {}
        if "instance" in flags:  # it overrides all that the file says of random voyages
            recipe = {name: recipe[name] for name in recipe.keys() - _RANDOM_VOYAGE_SETTINGS}
        given = recipe | typed(kind, flags)
        if self._resume:
            self.settings, self.inputs = run_folder.open_to_resume(kind, self._folder, given)
        else:
            self.settings = settings_from(kind, given)
            run_folder.check_unused(self._folder)
            self.inputs = Inputs.read(self.settings, given)

    @contextlib.contextmanager
    def running(self, unit: str) -> Iterator[Run]:
        """Lock the run folder, set it up if the run is new, and yield the run.

        A summary is printed at the end, in which `unit` names what the run counts.
        """
        folder = self._folder
        import_extra("tensorboard", "train")
        announce_compilation()
        with storage.locked(folder, "training"):
            if not self._resume:
                run_folder.create(folder, self.settings, self.inputs, self._line)
            try:
                with contextlib.closing(Run(folder)) as run:
                    yield run
            except KeyboardInterrupt:
                print(
                    f"Go on from the last checkpoint with --out {folder} --resume", file=sys.stderr
                )
                raise
        _summarise(folder, run.history, unit)


def _summarise(folder: Path, history: list[dict[str, float]], unit: str) -> None:
    """Print how far the run trained, and the validation costs of its best checkpoint."""
    best = min(history, key=lambda row: row["score"])
    print(f"{folder}: trained {history[-1]['steps']:,} {unit}, best at {best['steps']:,}.")
    if "within_limits" in best:
        print(
            f"In validation {best['within_limits']:.1%} of departures were within limits, and "
            f"{best['ashore']:.2%} of boxes were left ashore."
        )
    groups = [name.removesuffix("/agent") for name in best if name.endswith("/agent")]
    for group in groups:  # such as "alpha=0.5"
        costs = [
            f"{name.partition('/')[2]} {cost:.2f}"
            for name, cost in best.items()
            if name.startswith(f"{group}/")
        ]
        print(f"Validation objective above the lower bound at {group}: {', '.join(costs)}")


class _Parser(argparse.ArgumentParser):
    """Raises InputError for a bad command line, where argparse would exit."""

    def error(self, message: str) -> NoReturn:
        raise InputError(message)


def parser(settings: type[RunSettings], about: str) -> argparse.ArgumentParser:
    """Build a parser with a flag for each setting. Flags that are not given stay unset."""
    flags = _Parser(
        usage="%(prog)s --out RUN [--resume] [--config TOML] [settings]",
        description=about,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    flags.add_argument("--out", type=Path, required=True, metavar="RUN", help="the run folder")
    flags.add_argument("--resume", action="store_true", help="go on to the original target")
    flags.add_argument("--config", type=Path, metavar="TOML", help="a file of settings")
    for field in dataclasses.fields(settings):
        kind, is_list = item_type(field.type)
        options: dict[str, Any]
        if kind is bool:
            options = {"action": argparse.BooleanOptionalAction}
        elif is_list:
            options = {"type": _list_of(kind), "action": "extend", "metavar": "LIST"}
        else:
            options = {"type": kind, "metavar": kind.__name__.upper()}
        help_text = _help(field, has_several_agents=hasattr(settings, "agent"))
        flags.add_argument(_flag(field), default=argparse.SUPPRESS, help=help_text, **options)
    return flags


def _flag(field: dataclasses.Field) -> str:
    return f"--{field.name.replace('_', '-')}"


def _list_flags(settings: type[RunSettings]) -> set[str]:
    """Return the flags that take a list of values."""
    return {_flag(field) for field in dataclasses.fields(settings) if item_type(field.type)[1]}


def _help(field: dataclasses.Field, has_several_agents: bool) -> str:
    """Describe a setting, its default, and the agents that it is limited to."""
    default = field.default
    if isinstance(default, tuple):
        default = ",".join(map(str, default))
    if default == "":
        default = "none"
    if has_several_agents and field.name in STACK_DEFAULTS:
        on_boxes, on_vessels = STACK_DEFAULTS[field.name]
        default = f"{default}; for ppo-stacks {on_boxes}"
        if on_vessels != on_boxes:
            default += f" on boxes and {on_vessels} on vessels"
    text = f"{field.metadata['help']} (default: {default})"
    if has_several_agents and users_of(field):
        text += f"; for {users_of(field)} only"
    return text


def _list_of(kind: type) -> Any:
    """Return an argparse type that reads comma-separated values of `kind`."""

    def comma_separated(text: str) -> list[Any]:
        return [kind(item.strip()) for item in text.split(",")]

    return comma_separated
