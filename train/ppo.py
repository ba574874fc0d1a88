"""Train a PPO agent on CLPP-v0.

    python train/ppo.py --steps 200000 --out runs/first
    python train/ppo.py --out runs/first --resume

Lists take commas: --ports 10,20,30. Flags override the TOML file.
"""

import argparse
import dataclasses
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from clpp_env import InputError
from clpp_env.compiled.clock import announce_compilation
from clpp_env.console import exit_code
from clpp_env.files import storage
from clpp_env.files.references import load_rules
from clpp_env.problem.errors import import_extra
from train import run_folder
from train.memory import check_run_memory
from train.settings import Settings, item_type, read_toml, typed


def main(arguments: Sequence[str]) -> None:
    given = vars(_parser().parse_args(arguments))
    folder, resume, config = given.pop("out"), given.pop("resume"), given.pop("config")
    given = (read_toml(config) if config else {}) | typed(given)
    if resume:
        settings = run_folder.settings_to_resume(folder, given)
    else:
        settings = Settings(**given)
        run_folder.check_unused(folder)
    rules = load_rules(settings.rules)
    check_run_memory(settings, rules)

    for module in "stable_baselines3", "tensorboard":
        import_extra(module, "train")
    from train.trainer import Trainer

    announce_compilation()
    with storage.locked(folder, "training"):
        if not resume:
            run_folder.check_unused(folder)  # again, now that no other run can start here
            command = shlex.join(["python", "train/ppo.py", *arguments])
            run_folder.write_record(folder, settings, command)
        trainer = Trainer(settings, rules, folder)
        try:
            trainer.run()
        except KeyboardInterrupt:
            print(f"Go on from the last checkpoint with --out {folder} --resume", file=sys.stderr)
            raise
    _summarise(folder, trainer.history)


def _summarise(folder: Path, history: list[dict[str, float]]) -> None:
    best = min(history, key=lambda row: row["score"])
    print(f"{folder}: trained {history[-1]['steps']:,} steps, best at {best['steps']:,}.")
    for group in (name.removesuffix("/agent") for name in best if name.endswith("/agent")):
        costs = (f"{who} {best[f'{group}/{who}']:.2f}" for who in ("agent", "beam", "constant"))
        print(f"Validation objective above the lower bound at {group}: {', '.join(costs)}")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(message)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        usage="%(prog)s --out RUN [--resume] [--config TOML] [settings]",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--out", type=Path, required=True, metavar="RUN", help="the run folder")
    parser.add_argument("--resume", action="store_true", help="go on to the original target")
    parser.add_argument("--config", type=Path, metavar="TOML", help="a file of settings")
    for field in dataclasses.fields(Settings):
        kind, many = item_type(field.type)
        default: Any = field.default
        options: dict[str, Any] = {"type": kind, "metavar": kind.__name__.upper()}
        if kind is bool:
            options = {"action": argparse.BooleanOptionalAction}
        elif many:
            options = {"type": _list_of(kind), "action": "extend", "metavar": "LIST"}
            default = ",".join(map(str, default))
        parser.add_argument(
            f"--{field.name.replace('_', '-')}",
            default=argparse.SUPPRESS,
            help=f"{field.metadata['help']} (default: {default})",
            **options,
        )
    return parser


def _list_of(kind: type) -> Any:
    def comma_separated(text: str) -> list[Any]:
        return [kind(item.strip()) for item in text.split(",")]

    return comma_separated


if __name__ == "__main__":
    sys.exit(exit_code(lambda: main(sys.argv[1:])))
