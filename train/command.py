"""What the two training scripts share: flags, the run folder's guards and the closing summary."""

import argparse
import contextlib
import dataclasses
import shlex
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Generic, NoReturn

from agents.checkpoints import LATEST
from clpp_env import InputError, Instance
from clpp_env.compiled.clock import announce_compilation
from clpp_env.files import storage
from clpp_env.support.console import refuse_spaced_list
from clpp_env.support.imports import import_extra
from train import own_voyages, run_folder
from train.run import Run
from train.settings import RunSettings, S, item_type, read_toml, settings_from, typed

_OF_RANDOM_VOYAGES = {"ports", "kind", "fill", "vessel", "cranes", "bays", "rows", "columns"}


class Command(Generic[S]):
    """A command line, checked. Nothing is written until `running`."""

    def __init__(self, script: str, about: str, kind: type[S], arguments: Sequence[str]) -> None:
        lists = (field.name for field in dataclasses.fields(kind) if item_type(field.type)[1])
        refuse_spaced_list(arguments, {f"--{name.replace('_', '-')}" for name in lists})
        given = vars(parser(kind, about).parse_args(arguments))
        self._folder, self._resume, config = (given.pop(key) for key in ("out", "resume", "config"))
        self._line = shlex.join(["python", script, *arguments])
        recipe = read_toml(kind, config) if config else {}
        if "instance" in given:  # it overrides all that the file says of random voyages
            recipe = {name: recipe[name] for name in recipe.keys() - _OF_RANDOM_VOYAGES}
        given = recipe | typed(kind, given)
        if self._resume:
            self.settings = run_folder.settings_to_resume(kind, self._folder, given)
        else:
            self.settings = settings_from(kind, given)
            run_folder.check_unused(self._folder)
        self.voyages: list[Instance] = []  # the user's own, if any
        if self.settings.instance:
            self.voyages = (
                own_voyages.kept(self._folder) if self._resume else own_voyages.read(given)
            )

    @property
    def is_resumed(self) -> bool:
        """Whether the run goes on from a checkpoint of its own."""
        return self._resume and (self._folder / LATEST).exists()

    @contextlib.contextmanager
    def running(self, unit: str) -> Iterator[Run]:
        folder = self._folder
        import_extra("tensorboard", "train")
        announce_compilation()
        with storage.locked(folder, "training"):
            if not self._resume:
                run_folder.check_unused(folder)  # again, now that no other run can start here
                own_voyages.keep(self.voyages, folder)
                run_folder.write_record(folder, self.settings, self._line)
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
    best = min(history, key=lambda row: row["score"])
    print(f"{folder}: trained {history[-1]['steps']:,} {unit}, best at {best['steps']:,}.")
    for group in (name.removesuffix("/agent") for name in best if name.endswith("/agent")):
        names = (name for name in best if name.startswith(f"{group}/"))
        costs = (f"{name.partition('/')[2]} {best[name]:.2f}" for name in names)
        print(f"Validation objective above the lower bound at {group}: {', '.join(costs)}")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(message)


def parser(settings: type[RunSettings], about: str) -> argparse.ArgumentParser:
    flags = _Parser(
        usage="%(prog)s --out RUN [--resume] [--config TOML] [settings]",
        description=about,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    flags.add_argument("--out", type=Path, required=True, metavar="RUN", help="the run folder")
    flags.add_argument("--resume", action="store_true", help="go on to the original target")
    flags.add_argument("--config", type=Path, metavar="TOML", help="a file of settings")
    for field in dataclasses.fields(settings):
        kind, many = item_type(field.type)
        default: Any = field.default
        options: dict[str, Any] = {"type": kind, "metavar": kind.__name__.upper()}
        if kind is bool:
            options = {"action": argparse.BooleanOptionalAction}
        elif many:
            options = {"type": _list_of(kind), "action": "extend", "metavar": "LIST"}
            default = ",".join(map(str, default))
        default = "none" if default == "" else default
        game = field.metadata["game"] if hasattr(settings, "agent") else ""
        only = {"rules": "; not for ppo-slots", "slots": "; for ppo-slots only", "": ""}[game]
        flags.add_argument(
            f"--{field.name.replace('_', '-')}",
            default=argparse.SUPPRESS,
            help=f"{field.metadata['help']} (default: {default}){only}",
            **options,
        )
    return flags


def _list_of(kind: type) -> Any:
    def comma_separated(text: str) -> list[Any]:
        return [kind(item.strip()) for item in text.split(",")]

    return comma_separated
