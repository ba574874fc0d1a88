"""The entry point."""

import sys
import warnings
from collections.abc import Sequence

import typer

from clpp_cli import bench, check, generate, pareto, show, solve, train
from clpp_env import InputError
from clpp_env.compiled.clock import announce_compilation
from clpp_env.console import exit_code

app = typer.Typer(
    help="Container-ship stowage: make voyages, plan them, and compare the planners.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in generate.generate, solve.solve, show.show, check.check, bench.bench, pareto.pareto:
    app.command()(command)
for script in train.train, train.evolve:
    app.command(add_help_option=False, context_settings=train.PASS_THROUGH)(script)

# typer exports only this subclass of its usage error.
_UsageError: type[Exception] = typer.BadParameter.__mro__[1]


def main(arguments: Sequence[str] | None = None) -> int:
    announce_compilation()
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    given = list(sys.argv[1:] if arguments is None else arguments)

    def run() -> int | None:
        try:
            return app(given or ["--help"], prog_name="clpp", standalone_mode=False)
        except _UsageError as error:
            raise InputError(error.format_message()) from None  # type: ignore[attr-defined]

    return exit_code(run)
